"""The nodes that rank highest by a measure."""

from typing import Annotated, Any, Literal

from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app.http.answers import Answer
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.measure_options import EstimatorQuery, checked_options
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.engine.measures import MEASURES, ranking
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH)

MeasureName: Any = Literal[tuple(sorted(MEASURES))]


class Ranked(TypedDict):
    """A node and its value."""

    node: str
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
    index, view = await handle.view(mode)

    def answer(token: CancelToken) -> JsonResponse:
        nodes, values = ranking.top(view, MEASURES[by], k, token, **options)
        results = [Ranked(node=n, value=v) for n, v in zip(index.ids(nodes), values.tolist(), strict=True)]
        return JsonResponse(Ranking(mode=mode, by=by, results=results))

    return await handle.run(answer, "Ask for a smaller k, rank by hyperdegree, use mode=approximate")
