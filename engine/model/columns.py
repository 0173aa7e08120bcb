"""JSON values as Arrow columns. A column has its own type where its values share one, and is JSON text otherwise.

A null cell means that there is no value. JSON's own null is a value, so it makes a column of JSON text.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
from msgspec import UNSET

from hypersum.engine.runtime.arrays import BoolArray, Int64Array, UInt8Array

TEXT = pa.large_string()
JSON = pa.large_binary()
"""The type of a column of JSON text."""

_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: TEXT}
_BATCH = 2**14


def from_values(values: Sequence[Any]) -> pa.Array:
    """Pack JSON values, where UNSET stands for none.

    >>> str(from_values([1, UNSET]).type), from_values([1, 1.0, None]).to_pylist()
    ('int64', [b'1', b'1.0', b'null'])
    """
    kinds = set(map(type, values)) - {type(UNSET)}
    if not kinds:
        return pa.nulls(len(values))
    cells = [None if value is UNSET else value for value in values]
    kind = _TYPES.get(next(iter(kinds)))
    if kinds == {list}:
        inner = set(map(type, chain.from_iterable(filter(None, cells)))) or {str}
        kind = pa.large_list(_TYPES[inner.pop()]) if len(inner) == 1 and inner <= _TYPES.keys() else None
    if kind is not None and len(kinds) == 1:
        with suppress(OverflowError):
            return pa.array(cells, kind)
    return _json_of(values)


def to_values(column: pa.Array) -> list[Any]:
    """Unpack a column, with UNSET where there is no value."""
    if column.type == JSON:
        return [UNSET if cell is None else msgspec.json.decode(cell) for cell in column.to_pylist()]
    return [UNSET if cell is None else cell for cell in column.to_pylist()]


def as_json(column: pa.Array) -> pa.Array:
    """Return a column as JSON text."""
    if column.type == JSON:
        return column
    batches = (_json_of(to_values(column.slice(start, _BATCH))) for start in range(0, len(column), _BATCH))
    return pa.concat_arrays([pa.array([], JSON), *batches])


def concatenate(parts: Sequence[pa.Array]) -> pa.Array:
    """Join columns end to end, as JSON text if their types differ."""
    kinds = {part.type for part in parts if part.null_count < len(part)}
    kind = JSON if len(kinds) > 1 else kinds.pop() if kinds else pa.null()
    alike = [
        pa.nulls(len(part), kind) if part.null_count == len(part) else part if part.type == kind else as_json(part)
        for part in parts
    ]
    return pa.concat_arrays([pa.nulls(0, kind), *alike])


def take(column: pa.Array, rows: Any) -> pa.Array:
    """Return the cells at an array of places, with no value where a place is negative."""
    return column.take(pa.array(rows, mask=rows < 0))


def to_mask(flags: pa.Array) -> BoolArray:
    """Return a column of booleans as a NumPy array, where no value is false."""
    return np.require(flags.fill_null(False).to_numpy(zero_copy_only=False), np.bool_, ["C", "W"])


def bytes_of(texts: pa.Array) -> tuple[UInt8Array, Int64Array]:
    """Return the bytes of a column of text, read-only, and where each cell starts."""
    _, offsets, text = texts.buffers()
    starts = np.frombuffer(offsets or bytes(8), np.int64)[texts.offset :][: len(texts) + 1].copy()
    return np.frombuffer(memoryview(text or b"").toreadonly(), np.uint8), starts


def _json_of(values: Sequence[Any]) -> pa.Array:
    return pa.array([None if value is UNSET else msgspec.json.encode(value) for value in values], JSON)


class ColumnsBuilder:
    """Gathers objects, a batch at a time, into a column for each of their keys."""

    def __init__(self) -> None:
        self.rows = 0
        self.parts: dict[str, list[tuple[int, pa.Array]]] = {}

    def add(self, objects: Sequence[dict[str, Any]]) -> None:
        """Take the next rows."""
        for name in dict.fromkeys(chain.from_iterable(objects)):
            part = from_values([row.get(name, UNSET) for row in objects])
            self.parts.setdefault(name, []).append((self.rows, part))
        self.rows += len(objects)

    def columns(self) -> dict[str, pa.Array]:
        """Return the columns, in the order in which their keys first came."""
        return {name: self._column(parts) for name, parts in self.parts.items()}

    def _column(self, parts: list[tuple[int, pa.Array]]) -> pa.Array:
        pieces, filled = [], 0
        for first, part in parts:
            pieces += [pa.nulls(first - filled), part]
            filled = first + len(part)
        return concatenate([*pieces, pa.nulls(self.rows - filled)])
