"""The records: hyperedges as the user gave them."""

from functools import partial
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from fastapi import Query, Response

from hypersum.app.http.answers import WeightedPage
from hypersum.app.http.dependencies import ExactOnlyQuery, HypergraphDep
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import ExcelQuery, JsonResponse, download
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.http.sorting import ReverseQuery, SortAttributeQuery
from hypersum.app.serving.labels import WithLabels
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.record_table import record_numbers, records_as_csv, search_records
from hypersum.app.serving.scope import PLAIN, Scope
from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.measures.ranking import order_by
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
    repeats: NotRequired[dict[str, list[dict[str, Any]]]]


@router.get("/records", response_model=WeightedPage[Record], responses={200: {"content": {"text/csv": {}}}})
async def records(
    handle: HypergraphDep,
    page: PagingDep,
    ids: Annotated[list[str], Query(alias="id", default_factory=list, description="A record's id. Repeatable.")],
    containing: Annotated[
        list[str], Query(default_factory=list, description="A node that each must hold. Repeatable.")
    ],
    q: Annotated[str, Query(description="Text to find in the id, an attribute or a node, in any case.")] = "",
    sort_attribute: SortAttributeQuery = None,
    reverse: ReverseQuery = False,
    kind: Annotated[Literal["json", "csv"], Query(alias="format", description="`csv` streams every row.")] = "json",
    excel: ExcelQuery = False,
    mode: ExactOnlyQuery = "exact",
) -> Response:
    """List the records, in the order in which they came."""
    page.require_none(kind)

    def answer(index: NodeIndex, scope: Scope, token: CancelToken) -> Response:
        listing, hypergraph = scope.records(token), scope.selected(token)[1]
        is_listed = np.ones(len(listing), np.bool_)
        if ids:
            is_listed = columns.to_mask(pc.is_in(listing.ids, pa.array(ids, columns.TEXT)))
        if containing:
            holds = np.zeros(hypergraph.edges.rows, np.bool_)
            holds[neighborhood.containing(scope.view(PLAIN, token), index.numbers(containing), token)] = True
            is_listed &= holds[listing.edge_of]
        found = np.flatnonzero(is_listed & search_records(scope, q, token) if q else is_listed)
        if sort_attribute is not None:
            found = found[order_by(record_numbers(scope, sort_attribute, token, as_ranks=True)[found], reverse)]
        elif reverse:
            found = found[::-1].copy()
        if kind == "json":
            return one_page(index, hypergraph, listing, found)
        return download(
            records_as_csv(index, hypergraph, listing, found), f"{handle.name}-records.csv", "text/csv", excel=excel
        )

    def through_changes(index: NodeIndex, snapshot: Snapshot, token: CancelToken) -> JsonResponse:
        hypergraph, listing = snapshot.records(ids, index.numbers(containing), token)
        return one_page(index, hypergraph, listing, np.arange(len(listing)))

    def one_page(index: NodeIndex, hypergraph: Hypergraph, listing: Records, found: Int64Array) -> JsonResponse:
        span, cursor = page.span(index.entry, len(found))
        objects = record_objects(index.reader.shown_records(listing.take(found[span])), hypergraph)
        results = [{**row, **index.labels.among(row["nodes"])} for row in objects]
        weight = int(listing.weights[found].sum())
        return JsonResponse(
            WeightedPage(mode=mode, results=results, next=cursor, total=len(found), total_weight=weight)
        )

    is_plain = not (q or reverse) and sort_attribute is None and kind == "json"
    if is_plain and (pending := await handle.snapshot(mode, len(ids) + len(containing))):
        return await handle.run(partial(through_changes, *pending))
    return await handle.run_on_records(answer)
