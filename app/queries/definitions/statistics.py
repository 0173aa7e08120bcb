"""Figures about a hypergraph as a whole."""

from collections.abc import Hashable

from hypersum.app.queries.measuring import (
    Samples,
    Seed,
)
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, register_query
from hypersum.app.queries.shapes import (
    Answer,
    example,
)
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.measures import MEASURES
from hypersum.engine.queries.components import components
from hypersum.engine.queries.mean_distance import mean_distance


@example(
    mode="exact",
    nodes=3,
    hyperedges=2,
    total_weight=5,
    components=1,
    mean_size=2.0,
    mean_record_size=2.0,
    mean_distance=1.33,
    standard_error=0.0,
)
class Statistics(Answer):
    """`mean_size` is over distinct hyperedges, and `mean_record_size` counts each as often as its weight.

    `mean_distance` is over connected pairs. A mean of nothing is null.
    The `standard_error` is that of the mean distance, and 0 if every pair was measured.
    """

    nodes: int
    hyperedges: int
    total_weight: int
    components: int
    mean_size: float | None
    mean_record_size: float | None
    mean_distance: float | None
    standard_error: float


@register_query(
    "statistics",
    Statistics,
    modes=BOTH_MODES,
    takes=(*FILTERS, "min_shared", "weight_by"),
    advice="Ask for fewer samples, use mode=approximate",
)
class StatisticsQuery(Query):
    """Count what the filters leave, and measure its mean distance."""

    samples: Samples = None
    seed: Seed = None

    def check(self, view: View) -> None:
        view.require_weighted_hops()

    def result_key(self, view: View) -> Hashable:
        return self

    def run(self, plan: Plan) -> Statistics:
        graph, hops, token = plan.graph().graph, plan.hop_graph().graph, plan.token
        hyperedges, incidences, weight = len(graph.weights), graph.incidences, int(graph.weights.sum())
        if plan.view.mode == "approximate":
            counts = plan.version.entry.description
            hyperedges, incidences, weight = counts["hyperedges"], counts["incidences"], counts["total_weight"]
        mentions = MEASURES["hyperdegree"].of(graph, graph.nodes(), token).sum(dtype=float)
        mean, error = mean_distance(hops, token, samples=self.samples, seed=self.seed or 0)
        return Statistics(
            mode=plan.view.mode,
            nodes=graph.node_count,
            hyperedges=hyperedges,
            total_weight=weight,
            components=len(components(hops, token).sizes),
            mean_size=incidences / hyperedges if hyperedges else None,
            mean_record_size=float(mentions) / weight if weight else None,
            mean_distance=mean,
            standard_error=error,
        )
