"""A view's rows as a search for itemsets takes them: only the common nodes, commonest first, and equal rows merged."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypersum.engine.mining.row_search import RowFrame, holders_of
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.scan.scan import RowWeights, Scan

_UNITS = 2**61
"""The most that all the weights add up to, once they are whole."""


class Transactions(NamedTuple):
    """The search names a node by its place in `nodes`, which are in the order of their ids."""

    nodes: Int32Array
    root: RowFrame
    core: Int32Array
    """The nodes that every set must hold."""
    perfect: Int32Array
    """The others that are in every row."""
    weight: int


class WeightedRows:
    """The rows that hold some `required` nodes. Weights are whole `units`, so that equal sums are exactly equal."""

    def __init__(
        self,
        scan: Scan,
        weights: RowWeights | None,
        required: Int32Array,
        allowed: BoolArray | None,
        token: CancelToken,
    ) -> None:
        self._scan, self._required, self._token = scan, np.unique(required), token
        self.units, whole = _as_whole(weights) if weights else (1.0, scan.weights)
        self.total = sum(int(own.sum()) for own in whole) if weights else scan.total_weight(token)
        """The weight of all the view's rows."""
        if len(required) or weights:
            rows = scan.rows_with_all(self._required, token)
            self._weights: RowWeights = [_only(own, kept) for own, kept in zip(whole, rows, strict=True)]
            self.counts: Int64Array = scan.sums_by_node(rows, self._weights, token)
        else:
            self._weights, self.counts = whole, scan.all_hyperdegrees(token)
        self._weight = self.counts.item(required[0]) if len(required) else self.total
        self._is_free = np.ones(len(self.counts), np.bool_) if allowed is None else allowed.copy()
        self._is_free[required] = False

    def floors(self) -> list[int]:
        """Return falling counts. Four times as many nodes reach each as reach the one before, and the last is 1."""
        counts = np.sort(self.counts[self._is_free & (self.counts > 0)])[::-1]
        places = [32 * 4**step for step in range(16) if 32 * 4**step < len(counts)]
        return list(dict.fromkeys([*counts[places].tolist(), 1]))

    def with_least(self, least: int, *, is_closed: bool) -> Transactions:
        """Return the transactions with only the nodes that reach a count."""
        nodes = np.union1d(np.flatnonzero(self._is_free & (self.counts >= least)), self._required).astype(np.int32)
        nodes = nodes[self._scan.table.nodes.id_order(nodes)]
        counts, is_free = self.counts[nodes], self._is_free[nodes]
        core, perfect = (np.flatnonzero(own).astype(np.int32) for own in (~is_free, is_free & (counts == self._weight)))
        others = np.flatnonzero(is_free & (counts < self._weight))
        names = others[np.argsort(-counts[others], kind="stable")].astype(np.int32)
        holders = zip(self._scan.rows_of_each(nodes[names], self._token), self._weights, strict=True)
        parts = [own.transpose(len(weights)) for own, weights in holders]
        self._token.spend()
        rows, weights = _merged(
            parts[0] if len(parts) == 1 else Ragged.concatenate(parts), np.concatenate(self._weights)
        )
        index = holders_of(rows, len(names), is_closed)
        root = RowFrame(rows, weights, index, names, counts[names], len(names), len(core), len(perfect))
        return Transactions(nodes, root, core, perfect, self._weight)


def _as_whole(weights: RowWeights) -> tuple[float, Sequence[Int64Array]]:
    """Return how many units make a weight of 1, and the weights in those. It is a power of two, or else 1."""
    total = sum(float(own.sum()) for own in weights)
    is_whole = total <= _UNITS and all(np.array_equal(own, np.rint(own)) for own in weights)
    units = 1.0 if is_whole else math.ldexp(_UNITS, min(-math.frexp(total)[1], 900))
    return units, [np.rint(own * units).astype(np.int64) for own in weights]


def _only(weights: Int64Array, rows: Int32Array) -> Int64Array:
    kept = np.zeros_like(weights)
    kept[rows] = weights[rows]
    return kept


@kernel
def _merged(rows: Ragged, weights: Int64Array) -> tuple[Ragged, Int64Array]:
    """Merge equal rows, in place. Those with no weight or with fewer than two nodes go."""
    (starts, items), used = rows, 0
    for row in range(len(weights)):
        used += (starts[row + 1] - starts[row] > 1) & (weights[row] > 0)
    bits = 4
    while 1 << bits < 2 * used:
        bits += 1
    slots, count = np.full(1 << bits, -1, np.int32), 0
    new_starts, new_weights = np.zeros(used + 1, np.int64), np.empty(used, np.int64)
    for row in range(len(weights)):
        first, size, target, key = starts[row], starts[row + 1] - starts[row], new_starts[count], np.uint64(0)
        if size < 2 or weights[row] == 0:
            continue
        for place in range(size):
            items[np.uint64(target + place)] = item = items[np.uint64(first + place)]
            key = (key + np.uint64(item + 1)) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64((key ^ key >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits))
        while slots[slot] >= 0 and not _is_equal(items, new_starts, slots[slot], target, size):
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] >= 0:
            new_weights[slots[slot]] += weights[row]
        else:
            slots[slot], new_weights[count], new_starts[count + 1] = count, weights[row], target + size
            count += 1
    return Ragged(new_starts[: count + 1], items[: new_starts[count]]), new_weights[:count]


@kernel
def _is_equal(items: Int32Array, starts: Int64Array, row: int, other: int, size: int) -> bool:
    if starts[row + 1] - starts[row] != size:
        return False
    place = 0
    while place < size and items[starts[row] + place] == items[other + place]:
        place += 1
    return place == size
