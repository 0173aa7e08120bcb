"""Figures about a hypergraph as a whole."""

from hypersum.app.http.answers import Answer
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.measure_options import SamplesQuery, SeedQuery
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.engine.measures import MEASURES
from hypersum.engine.queries.components import components
from hypersum.engine.queries.mean_distance import mean_distance
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=FILTERS)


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


@router.get("/statistics", response_model=Statistics)
async def statistics(
    handle: HypergraphDep, samples: SamplesQuery = None, seed: SeedQuery = None, mode: ModeQuery = "exact"
) -> JsonResponse:
    """Count what the filters leave, and measure its mean distance."""
    index, view = await handle.view(mode)

    def answer(token: CancelToken) -> JsonResponse:
        hyperedges, incidences, weight = len(view.weights), view.incidences, int(view.weights.sum())
        if mode == "approximate":
            counts = index.entry.description
            hyperedges, incidences, weight = counts["hyperedges"], counts["incidences"], counts["total_weight"]
        mentions = MEASURES["hyperdegree"].of(view, view.nodes(), token).sum(dtype=float)
        mean, error = mean_distance(view, token, samples=samples, seed=seed or 0)
        return JsonResponse(
            Statistics(
                mode=mode,
                nodes=view.node_count,
                hyperedges=hyperedges,
                total_weight=weight,
                components=len(components(view, token).sizes),
                mean_size=incidences / hyperedges if hyperedges else None,
                mean_record_size=float(mentions) / weight if weight else None,
                mean_distance=mean,
                standard_error=error,
            )
        )

    return await handle.run(answer, "Ask for fewer samples, use mode=approximate")
