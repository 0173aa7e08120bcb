"""Hyperdegree: the total weight of a node's hyperedges."""

from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.measures.registry import Measure, Values, register_measure
from hypersum.engine.model.degree_statistics import Estimator
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def hyperdegree(
    view: View, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, estimator: Estimator = "mean"
) -> Values:
    """Return the sum of the weights of each node's hyperedges. An isolated node has 0.

    On a summary, `estimator` chooses the supernode's `mean`, or the paper's `structure`.

    >>> import numpy as np
    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> hyperdegree(View.exact(Hypergraph.from_names(["abc", "ab"], [1, 5])), np.array([0, 2], np.int32)).tolist()
    [6, 1]
    """
    token.spend(len(nodes))
    supernodes = view.supernode_of.take(nodes)
    if view.statistics is not None and estimator == "mean":
        return view.statistics.hyperdegree.means(view.incidence.sizes, supernodes)
    return view.hyperdegrees.take(supernodes)


register_measure(
    Measure(
        name="hyperdegree",
        title="Hyperdegree",
        definition="How many hyperedges hold the node, each counted by its weight. "
        "XGI and HyperNetX call this its degree.",
        compute=hyperdegree,
        is_weighted=True,
        options=("estimator",),
        bounds=lambda view, nodes: view.require_statistics().hyperdegree.bounds(view.supernode_of.take(nodes)),
        through_changes=Snapshot.hyperdegrees,
        is_lookup=lambda view: True,
    )
)
