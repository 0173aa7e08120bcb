"""The nodes near a node."""

from typing import Annotated

from fastapi import Query

from hypersum.app.http.answers import ResultPage
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery, NodeQuery
from hypersum.app.http.filters import DIRECTION, FILTERS, SHARING
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.labels import Labelled
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=[*FILTERS, DIRECTION, SHARING])


@example(node="tomato", distance=1)
class Neighbor(Labelled):
    """A node, and how far away it is."""

    distance: int


@router.get("/neighbors", name="neighbors", response_model=ResultPage[Neighbor])
async def list_neighbors(
    handle: HypergraphDep,
    page: PagingDep,
    node: NodeQuery,
    hops: Annotated[int, Query(ge=1, lt=2**31, description="The greatest distance to include.")] = 1,
    mode: ModeQuery = "exact",
) -> JsonResponse:
    """List the nodes within some hops of a node, nearest first."""
    mode = await handle.mode_for(mode, [node])
    index, lookups = await handle.lookups(mode, 1)

    def answer(token: CancelToken) -> JsonResponse:
        found, distances = lookups.neighbors(int(index.numbers([node])[0]), hops, token)
        span, cursor = page.span(index.entry, len(found))
        rows = zip(index.ids(found[span]), distances[span].tolist(), strict=True)
        results = [Neighbor(**index.labels.node(neighbor), distance=distance) for neighbor, distance in rows]
        return JsonResponse(ResultPage(mode=mode, results=results, next=cursor, total=len(found)))

    return await handle.run(answer, "Ask for fewer hops, use mode=approximate")
