"""Reversible transforms, each of which splits a column into simpler ones.

A `split` returns some parameters and the simpler columns, or None if it does not fit. A `join` takes the number of
rows and both of those. Arithmetic on integers wraps around, so it is exact for any 64 bits.
"""

from collections.abc import Callable
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns
from hypersum.engine.model.columns import JSON, TEXT
from hypersum.engine.model.ragged import starts_of

Split = tuple[Any, list[pa.Array]] | None

TYPES = {"null": pa.null(), "bool": pa.bool_(), "int": pa.int64(), "float": pa.float64(), "text": TEXT, "json": JSON}
_TYPE_NAMES = {kind: name for name, kind in TYPES.items()}
_LAST_NUMBER = r"(?s)^(?P<prefix>.*?)(?P<number>0|[1-9]\d{0,17}|)(?P<suffix>\D*)$"
_MOST_JOINED_BYTES = 2**28


class Transform(NamedTuple):
    """A transform and its inverse."""

    split: Callable[[pa.Array], Split]
    join: Callable[..., pa.Array]


def _split_constant(column: pa.Array) -> Split:
    if len(column) and column.type != pa.null():
        # Zero equals minus zero, so floats count as constant only once they are integers.
        if column.type == pa.float64() or not pc.all(pc.equal(column, column[0])).as_py():
            return None
        return [_TYPE_NAMES[column.type], column[0].as_py()], []
    return [_TYPE_NAMES[column.type], None], []


def _join_constant(rows: int, typed: list[Any]) -> pa.Array:
    kind, value = TYPES[typed[0]], typed[1]
    return pa.nulls(rows, kind) if value is None else pa.repeat(pa.scalar(value, kind), rows)


def _join_present(rows: int, _: None, is_present: pa.Array, values: pa.Array) -> pa.Array:
    mask = columns.to_mask(is_present)
    return columns.take(values, np.where(mask, np.cumsum(mask) - 1, -1))


def _join_list(rows: int, _: None, sizes: pa.Array, items: pa.Array) -> pa.Array:
    return pa.LargeListArray.from_arrays(starts_of(sizes.to_numpy()), items)


def _split_cast(column: pa.Array) -> Split:
    return _TYPE_NAMES[column.type], [column.cast(TEXT if column.type == JSON else pa.int64())]


def _split_decimal(column: pa.Array) -> Split:
    values = column.to_numpy()
    if (np.abs(values) < 2**53).all():
        for places in range(16):
            scaled = np.rint(values * float(10**places))
            if np.abs(scaled).max() >= 2**53:
                break
            whole = scaled.astype(np.int64)
            if np.array_equal((whole / float(10**places)).view(np.int64), values.view(np.int64)):
                return places, [pa.array(whole)]
    return None


def _split_scale(column: pa.Array) -> Split:
    values = column.to_numpy()
    steps = (values - values.min()).view(np.uint64)
    step = int(np.gcd.reduce(steps))
    return ([int(values.min()), step], [pa.array((steps // step).view(np.int64))]) if 1 < step < 2**63 else None


def _split_delta(column: pa.Array) -> Split:
    values = column.to_numpy()
    steps = np.diff(values)
    return int(values[0]), [pa.array(steps << 1 ^ steps >> 63)]


def _join_delta(rows: int, first: int, folded: pa.Array) -> pa.Array:
    codes = folded.to_numpy()
    return pa.array(np.cumsum(np.concatenate([[first], (codes.view(np.uint64) >> 1).view(np.int64) ^ -(codes & 1)])))


def _split_dictionary(column: pa.Array) -> Split:
    encoded = pc.dictionary_encode(column)
    if len(encoded.dictionary) == len(column):
        return None
    places = encoded.indices.to_numpy().astype(np.int64)
    is_new = np.diff(np.maximum.accumulate(places), prepend=-1) > 0
    return None, [encoded.dictionary, pa.array(np.where(is_new, 0, places + 1))]


def _join_dictionary(rows: int, _: None, values: pa.Array, codes: pa.Array) -> pa.Array:
    places = codes.to_numpy() - 1
    places[places < 0] = np.arange(len(values))
    return values.take(places)


def _split_runs(column: pa.Array) -> Split:
    firsts = np.flatnonzero(np.concatenate([[True], columns.to_mask(pc.not_equal(column[1:], column[:-1]))]))
    if 2 * len(firsts) > len(column):
        return None
    return None, [column.take(firsts), pa.array(np.diff(firsts, append=len(column)))]


def _join_runs(rows: int, _: None, values: pa.Array, lengths: pa.Array) -> pa.Array:
    return values.take(np.repeat(np.arange(len(values)), lengths.to_numpy()))


def _split_affixes(column: pa.Array) -> Split:
    prefix, digits, suffix = pc.extract_regex(column, _LAST_NUMBER).flatten()
    numbers = pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.int64())
    return (None, [prefix, numbers, suffix]) if 2 * numbers.null_count < len(column) else None


def _join_affixes(rows: int, _: None, prefix: pa.Array, numbers: pa.Array, suffix: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(prefix, numbers.cast(TEXT).fill_null(""), suffix, pa.scalar("", TEXT))


def _split_odometer(column: pa.Array) -> Split:
    """Read texts of one width as numbers, where each byte is a wheel with just the range that it needs."""
    width = len(column[0].as_buffer())
    if not 0 < width <= 64 or not pc.all(pc.equal(pc.binary_length(column), width)).as_py():
        return None
    fixed = column.cast(pa.binary(width))
    cells = np.frombuffer(fixed.buffers()[1], np.uint8, len(fixed) * width, fixed.offset * width).reshape(-1, width)
    low = cells.min(axis=0)
    radices = (cells.max(axis=0).astype(np.int64) - low + 1).tolist()
    if prod(radices) >= 2**63:
        return None
    numbers = np.zeros(len(column), np.int64)
    for place, radix in enumerate(radices):
        if radix > 1:
            numbers = numbers * radix + (cells[:, place] - low[place])
    return [low.tobytes(), radices], [pa.array(numbers)]


def _join_odometer(rows: int, wheels: list[Any], numbers: pa.Array) -> pa.Array:
    low, radices = wheels
    cells, rest = np.tile(np.frombuffer(low, np.uint8), (rows, 1)), numbers.to_numpy()
    for place, radix in reversed(list(enumerate(radices))):
        if radix > 1:
            rest, digit = np.divmod(rest, radix)
            cells[:, place] += digit.astype(np.uint8)
    starts = np.arange(rows + 1, dtype=np.int64) * len(low)
    return pa.Array.from_buffers(TEXT, rows, [None, pa.py_buffer(starts), pa.py_buffer(cells)])


def _split_lines(column: pa.Array) -> Split:
    """Join texts, since a compressor foresees where a text ends better than how long it is."""
    if column.nbytes > _MOST_JOINED_BYTES or pc.any(pc.match_substring(column, "\0")).as_py():
        return None
    return None, [pc.binary_join(pa.LargeListArray.from_arrays([0, len(column)], column), pa.scalar("\0", TEXT))]


TRANSFORMS = {
    "constant": Transform(_split_constant, _join_constant),
    "present": Transform(lambda column: (None, [column.is_valid(), column.drop_null()]), _join_present),
    "list": Transform(lambda column: (None, [column.value_lengths(), column.flatten()]), _join_list),
    "cast": Transform(_split_cast, lambda rows, name, values: values.cast(TYPES[name])),
    "bits": Transform(lambda column: (None, [column.view(pa.int64())]), lambda rows, _, bits: bits.view(pa.float64())),
    "decimal": Transform(_split_decimal, lambda rows, places, whole: pa.array(whole.to_numpy() / float(10**places))),
    "scale": Transform(_split_scale, lambda rows, line, steps: pa.array(line[0] + line[1] * steps.to_numpy())),
    "delta": Transform(_split_delta, _join_delta),
    "dictionary": Transform(_split_dictionary, _join_dictionary),
    "runs": Transform(_split_runs, _join_runs),
    "affixes": Transform(_split_affixes, _join_affixes),
    "odometer": Transform(_split_odometer, _join_odometer),
    "lines": Transform(_split_lines, lambda rows, _, text: pc.split_pattern(text, "\0").flatten()),
}
"""The keys are a part of the stored format."""
