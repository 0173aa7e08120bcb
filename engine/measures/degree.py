"""Degree: the number of a node's distinct neighbours."""

import numpy as np

from hypersum.engine.measures.registry import Measure, Values, register_measure
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.queries.graphs import ExactGraph, Graph, SummaryGraph
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.scan.scan import Scan


def degree(
    graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, estimator: Estimator = "mean"
) -> Values:
    """Return how many other nodes share a hyperedge with each node. An isolated node has 0.

    On a summary, `estimator` chooses the supernode's `mean`, or the paper's `structure`.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> degree(ExactGraph.of(Hypergraph.from_names(["abc", "ab", "cd"])), np.array([0, 2], np.int32)).tolist()
    [2, 3]
    """
    token.spend(len(nodes))
    supernodes = graph.supernode_of.take(nodes)
    if isinstance(graph, SummaryGraph) and estimator == "mean":
        return graph.statistics.degree.means(graph.incidence.sizes, supernodes)
    if len(nodes) < graph.node_count and graph.known_neighbor_counts() is None:
        return graph.count_neighbors(supernodes, token)
    return graph.all_neighbor_counts(token).take(supernodes).astype(np.int64)


def _top_scores(graph: Graph, k: int, token: CancelToken, *, estimator: Estimator = "mean") -> Values:
    """Count only the nodes whose bounds let them be among the top k."""
    nodes, bounds = graph.nodes(), graph.degree_bounds if isinstance(graph, ExactGraph) else None
    if bounds is None or k >= len(nodes):
        return degree(graph, nodes, token, estimator=estimator)
    scores = bounds.low.astype(np.int64)
    contenders = nodes[bounds.high >= np.partition(bounds.low, -k)[-k]]
    scores[contenders] = degree(graph, contenders, token)
    return scores


register_measure(
    Measure(
        name="degree",
        title="Degree",
        definition="The number of other nodes that share a hyperedge with the node.",
        compute=degree,
        top_scores=_top_scores,
        options=("estimator",),
        bounds=lambda graph, nodes: graph.statistics.degree.bounds(graph.supernode_of.take(nodes)),
        local=Scan.degrees,
        follows_hops=True,
        is_lookup=lambda graph: True,
        reported_with=("hyperdegree",),
    )
)
