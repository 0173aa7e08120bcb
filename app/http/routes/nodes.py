"""List and search the nodes."""

from typing import Annotated, Any

import numpy as np
from fastapi import Query

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.filters import NODE_FILTERS
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import CountedPage, PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.labels import Labelled
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.node_index import NodeIndex
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Browsing", HYPERGRAPH, shared=NODE_FILTERS)


@example(node="basil", attributes={"kind": "herb"})
class NodeItem(Labelled):
    """A node, with the attributes that its file gave it."""

    attributes: dict[str, Any]


@router.get("/nodes", response_model=CountedPage[NodeItem])
async def nodes(
    handle: HypergraphDep,
    page: PagingDep,
    q: Annotated[str, Query(description="Text to find in the id or the label, in any case.")] = "",
    node: Annotated[str | None, Query(description="List only this node.")] = None,
) -> JsonResponse:
    """List the nodes, or search them."""

    def listing(index: NodeIndex, found: Int32Array) -> JsonResponse:
        span, cursor = page.span(index.entry, len(found))
        rows = zip(index.ids(found[span]), index.attributes_of(found[span]).objects(), strict=True)
        results = [NodeItem(**index.labels.node(own), attributes=attributes) for own, attributes in rows]
        return JsonResponse(CountedPage(results=results, next=cursor, total=len(found)))

    def answer(index: NodeIndex, _: object, token: CancelToken) -> JsonResponse:
        found = np.arange(len(index.nodes), dtype=np.int32) if node is None else index.numbers([node])
        if q:
            matches = index.search(q, token)
            found = matches if node is None else matches[matches == found]
        if conditions := handle.asked.filter.node_where:
            found = found[index.attributes.matching(conditions, token)[found]]
        return listing(index, found)

    if node is not None and not q and not handle.asked.filter.node_where:
        index = await handle.nodes()
        return listing(index, index.numbers([node]))
    return await handle.run_on_part(LoadedVersion.nodes, answer, "Ask for a node by its id")
