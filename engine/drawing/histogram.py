"""Weights over time or over a number, in bins with round edges."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.values.vectors import as_floats

# Units as NumPy names them, each with the multiples that divide the next one evenly.
_TIME_STEPS = [
    *((unit, count) for unit in ("s", "m") for count in (1, 5, 15, 30)),
    *(("h", count) for count in (1, 3, 6, 12)),
    *(("D", count) for count in (1, 7)),
    *(("M", count) for count in (1, 3, 6)),
    *(("Y", count) for count in (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)),
]
_FIRST_MONDAY, _BLOCK = 4, 128
_EXACT_POWERS = 22
"""The powers of ten up to this one are floats exactly."""


class Histogram(NamedTuple):
    """Bin i has the values from `edges[i]` up to, but not including, `edges[i + 1]`."""

    edges: Float64Array
    weights: Int64Array | Float64Array


def histogram(pieces: Sequence[tuple[Any, Any]], most_bins: int, *, is_time: bool) -> Histogram:
    """Add up the weights of some pieces' finite values in the narrowest bins that fit. A time is in microseconds.

    >>> years = np.array([1998.0, 2001, 2004]), np.array([1, 2, 3])
    >>> [part.tolist() for part in histogram([years], 3, is_time=False)]
    [[1995.0, 2000.0, 2005.0], [1, 5]]
    """
    if not (pieces := [(_for_kernel(values), weights) for values, weights in pieces if len(values)]):
        return Histogram(np.zeros(0), np.zeros(0, np.int64))
    lows, highs = zip(*(_bounds(own) for own, _ in pieces), strict=True)
    low, high = float(min(lows)), float(max(highs))
    if is_time:
        edges = _time_edges(low, high, most_bins)
    else:
        are_whole = (own.dtype == np.int64 or np.array_equal(own, np.floor(own)) for own, _ in pieces)
        edges = _edges(low, high, most_bins, high - low < most_bins and all(are_whole))
    return Histogram(edges, reduce(np.add, (_add_up(values, weights, edges) for values, weights in pieces)))


def warm_up() -> None:
    """Compile the kernel."""
    for values, weights in product([np.ones(1, np.int64), np.ones(1)], repeat=2):
        histogram([(values, weights)], 2, is_time=False)


def _for_kernel(values: Any) -> Any:
    """Return integers or floats of 64 bits, read-only as some of them come, so that two signatures do."""
    values = (values if values.dtype == np.int64 else as_floats(values)).view()
    values.flags.writeable = False
    return values


@kernel
def _bounds(values: Any) -> tuple[Any, Any]:
    low = high = values[0]
    for place in range(len(values)):
        low, high = min(low, values[place]), max(high, values[place])
    return low, high


@kernel
def _add_up(values: Any, weights: Any, edges: Float64Array) -> Any:
    totals, own = np.zeros(len(edges) - 1, weights.dtype), 0
    for first in range(0, len(values), _BLOCK):
        # Records mostly come in the order of their times, so a whole block mostly goes in the bin of the one before.
        block, of_block = values[first : first + _BLOCK], weights[first : first + _BLOCK]
        low, high, total = block[0], block[0], 0
        for place in range(len(block)):
            low, high, total = min(low, block[place]), max(high, block[place]), total + of_block[place]
        if edges[own] <= low and high < edges[own + 1]:
            totals[own] += total
            continue
        for place, value in enumerate(block):
            if not edges[own] <= value < edges[own + 1]:
                own, last = 0, len(totals) - 1
                while own < last:
                    middle = (own + last + 1) // 2
                    own, last = (middle, last) if edges[middle] <= value else (own, middle - 1)
            totals[own] += of_block[place]
    return totals


def _time_edges(low: float, high: float, most_bins: int) -> Float64Array:
    for unit, count in _TIME_STEPS:
        kind, start = f"datetime64[{unit}]", _FIRST_MONDAY if (unit, count) == ("D", 7) else 0
        first, last = (
            np.array([low, high], np.int64).astype("datetime64[us]").astype(kind).astype(np.int64) - start
        ) // count
        if last - first < most_bins:
            break
    edges: Int64Array = (
        (np.arange(first, last + 2) * count + start).astype(kind).astype("datetime64[us]").view(np.int64)
    )
    return edges.astype(np.float64)


def _edges(low: float, high: float, most_bins: int, is_whole: bool) -> Float64Array:
    least = max(high / most_bins - low / most_bins, abs(low) * 1e-12, 1 if is_whole else 1e-300)
    power = math.floor(math.log10(least))
    for multiple in 1, 2, 5, 10, 20, 50:
        first, last = (math.floor(end / float(f"{multiple}e{power}")) for end in (low, high))
        if last - first < most_bins:
            break
    if 0 <= power <= _EXACT_POWERS and max(-first, last + 1) * multiple < 2**53:
        return np.arange(first, last + 2) * float(multiple) * 10.0**power
    # Read from text, an edge such as 0.3 is the very number that a condition would be.
    return np.array([float(f"{place * multiple}e{power}") for place in range(first, last + 2)])
