"""Columns of numbers from 0 to 2**63 - 1."""

import numpy as np
from numpy.typing import ArrayLike

from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick
from hypersum.engine.runtime.threads import parallel_map
from hypersum.storage.codec.model import Model, code_number, magnitude
from hypersum.storage.codec.range_coder import RangeCoder, decoder, encode

Column = tuple[int, list[bytes]]
"""The number of values, and a stream for each segment of them."""

_SEGMENT = 1 << 16


def encode_column(values: ArrayLike, hints: Int64Array | None = None) -> Column:
    """Encode each value given the one before, and given its hint: a number that the decoder will have too.

    >>> decode_column(encode_column([3, 0, 2**63 - 1])).tolist()
    [3, 0, 9223372036854775807]
    """
    numbers = np.require(values, np.int64, ["C", "W"])

    def encode_segment(start: int) -> bytes:
        return encode(lambda coder: _code_segment(coder, numbers, hints, start), 2 * _SEGMENT)

    return len(numbers), parallel_map(encode_segment, range(0, len(numbers), _SEGMENT))


def decode_column(column: Column, hints: Int64Array | None = None) -> Int64Array:
    """Return the values, given the hints that they were encoded with."""
    count, streams = column
    numbers = np.zeros(count, np.int64)

    def decode_segment(segment: int) -> None:
        _code_segment(decoder(streams[segment]), numbers, hints, segment * _SEGMENT)

    parallel_map(decode_segment, range(len(streams)))
    return numbers


def _code_segment(coder: RangeCoder, numbers: Int64Array, hints: Int64Array | None, start: int) -> None:
    values = numbers[start : start + _SEGMENT]
    own_hints = np.zeros_like(values) if hints is None else hints[start : start + _SEGMENT].astype(np.int64)
    _code_values(Model.fresh(coder), values, own_hints)
    tick()


@kernel
def _code_values(model: Model, values: Int64Array, hints: Int64Array) -> None:
    previous = 0
    for place in range(len(values)):
        previous = code_number(model, values[place], magnitude(hints[place]), magnitude(previous))
        if model.coder.interval.decoding:
            values[place] = previous
