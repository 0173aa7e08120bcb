"""Weights over time or over a number, in bins with round edges."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int64Array
from hypersum.engine.runtime.kernel import kernel

# Units as NumPy names them, each with the multiples that divide the next one evenly.
_TIME_STEPS = [
    *((unit, count) for unit in ("s", "m") for count in (1, 5, 15, 30)),
    *(("h", count) for count in (1, 3, 6, 12)),
    *(("D", count) for count in (1, 7)),
    *(("M", count) for count in (1, 3, 6)),
    *(("Y", count) for count in (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)),
]
_FIRST_MONDAY = 4
_EXACT_POWERS = 22
"""The powers of ten up to this one are floats exactly."""


class Histogram(NamedTuple):
    """Bin i has the values from `edges[i]` up to, but not including, `edges[i + 1]`."""

    edges: Float64Array
    weights: Int64Array | Float64Array


def histogram(pieces: Sequence[tuple[Float64Array, Any]], most_bins: int, *, is_time: bool) -> Histogram:
    """Add up the weights of some pieces' finite values in the narrowest bins that fit. A time is in microseconds.

    >>> years = np.array([1998.0, 2001, 2004]), np.array([1, 2, 3])
    >>> [part.tolist() for part in histogram([years], 3, is_time=False)]
    [[1995.0, 2000.0, 2005.0], [1, 5]]
    """
    if not (pieces := [piece for piece in pieces if len(piece[0])]):
        return Histogram(np.zeros(0), np.zeros(0, np.int64))
    lows, highs, are_whole = zip(*(_extent(values) for values, _ in pieces), strict=True)
    low, high = min(lows), max(highs)
    edges = _time_edges(low, high, most_bins) if is_time else _edges(low, high, most_bins, all(are_whole))
    return Histogram(edges, reduce(np.add, (_add_up(values, weights, edges) for values, weights in pieces)))


def warm_up() -> None:
    """Compile the kernels."""
    for weights in np.ones(1, np.int64), np.ones(1):
        histogram([(np.zeros(1), weights)], 2, is_time=False)


@kernel
def _extent(values: Float64Array) -> tuple[float, float, bool]:
    """Return the least and the greatest value, and whether all are whole numbers."""
    low, high, is_whole = values[0], values[0], True
    for value in values:
        low, high = min(low, value), max(high, value)
        is_whole &= value == np.floor(value)
    return low, high, is_whole


@kernel
def _add_up(values: Float64Array, weights: Any, edges: Float64Array) -> Any:
    totals, own, run = np.zeros(len(edges) - 1, weights.dtype), 0, 0
    for place, value in enumerate(values):
        # Records mostly come in the order of their times, so the bin is mostly that of the one before.
        if not edges[own] <= value < edges[own + 1]:
            totals[own] += run
            own, high, run = 0, len(totals) - 1, 0
            while own < high:
                middle = (own + high + 1) // 2
                own, high = (middle, high) if edges[middle] <= value else (own, middle - 1)
        run += weights[place]
    totals[own] += run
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
