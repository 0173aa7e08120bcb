"""HyDRA's density matrix and its objective (Algorithm 2), for nodes and hyperedges alike.

A node cluster and a hyperedge cluster cut a block out of the incidence matrix. The objective is a sum over blocks,
plus 1 for each hyperedge cluster: Equation 1 without its term for weights.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Ints, Longs, kernel
from hypersum.engine.ragged import Ragged


class Blocks(NamedTuple):
    """The blocks that are not empty, with a row for each cluster of the side being merged: the paper's Z.

    Row `i` lies from `starts[i]` up to `starts[i + 1]`. Its block with the other side's cluster `j = others[x]` has
    `ones[x]` ones in `sizes[i] * other_sizes[j]` cells. Their ratio is the density D.
    """

    starts: Longs
    others: Ints
    ones: Longs
    sizes: Longs
    other_sizes: Longs


def count_blocks(incidence: Ragged, cluster_of: Ints, other_cluster_of: Ints) -> Blocks:
    """Count the ones in each block. Both partitions number their clusters from 0, without gaps.

    >>> blocks = count_blocks(Ragged.from_lists([[0, 1], [1, 2]]), np.int32([0, 0]), np.int32([0, 0, 1]))
    >>> blocks.ones.tolist(), cost_of_blocks(blocks)
    ([3, 1], 4)
    """
    sizes, other_sizes = (np.bincount(labels).astype(np.int64, copy=False) for labels in (cluster_of, other_cluster_of))
    starts, most = np.zeros(len(sizes) + 1, np.int64), len(incidence.items)
    blocks = Blocks(starts, np.empty(most, np.int32), np.empty(most, np.int64), sizes, other_sizes)
    members = Ragged.grouping(cluster_of, len(sizes))
    _count(incidence, members, other_cluster_of, np.full(len(other_sizes), -1, np.int64), blocks)
    return blocks._replace(others=blocks.others[: starts[-1]], ones=blocks.ones[: starts[-1]])


@kernel
def is_dense(ones: int, cells: int) -> bool:
    """Say whether the block's supernode is in its superhyperedge: D >= 1/2."""
    return 2 * ones >= cells


@kernel
def block_cost(ones: int, cells: int) -> int:
    """Price a block: one membership and a removal for each zero if it is dense, else an addition for each one."""
    return 1 + cells - ones if is_dense(ones, cells) else ones


@kernel
def cost_of_blocks(blocks: Blocks) -> int:
    """Return terms (b) and (c) of the objective."""
    cost = 0
    for cluster, size in enumerate(blocks.sizes):
        for block in range(blocks.starts[cluster], blocks.starts[cluster + 1]):
            cost += block_cost(blocks.ones[block], size * blocks.other_sizes[blocks.others[block]])
    return cost


@kernel
def _count(incidence: Ragged, members: Ragged, other_cluster_of: Ints, latest_block: Longs, blocks: Blocks) -> None:
    filled = 0
    for cluster in range(len(blocks.sizes)):
        for slot in range(members.starts[cluster], members.starts[cluster + 1]):
            member = members.items[slot]
            for position in range(incidence.starts[member], incidence.starts[member + 1]):
                other = other_cluster_of[incidence.items[position]]
                if latest_block[other] < blocks.starts[cluster]:
                    latest_block[other], blocks.others[filled], blocks.ones[filled] = filled, other, 0
                    filled += 1
                blocks.ones[latest_block[other]] += 1
        blocks.starts[cluster + 1] = filled
