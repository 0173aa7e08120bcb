"""HyDRA's greedy merges within groups of candidates: the second half of Algorithm 3, and its incremental cost."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Ints, Longs, kernel
from hypersum.engine.ragged import Ragged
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


class _Anchor(NamedTuple):
    """The growing cluster's row of blocks, indexed by the other side's clusters. It is all zeros between turns."""

    ones: Longs
    dense: Ints
    """Starts with a list of its dense blocks. Only these change in cost when it absorbs a cluster that lacks them."""


def merge_groups(blocks: Blocks, groups: Ragged, cluster_cost: int, rng: np.random.Generator) -> Merges:
    """Let each cluster, in random order, absorb those of its group whose merge lowers the objective.

    `cluster_cost` is term (a): 1 for hyperedge clusters and 0 for node clusters.
    """
    clusters, others = len(blocks.sizes), len(blocks.other_sizes)
    # Each group becomes a ring of the clusters that have been neither absorbed nor an anchor.
    following, preceding = np.arange(clusters, dtype=np.int32), np.arange(clusters, dtype=np.int32)
    successors = np.roll(groups.items, -1)
    successors[groups.starts[1:] - 1] = groups.items[groups.starts[:-1]]
    following[groups.items], preceding[successors] = successors, groups.items
    merges = Merges(np.arange(clusters, dtype=np.int32), np.zeros(clusters, np.int64))
    anchor = _Anchor(np.zeros(others, np.int64), np.empty(others, np.int32))
    turns = rng.permutation(groups.items)
    _take_turns(blocks, turns, following, preceding, cluster_cost, anchor, np.empty(clusters, np.int32), merges)
    return merges


@kernel
def _take_turns(
    blocks: Blocks,
    turns: Ints,
    following: Ints,
    preceding: Ints,
    cluster_cost: int,
    anchor: _Anchor,
    absorbed: Ints,
    merges: Merges,
) -> None:
    nothing = np.int64(0)  # A literal would compile `_absorb` a second time.
    for first in turns:
        if merges.into[first] != first:
            continue
        dense = _absorb(blocks, first, anchor, nothing, nothing)
        size, absorbed[0], count, refusals = blocks.sizes[first], first, 1, 0
        candidate = following[first]
        while candidate != first and refusals < _PATIENCE:
            delta = _delta(blocks, candidate, anchor, size, dense) - cluster_cost
            refusals += 1
            if delta < 0:
                dense = _absorb(blocks, candidate, anchor, size, dense)
                size += blocks.sizes[candidate]
                merges.into[candidate], merges.delta[candidate], absorbed[count] = first, delta, candidate
                count, refusals = count + 1, 0
            candidate = following[candidate]
        for cluster in absorbed[:count]:
            before, after = preceding[cluster], following[cluster]
            following[before], preceding[after] = after, before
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
