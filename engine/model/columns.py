"""JSON values as Arrow columns. A column has its own type where its values share one, and is JSON text otherwise.

A null cell means that there is no value. JSON's own null is a value, so it makes a column of JSON text.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET

from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array

TEXT = pa.large_string()
JSON = pa.large_binary()
"""The type of a column of JSON text."""

_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: TEXT}
_BATCH = 2**14


class Coded(NamedTuple):
    """A column as its distinct values, and for each row the place of its value or -1."""

    values: pa.Array
    codes: Int32Array

    @classmethod
    def of(cls, column: pa.Array) -> "Coded":
        """Encode a column of any type that `from_values` gives."""
        is_flat = not pa.types.is_large_list(column.type) and not pa.types.is_null(column.type)
        encoded = pc.dictionary_encode(column if is_flat else as_json(column))
        codes = codes_of(encoded)
        return cls(encoded.dictionary if is_flat else column.take(first_rows(codes, len(encoded.dictionary))), codes)

    def respelled(self, values: pa.Array) -> "Coded":
        """Put another value in the place of each. Some may then be equal, and others null."""
        distinct, code_of = Coded.of(values)
        if len(distinct) == len(values):
            return Coded(distinct, self.codes)
        return Coded(distinct, np.append(code_of, np.int32(-1)).take(self.codes))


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
    if column.type == TEXT:
        quoted = pc.binary_join_element_wise(text('"'), column, text('"'), text("")).cast(JSON)
        return _encoded_where(quoted, pc.match_substring_regex(column, r'["\\\x00-\x1f]'), column)
    if column.type == pa.float64():
        digits = column.cast(TEXT)
        whole = pc.binary_join_element_wise(digits, text(".0"), text(""))
        spelled = pc.if_else(pc.match_substring(digits, "."), digits, whole).cast(JSON)
        return _encoded_where(spelled, pc.match_substring_regex(digits, "[a-z]"), column)
    if not pa.types.is_nested(column.type):
        return column.cast(TEXT).cast(JSON)
    return _encoded(column)


def as_text(column: pa.Array) -> pa.Array:
    """Return a column as a CSV would spell it: text as it is, JSON's null as no value, and all else as JSON.

    >>> as_text(from_values(['a "b"', 2.0, None, [1]])).to_pylist()
    ['a "b"', '2.0', None, '[1]']
    """
    if column.type == TEXT:
        return column
    spelled = as_json(column).cast(TEXT)
    if column.type != JSON:
        return spelled
    is_quoted = pc.starts_with(spelled, '"').fill_null(False)
    spelled = pc.if_else(pc.equal(spelled, "null"), None, spelled)
    return pc.replace_with_mask(spelled, is_quoted, _unquoted(spelled.filter(is_quoted)))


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
    return column.take(pa.array(rows, mask=rows < 0 if rows.min(initial=0) < 0 else None))


def text(value: str) -> pa.Scalar:
    """Return a scalar that Arrow's functions take beside a column of text."""
    return pa.scalar(value, TEXT)


def to_mask(flags: pa.Array) -> BoolArray:
    """Return a column of booleans as a NumPy array, where no value is false."""
    return np.require(flags.fill_null(False).to_numpy(zero_copy_only=False), np.bool_, ["C", "W"])


def matches(texts: pa.Array, pattern: str) -> BoolArray:
    """Mark the cells in which a regular expression is found."""
    return to_mask(pc.match_substring_regex(texts, pattern))


def codes_of(encoded: pa.DictionaryArray) -> Int32Array:
    """Return the place of each cell in its dictionary, or -1."""
    return np.require(encoded.indices.cast(pa.int32()).fill_null(-1).to_numpy(), np.int32, ["C", "W"])


def first_rows(group_of: Int32Array, groups: int) -> Int64Array:
    """Return the first row of each group, or -1 if it has none. A row in no group has the group -1."""
    first = np.full(groups + 1, -1)
    first[group_of[::-1]] = np.arange(len(group_of))[::-1]
    return first[:-1]


def bytes_of(texts: pa.Array) -> tuple[UInt8Array, Int64Array]:
    """Return the bytes of a column of text, read-only, and where each cell starts."""
    _, offsets, data = texts.buffers()
    starts = np.frombuffer(offsets or bytes(8), np.int64)[texts.offset :][: len(texts) + 1].copy()
    return np.frombuffer(memoryview(data or b"").toreadonly(), np.uint8), starts


def _json_of(values: Sequence[Any]) -> pa.Array:
    return pa.array([None if value is UNSET else msgspec.json.encode(value) for value in values], JSON)


def _encoded(column: pa.Array) -> pa.Array:
    batches = (_json_of(to_values(column.slice(start, _BATCH))) for start in range(0, len(column), _BATCH))
    return pa.concat_arrays([pa.array([], JSON), *batches])


def _encoded_where(spelled: pa.Array, is_odd: pa.Array, column: pa.Array) -> pa.Array:
    """Have the JSON library spell the few cells that Arrow would spell wrongly."""
    if not is_odd.true_count:
        return spelled
    return pc.replace_with_mask(spelled, is_odd.fill_null(False), _encoded(column.filter(is_odd)))


def _unquoted(strings: pa.Array) -> pa.Array:
    has_escape = pc.match_substring(strings, "\\")
    decoded = pa.array(map(msgspec.json.decode, strings.filter(has_escape).to_pylist()), TEXT)
    return pc.replace_with_mask(pc.utf8_slice_codeunits(strings, 1, -1), has_escape, decoded)
