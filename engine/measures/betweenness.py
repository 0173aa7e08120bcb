"""Betweenness centrality: how many shortest walks between other nodes pass a node.

It is from Freeman, "A Set of Measures of Centrality Based on Betweenness". The estimate from a sample of sources is
that of Brandes and Pich, "Centrality Estimation in Large Networks".
"""

import numpy as np

from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.traversal.brandes import summed_dependencies


def betweenness(
    graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, samples: int | None = None, seed: int = 0
) -> Float64Array:
    """Return the sum, over unordered pairs of other nodes, of the share of their shortest walks that pass each node.

    Walks through different distinct hyperedges differ, and weights play no part. An unconnected pair adds nothing.
    With `samples`, only so many nodes are sources, and the sum is scaled up. The estimate has no bias.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["ab", "abx", "bd", "ac", "cd"]))
    >>> betweenness(graph, graph.nodes())[:4].round(2).tolist()
    [1.67, 1.67, 0.33, 0.33]
    """
    token.spend(graph.incidence.extent)
    # Only a node in a component of three or more is an end of a walk that passes another.
    sources = graph.supernode_of[graph.reach[graph.supernode_of] > 2]
    scale = 1 / 2
    if samples is not None and samples < len(sources):
        scale *= len(sources) / samples
        sources = np.random.default_rng(seed).choice(sources, samples, replace=False)
    distinct, repeats = np.unique(sources, return_counts=True)
    # Searches share the most work if they are in one component, and reach the bulk of it at the same level.
    order = np.lexsort(
        (graph.incidence.starts[distinct + 1] - graph.incidence.starts[distinct], graph.component[distinct])
    )
    totals = summed_dependencies(graph.incidence, distinct[order], scale * repeats[order].astype(np.float64), token)
    return totals.take(graph.supernode_of.take(nodes))


register_measure(
    Measure(
        name="betweenness",
        title="Betweenness",
        definition="Over unordered pairs of other nodes, the summed share of their shortest walks that pass the node. "
        "Walks through different distinct hyperedges differ. It is not normalized.",
        compute=betweenness,
        options=("samples", "seed"),
        is_global=True,
    )
)
