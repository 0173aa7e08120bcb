"""Connected components."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken

COMPONENTS = "components"
"""Their key in a graph's cache."""


class Components(NamedTuple):
    """The number of nodes in each connected component, largest first, and each node's place in that list."""

    sizes: Int64Array
    of_node: Int32Array


def components(graph: Graph, token: CancelToken = NEVER_CANCELLED) -> Components:
    """Return the components, largest first and equal ones by their first node.

    In approximate mode, each node of a supernode that no superhyperedge holds is alone.
    """
    return graph.cache.get(COMPONENTS, lambda: _number_components(graph, token), token)


def _number_components(graph: Graph, token: CancelToken) -> Components:
    token.spend(graph.node_count)
    nodes, reach = np.arange(graph.node_count, dtype=np.int32), graph.reach[graph.supernode_of]
    members = Ragged.grouping(graph.supernode_of, graph.incidence.nodes)
    first_of_component = members.items[members.starts[graph.component]]
    token.spend(graph.node_count)
    leader = np.where(reach > 1, first_of_component[graph.supernode_of], nodes)
    leaders = np.flatnonzero(leader == nodes)
    token.spend(graph.node_count)
    leaders = leaders[np.argsort(-reach[leaders], kind="stable")]
    number = np.empty(graph.node_count, np.int32)
    number[leaders] = nodes[: len(leaders)]
    return Components(reach[leaders].astype(np.int64), number[leader])
