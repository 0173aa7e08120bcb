"""A range coder, in integers only, after Martin, "Range Encoding".

Every `code_*` function serves both directions. Encoding, it writes the value that it is given. Decoding, it ignores
that value and reads one. Either way it returns the value, so each model is written once and the sides cannot differ.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from hypersum.engine.runtime.arrays import Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel

_TOP_BITS = 56
_BOTTOM_BITS = _TOP_BITS - 8

_Function = TypeVar("_Function", bound=Callable[..., object])

Record = Any
"""An element of a structured array: mutable named fields that a kernel reaches through one pointer."""

_INTERVAL = np.dtype([(field, np.int64) for field in ("low", "width", "position", "decoding")])


class RangeCoder(NamedTuple):
    """An interval, and the bytes that it has settled. Between calls, its width is from 2**48 to 2**56.

    An encoder's `low` is the unsettled part of the interval's lower end. A decoder's is the distance from that end to
    the number that the stream spells.
    """

    interval: Record
    stream: UInt8Array


def step(function: _Function) -> _Function:
    """Inline a function into the kernels that call it.

    Unlike a kernel, it is not compiled again for each literal argument. It may not allocate, and in return it counts
    no references to its arrays, which would cost more than its work.
    """
    return cast(_Function, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))


def encode(code: Callable[[RangeCoder], None], capacity: int) -> bytes:
    """Return the bytes that `code` writes. If they exceed `capacity`, it runs again with enough room."""
    coder = RangeCoder(np.array([(0, 1 << _TOP_BITS, 0, False)], _INTERVAL)[0], np.zeros(capacity, np.uint8))
    code(coder)
    _finish(coder)
    if (length := int(coder.interval["position"])) > capacity:
        return encode(code, length)
    return coder.stream[:length].tobytes().rstrip(b"\0")


def decoder(stream: bytes) -> RangeCoder:
    """Start to read a stream. Past its end, it reads zeros."""
    head = _TOP_BITS // 8
    low = int.from_bytes(stream[:head].ljust(head, b"\0"), "big")
    interval = np.array([(low, 1 << _TOP_BITS, head, True)], _INTERVAL)[0]
    return RangeCoder(interval, np.frombuffer(stream, np.uint8).copy())


@step
def code_chance(coder: RangeCoder, bit: bool, chance: int) -> bool:
    """Code a bit that is set with probability `chance / 2**16`."""
    interval = coder.interval
    split = (interval.width >> 16) * chance
    if interval.decoding:
        bit = interval.low < split
    _narrow(coder, 0 if bit else split, split if bit else interval.width - split)
    return bit


@step
def code_plain_bits(coder: RangeCoder, value: int, bits: int) -> int:
    """Code a value below `2**bits`, all being equally likely. `bits` is at most 32."""
    unit = coder.interval.width >> bits
    if coder.interval.decoding:
        value = coder.interval.low // unit
    _narrow(coder, value * unit, unit)
    return value


@step
def code_by_mass(coder: RangeCoder, item: int, first: int, stop: int, mass_below: Int64Array) -> int:
    """Code an item from `first` up to `stop`. Each is as likely as its mass, a step of `mass_below`."""
    unit = coder.interval.width // (mass_below[stop] - mass_below[first])
    if coder.interval.decoding:
        target, item, span = mass_below[first] + coder.interval.low // unit, first, stop - first
        while span > 1:
            half = span >> 1
            item += half * (mass_below[item + half] <= target)
            span -= half
    _narrow(coder, (mass_below[item] - mass_below[first]) * unit, (mass_below[item + 1] - mass_below[item]) * unit)
    return item


@step
def _narrow(coder: RangeCoder, offset: int, width: int) -> None:
    interval = coder.interval
    interval.low += -offset if interval.decoding else offset
    interval.width = width
    while interval.width < 1 << _BOTTOM_BITS:
        _shift_byte(interval, coder.stream)


@step
def _shift_byte(interval: Record, stream: UInt8Array) -> None:
    position = interval.position
    if interval.decoding:
        interval.low = interval.low << 8 | (stream[position] if position < len(stream) else 0)
    else:
        # The interval never leaves the one it began as, so a carry stops within the stream.
        carry = interval.low >> _BOTTOM_BITS
        while carry and position < len(stream):
            carry += stream[position]
            stream[position] = carry & 0xFF
            carry, position = carry >> 8, position - 1
        interval.low = (interval.low & (1 << _BOTTOM_BITS) - 1) << 8
    interval.position += 1
    interval.width <<= 8


@kernel
def _finish(coder: RangeCoder) -> None:
    """Round the lower end up to a whole byte. The interval is wide enough to hold that number."""
    coder.interval.low += (1 << _BOTTOM_BITS) - 1
    _shift_byte(coder.interval, coder.stream)
