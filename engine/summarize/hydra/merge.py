"""HyDRA's greedy merges within groups of candidates: the second half of Algorithm 3, and its incremental cost."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import next_below
from hypersum.engine.summarize.hydra.objective import Tiles, cost_of_tile, is_dense

_PATIENCE = 32
"""An anchor's turn ends after this many refusals in a row, so a group's work is linear in its size."""


class Merges(NamedTuple):
    """For each cluster, the anchor that absorbed it, or itself, and the change in the objective from that merge."""

    into: Int32Array
    delta: Int64Array

    def new_labels(self) -> Int32Array:
        """Return each cluster's number after the merges: from 0, without gaps."""
        survives = self.into == np.arange(len(self.into))
        return (np.cumsum(survives, dtype=np.int32) - 1)[self.into]


class _Ring(NamedTuple):
    """Links the clusters of a group that have been neither absorbed nor an anchor, in the group's order."""

    following: Int32Array
    preceding: Int32Array


class _Anchor(NamedTuple):
    """The growing cluster."""

    ones: Int64Array
    """Its row of tiles, indexed by the other side's clusters. It is all zeros between turns."""
    dense: Int32Array
    """Starts with a list of its dense tiles. Only these change in cost when it absorbs a cluster that lacks them."""
    parts: Int32Array
    """Starts with a list of the clusters that it is made of."""


def merge_groups(tiles: Tiles, groups: Ragged, cluster_cost: int, rng: np.random.Generator) -> Merges:
    """Let each cluster, in random order, absorb those of its group whose merge lowers the objective.

    `cluster_cost` is term (a): 1 for hyperedge clusters and 0 for node clusters.
    """
    clusters, others = len(tiles.sizes), len(tiles.other_sizes)
    ring = _Ring(np.empty(clusters, np.int32), np.empty(clusters, np.int32))
    successors = np.roll(groups.items, -1)
    successors[groups.starts[1:] - 1] = groups.items[groups.starts[:-1]]
    ring.following[groups.items], ring.preceding[successors] = successors, groups.items
    turns = groups.items.copy()
    _shuffle_each(Ragged(groups.starts, turns), rng.integers(2**64, size=1, dtype=np.uint64))
    anchor = _Anchor(np.zeros(others, np.int64), np.empty(others, np.int32), np.empty(clusters, np.int32))
    merges = Merges(np.arange(clusters, dtype=np.int32), np.zeros(clusters, np.int64))
    _take_turns(tiles, turns, ring, cluster_cost, anchor, merges)
    return merges


@kernel
def _shuffle_each(groups: Ragged, state: UInt64Array) -> None:
    """Shuffle within groups only, so that a group's rows stay in the processor's cache for all its turns."""
    for group in range(len(groups.starts) - 1):
        start = groups.starts[group]
        for slot in range(start + 1, groups.starts[group + 1]):
            other = start + next_below(state, slot - start + 1)
            groups.items[slot], groups.items[other] = groups.items[other], groups.items[slot]


@kernel
def _take_turns(
    tiles: Tiles, turns: Int32Array, ring: _Ring, cluster_cost: int, anchor: _Anchor, merges: Merges
) -> None:
    nothing = int(np.int64(0))  # A literal would compile `_absorb` a second time.
    for first in turns:
        candidate = ring.following[first]
        if merges.into[first] != first or candidate == first:
            continue
        dense = _absorb(tiles, first, anchor, nothing, nothing)
        size, anchor.parts[0], parts, refusals = tiles.sizes[first], first, 1, 0
        while candidate != first and refusals < _PATIENCE:
            delta = _delta(tiles, candidate, anchor, size, dense) - cluster_cost
            refusals += 1
            if delta < 0:
                dense = _absorb(tiles, candidate, anchor, size, dense)
                size += tiles.sizes[candidate]
                merges.into[candidate], merges.delta[candidate], anchor.parts[parts] = first, delta, candidate
                parts, refusals = parts + 1, 0
            candidate = ring.following[candidate]
        for part in range(parts):
            cluster = anchor.parts[part]
            before, after = ring.preceding[cluster], ring.following[cluster]
            ring.following[before], ring.preceding[after] = after, before
            for tile in range(tiles.starts[cluster], tiles.starts[cluster + 1]):
                anchor.ones[tiles.others[tile]] = 0


@kernel
def _delta(tiles: Tiles, cluster: int, anchor: _Anchor, size: int, dense: int) -> int:
    """Return the change in terms (b) and (c) if the anchor absorbed the cluster: the paper's computeDeltaCost."""
    merged_size, delta = size + tiles.sizes[cluster], 0
    # First the anchor grows by as many empty rows as the cluster has, then those rows get the cluster's ones.
    for slot in range(dense):
        ones, width = anchor.ones[anchor.dense[slot]], tiles.other_sizes[anchor.dense[slot]]
        delta += cost_of_tile(ones, merged_size * width) - cost_of_tile(ones, size * width)
    for tile in range(tiles.starts[cluster], tiles.starts[cluster + 1]):
        ones, width = anchor.ones[tiles.others[tile]], tiles.other_sizes[tiles.others[tile]]
        delta += cost_of_tile(ones + tiles.ones[tile], merged_size * width) - cost_of_tile(ones, merged_size * width)
        delta -= cost_of_tile(tiles.ones[tile], tiles.sizes[cluster] * width)
    return delta


@kernel
def _absorb(tiles: Tiles, cluster: int, anchor: _Anchor, size: int, dense: int) -> int:
    """Add the cluster's ones to the anchor's, and return the anchor's new number of dense tiles."""
    for tile in range(tiles.starts[cluster], tiles.starts[cluster + 1]):
        other = tiles.others[tile]
        if anchor.ones[other] == 0 or not is_dense(anchor.ones[other], size * tiles.other_sizes[other]):
            anchor.dense[dense] = other
            dense += 1
        anchor.ones[other] += tiles.ones[tile]
    kept = 0
    for slot in range(dense):
        other = anchor.dense[slot]
        if is_dense(anchor.ones[other], (size + tiles.sizes[cluster]) * tiles.other_sizes[other]):
            anchor.dense[kept] = other
            kept += 1
    return kept
