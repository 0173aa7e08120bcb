"""The records that overlap a record."""

from typing import Annotated, Any, NotRequired

import numpy as np
from pydantic import Field

from hypersum.app.problems import ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.record_rows import named_records, record_rows
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import Listed
from hypersum.app.queries.shapes import (
    ResultPage,
    WithLabels,
    example,
)
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.errors import excerpt
from hypersum.engine.model.ordering import top_k
from hypersum.engine.scan.listing import listing_with_places


@example(id="pistou", ref="r5c1d9e070000000000000003", shared=3, size=4)
class Overlap(WithLabels):
    """A record, how many nodes it shares with the given one, and how many it has. One with no id lists them."""

    id: str | None
    ref: str
    shared: int
    size: int
    nodes: NotRequired[list[str]]


@register_query("overlapping", ResultPage[Overlap], needs=LoadedVersion.records, is_list=True)
class OverlappingQuery(Query):
    """List the other records that share nodes with a record, those with the most first."""

    id: Annotated[str | None, Field(description="A record's id.")] = None
    ref: Annotated[str | None, Field(description="A record's ref, in place of its id.")] = None
    min_shared: Annotated[int, Field(ge=1, lt=2**63, description="The fewest nodes in common.")] = 1

    def check(self, view: View) -> None:
        if (self.id is None) == (self.ref is None):
            raise ProblemError("invalid_request", "The parameter 'id' is required, or else 'ref', and not both.")

    def run(self, plan: Plan) -> Listed:
        scan, table, token = plan.scan, plan.scan.table, plan.token
        given = named_records(plan, [] if self.id is None else [self.id], [] if self.ref is None else [self.ref])
        if not len(given.rows):
            name = f"ref {excerpt(self.ref)}" if self.id is None else f"id {excerpt(self.id)}"
            raise ProblemError("record_not_found", f"No record has the {name}, or a filter leaves it out.")
        held = scan.rows_of(scan.members(table.split(given.rows[:1])).items, token)
        rows, counts = zip(*(np.unique(own, return_counts=True) for own in held), strict=True)
        listing, places = listing_with_places(scan, rows, token)
        shared = np.zeros(len(listing.rows), np.int64)
        shared[places] = np.concatenate(counts)
        found = np.flatnonzero((shared >= self.min_shared) & (listing.rows != given.rows[0]))
        span = plan.page.span(len(found))
        shown = found[top_k(shared[found], span.stop)[span]]
        results: list[dict[str, Any]] = []
        for record, count in zip(record_rows(plan, listing.take(shown)), shared[shown].tolist(), strict=True):
            row = Overlap(id=record["id"], ref=record["ref"], shared=count, size=len(record["nodes"]))
            nodes: dict[str, Any] = {
                name: record[name] for name in ("nodes", "labels") if name in record and record["id"] is None
            }
            results.append({**row, **nodes})
        return Listed(results, len(found))
