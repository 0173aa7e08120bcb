"""The distinct hyperedges: list them, or add a file of more."""

from typing import Annotated

from fastapi import Query, Request

from hypersum.app.http.answers import WeightedPage
from hypersum.app.http.dependencies import ExactOnlyQuery, HypergraphDep, NamePath, ServiceDep
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.handle import STEPS_PER_ID
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.http.uploads import UPLOAD_ROUTE, submit_upload
from hypersum.app.http.waiting import Wait
from hypersum.app.jobs.options import AppendOptions
from hypersum.app.serving.labels import WithLabels
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router(None, HYPERGRAPH)


@example(nodes=["basil", "garlic", "tomato"], weight=3)
class Hyperedge(WithLabels):
    """A hyperedge."""

    nodes: list[str]
    weight: int


@router.get("/hyperedges", tags=["Queries"], response_model=WeightedPage[Hyperedge], dependencies=FILTERS)
async def hyperedges(
    handle: HypergraphDep,
    page: PagingDep,
    containing: Annotated[
        list[str], Query(default_factory=list, description="A node that each must hold. Repeatable.")
    ],
    mode: ExactOnlyQuery = "exact",
) -> JsonResponse:
    """List the hyperedges that hold all the given nodes, or every hyperedge if none is given."""
    index, lookups = await handle.lookups(mode, len(containing))

    def answer(token: CancelToken) -> JsonResponse:
        hypergraph, found = lookups.containing(index.numbers(containing), token)
        span, cursor = page.span(index.entry, len(found))
        members, weights = hypergraph.edges.take(found[span]), hypergraph.weights[found[span]]
        token.spend(STEPS_PER_ID * (len(members.items) + members.rows))
        ids = ([hypergraph.nodes[node] for node in row] for row in members.to_lists())
        rows = zip(ids, weights.tolist(), strict=True)
        results = [Hyperedge(nodes=nodes, weight=weight, **index.labels.among(nodes)) for nodes, weight in rows]
        weight = int(hypergraph.weights[found].sum())
        return JsonResponse(
            WeightedPage(mode=mode, results=results, next=cursor, total=len(found), total_weight=weight)
        )

    return await handle.run(answer, "Name a node that is in fewer hyperedges", inline=bool(containing))


class AppendParameters(AppendOptions):
    """The query string of an append."""

    wait: Wait = 0


@router.post("/hyperedges", tags=["Hypergraphs"], **UPLOAD_ROUTE)
async def append(
    request: Request, service: ServiceDep, name: NamePath, given: Annotated[AppendParameters, Query()]
) -> JsonResponse:
    """Add a file's hyperedges, as a job that makes the next version. The method and its parameters stay."""
    return await submit_upload(
        request, service, "append", name, given, {"on_conflict": given.on_conflict}, replace=False, wait=given.wait
    )
