"""The options for reading a file, and the checks of them that need no file."""

import codecs
import re
from dataclasses import dataclass, fields

from hypersum.engine.model.schema import DECLARED_TYPES, PLACES, by_column

DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|", "space": " "}
DELIMITER_NAMES = {sign: name for name, sign in DELIMITERS.items()}
NO_SPLIT = "none"
OPTIONAL_COLUMNS = ("weight_column", "label_column", "direction_column")
COLUMN_OPTIONS = ("edge_column", "node_column", *OPTIONAL_COLUMNS)
TABLE_OPTIONS = ("delimiter", "header", "sheet", *COLUMN_OPTIONS, "split", "missing", "trim_decimals", "place")
PLACE_CHOICES = (*PLACES, "skip")

_LONGEST_SIGN = 16
# Python lists these as text encodings, but no file is saved in them, and some take quadratic time.
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap"}


@dataclass(frozen=True)
class ReadOptions:
    r"""How to read a file. Options that are bound to fail raise ValueError, with a message for the user.

    None, or an empty tuple, leaves a choice to the reader. A column is a name in any case, or a number from 1.

    >>> options = ReadOptions(delimiter="tab", node_column=["item"])
    >>> options.delimiter, options.given()
    ('\t', ['delimiter', 'node_column'])
    """

    format: str = "auto"
    filename: str | None = None
    """A hint for `auto`. In an archive of several files, it may name the one to read."""
    weighted: bool | None = None
    """For `lines`: the last field is the weight."""
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    ignore_weights: bool | None = None
    """Count each listed hyperedge once, whatever weight the file gives it."""
    sheet: str | None = None
    edge_column: tuple[str, ...] = ()
    node_column: tuple[str, ...] = ()
    weight_column: str | None = None
    label_column: str | None = None
    direction_column: str | None = None
    split: str | None = None
    """The separator of the nodes in a cell, or `NO_SPLIT` if each cell is one id whatever it looks like."""
    rows: str | None = None
    """For `onehot`: whether the rows are `hyperedges` or `nodes`."""
    missing: tuple[str, ...] = ()
    """The words that stand for a blank cell. The empty word alone says that there are none."""
    trim_decimals: bool | None = None
    """Whether the id 13.0 is 13."""
    date_format: str | None = None
    place: tuple[str, ...] = ()
    """Each is a column, a colon and one of `PLACE_CHOICES`."""
    type: tuple[str, ...] = ()
    """Each is an attribute, a colon and its type."""
    decimal: str | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        for name in "edge_column", "node_column", "missing", "place", "type":
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(dict.fromkeys(given)))
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _sign(self.delimiter, "the delimiter"))
        if self.split is not None:
            split = NO_SPLIT if self.split.lower() == NO_SPLIT else _sign(self.split, "the value of split")
            object.__setattr__(self, "split", split)
        by_column(self.place, "place", PLACE_CHOICES)
        by_column(self.type, "type", DECLARED_TYPES)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if not all(map(str.strip, self.columns())):
            raise ValueError("A column is a name or a number from 1, and cannot be blank.")

    @property
    def describes_a_table(self) -> bool:
        """Whether some option makes sense only for rows and columns."""
        return bool(self.weighted or self.rows or self.chooses_columns or self.delimiter or self.header is not None)

    @property
    def chooses_columns(self) -> bool:
        """Whether some option says where in a table the hypergraph is."""
        return bool(self.columns()) or self.split not in (None, NO_SPLIT)

    def columns(self) -> list[str]:
        """Return every column that is named."""
        singles = self.weight_column, self.label_column, self.direction_column
        return [*self.edge_column, *self.node_column, *(column for column in singles if column is not None)]

    def given(self) -> list[str]:
        """Return the names of the options that are set. A false `weighted` or `ignore_weights` counts as unset."""
        given = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return [name for name in given if name not in ("weighted", "ignore_weights") or getattr(self, name)]


def _sign(given: str, role: str) -> str:
    sign = {**DELIMITERS, "whitespace": " "}.get(given.lower(), re.sub(r"\\[tT]", "\t", given))
    # A bare word is far more likely a misspelled name of a sign than a separator.
    if not 0 < len(sign) <= _LONGEST_SIGN or sign.isalnum() or re.search(r'[\0\r\n"#%\ud800-\udfff]', sign):
        raise ValueError(
            f"{given!r} cannot be {role}. Give one of {', '.join(DELIMITERS)}, or up to {_LONGEST_SIGN} characters "
            """such as '::' or ' and ' that are not all letters or digits, and have no ", # or %."""
        )
    return sign


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
        usable = codecs.lookup(encoding).name not in _NOT_FOR_FILES
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise ValueError(f"{encoding!r} is not a known text encoding. Usual ones are utf-8, utf-16 and windows-1252.")
