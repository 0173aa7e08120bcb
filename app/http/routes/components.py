"""The connected components."""

from typing import Annotated

from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app.http.answers import ResultPage
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS, SHARING
from hypersum.app.http.handle import TRY_APPROXIMATE
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.engine.queries.components import components
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=[*FILTERS, SHARING])


@example(id=0, size=96)
class Component(TypedDict):
    """A connected component, and its number of nodes."""

    id: int
    size: int


@router.get("/components", name="components", response_model=ResultPage[Component])
async def list_components(
    handle: HypergraphDep,
    page: PagingDep,
    node: Annotated[str | None, Query(description="List only this node's component.")] = None,
    mode: ModeQuery = "exact",
) -> JsonResponse:
    """List the connected components, largest first."""
    mode = await handle.mode_for(mode, [] if node is None else [node])
    index, view = await handle.view(mode)

    def answer(token: CancelToken) -> JsonResponse:
        sizes, of_node = components(view, token)
        ids = range(len(sizes)) if node is None else of_node[index.numbers([node])].tolist()
        span, cursor = page.span(index.entry, len(ids))
        results = [Component(id=component, size=int(sizes[component])) for component in ids[span]]
        return JsonResponse(ResultPage(mode=mode, results=results, next=cursor, total=len(ids)))

    return await handle.run(answer, TRY_APPROXIMATE)
