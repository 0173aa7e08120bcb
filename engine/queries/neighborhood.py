"""What lies around a node: its k-hop neighbours, and the hyperedges that hold it."""

import numpy as np

from hypersum.engine.kernel import Ints
from hypersum.engine.queries.breadth_first import explore
from hypersum.engine.queries.stop import NEVER, Stop
from hypersum.engine.queries.view import View


def neighbors(view: View, node: int, hops: int, stop: Stop | None = None) -> tuple[Ints, Ints]:
    """Return the other nodes within `hops` of a node, by distance and then by number, and their distances."""
    stop, supernode = stop or NEVER, view.supernode_of[node]
    if hops < 1 or view.reach[supernode] == 1:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    found, levels = explore(view.incidence, np.array([supernode], np.int32), hops, stop)
    if view.incidence.nodes < view.node_count:
        stop.spend(view.node_count)
        level_of = np.zeros(view.incidence.nodes, np.int32)
        level_of[found] = np.maximum(levels, 1)
        levels = level_of[view.supernode_of]
        found = np.flatnonzero(levels).astype(np.int32)
        levels = levels[found]
    keys = np.sort((levels.astype(np.int64) << 32 | found)[found != node])
    return keys.astype(np.int32), (keys >> 32).astype(np.int32)


def containing(view: View, nodes: Ints, stop: Stop | None = None) -> Ints:
    """Return the rows of the hyperedges that hold all the given nodes, ascending. With no nodes, that is all rows."""
    view.require_exact("Listing hyperedges")
    stop, links = stop or NEVER, view.incidence.links
    if not len(nodes):
        return np.arange(len(view.edge_rows), dtype=np.int32)
    shared, *others = sorted(map(links.row, np.unique(nodes).tolist()), key=len)
    for row in others:
        stop.spend(len(shared))
        shared = shared[row.take(np.searchsorted(row, shared), mode="clip") == shared]
    stop.spend(len(shared))
    return np.sort(view.edge_rows[shared - view.incidence.nodes])
