"""Degree: the number of a node's distinct neighbours."""

import numpy as np

from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.measures.registry import Measure, Values, register_measure
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def degree(
    view: View, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, estimator: Estimator = "mean"
) -> Values:
    """Return how many other nodes share a hyperedge with each node. An isolated node has 0.

    On a summary, `estimator` chooses the supernode's `mean`, or the paper's `structure`.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> degree(View.exact(Hypergraph.from_names(["abc", "ab", "cd"])), np.array([0, 2], np.int32)).tolist()
    [2, 3]
    """
    token.spend(len(nodes))
    supernodes = view.supernode_of.take(nodes)
    if view.statistics is not None and estimator == "mean":
        return view.statistics.degree.means(view.incidence.sizes, supernodes)
    if view.neighbor_counts.value is None:
        token.spend(0 if view.degree_bounds else view.incidence.extent)
        if len(nodes) < view.node_count:
            return view.count_neighbors(supernodes, token)
    return view.all_neighbor_counts(token).take(supernodes)


def _top_scores(view: View, k: int, token: CancelToken, *, estimator: Estimator = "mean") -> Values:
    """Count only the nodes whose bounds let them be among the top k."""
    nodes, bounds = np.arange(view.node_count, dtype=np.int32), view.degree_bounds
    if bounds is None or k >= len(nodes):
        return degree(view, nodes, token, estimator=estimator)
    scores, contenders = bounds.low.astype(np.int64), nodes[bounds.high >= np.partition(bounds.low, -k)[-k]]
    scores[contenders] = degree(view, contenders, token)
    return scores


register_measure(
    Measure(
        name="degree",
        title="Degree",
        definition="The number of other nodes that share a hyperedge with the node.",
        compute=degree,
        top_scores=_top_scores,
        options=("estimator",),
        bounds=lambda view, nodes: view.require_statistics().degree.bounds(view.supernode_of.take(nodes)),
        through_changes=Snapshot.degrees,
        is_lookup=lambda view: True,
        reported_with=("hyperdegree",),
    )
)
