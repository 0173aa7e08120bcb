"""The records that overlap a record, or a list of nodes."""

import math
from dataclasses import field
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
from pydantic import Field

from hypersum.app.problems import ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.record_rows import named_records, record_rows
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import ListResult
from hypersum.app.queries.shapes import PageOfKnown, WithLabels, example
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.errors import excerpt
from hypersum.engine.mining.overlaps import log_p_values, q_values
from hypersum.engine.model.ordering import top_k
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.scan.listing import Listing, count_records, listing_with_places


@example(
    id="pistou",
    ref="r5c1d9e070000000000000003",
    shared=3,
    size=4,
    jaccard=0.6,
    p_value=0.0001,
    q_value=0.02,
    log10_p_value=-4.0,
)
class Overlap(WithLabels):
    """A record, how many of its nodes it shares, and how likely that is by chance. One with no id lists its nodes."""

    id: str | None
    ref: str
    shared: int
    size: int
    jaccard: float
    p_value: float
    q_value: float
    log10_p_value: float
    nodes: NotRequired[list[str]]


@register_query(
    "overlapping",
    PageOfKnown[Overlap],
    needs=LoadedVersion.records,
    is_list=True,
    listed_in_body="node",
    positional=("node",),
)
class OverlappingQuery(Query):
    """List the records that share nodes with a list of nodes, or the others that do with a record."""

    node: Annotated[list[str], Field(description="A node of the list. Repeatable.")] = field(default_factory=list)
    id: Annotated[str | None, Field(description="A record's id, in place of a list.")] = None
    ref: Annotated[str | None, Field(description="A record's ref, in place of its id.")] = None
    by: Annotated[Literal["shared", "jaccard", "p_value"], Field(description="The score to rank by.")] = "shared"
    background: Annotated[
        int | None,
        Field(ge=1, lt=2**53, description="How many nodes there are to draw from. The default is the view's."),
    ] = None
    min_shared: Annotated[int, Field(ge=1, lt=2**63, description="The fewest nodes in common.")] = 1

    def check(self, view: View) -> None:
        if (given := bool(self.node) + (self.id is not None) + (self.ref is not None)) > 1:
            raise ProblemError("invalid_request", "Give only one of 'id', 'ref' and a list of nodes.")
        if not given:
            raise ProblemError("invalid_request", "The parameter 'id' is required, or else 'ref' or some nodes.")

    def run(self, plan: Plan) -> ListResult:
        if self.node:
            own = None
            nodes, unknown = plan.split_known(self.node)
        else:
            own = self._record(plan)
            nodes, unknown = plan.scan.members(plan.scan.table.split(own)).items, []
        listing, shared, sizes = _holders(plan, nodes, own)
        log_p = log_p_values(shared, sizes, len(nodes), self._background(plan, sizes + len(nodes) - shared))
        tests = plan.cached("record count", lambda: count_records(plan.scan, plan.token))
        if own is not None:
            tests -= 1
        scores = {
            "shared": shared,
            "size": sizes,
            "jaccard": shared / (sizes + len(nodes) - shared),
            "p_value": np.exp(log_p),
            "q_value": q_values(log_p, tests),
            "log10_p_value": log_p / math.log(10),
        }
        found = np.flatnonzero(shared >= self.min_shared)
        span = plan.page.span(len(found))
        shown = found[top_k((-log_p if self.by == "p_value" else scores[self.by])[found], span.stop)[span]]
        values = zip(*(column[shown].tolist() for column in scores.values()), strict=True)
        results: list[dict[str, Any]] = []
        for record, row in zip(record_rows(plan, listing.take(shown)), values, strict=True):
            named = ("nodes", "labels") if record["id"] is None else ()
            results.append({"id": record["id"], "ref": record["ref"], **dict(zip(scores, row, strict=True))})
            results[-1] |= {name: record[name] for name in named if name in record}
        return ListResult(results, len(found), {"unknown": unknown})

    def _record(self, plan: Plan) -> Int32Array:
        given = named_records(plan, [] if self.id is None else [self.id], [] if self.ref is None else [self.ref])
        if not len(given.rows):
            name = f"ref {excerpt(self.ref)}" if self.id is None else f"id {excerpt(self.id)}"
            raise ProblemError("record_not_found", f"No record has the {name}, or a filter leaves it out.")
        return given.rows[:1]

    def _background(self, plan: Plan, unions: Int64Array) -> int:
        if self.background is None:
            return int(np.count_nonzero(plan.scan.is_selected(plan.token)))
        if self.background < (needed := int(unions.max(initial=0))):
            detail = f"background is {self.background:,}, but the list and one record have {needed:,} nodes."
            raise ProblemError("invalid_request", f"{detail} It counts all the nodes that could have been drawn.")
        return self.background


def _holders(plan: Plan, nodes: Int32Array, without: Int32Array | None) -> tuple[Listing, Int64Array, Int64Array]:
    """Return the records that hold any of some nodes, how many of those each holds, and their sizes."""
    scan = plan.scan
    rows, counts = zip(*(np.unique(own, return_counts=True) for own in scan.rows_of(nodes, plan.token)), strict=True)
    listing, places = listing_with_places(scan, rows, plan.token)
    shared, sizes = np.zeros((2, len(listing.rows)), np.int64)
    shared[places], sizes[places] = np.concatenate(counts), np.concatenate(scan.sizes(rows))
    kept = slice(None) if without is None else listing.rows != without[0]
    return listing.take(kept), shared[kept], sizes[kept]
