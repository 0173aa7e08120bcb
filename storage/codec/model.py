"""An adaptive model of bits and numbers: logistic regression over hashed features, learnt as the data is coded.

A bit's log-odds is the sum of its features' weights. Each weight has a variance, and is updated as in a Kalman filter
with no covariances: a new feature learns fast, and a well-known one hardly moves. Every constant here is a part of
the stored format.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from hypersum.engine.runtime.arrays import Int32Array
from hypersum.storage.codec.range_coder import RangeCoder, code_chance, code_plain_bits, step

_CONTEXT_BITS, _DETAIL_BITS = 16, 18
_CERTAIN = 1 << 16
_MAX_LOGIT = 12 * 64
# Variances have 24 fractional bits, and weights 16.
_FIRST_VARIANCE = 1 << 24
_LEAST_VARIANCE = 1 << 12

_NUMBER_FEATURES = 32
"""Callers name their features with numbers below this one."""

_LEARNT_BELOW = 8
"""A number's bits are modelled until those coded so far spell at least this. The rest are as good as random."""


class Model(NamedTuple):
    """A coder, and the statistics that it has learnt from its stream."""

    coder: RangeCoder
    features: Int32Array
    """A pair for each feature: its weight, then how far its variance has fallen."""

    @classmethod
    def fresh(cls, coder: RangeCoder) -> "Model":
        """Return an untrained model."""
        return cls(coder, np.zeros(2 * ((1 << _CONTEXT_BITS) + (1 << _DETAIL_BITS)), np.int32))


def _tabulate_chances() -> Int32Array:
    """Tabulate the logistic function, with odds that grow by 1/64 a step. Floating point could differ by platform."""
    even = odds = 1 << 64
    upper_half = []
    for _ in range(_MAX_LOGIT + 1):
        upper_half.append(_CERTAIN * odds // (odds + even))
        odds += odds >> 6
    return np.array([_CERTAIN - chance for chance in upper_half[:0:-1]] + upper_half, np.int32)


_CHANCES = _tabulate_chances()


@step
def context(name: int, first: int, second: int) -> np.uint64:
    """Return the feature for two values that have few combinations."""
    return _hash(name, first, second) >> np.uint64(64 - _CONTEXT_BITS) << np.uint64(1)


@step
def detail(name: int, first: int, second: int) -> np.uint64:
    """Return the feature for two values that have many combinations. These are kept apart, as they would crowd."""
    return (_hash(name, first, second) >> np.uint64(64 - _DETAIL_BITS)) + np.uint64(1 << _CONTEXT_BITS) << np.uint64(1)


@step
def code_bit(model: Model, bit: bool, active: tuple[np.uint64, ...]) -> bool:
    """Code a bit as its features predict it, and learn from it."""
    features, logit, variances = model.features, 0, 0
    for feature in active:
        logit += features[feature]
        variances += _FIRST_VARIANCE - features[feature + np.uint64(1)]
    chance = int(np.int64(_CHANCES[np.uint64(min(max(logit >> 10, -_MAX_LOGIT), _MAX_LOGIT) + _MAX_LOGIT)]))
    curvature = chance * (_CERTAIN - chance) >> 16
    gain = np.int64(np.uint32(2**32 - 1) // np.uint32(_CERTAIN + (variances * curvature >> 24)))
    bit = code_chance(model.coder, bit, chance)
    error = bit * _CERTAIN - chance
    for feature in active:
        variance = _FIRST_VARIANCE - features[feature + np.uint64(1)]
        rate = variance * gain >> 16
        features[feature] += rate * error + (1 << 23) >> 24
        variance = max(variance - ((variance * rate >> 24) * curvature >> 16), _LEAST_VARIANCE)
        features[feature + np.uint64(1)] = _FIRST_VARIANCE - variance
    return bit


@step
def code_number(model: Model, value: int, first: int, second: int) -> int:
    """Code a number from 0 to 2**63 - 1, given two contexts: its length in unary, then its bits from the top."""
    name, length = _NUMBER_FEATURES, 0
    while length < 63:
        active = context(name, length, 0), context(name + 1, length, first), context(name + 2, length, second)
        if not code_bit(model, value >> length > 0, active):
            break
        length += 1
    known, left = min(length, 1), max(length - 1, 0)
    while left and known < _LEARNT_BELOW:
        left, prefix = left - 1, length * _LEARNT_BELOW + known
        active = context(name + 3, prefix, 0), context(name + 4, prefix, first), context(name + 5, prefix, second)
        known = known << 1 | code_bit(model, value >> left & 1 == 1, active)
    while left:
        bits = min(left, 32)
        left -= bits
        known = known << bits | code_plain_bits(model.coder, value >> left & (1 << bits) - 1, bits)
    return known


@step
def bit_length(value: int) -> int:
    """Return the number of bits in a value that is not negative."""
    return int(64 - leading_zeros(np.int64(value)))


@step
def magnitude(value: int) -> int:
    """Return about twice the binary logarithm of a value: 0, 1, 2, 3, then two steps for each doubling."""
    dropped = max(bit_length(value) - 2, 0)
    return 2 * dropped + (value >> dropped)


@step
def _hash(name: int, first: int, second: int) -> np.uint64:
    hashed = np.uint64(name) * np.uint64(0xD6E8FEB86659FD93) + np.uint64(first) * np.uint64(0x9E3779B97F4A7C15)
    return hashed + np.uint64(second) * np.uint64(0xBF58476D1CE4E5B9)
