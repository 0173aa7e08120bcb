"""Hyperdegree: the total weight of a node's hyperedges."""

from hypersum.engine.measures.registry import Measure, Values, register_measure
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.queries.graphs import Graph, SummaryGraph, widened
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.scan.scan import Scan


def hyperdegree(
    graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, estimator: Estimator = "mean"
) -> Values:
    """Return the sum of the weights of each node's hyperedges. An isolated node has 0.

    On a summary, `estimator` chooses the supernode's `mean`, or the paper's `structure`.

    >>> import numpy as np
    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> hyperdegree(ExactGraph.of(Hypergraph.from_names(["abc", "ab"], [1, 5])), np.array([0, 2], np.int32)).tolist()
    [6, 1]
    """
    token.spend(len(nodes))
    supernodes = graph.supernode_of.take(nodes)
    if isinstance(graph, SummaryGraph) and estimator == "mean":
        return graph.statistics.hyperdegree.means(graph.incidence.sizes, supernodes)
    return widened(graph.hyperdegrees.take(supernodes))


def _top_scores(graph: Graph, k: int, token: CancelToken, *, estimator: Estimator = "mean") -> Values:
    """Return all the values. They are only looked up, so no cache should keep a copy."""
    return hyperdegree(graph, graph.nodes(), token, estimator=estimator)


register_measure(
    Measure(
        name="hyperdegree",
        title="Hyperdegree",
        definition="How many hyperedges hold the node, each counted by its weight. "
        "XGI and HyperNetX call this its degree.",
        compute=hyperdegree,
        top_scores=_top_scores,
        is_weighted=True,
        options=("estimator",),
        bounds=lambda graph, nodes: graph.statistics.hyperdegree.bounds(graph.supernode_of.take(nodes)),
        local=Scan.hyperdegrees,
        summed=Scan.all_hyperdegrees,
        is_lookup=lambda graph: True,
    )
)
