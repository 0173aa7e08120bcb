"""One column of a table as it was spelled, beside the values that are stored for it."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, Coded, to_mask
from hypersum.engine.model.schema import Declarations, Field
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.values.typed_column import TypedColumn, read_column

_ARROW_TYPES = {
    "number": (pa.int64(), pa.float64()),
    "boolean": (pa.bool_(),),
    "time": (pa.int64(),),
    "mixed": (pa.int64(), pa.float64(), pa.bool_()),
}
_TRIED_FIRST = 8


class Cells(NamedTuple):
    """`given` has the distinct cells. The other arrays have an item for each of those."""

    given: Coded
    values: pa.Array
    """Null for a cell that only marks a blank."""
    meanings: Int32Array
    """Equal for cells that mean the same, as 2.5 and 2.50 do, and -1 for a blank."""

    @classmethod
    def plain(cls, given: Coded) -> "Cells":
        """Return cells that are stored as they are."""
        return cls(given, given.values, np.arange(len(given.values), dtype=np.int32))

    def meanings_of(self, codes: Int32Array) -> Int32Array:
        """Return the meaning of each of some cells. A code of -1 is a blank."""
        return np.append(self.meanings, np.int32(-1)).take(codes)

    def valued_codes(self) -> Int32Array:
        """Return the code of each row's cell, or -1 where the cell only marks a blank."""
        codes = self.given.codes
        return np.where(self.meanings_of(codes) < 0, np.int32(-1), codes) if (self.meanings < 0).any() else codes

    def is_respelled(self) -> BoolArray:
        """Mark the distinct cells whose stored value would be written differently."""
        if self.values is self.given.values:
            return np.zeros(len(self.values), np.bool_)
        return ~to_mask(pc.equal(columns.as_text(self.values), columns.as_text(self.given.values)))


def read_cells(
    name: str, given: Coded, values: pa.Array, field: Field, declared: Declarations
) -> tuple[Cells, TypedColumn, Int64Array]:
    """Read the `values` of a column's distinct cells. Return the cells, their type, and how many rows have each.

    >>> given = Coded.of(pa.array(["7", "NA", "12"], TEXT))
    >>> read_cells("qty", given, given.values, Field(is_spelled=True), Declarations())[0].values.to_pylist()
    [7, None, 12]
    """
    filled = given.codes if given.codes.min(initial=0) >= 0 else given.codes[given.codes >= 0]
    counts = np.bincount(filled, minlength=len(values))
    typed = read_column(name, values, field, declared, counts)
    meanings = np.arange(len(values), dtype=np.int32)
    if values.type == TEXT:
        is_blank = to_mask(pc.is_in(values, pa.array(declared.missing, TEXT)))
        is_blank[typed.blanks] |= field.is_spelled
        values = pc.if_else(is_blank, None, values) if is_blank.any() else values
        if typed.type == "number" and typed.values:
            meanings = _number_meanings(typed, len(values))
        values = _narrowed(values, typed) if field.is_spelled else values
    return Cells(given, values, np.where(to_mask(values.is_valid()), meanings, np.int32(-1))), typed, counts


def as_iso_times(name: str, texts: pa.Array, field: Field, of_file: Declarations) -> pa.Array:
    """Respell the dates of a file that has other conventions than its hypergraph.

    >>> of_file = Declarations(date_format="%m/%d/%Y")
    >>> as_iso_times("day", pa.array(["1/2/2024"], TEXT), Field(), of_file)[0].as_py()
    '2024-01-02'
    """
    typed = read_column(name, texts, field._replace(date_order=None), of_file)
    for own in typed.values:
        if own.has_clock is not None:
            moments = pa.array(own.instants if typed.has_zones else own.keys).cast(pa.timestamp("us")).cast(TEXT)
            spelled = pc.replace_substring_regex(
                moments, r"(\.0+)?$", "Z" if typed.has_zones else "", max_replacements=1
            )
            spelled = pc.if_else(own.has_clock | typed.has_zones, spelled, pc.utf8_slice_codeunits(spelled, 0, 10))
            texts = sparse.dense(sparse.patched(texts, own.rows, spelled))
    return texts


def _number_meanings(typed: TypedColumn, count: int) -> Int32Array:
    meanings = np.arange(count, dtype=np.int32)
    exact = [own.take(np.flatnonzero(np.abs(own.keys) < 2**53)) for own in typed.values]
    rows = np.concatenate([own.rows for own in exact])
    keys = np.concatenate([own.keys for own in exact])
    _, first, group = np.unique(keys.astype(np.float64), return_index=True, return_inverse=True)
    meanings[rows] = rows[first][group]
    return meanings


def _narrowed(texts: pa.Array, typed: TypedColumn) -> pa.Array:
    """Return texts as numbers or booleans, if converting back gives the same texts."""
    for kind in _ARROW_TYPES.get(typed.type, ()):
        if kind != pa.float64() or typed.field.decimal == "point" or typed.type == "mixed":
            with suppress(pa.ArrowInvalid):
                texts[:_TRIED_FIRST].cast(kind)  # Arrow goes through a whole column even when its first cell fails.
                values = texts.cast(kind)
                if columns.as_text(values).equals(texts):
                    return values
    return texts
