"""HyDRA's density matrix and its objective (Algorithm 2), for nodes and hyperedges alike.

A node cluster and a hyperedge cluster cut a tile out of the incidence matrix. The objective is a sum over tiles,
plus 1 for each hyperedge cluster: Equation 1 without its term for weights.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel


class Tiles(NamedTuple):
    """The tiles that are not empty, with a row for each cluster of the side being merged: the paper's Z.

    Row `i` lies from `starts[i]` up to `starts[i + 1]`. Its tile with the other side's cluster `j = others[x]` has
    `ones[x]` ones in `sizes[i] * other_sizes[j]` cells. Their ratio is the density D.
    """

    starts: Int64Array
    others: Int32Array
    ones: Int64Array
    sizes: Int64Array
    other_sizes: Int64Array


def count_tiles(incidence: Ragged, cluster_of: Int32Array, other_cluster_of: Int32Array) -> Tiles:
    """Count the ones in each tile. Both partitions number their clusters from 0, without gaps.

    >>> tiles = count_tiles(Ragged.from_lists([[0, 1], [1, 2]]), np.int32([0, 0]), np.int32([0, 0, 1]))
    >>> tiles.ones.tolist(), cost_of_tiles(tiles)
    ([3, 1], 4)
    """
    sizes, other_sizes = (np.bincount(labels).astype(np.int64, copy=False) for labels in (cluster_of, other_cluster_of))
    starts, most = np.zeros(len(sizes) + 1, np.int64), len(incidence.items)
    tiles = Tiles(starts, np.empty(most, np.int32), np.empty(most, np.int64), sizes, other_sizes)
    members = Ragged.grouping(cluster_of, len(sizes))
    _count(incidence, members, other_cluster_of, np.full(len(other_sizes), -1, np.int64), tiles)
    return tiles._replace(others=tiles.others[: starts[-1]], ones=tiles.ones[: starts[-1]])


@kernel
def is_dense(ones: int, cells: int) -> bool:
    """Say whether the tile's supernode is in its superhyperedge: D >= 1/2."""
    return 2 * ones >= cells


@kernel
def cost_of_tile(ones: int, cells: int) -> int:
    """Price a tile: one membership and a removal for each zero if it is dense, else an addition for each one."""
    return 1 + cells - ones if is_dense(ones, cells) else ones


@kernel
def cost_of_tiles(tiles: Tiles) -> int:
    """Return terms (b) and (c) of the objective."""
    cost = 0
    for cluster, size in enumerate(tiles.sizes):
        for tile in range(tiles.starts[cluster], tiles.starts[cluster + 1]):
            cost += cost_of_tile(tiles.ones[tile], size * tiles.other_sizes[tiles.others[tile]])
    return cost


@kernel
def _count(
    incidence: Ragged, members: Ragged, other_cluster_of: Int32Array, latest_tile: Int64Array, tiles: Tiles
) -> None:
    filled = 0
    for cluster in range(len(tiles.sizes)):
        for slot in range(members.starts[cluster], members.starts[cluster + 1]):
            member = members.items[slot]
            for position in range(incidence.starts[member], incidence.starts[member + 1]):
                other = other_cluster_of[incidence.items[position]]
                if latest_tile[other] < tiles.starts[cluster]:
                    latest_tile[other], tiles.others[filled], tiles.ones[filled] = filled, other, 0
                    filled += 1
                tiles.ones[latest_tile[other]] += 1
        tiles.starts[cluster + 1] = filled
