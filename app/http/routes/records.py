"""The records: hyperedges as the user gave them."""

from functools import partial
from typing import Annotated, Any, NotRequired

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from fastapi import Query

from hypersum.app.http.answers import WeightedPage
from hypersum.app.http.dependencies import ExactOnlyQuery, HypergraphDep
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.labels import WithLabels
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.scope import PLAIN, Scope
from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.model import columns
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.model.records import Records
from hypersum.engine.queries import neighborhood
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Browsing", HYPERGRAPH, shared=FILTERS)


@example(id="pesto", nodes=["basil", "garlic"], weight=1, attributes={"time": "2020-05-01"})
class Record(WithLabels):
    """One hyperedge as it was given. Those that came with no id and no attributes are listed once for each set."""

    id: str | None
    nodes: list[str]
    weight: int
    attributes: dict[str, Any]
    tail: NotRequired[list[str]]
    head: NotRequired[list[str]]
    members: NotRequired[dict[str, dict[str, Any]]]


@router.get("/records", response_model=WeightedPage[Record])
async def records(
    handle: HypergraphDep,
    page: PagingDep,
    ids: Annotated[list[str], Query(alias="id", default_factory=list, description="A record's id. Repeatable.")],
    containing: Annotated[
        list[str], Query(default_factory=list, description="A node that each must hold. Repeatable.")
    ],
    mode: ExactOnlyQuery = "exact",
) -> JsonResponse:
    """List the records, in the order in which they came."""

    def answer(index: NodeIndex, scope: Scope, token: CancelToken) -> JsonResponse:
        listing, hypergraph = scope.records(token), scope.selected(token)[1]
        is_listed = np.ones(len(listing), np.bool_)
        if ids:
            is_listed = columns.to_mask(pc.is_in(listing.ids, pa.array(ids, columns.TEXT)))
        if containing:
            holds = np.zeros(hypergraph.edges.rows, np.bool_)
            holds[neighborhood.containing(scope.view(PLAIN, token), index.numbers(containing), token)] = True
            is_listed &= holds[listing.edge_of]
        return one_page(index, hypergraph, listing, np.flatnonzero(is_listed))

    def through_changes(index: NodeIndex, snapshot: Snapshot, token: CancelToken) -> JsonResponse:
        hypergraph, listing = snapshot.records(ids, index.numbers(containing), token)
        return one_page(index, hypergraph, listing, np.arange(len(listing)))

    def one_page(index: NodeIndex, hypergraph: Hypergraph, listing: Records, found: Int64Array) -> JsonResponse:
        span, cursor = page.span(index.entry, len(found))
        results = [
            {**row, **index.labels.among(row["nodes"])} for row in record_objects(listing.take(found[span]), hypergraph)
        ]
        weight = int(listing.weights[found].sum())
        return JsonResponse(
            WeightedPage(mode=mode, results=results, next=cursor, total=len(found), total_weight=weight)
        )

    if pending := await handle.snapshot(mode, len(ids) + len(containing)):
        return await handle.run(partial(through_changes, *pending))
    return await handle.run_on_records(answer)
