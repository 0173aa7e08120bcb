"""The weight of the records over time, or over any number."""

from typing import Annotated

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import ListResult
from hypersum.app.queries.shapes import example
from hypersum.app.queries.view import FILTERS
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.drawing.histogram import histogram
from hypersum.engine.filters.conditions import NamedAttribute
from hypersum.engine.filters.expressions import Expression
from hypersum.engine.filters.names import Reference, resolve
from hypersum.engine.filters.selected_lines import SelectedLines
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.listing import listing_with_places
from hypersum.engine.scan.runs import take_rows
from hypersum.engine.segments.records import SIZE, WEIGHT
from hypersum.engine.segments.table import Table
from hypersum.engine.values.vectors import Vector


class Bin(TypedDict):
    """The weight of the records from `start` up to, but not including, `end`."""

    start: float | str
    end: float | str
    weight: int | float


@example(results=[{"start": "2024-01-01T00:00:00Z", "end": "2024-02-01T00:00:00Z", "weight": 31}], missing=0)
class Histogram(TypedDict):
    """The bins in order, and the weight of the records that lack the attribute."""

    results: list[Bin]
    missing: int | float


@register_query(
    "histogram", Histogram, tag="Browsing", modes=(), takes=(*FILTERS, "weight_by"), needs=LoadedVersion.records
)
class HistogramQuery(Query):
    """Count the records over time, or over any number."""

    attribute: Annotated[str, Field(description="An attribute of the records that holds times or numbers.")]
    bins: Annotated[int, Field(ge=2, le=1000, description="The most bins. They get round edges.")] = 60

    def run(self, plan: Plan) -> ListResult:
        scan, token, weighting = plan.scan, plan.token, plan.weights()
        named, rows = NamedAttribute.find(scan.table, "record", self.attribute, token), scan.rows(token)
        attributes = named.filled(scan.table, token)
        for attribute in attributes:
            attribute.require_numbers()
        if named.key == SIZE:  # A filter on nodes or lines changes these two.
            vectors = list(map(Vector, scan.sizes(rows)))
        elif named.key == WEIGHT:
            listing, places = listing_with_places(scan, rows, token)
            vectors = list(map(Vector, np.split(listing.weights[places], np.cumsum(list(map(len, rows)))[:-1])))
        elif scan.selection.cuts_rows and (times := _times_of_lines(scan.table, named, token)):
            earliest = SelectedLines.of(scan, token).earliest(times, token)
            vectors = [earliest.take(own + first) for own, first in zip(rows, scan.table.firsts, strict=False)]
        else:
            vectors = [
                _of_rows(named.vector(segment, token), own)
                for segment, own in zip(scan.table.segments, rows, strict=True)
            ]
        pieces, missing = [], 0
        for vector, of_rows, own in zip(vectors, weighting.rows if weighting else scan.weights, rows, strict=True):
            values, weights = vector.values, take_rows(of_rows, own)
            if vector.known is not None:
                missing += weights[~vector.known].sum().item()
                values, weights = values[vector.known], weights[vector.known]
            pieces.append((values, weights))
        is_number = not attributes or attributes[0].type == "number"
        found = histogram(pieces, self.bins, is_time=not is_number)
        edges = found.edges.tolist() if is_number else list(map(attributes[0].spell, found.edges.tolist()))
        bins = zip(edges, edges[1:], found.weights.tolist(), strict=False)
        return ListResult(
            [Bin(start=start, end=end, weight=weight) for start, end, weight in bins],
            extras={"missing": missing},
        )


def _times_of_lines(table: Table, named: NamedAttribute, token: CancelToken) -> Expression | None:
    """Return each line's time, if they may differ from their record's. That is then of a line that may be left out."""
    if named.unit or named.key.name not in table.names("member"):
        return None
    source = resolve(table, named.key.name, token)
    if isinstance(source, Reference) and {own.type for own in source.attributes} == {"time"}:
        return source.read("key")
    return None


def _of_rows(vector: Vector, rows: Int32Array) -> Vector:
    return Vector(take_rows(vector.values, rows), None if vector.known is None else take_rows(vector.known, rows))
