"""The records: hyperedges as the user gave them."""

from dataclasses import field
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
from pydantic import Field

from hypersum.app.queries.parameters import Containing, Excel, Reverse, SortAttribute
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.record_rows import named_records, record_rows, records_as_csv
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import File, ListResult
from hypersum.app.queries.shapes import (
    WeightedPage,
    WithLabels,
    example,
)
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.filters.conditions import NamedAttribute
from hypersum.engine.model.ordering import order_by
from hypersum.engine.runtime.arrays import BoolArray, Float64Array
from hypersum.engine.scan.listing import Listing
from hypersum.engine.segments.records import SIZE, WEIGHT
from hypersum.engine.segments.segment import ColumnKey


@example(
    id="pesto", ref="r5c1d9e070000000000000002", nodes=["basil", "garlic"], weight=1, attributes={"time": "2020-05-01"}
)
class Record(WithLabels):
    """One hyperedge as it was given. Those that came with no id and no attributes are listed once for each set."""

    id: str | None
    ref: str
    nodes: list[str]
    weight: int
    attributes: dict[str, Any]
    tail: NotRequired[list[str]]
    head: NotRequired[list[str]]
    members: NotRequired[dict[str, dict[str, Any]]]
    repeats: NotRequired[dict[str, list[dict[str, Any]]]]


@register_query(
    "records",
    WeightedPage[Record],
    tag="Browsing",
    needs=LoadedVersion.records,
    is_list=True,
    positional=("containing",),
    other_responses={200: {"content": {"text/csv": {}}}},
)
class RecordsQuery(Query):
    """List the records, in the order in which they came."""

    id: Annotated[list[str], Field(description="A record's id. Repeatable.")] = field(default_factory=list)
    ref: Annotated[list[str], Field(description="A record's ref. Repeatable.")] = field(default_factory=list)
    containing: Containing = field(default_factory=list)
    q: Annotated[str, Field(description="Text to find in the id, an attribute or a node, in any case.")] = ""
    sort_attribute: SortAttribute = None
    reverse: Reverse = False
    format: Annotated[Literal["json", "csv"], Field(description="`csv` streams every row.")] = "json"
    excel: Excel = False

    def run(self, plan: Plan) -> ListResult | File:
        if self.q or self.sort_attribute is not None:  # The next page need not search and sort again.
            key = (
                "records",
                repr((self.id, self.ref, self.containing, plan.view.lookup, self.q, self.sort_attribute, self.reverse)),
            )
            listing = plan.cached(key, lambda: self._listing(plan))
        else:
            listing = self._listing(plan)
        if self.format == "csv":
            return File(records_as_csv(plan.detached(), listing), "text/csv", "-records.csv", is_for_excel=self.excel)
        rows = record_rows(plan, listing.take(plan.page.span(len(listing.rows))))
        return ListResult(rows, len(listing.rows), {"total_weight": int(listing.weights.sum())})

    def _listing(self, plan: Plan) -> Listing:
        scan = plan.scan
        holders = scan.rows_with_all(plan.numbers(self.containing), plan.token) if self.containing else None
        if self.id or self.ref:
            listing = named_records(plan, self.id, self.ref)
            listing = listing if holders is None else listing.take(np.isin(listing.rows, scan.table.joined(holders)))
        else:
            listing = plan.listing() if holders is None else Listing.of(scan, holders, plan.token)
        if self.q:
            listing = listing.take(_has_text(plan, self.q)[listing.rows])
        if self.sort_attribute is not None:
            return listing.take(order_by(_ranks(plan, listing, self.sort_attribute), self.reverse))
        return listing.take(slice(None, None, -1)) if self.reverse else listing


def _has_text(plan: Plan, text: str) -> BoolArray:
    """Mark the rows with some text in their id, in an attribute, or in the id or the label of a node."""
    scan, token, found = plan.scan, plan.token, []
    nodes = scan.table.nodes.search(text, token)
    for segment, holders in zip(
        scan.table.segments, scan.rows_of(nodes[scan.is_present(nodes, token)], token), strict=True
    ):
        found.append(marked := np.zeros(segment.rows, np.bool_))
        marked[holders] = True
        for key in ColumnKey("record", "id", True), *(ColumnKey("record", name) for name in segment.names("record")):
            marked |= segment.attribute(key, token).matches("~", text)
    return np.concatenate(found)


def _ranks(plan: Plan, listing: Listing, name: str) -> Float64Array:
    """Return numbers that sort the records by an attribute, or NaN for one without it."""
    table = plan.scan.table
    named = NamedAttribute.find(table, "record", name, plan.token)
    if named.key == SIZE:  # A filter on nodes or lines changes these two.
        rows, back = listing.by_segment(table)
        return np.concatenate(plan.scan.sizes(rows))[back].astype(np.float64)
    if named.key == WEIGHT:
        return listing.weights.astype(np.float64)
    return named.whole(table, plan.token).ranks()[listing.rows]
