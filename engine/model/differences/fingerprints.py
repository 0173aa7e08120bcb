"""Fingerprints of scalars, and the rule by which those of lists and objects follow from them.

A fingerprint has 64 bits, and depends on a JSON value and not on the type of column that holds it. That of a list or an
object is `EMPTY_LIST` or `EMPTY_OBJECT`, plus each item `keyed` by its position or by its key. Sums wrap around.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.model.columns import TEXT, to_mask
from hypersum.engine.model.refs import hashes_of
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int64Array, UInt64Array

MOST_DIGITS = 18
"""An integer with more digits may not fit in 64 bits, so it goes by its text."""

_CONSTANT, _TEXT, _INTEGER, _LONG_INTEGER, _FRACTION = range(5)


def keyed(keys: NDArray[Any] | int, values: NDArray[Any]) -> UInt64Array:
    """Return a fingerprint of each pair of integers. A sum of these stands for the pairs, in any order."""
    return _mixed(_mixed(np.atleast_1d(keys)) + values.astype(np.uint64, copy=False))


def _mixed(numbers: NDArray[Any]) -> UInt64Array:
    """Scramble each number, by one step of SplitMix64."""
    bits = numbers.astype(np.uint64)
    bits += np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return bits


NULL, FALSE, TRUE, EMPTY_LIST, EMPTY_OBJECT = keyed(_CONSTANT, np.arange(5))


def sums(group_of: NDArray[Any], fingerprints: UInt64Array, groups: int) -> UInt64Array:
    """Return the sum of each group's fingerprints, which is 0 if it has none."""
    totals = np.zeros(groups, np.uint64)
    np.add.at(totals, group_of, fingerprints)
    return totals


def run_starts(values: NDArray[Any]) -> BoolArray:
    """Mark each value that differs from the one before it."""
    is_first = np.ones(len(values), np.bool_)
    is_first[1:] = values[1:] != values[:-1]
    return is_first


def positions_in_runs(values: NDArray[Any]) -> Int64Array:
    """Return how many equal values come just before each.

    >>> positions_in_runs(np.array([4, 4, 4, 7, 9, 9])).tolist()
    [0, 1, 2, 0, 0, 1]
    """
    places = np.arange(len(values))
    return places - np.maximum.accumulate(np.where(run_starts(values), places, 0))


def of_lists(list_of: NDArray[Any], items: UInt64Array, lists: int) -> UInt64Array:
    """Return the fingerprint of each list, given those of the items, list by list and in order."""
    return np.asarray(sums(list_of, keyed(positions_in_runs(list_of), items), lists) + EMPTY_LIST)


def of_texts(texts: pa.Array) -> UInt64Array:
    """Return the fingerprint of each text, or `NULL`."""
    return np.where(to_mask(texts.is_valid()), keyed(_TEXT, hashes_of(texts)), NULL)


def of_integers(integers: Int64Array) -> UInt64Array:
    """Return the fingerprint of each integer."""
    found = keyed(_INTEGER, integers)
    is_long = (integers >= 10**MOST_DIGITS) | (integers <= -(10**MOST_DIGITS))
    found[is_long] = of_long_integers(pc.cast(pa.array(integers[is_long]), TEXT))
    return found


def of_long_integers(digits: pa.Array) -> UInt64Array:
    """Return the fingerprint of each integer that is spelled with more than `MOST_DIGITS`."""
    return keyed(_LONG_INTEGER, hashes_of(digits))


def of_floats(floats: Float64Array) -> UInt64Array:
    """Return the fingerprint of each number. 2.0 is 2, since a page shows it as either, by the numbers beside it."""
    found = keyed(_FRACTION, floats.view(np.uint64))
    is_whole = (np.abs(floats) < 2.0**63) & (floats == np.trunc(floats))
    found[is_whole] = of_integers(floats[is_whole].astype(np.int64))
    found[~np.isfinite(floats)] = NULL  # JSON has no such numbers, and shows null.
    return found
