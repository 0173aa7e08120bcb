"""What lies around a node: its k-hop neighbours, and the hyperedges that hold it."""

import numpy as np

from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.traversal.bfs import bfs


def neighbors(view: View, node: int, hops: int, token: CancelToken = NEVER_CANCELLED) -> tuple[Int32Array, Int32Array]:
    """Return the other nodes within `hops` of a node, by distance and then by number, and their distances."""
    supernode = view.supernode_of[node]
    if hops < 1 or view.reach[supernode] == 1:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    found, levels = bfs(view.incidence, np.array([supernode], np.int32), hops, token)
    if view.incidence.nodes < view.node_count:
        token.spend(view.node_count)
        level_of = np.zeros(view.incidence.nodes, np.int32)
        level_of[found] = np.maximum(levels, 1)
        levels = level_of[view.supernode_of]
        found = np.flatnonzero(levels).astype(np.int32)
        levels = levels[found]
    keys = np.sort((levels.astype(np.int64) << 32 | found)[found != node])
    return keys.astype(np.int32), (keys >> 32).astype(np.int32)


def containing(view: View, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int32Array:
    """Return the rows of the hyperedges that hold all the given nodes, ascending. With no nodes, that is all rows."""
    view.require_exact("Listing hyperedges")
    links = view.incidence.links
    if not len(nodes):
        return np.arange(len(view.edge_rows), dtype=np.int32)
    shared, *others = sorted(map(links.row, np.unique(nodes).tolist()), key=len)
    for row in others:
        token.spend(len(shared))
        shared = shared[row.take(np.searchsorted(row, shared), mode="clip") == shared]
    token.spend(16 * len(shared))
    return np.sort(view.edge_rows[shared - view.incidence.nodes])
