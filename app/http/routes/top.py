"""The nodes that rank highest by a measure."""

from typing import Annotated, Any, Literal

from fastapi import Query

from hypersum.app.http.answers import Answer
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS, WEIGHTING
from hypersum.app.http.measure_options import EstimatorQuery, checked_options
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.problems import ProblemError
from hypersum.app.serving.labels import Labelled
from hypersum.engine.measures import MEASURES, ranking
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=[*FILTERS, WEIGHTING])

MeasureName: Any = Literal[tuple(sorted(MEASURES))]


class Ranked(Labelled):
    """A node and its value."""

    value: int | float


@example(mode="exact", by="degree", results=[{"node": "garlic", "value": 88}])
class Ranking(Answer):
    """The nodes with the highest values, highest first."""

    by: MeasureName
    results: list[Ranked]


@router.get("/top", response_model=Ranking)
async def top(
    handle: HypergraphDep,
    by: MeasureName,
    k: Annotated[int, Query(ge=1, le=10_000, description="How many nodes.")] = 15,
    mode: ModeQuery = "exact",
    estimator: EstimatorQuery = None,
) -> JsonResponse:
    """Rank the nodes by a measure."""
    options = checked_options(MEASURES[by], mode, {"estimator": estimator})
    if handle.sight.variant.weight_by is not None and not MEASURES[by].is_weighted:
        takers = " and ".join(name for name, measure in sorted(MEASURES.items()) if measure.is_weighted)
        raise ProblemError("invalid_request", f"Only {takers} take weight_by. Leave it out for {by}.")
    index, view = await handle.view(mode)

    def answer(token: CancelToken) -> JsonResponse:
        nodes, values = ranking.top(view, MEASURES[by], k, token, **options)
        results = [
            Ranked(**index.labels.node(n), value=v) for n, v in zip(index.ids(nodes), values.tolist(), strict=True)
        ]
        return JsonResponse(Ranking(mode=mode, by=by, results=results))

    return await handle.run(answer, "Ask for a smaller k, rank by hyperdegree, use mode=approximate")
