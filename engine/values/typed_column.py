"""Read a column as its type. Values of another type are *misfits*. A type that is not yet known is guessed here."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, Coded, to_mask
from hypersum.engine.model.schema import Declarations, Field, Type
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.values.dates import COUNTED_FORMATS
from hypersum.engine.values.readers import ParsedValues, Texts, parse
from hypersum.engine.values.scalars import Scalars, scalars_of

SURELY_MISSING_WORDS = ("nan", "NaN", "<NA>", "#N/A")
"""These are hardly ever ids."""
MISSING_WORDS = (*SURELY_MISSING_WORDS, "NA", "N/A", "n/a", "None", "null", "NULL")
"""The words that tools write for a blank cell."""
_BLANK_MARKS = (*MISSING_WORDS, "\\N", "NaT", "<NaT>")
_NEVER_TEXT = ("\\N", "<NA>")
_NEVER_VALUES = (*_BLANK_MARKS, "na", "n.a.", "NAN", "none", "nil", "(null)", "-", "--", "–", "—", "?", ".")

_PLAIN_NUMBER = r"^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$"
_SAMPLE = 32
_TYPE_PATTERNS: dict[Type, re.Pattern[str]] = {
    "time": re.compile(r"(?=.{6,80}$)(\D*\d+\D.*\d\d|\w+ \d{4}$)"),
    "clock": re.compile(r"\d+:\d\d"),
    "number": re.compile(r"\D{0,6}\d[\d\W]*(e[+-]?\d+)?\D{0,5}$", re.I),
    "boolean": re.compile(r"(true|false)$", re.I),
}
"""A quick test for each type, so that most columns skip most parsers. Types are tried in this order."""
_NO_ROWS = np.empty(0, np.int64)
_NOTHING = Scalars("text", pa.array([], TEXT), _NO_ROWS)


class TypedColumn(NamedTuple):
    """A column read as its type. With a `doubt`, it has ambiguous numbers or dates, and is treated as text."""

    type: Type
    field: Field
    values: list[Scalars]
    misfits: Scalars = _NOTHING
    blanks: Int64Array = _NO_ROWS
    """The rows that have a mark for a blank."""
    doubt: str | None = None
    has_zones: bool = False


def read_column(
    name: str, column: sparse.Column, field: Field, declared: Declarations, counts: Int64Array | None = None
) -> TypedColumn:
    """Read an attribute. If the column has only distinct values, `counts` says how many rows have each.

    >>> read = read_column("total", columns.from_values(["9,50", "NA", "12"]), Field(is_spelled=True), Declarations())
    >>> read.type, read.field.decimal, [own.keys.tolist() for own in read.values], read.blanks.tolist()
    ('number', 'comma', [[12], [9.5]], [1])
    """
    reader = _Reader(name, scalars_of(column), field, declared, counts)
    if name not in declared.types and field.type in ("text", "number") and (times := reader.by_date_format()):
        return times
    if kind := declared.types.get(name) or field.type:
        return reader.as_mixed() if kind == "mixed" else reader.as_type(kind)
    found = reader.guess()
    return found._replace(field=found.field._replace(type=reader.settled_type))


def read_like(name: str, column: sparse.Column, model: TypedColumn, declared: Declarations) -> TypedColumn:
    """Read further rows of an attribute as its earlier ones were read. A few values are too few to guess from."""
    if model.doubt:
        return read_column(name, column, model.field, declared)
    reader = _Reader(name, scalars_of(column), model.field, declared, None)
    return reader.as_mixed() if model.type == "mixed" else reader.as_type(model.type)


def shown(name: str, column: sparse.Column, field: Field, declared: Declarations) -> sparse.Column:
    """Return a column as JSON gives it, with the numbers and booleans that its texts stand for."""
    kind = declared.types.get(name) or field.type
    native = {"number": (pa.int64(), pa.float64()), "boolean": (pa.bool_(),), "text": (TEXT,)}.get(kind or "")
    is_spelled = name in declared.types or (field.is_spelled and kind != "text")
    if not is_spelled or native is None or column.type in native or pa.types.is_nested(column.type):
        return column
    rows, cells = sparse.filled(column)
    is_plain = kind == "number" and cells.type == TEXT and (field.decimal or declared.decimal) != "comma"
    if is_plain and columns.matches(cells, _PLAIN_NUMBER).all():  # The fast path, for plain numbers.
        has_fraction = pc.any(pc.match_substring(cells, ".")).as_py()
        return sparse.from_cells(len(column), rows, cells.cast(pa.float64() if has_fraction else pa.int64()))
    distinct, codes = Coded.of(cells)
    typed = read_column(name, distinct, field, declared._replace(date_format=None))
    # Few readers of JSON hold an integer of more than 64 bits, so such a column stays as it is spelled.
    if typed.doubt or any(own.keys is not None and own.keys.dtype == object for own in typed.values):
        return column
    is_single = ~columns.matches(distinct, r"^\[") if distinct.type == columns.JSON else np.ones(len(distinct), bool)
    parts = [own.take(np.flatnonzero(is_single[own.rows])) for own in typed.values]
    keys = [own.cells if own.keys is None else pa.array(own.keys) for own in parts]
    if {own.type for own in keys} == {pa.int64(), pa.float64()} and all(map(_fits_float, parts)):
        keys = [own.cast(pa.float64(), safe=False) for own in keys]
    blanks = typed.blanks[is_single[typed.blanks]]
    places = np.concatenate([*(own.rows for own in parts), blanks])
    values = sparse.patched(distinct, places, columns.concatenate([*keys, pa.nulls(len(blanks))]))
    return sparse.from_cells(len(column), rows, sparse.dense(values).take(codes))


def blank_marks(declared: Declarations) -> list[str]:
    """Return the texts that mean "no value" in a column of numbers or dates."""
    return ["", *(declared.missing or _NEVER_VALUES)]


def _fits_float(numbers: Scalars) -> bool:
    return bool(numbers.keys.dtype.kind == "f" or np.abs(numbers.keys).max(initial=0) < 2**53)


class _Reader:
    """Values that JSON or Parquet has given a type keep it. All others are read from their text, once for each."""

    def __init__(
        self, name: str, scalars: list[Scalars], field: Field, declared: Declarations, counts: Int64Array | None
    ) -> None:
        self._name, self._scalars, self._field, self._declared, self._counts = name, scalars, field, declared, counts
        self._is_spelled = field.is_spelled or name in declared.types
        self._spellings: dict[tuple[Type, ...], _Spelling] = {}
        self.settled_type: Type | None = None

    def guess(self) -> TypedColumn:
        """Return the column as the type that nearly all its values have, and note that in `settled_type`."""
        kinds = {own.type for own in self._scalars}
        if kinds <= {"text"} and not len(self._spelling("number").texts.cells):
            return self.as_type("text")  # There is nothing but marks for a blank, which settle nothing.
        for kind in _TYPE_PATTERNS:
            if found := self._if_nearly_all(kind):
                self.settled_type = kind
                return found
        self.settled_type = "text" if kinds == {"text"} or self._is_spelled else "mixed"
        return self.as_type("text") if self.settled_type == "text" else self.as_mixed()

    def by_date_format(self) -> TypedColumn | None:
        """Return the column as times, if a `date_format` that came after its type was settled makes it so."""
        return self._if_nearly_all("time") if self._declared.date_format not in (None, *COUNTED_FORMATS) else None

    def as_type(self, kind: Type) -> TypedColumn:
        """Return the column as one type."""
        if kind == "text" and not self._is_spelled:
            own = [scalars for scalars in self._scalars if scalars.type == "text"]
            return TypedColumn(kind, self._field, own, _as_texts([s for s in self._scalars if s.type != "text"]))
        if kind == "text":
            texts = _as_texts(self._scalars)
            is_blank = to_mask(pc.is_in(texts.cells, pa.array(self._declared.missing or _NEVER_TEXT, TEXT)))
            values = texts.take(np.flatnonzero(~is_blank)) if is_blank.any() else texts
            return TypedColumn(kind, self._field, [values] if len(values.rows) else [], blanks=texts.rows[is_blank])
        if all(own.type == kind for own in self._scalars):
            return TypedColumn(kind, self._field, self._scalars)
        spelling = self._spelling(kind)
        if not len(spelling.texts.cells):
            return self._typed(kind, spelling, ParsedValues([], self._field))
        return self._typed(kind, spelling, parse(kind, self._name, spelling.texts, self._field, self._declared))

    def as_mixed(self) -> TypedColumn:
        """Return each value as its own type. The texts are times if nearly all of them are."""
        texts = [own for own in self._scalars if own.type == "text"]
        of_texts = _Reader(self._name, texts, Field(), self._declared, self._counts).guess()
        values = [own for own in self._scalars if own.type != "text"] + of_texts.values
        return of_texts._replace(type="mixed", field=self._field, values=values)

    def _if_nearly_all(self, kind: Type) -> TypedColumn | None:
        if not self._is_likely(kind):
            return None
        spelling = self._spelling(kind)
        parsed = parse(kind, self._name, spelling.texts, self._field, self._declared)
        is_read = parsed.is_read(len(spelling.texts.cells))
        if kind in ("number", "boolean") and not self._is_spelled:
            is_read[:] = False
        is_match = parsed.is_telling and spelling.texts.nearly_all(is_read, self._rows_of_type(kind))
        return self._typed(kind, spelling, parsed) if is_match else None

    def _is_likely(self, kind: Type) -> bool:
        date_format, kinds = self._declared.date_format, {own.type for own in self._scalars}
        if kind in kinds:
            return True
        if kind in ("number", "boolean") and not self._is_spelled:
            return False
        has_digit_format = kind == "time" and bool(date_format) and date_format not in COUNTED_FORMATS
        if "text" not in kinds and not has_digit_format:
            return False
        cells = self._spelling(kind).texts.cells
        sample = cells.take(np.arange(0, len(cells), len(cells) // _SAMPLE + 1)).to_pylist()
        looks = re.compile(r".*\d\d") if has_digit_format else _TYPE_PATTERNS[kind]
        return 2 * sum(bool(looks.match(cell)) for cell in sample) >= len(sample)

    def _rows_of_type(self, kind: Type) -> int:
        own = [scalars.rows for scalars in self._scalars if scalars.type == kind]
        return sum(len(rows) if self._counts is None else int(self._counts[rows].sum()) for rows in own)

    def _spelling(self, kind: Type) -> "_Spelling":
        """Return the values that are not of a type already, as text."""
        others = [own for own in self._scalars if own.type != kind]
        if (key := tuple(own.type for own in others)) not in self._spellings:
            self._spellings[key] = _Spelling(_as_texts(others), self._declared, self._counts)
        return self._spellings[key]

    def _typed(self, kind: Type, spelling: "_Spelling", parsed: ParsedValues) -> TypedColumn:
        if parsed.doubt:
            return TypedColumn("text", parsed.field, [_as_texts(self._scalars)], doubt=parsed.doubt)
        values = [own for own in self._scalars if own.type == kind] + list(map(spelling.expand, parsed.values))
        misfits = spelling.misfits(parsed)
        values = [own for own in values if len(own.rows)]
        return TypedColumn(kind, parsed.field, values, misfits, spelling.blanks, has_zones=parsed.has_zones)


class _Spelling:
    """The distinct texts of a column, without blank markers, and the way back to its rows."""

    def __init__(self, given: Scalars, declared: Declarations, counts: Int64Array | None) -> None:
        coded = Coded.of(given.cells)
        is_blank = pc.is_in(coded.values, pa.array(blank_marks(declared), TEXT))
        if is_blank.true_count:
            coded = coded.respelled(pc.if_else(is_blank, None, coded.values))
        self._given, self._codes, self.blanks = given, coded.codes, given.rows[coded.codes < 0]
        weights = None if counts is None else counts[given.rows]
        self.texts = Texts(coded.values, np.bincount(coded.codes + 1, weights, 1)[1:].astype(np.int64))

    def expand(self, values: Scalars) -> Scalars:
        """Return values for every row, given them for distinct texts."""
        place_of = np.full(len(self.texts.cells) + 1, -1)
        place_of[values.rows] = np.arange(len(values.rows))
        places = place_of[self._codes]
        return values.take(places[places >= 0])._replace(rows=self._given.rows[places >= 0])

    def misfits(self, parsed: ParsedValues) -> Scalars:
        """Return the texts that were not read."""
        is_unread = np.append(~parsed.is_read(len(self.texts.cells)), False)
        return self._given.take(np.flatnonzero(is_unread[self._codes])) if is_unread.any() else _NOTHING


def _as_texts(scalars: list[Scalars]) -> Scalars:
    if len(scalars) <= 1:
        return Scalars("text", columns.as_text(scalars[0].cells), scalars[0].rows) if scalars else _NOTHING
    cells = [columns.as_text(own.cells) for own in scalars]
    rows = np.concatenate([own.rows for own in scalars])
    return Scalars("text", pa.concat_arrays(cells), rows).take(np.argsort(rows, kind="stable"))
