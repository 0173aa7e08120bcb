"""The single values in a column, sorted out by their JSON type, with lists opened."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import JSON, TEXT, Coded, matches
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import Type
from hypersum.engine.runtime.arrays import BoolArray, Int64Array

_BATCH = 2**14


class Scalars(NamedTuple):
    """Values of one type, as they are stored. A row may have several, or none."""

    type: Type
    cells: pa.Array
    rows: Int64Array
    keys: Any = None
    """The values to compare, as a NumPy array, for all but text. For times it is the hypergraph's clock."""
    instants: Int64Array | None = None
    has_clock: BoolArray | None = None
    written: Int64Array | None = None
    """For times with zones, in a hypergraph that has no time zone: their clocks as written."""

    @classmethod
    def concatenate(cls, parts: Sequence["Scalars"]) -> "Scalars":
        """Return the values of several parts of one type."""

        def joined(arrays: Sequence[Any]) -> Any:
            return None if arrays[0] is None else np.concatenate(arrays)

        alike = len({part.cells.type for part in parts}) == 1
        cells = pa.concat_arrays([part.cells if alike else columns.as_text(part.cells) for part in parts])
        arrays = ((part.rows, part.keys, part.instants, part.has_clock) for part in parts)
        rows, keys, instants, has_clock = map(joined, zip(*arrays, strict=True))
        written = None
        if any(part.written is not None for part in parts):
            written = joined([part.keys if part.written is None else part.written for part in parts])
        return cls(parts[0].type, cells, rows, keys, instants, has_clock, written)

    def take(self, places: Any) -> "Scalars":
        """Return the values at an array of places."""
        optional = self.keys, self.instants, self.has_clock, self.written
        keys, instants, has_clock, written = (None if own is None else own[places] for own in optional)
        instants = keys if self.instants is self.keys else instants
        return Scalars(self.type, self.cells.take(places), self.rows[places], keys, instants, has_clock, written)


def scalars_of(column: sparse.Column) -> list[Scalars]:
    """Return the values of each type that a column has. Objects, nulls and lists within lists are left out.

    >>> [(own.type, own.rows.tolist()) for own in scalars_of(columns.from_values([[1, "a"], None, "b"]))]
    [('text', [0, 2]), ('number', [0])]
    """
    rows, values = sparse.filled(column)
    if pa.types.is_large_list(values.type):
        places, items = sparse.filled(values.flatten())
        rows, values = np.repeat(rows, pc.list_value_length(values).to_numpy())[places], items
    if values.type == JSON:
        found = list(_json_scalars(values, rows))
    elif values.type == TEXT:
        found = [Scalars("text", values, rows)]
    else:
        kind: Type = "boolean" if values.type == pa.bool_() else "number"
        found = [Scalars(kind, values, rows, values.to_numpy(zero_copy_only=False))]
    return [own for own in found if len(own.rows)]


def as_numbers(cells: pa.Array, plain: pa.Array, rows: Int64Array) -> list[Scalars]:
    """Return cells as integers, as floats, and as integers too large for 64 bits, given each as a plain numeral."""
    is_whole, found = matches(plain, r"^-?\d{1,1000}$"), []
    is_long = is_whole & (pc.binary_length(plain).fill_null(0).to_numpy() > 18)
    is_float = columns.to_mask(plain.is_valid()) & ~is_whole
    for is_own, kind in (is_whole & ~is_long, pa.int64()), (is_float, pa.float64()), (is_long, None):
        if is_own.any():
            own = plain.filter(is_own)
            keys = own.cast(kind).to_numpy() if kind else _exact_integers(own)
            numbers = Scalars("number", cells.filter(is_own), rows[is_own], keys)
            found.append(numbers.take(np.flatnonzero(np.isfinite(keys))) if kind == pa.float64() else numbers)
    return [own for own in found if len(own.rows)]


def _exact_integers(plain: pa.Array) -> Any:
    try:
        return plain.cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return np.array(list(map(int, plain.to_pylist())), object)


def _json_scalars(values: pa.Array, rows: Int64Array) -> Iterator[Scalars]:
    spelled = values.cast(TEXT)
    if (is_list := columns.to_mask(pc.starts_with(spelled, "["))).any():
        items, sizes = json_items(values.filter(is_list))
        rows = np.append(rows[~is_list], np.repeat(rows[is_list], sizes))
        order = np.argsort(rows, kind="stable")
        rows, spelled = rows[order], pa.concat_arrays([spelled.filter(~is_list), items.cast(TEXT)]).take(order)
    is_text, is_number, is_boolean = (matches(spelled, start) for start in ('^"', r"^[-\d]", "^[tf]"))
    yield Scalars("text", columns.as_text(spelled.filter(is_text).cast(JSON)), rows[is_text])
    yield from as_numbers(numerals := spelled.filter(is_number), numerals, rows[is_number])
    flags = pc.equal(spelled.filter(is_boolean), "true")
    yield Scalars("boolean", flags, rows[is_boolean], columns.to_mask(flags))


def json_items(lists: pa.Array) -> tuple[pa.Array, Int64Array]:
    """Return the items of some lists, still as JSON, and how many each has. Each distinct list is decoded once."""
    (distinct, codes), decoder = Coded.of(lists), msgspec.json.Decoder(list[msgspec.Raw])
    items, sizes = [], []
    for start in range(0, len(distinct), _BATCH):
        decoded = list(map(decoder.decode, distinct.slice(start, _BATCH).to_pylist()))
        items.append(pa.array([bytes(item) for own in decoded for item in own], JSON))
        sizes.append(np.fromiter(map(len, decoded), np.int64))
    found = pa.concat_arrays(items)
    of_row = Ragged.from_sizes(np.concatenate(sizes), np.arange(len(found))).take(codes)
    return found.take(of_row.items), of_row.sizes()
