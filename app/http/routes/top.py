"""The nodes that rank highest by a measure."""

from typing import Annotated

from fastapi import Query

from hypersum.app.http.answers import Answer
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS, WEIGHTING
from hypersum.app.http.handle import TRY_A_JOB
from hypersum.app.http.measure_options import MeasureName, OptionsDep, chosen_measures
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.labels import Labelled
from hypersum.engine.measures import ranking
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=[*FILTERS, WEIGHTING])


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
    options: OptionsDep,
    k: Annotated[int, Query(ge=1, le=10_000, description="How many nodes.")] = 15,
    mode: ModeQuery = "exact",
) -> JsonResponse:
    """Rank the nodes by a measure."""
    (chosen,) = chosen_measures([by], mode, options, handle.asked.variant.weight_by)
    index, view = await handle.view_with_kept_measures(mode, [chosen])

    def answer(token: CancelToken) -> JsonResponse:
        nodes, values = ranking.top(view, chosen.measure, k, token, **chosen.options)
        results = [
            Ranked(**index.labels.node(n), value=v) for n, v in zip(index.ids(nodes), values.tolist(), strict=True)
        ]
        return JsonResponse(Ranking(mode=mode, by=by, results=results))

    advice = TRY_A_JOB if chosen.measure.is_global else "Ask for a smaller k, rank by hyperdegree, use mode=approximate"
    return await handle.run_remembered(answer, advice)
