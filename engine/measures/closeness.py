"""Closeness centrality: how near a node is to all the others.

On a disconnected hypergraph it is scaled by the size of the node's component, as in Wasserman and Faust, "Social
Network Analysis: Methods and Applications".
"""

import numpy as np

from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.measures.top_closeness import closeness_of, top_scores
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.traversal.farness import farness


def closeness(graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Float64Array:
    """Return (r - 1)² / ((n - 1) · sum of distances), over the r nodes of each node's component; 0 if r is 1.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["ab", "bc", "de"]))
    >>> closeness(graph, graph.nodes()).round(2).tolist()
    [0.33, 0.5, 0.33, 0.25, 0.25]
    """
    token.spend(len(nodes))
    supernodes = graph.supernode_of.take(nodes)
    if graph.farness is not None:
        return closeness_of(graph, supernodes, graph.farness.take(supernodes))
    distinct, place = np.unique(supernodes, return_inverse=True)
    return closeness_of(graph, distinct, farness(graph.incidence, graph.reach, distinct, token))[place]


register_measure(
    Measure(
        name="closeness",
        title="Closeness",
        definition="(r − 1)² / ((n − 1) · sum of distances), over the r nodes of the node's component, of n in all. "
        "It is 0 if r is 1.",
        compute=closeness,
        top_scores=top_scores,
        follows_hops=True,
        is_lookup=lambda graph: graph.farness is not None,
    )
)
