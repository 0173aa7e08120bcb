"""List and search the nodes."""

from typing import Annotated, Any

import numpy as np
from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import CountedPage, PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Browsing", HYPERGRAPH)


@example(node="basil", attributes={"kind": "herb"})
class NodeItem(TypedDict):
    """A node, with the attributes that its file gave it."""

    node: str
    attributes: dict[str, Any]


@router.get("/nodes", response_model=CountedPage[NodeItem])
async def nodes(
    handle: HypergraphDep,
    page: PagingDep,
    q: Annotated[str, Query(description="Text to find in the id or the `name` attribute, in any case.")] = "",
) -> JsonResponse:
    """List the nodes, or search them."""
    index = await handle.nodes()

    def answer(token: CancelToken) -> JsonResponse:
        found = index.search(q, token) if q else np.arange(len(index.nodes), dtype=np.int32)
        span, cursor = page.span(index.entry, len(found))
        attributes = index.annotations.attributes
        results = [NodeItem(node=node, attributes=attributes.get(node, {})) for node in index.ids(found[span])]
        return JsonResponse(CountedPage(results=results, next=cursor, total=len(found)))

    return await handle.run(answer, "Ask for a node by its id")
