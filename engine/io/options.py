"""What a user may say about a file, and the checks that need no file."""

import codecs
from dataclasses import dataclass, fields

DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|", "space": " "}

# Python lists these as text encodings, but no file is saved in them, and some take quadratic time.
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap"}


@dataclass(frozen=True)
class ReadOptions:
    r"""How to read a file. Options that are bound to fail raise ValueError, with a message for the user.

    >>> ReadOptions(delimiter="tab").delimiter
    '\t'
    """

    format: str = "auto"
    filename: str | None = None
    """A hint for `auto`. In an archive of several files, it may name the one to read."""
    weighted: bool = False
    """For `lines`: the last field is the weight."""
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    ignore_weights: bool = False
    """Count each listed hyperedge once, whatever weight the file gives it."""

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.encoding is not None:
            _check_encoding(self.encoding)

    @property
    def describes_a_table(self) -> bool:
        """Whether some option makes sense only for rows and columns."""
        return self.weighted or self.delimiter is not None or self.header is not None

    def given(self) -> list[str]:
        """Return the names of the options that are not at their defaults."""
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]


def _delimiter(given: str) -> str:
    delimiter = {**DELIMITERS, "\\t": "\t", "whitespace": " "}.get(given.lower(), given)
    is_sign = len(delimiter) == 1 and delimiter.isascii() and not delimiter.isalnum()
    if not is_sign or delimiter in '\0\r\n"#%':
        raise ValueError(
            f"{given!r} cannot be the delimiter. Give one of {', '.join(DELIMITERS)}, "
            'or one ASCII sign other than ", # and %.'
        )
    return delimiter


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
        usable = codecs.lookup(encoding).name not in _NOT_FOR_FILES
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise ValueError(f"{encoding!r} is not a known text encoding. Usual ones are utf-8, utf-16 and windows-1252.")
