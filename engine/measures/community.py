"""Community: the cluster that a node belongs to, by Leiden's method. `engine.communities` has the definitions."""

import numpy as np

from hypersum.engine.communities.leiden import leiden
from hypersum.engine.communities.modularity import PairWeights
from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.model.partitions import renumber
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def community(
    graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, resolution: float = 1.0, seed: int = 0
) -> Int64Array:
    """Return each node's community. They are numbered from the largest, and equal ones by their first nodes.

    A higher `resolution` gives smaller communities. A node that shares no hyperedge is alone.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["abc", "ab", "cd", "defg", "efg"]))
    >>> community(graph, graph.nodes()).tolist()
    [1, 1, 2, 2, 0, 0, 0]
    """
    token.spend(graph.incidence.extent)
    pairs = PairWeights.of(graph, token)
    found = leiden(pairs, graph.component, resolution, seed, token)[graph.supernode_of]
    found = renumber(np.where(pairs.strengths[graph.supernode_of] > 0, found, graph.incidence.nodes + graph.nodes()))
    return np.argsort(np.argsort(-np.bincount(found), kind="stable"))[found.take(nodes)]


def modularity(graph: Graph, community_of: Int32Array | Int64Array, resolution: float, token: CancelToken) -> float:
    """Return the modularity of any communities that keep each connected supernode whole."""
    of_supernode = np.empty(graph.incidence.nodes, np.int32)
    of_supernode[graph.supernode_of] = community_of
    return PairWeights.of(graph, token).modularity(of_supernode, resolution)


register_measure(
    Measure(
        name="community",
        title="Community",
        definition="The node's cluster, numbered from 0, largest first. Leiden's method finds them, on the modularity "
        "in which a hyperedge gives each of its pairs weight / (size − 1).",
        compute=community,
        options=("resolution", "seed"),
        is_weighted=True,
        is_global=True,
        is_group=True,
    )
)
