"""HyDRA's greedy merges within groups of candidates: the second half of Algorithm 3, and its incremental cost."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Ints, Longs, Words, kernel
from hypersum.engine.ragged import Ragged
from hypersum.engine.randomness import next_below
from hypersum.engine.summarize.hydra_blocks import Blocks, block_cost, is_dense

_PATIENCE = 32
"""An anchor's turn ends after this many refusals in a row, so a group's work is linear in its size."""


class Merges(NamedTuple):
    """For each cluster, the anchor that absorbed it, or itself, and the change in the objective from that merge."""

    into: Ints
    delta: Longs

    def new_labels(self) -> Ints:
        """Return each cluster's number after the merges: from 0, without gaps."""
        survives = self.into == np.arange(len(self.into))
        return (np.cumsum(survives, dtype=np.int32) - 1)[self.into]


class _Ring(NamedTuple):
    """Links the clusters of a group that have been neither absorbed nor an anchor, in the group's order."""

    following: Ints
    preceding: Ints


class _Anchor(NamedTuple):
    """The growing cluster."""

    ones: Longs
    """Its row of blocks, indexed by the other side's clusters. It is all zeros between turns."""
    dense: Ints
    """Starts with a list of its dense blocks. Only these change in cost when it absorbs a cluster that lacks them."""
    parts: Ints
    """Starts with a list of the clusters that it is made of."""


def merge_groups(blocks: Blocks, groups: Ragged, cluster_cost: int, rng: np.random.Generator) -> Merges:
    """Let each cluster, in random order, absorb those of its group whose merge lowers the objective.

    `cluster_cost` is term (a): 1 for hyperedge clusters and 0 for node clusters.
    """
    clusters, others = len(blocks.sizes), len(blocks.other_sizes)
    ring = _Ring(np.empty(clusters, np.int32), np.empty(clusters, np.int32))
    successors = np.roll(groups.items, -1)
    successors[groups.starts[1:] - 1] = groups.items[groups.starts[:-1]]
    ring.following[groups.items], ring.preceding[successors] = successors, groups.items
    turns = groups.items.copy()
    _shuffle_each(Ragged(groups.starts, turns), rng.integers(2**64, size=1, dtype=np.uint64))
    anchor = _Anchor(np.zeros(others, np.int64), np.empty(others, np.int32), np.empty(clusters, np.int32))
    merges = Merges(np.arange(clusters, dtype=np.int32), np.zeros(clusters, np.int64))
    _take_turns(blocks, turns, ring, cluster_cost, anchor, merges)
    return merges


@kernel
def _shuffle_each(groups: Ragged, state: Words) -> None:
    """Shuffle within groups only, so that a group's rows stay in the processor's cache for all its turns."""
    for group in range(len(groups.starts) - 1):
        start = groups.starts[group]
        for slot in range(start + 1, groups.starts[group + 1]):
            other = start + next_below(state, slot - start + 1)
            groups.items[slot], groups.items[other] = groups.items[other], groups.items[slot]


@kernel
def _take_turns(blocks: Blocks, turns: Ints, ring: _Ring, cluster_cost: int, anchor: _Anchor, merges: Merges) -> None:
    nothing = int(np.int64(0))  # A literal would compile `_absorb` a second time.
    for first in turns:
        candidate = ring.following[first]
        if merges.into[first] != first or candidate == first:
            continue
        dense = _absorb(blocks, first, anchor, nothing, nothing)
        size, anchor.parts[0], parts, refusals = blocks.sizes[first], first, 1, 0
        while candidate != first and refusals < _PATIENCE:
            delta = _delta(blocks, candidate, anchor, size, dense) - cluster_cost
            refusals += 1
            if delta < 0:
                dense = _absorb(blocks, candidate, anchor, size, dense)
                size += blocks.sizes[candidate]
                merges.into[candidate], merges.delta[candidate], anchor.parts[parts] = first, delta, candidate
                parts, refusals = parts + 1, 0
            candidate = ring.following[candidate]
        for part in range(parts):
            cluster = anchor.parts[part]
            before, after = ring.preceding[cluster], ring.following[cluster]
            ring.following[before], ring.preceding[after] = after, before
            for block in range(blocks.starts[cluster], blocks.starts[cluster + 1]):
                anchor.ones[blocks.others[block]] = 0


@kernel
def _delta(blocks: Blocks, cluster: int, anchor: _Anchor, size: int, dense: int) -> int:
    """Return the change in terms (b) and (c) if the anchor absorbed the cluster: the paper's computeDeltaCost."""
    merged_size, delta = size + blocks.sizes[cluster], 0
    # First the anchor grows by as many empty rows as the cluster has, then those rows get the cluster's ones.
    for slot in range(dense):
        ones, width = anchor.ones[anchor.dense[slot]], blocks.other_sizes[anchor.dense[slot]]
        delta += block_cost(ones, merged_size * width) - block_cost(ones, size * width)
    for block in range(blocks.starts[cluster], blocks.starts[cluster + 1]):
        ones, width = anchor.ones[blocks.others[block]], blocks.other_sizes[blocks.others[block]]
        delta += block_cost(ones + blocks.ones[block], merged_size * width) - block_cost(ones, merged_size * width)
        delta -= block_cost(blocks.ones[block], blocks.sizes[cluster] * width)
    return delta


@kernel
def _absorb(blocks: Blocks, cluster: int, anchor: _Anchor, size: int, dense: int) -> int:
    """Add the cluster's ones to the anchor's, and return the anchor's new number of dense blocks."""
    for block in range(blocks.starts[cluster], blocks.starts[cluster + 1]):
        other = blocks.others[block]
        if anchor.ones[other] == 0 or not is_dense(anchor.ones[other], size * blocks.other_sizes[other]):
            anchor.dense[dense] = other
            dense += 1
        anchor.ones[other] += blocks.ones[block]
    kept = 0
    for slot in range(dense):
        other = anchor.dense[slot]
        if is_dense(anchor.ones[other], (size + blocks.sizes[cluster]) * blocks.other_sizes[other]):
            anchor.dense[kept] = other
            kept += 1
    return kept
