"""The nodes within some hops of a node."""

import numpy as np

from hypersum.engine.queries.graphs import Topology
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.traversal.bfs import bfs


def neighbors(
    graph: Topology, node: int, hops: int, token: CancelToken = NEVER_CANCELLED
) -> tuple[Int32Array, Int32Array]:
    """Return the other nodes within `hops` of a node, by distance and then by number, and their distances."""
    supernode = graph.supernode_of[node]
    if hops < 1 or graph.reach[supernode] == 1:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    found, levels = bfs(graph.incidence, np.array([supernode], np.int32), hops, token)
    if graph.incidence.nodes < graph.node_count:
        token.spend(graph.node_count)
        level_of = np.zeros(graph.incidence.nodes, np.int32)
        level_of[found] = np.maximum(levels, 1)
        levels = level_of[graph.supernode_of]
        found = np.flatnonzero(levels).astype(np.int32)
        levels = levels[found]
    keys = np.sort((levels.astype(np.int64) << 32 | found)[found != node])
    return keys.astype(np.int32), (keys >> 32).astype(np.int32)
