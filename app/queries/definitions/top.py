"""The nodes that rank highest by a measure."""

from collections.abc import Hashable, Sequence
from typing import Annotated

from pydantic import Field

from hypersum.app.queries.measuring import (
    TRY_A_JOB,
    MeasureName,
    MeasureOptions,
    measure_requests,
    nodes_in_options,
    result_key,
)
from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, register_query
from hypersum.app.queries.results import Columns, ListResult
from hypersum.app.queries.shapes import Answer, Labelled, example
from hypersum.app.queries.view import FILTERS, View


class Ranked(Labelled):
    """A node and its value."""

    value: int | float


@example(mode="exact", by="degree", results=[{"node": "garlic", "value": 88}])
class Ranking(Answer):
    """The nodes with the highest values, highest first."""

    by: MeasureName
    results: list[Ranked]


@register_query(
    "top",
    Ranking,
    modes=BOTH_MODES,
    takes=(*FILTERS, "weight_by", "min_shared", "among"),
    advice=f"Ask for a smaller k, or rank by hyperdegree, or use mode=approximate. {TRY_A_JOB}",
)
class TopQuery(MeasureOptions, Query):
    """Rank the nodes by a measure."""

    by: MeasureName
    k: Annotated[int, Field(ge=1, le=10_000, description="How many nodes.")] = 15

    def check(self, view: View) -> None:
        measure_requests([self.by], view, self)

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return nodes_in_options(self)

    def result_key(self, view: View) -> Hashable | None:
        return result_key([own for own in measure_requests([self.by], view, self) if not own.measure.summed])

    def run(self, plan: Plan) -> ListResult:
        (request,) = measure_requests([self.by], plan.view, self)
        nodes, values = request.bind(plan).top(plan, self.k)
        return ListResult(Columns(plan.index, {"node": nodes}, {"value": values}), extras={"by": self.by})
