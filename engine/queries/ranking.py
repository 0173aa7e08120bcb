"""The top k nodes by a measure."""

from typing import Literal

from hypersum.engine.kernel import Floats, Ints, Longs
from hypersum.engine.queries.closeness_centrality import highest, leading_closeness
from hypersum.engine.queries.degree import Estimator, estimate
from hypersum.engine.queries.page_rank import supernode_pagerank
from hypersum.engine.queries.stop import NEVER, Stop
from hypersum.engine.queries.view import View

Measure = Literal["degree", "hyperdegree", "closeness", "pagerank"]


def top(
    view: View, by: Measure, k: int, estimator: Estimator = "mean", stop: Stop | None = None
) -> tuple[Ints, Longs | Floats]:
    """Return the k nodes of highest value, highest first and equal ones by number, and their values."""
    stop = stop or NEVER
    stop.spend(view.node_count)
    # Supernodes are numbered by their first nodes, so the top k nodes are all in the top k supernodes.
    values = _of_supernodes(view, by, max(k, 1), estimator, stop)[view.supernode_of]
    nodes = highest(values, k)
    return nodes, values[nodes]


def _of_supernodes(view: View, by: Measure, k: int, estimator: Estimator, stop: Stop) -> Longs | Floats:
    if by == "closeness":
        return leading_closeness(view, k, stop)
    if by == "pagerank":
        return supernode_pagerank(view, stop)
    if view.statistics is not None and estimator == "mean":
        statistic = view.statistics.degree if by == "degree" else view.statistics.hyperdegree
        return estimate(statistic, view.incidence.sizes, view.supernodes())[0]
    return view.all_neighbor_counts(stop) if by == "degree" else view.hyperdegrees
