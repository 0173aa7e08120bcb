"""The weight of the records over time, or over any number."""

from typing import Annotated

import numpy as np
from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.record_table import record_numbers
from hypersum.app.serving.scope import Scope
from hypersum.engine.drawing.histogram import histogram
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Browsing", HYPERGRAPH, shared=FILTERS)


class Bin(TypedDict):
    """The weight of the records from `start` up to, but not including, `end`."""

    start: float | str
    end: float | str
    weight: int


@example(results=[{"start": "2024-01-01T00:00:00Z", "end": "2024-02-01T00:00:00Z", "weight": 31}], missing=0)
class Histogram(TypedDict):
    """The bins in order, and the weight of the records that lack the attribute."""

    results: list[Bin]
    missing: int


@router.get("/histogram", name="histogram", response_model=Histogram)
async def records_histogram(
    handle: HypergraphDep,
    attribute: Annotated[str, Query(description="An attribute of the records that holds times or numbers.")],
    bins: Annotated[int, Query(ge=2, le=1000, description="The most bins. They get round edges.")] = 60,
) -> JsonResponse:
    """Count the records over time, or over any number."""

    def answer(_: NodeIndex, scope: Scope, token: CancelToken) -> JsonResponse:
        values, weights = record_numbers(scope, attribute, token), scope.records(token).weights
        is_known, column = np.isfinite(values), scope.attributes.get(attribute)
        found = histogram(values[is_known], weights[is_known], bins, is_time=column.type != "number")
        edges = list(map(column.spell, found.edges.tolist()))
        rows = zip(edges, edges[1:], found.weights.tolist(), strict=False)
        results = [Bin(start=start, end=end, weight=weight) for start, end, weight in rows]
        return JsonResponse(Histogram(results=results, missing=int(weights[~is_known].sum())))

    return await handle.run_on_records(answer)
