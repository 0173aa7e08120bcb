"""Random choices among the links of a vertex, by weight, in constant time: Walker's alias method.

The table is built as in Vose, "A Linear Algorithm for Generating Random Numbers with a Given Distribution".
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import next_unit
from hypersum.engine.traversal.incidence_index import IncidenceIndex

_BUCKET = np.dtype([("share", np.float64), ("own", np.int32), ("alias", np.int32)])

Buckets = np.ndarray[tuple[int, ...], np.dtype[np.void]]


class AliasTable(NamedTuple):
    """A bucket for each link, and the total weight of each row.

    A draw takes one of a row's buckets uniformly. That gives its `own` vertex with probability `share`, and otherwise
    its `alias`. The three lie together, so a draw waits for memory once.
    """

    buckets: Buckets
    totals: Float64Array

    @classmethod
    def of(cls, incidence: IncidenceIndex, rows: int, weights: Float64Array, token: CancelToken) -> "AliasTable":
        """Make buckets for the first `rows` vertices, given a weight for every vertex."""
        starts = incidence.starts[: rows + 1]
        alias_table = cls(np.empty(starts[-1], _BUCKET), np.empty(rows))
        pending = np.empty(np.diff(starts).max(initial=0), np.int64)
        token.spend(_fill(starts, incidence.items, weights, alias_table, pending, token.signal))
        return alias_table


@kernel
def draw_link(buckets: Buckets, first: int, end: int, state: UInt64Array) -> int:
    """Draw a vertex from a row that is not empty."""
    point = next_unit(state) * (end - first)
    bucket = buckets[np.uint64(first + int(point))]
    return int(bucket.own if point - int(point) < bucket.share else bucket.alias)


@kernel
def draw_gap(rate: float, state: UInt64Array) -> float:
    """Draw the wait for the next event of a Poisson process."""
    return float(-np.log(1.0 - next_unit(state)) / rate)


@kernel
def _fill(
    starts: Int64Array,
    items: Int32Array,
    weights: Float64Array,
    alias_table: AliasTable,
    pending: Int64Array,
    signal: Int64Array,
) -> int:
    """Top up each bucket whose share is below 1 from one above. They wait at the two ends of `pending`."""
    buckets, totals = alias_table
    for row in range(len(totals)):
        first, end, total = starts[row], starts[row + 1], 0.0
        for position in range(first, end):
            total += weights[items[position]]
        totals[row] = total
        light, heavy = 0, end - first
        for position in range(first, end):
            bucket = buckets[position]
            bucket.own = bucket.alias = items[position]
            bucket.share = weights[items[position]] / total * (end - first)
            if bucket.share < 1:
                pending[light] = position
                light += 1
            else:
                heavy -= 1
                pending[heavy] = position
        while light and heavy < end - first:
            taker, giver = buckets[pending[light - 1]], buckets[pending[heavy]]
            taker.alias = giver.own
            giver.share -= 1 - taker.share
            if giver.share < 1:
                pending[light - 1] = pending[heavy]
                heavy += 1
            else:
                light -= 1
        if is_cancelled(signal, end):
            return int(end)
    return len(buckets)
