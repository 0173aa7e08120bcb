"""The query that each measure gets: its value for one node, or for a batch."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import fields
from typing import Annotated, Any, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.queries.measuring import (
    TRY_A_JOB,
    MeasureOptions,
    MeasureRequest,
    measure_requests,
    nodes_in_options,
    parameters_of,
    result_key,
)
from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.parameters import Node
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, as_column, register_query
from hypersum.app.queries.results import Columns
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.measures import MEASURES, Measure
from hypersum.engine.queries.graphs import Mode

Bounds = Annotated[list[int], Field(min_length=2, max_length=2, description="The least and the greatest it can be.")]


class MeasureQuery(Query):
    """Its subclasses have the fields `node` and those of their measure's options."""

    node: str

    def check(self, view: View) -> None:
        self._requests(view)

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return [as_column(self.node), *nodes_in_options(self)]

    def result_key(self, view: View) -> Hashable | None:
        return result_key([request for request in self._requests(view) if request.is_global(view)])

    def run(self, plan: Plan) -> Columns:
        numbers, requests = plan.numbers(as_column(self.node)), self._requests(plan.view)
        values = {request.measure.name: request.bind(plan).values(plan, numbers) for request in requests}
        if plan.view.mode == "approximate":
            graph = plan.version.stored.approximate()
            values |= {f"{own.name}_bounds": own.bounds(graph, numbers) for own, _ in requests if own.bounds}
        return Columns(plan.index, {"node": numbers}, values)

    def _requests(self, view: View) -> list[MeasureRequest]:
        name = self.registration.name
        return measure_requests([name, *MEASURES[name].reported_with], view, self)


def _register(measure: Measure) -> None:
    reported = [measure, *(MEASURES[name] for name in measure.reported_with)]
    declared = [own for own in fields(MeasureOptions) if own.name in measure.options]
    options = {own.name: own.type for own in declared}
    defaults = {own.name: copy.copy(own) for own in declared}  # A dataclass writes to the fields that it is given.
    namespace = {"__doc__": measure.definition, "__annotations__": {"node": Node, **options}, **defaults}
    takes = {name for own in reported for name in parameters_of(own)} - set(options)
    if "min_shared" in takes:
        takes.add("weight_by")
    row, answer = _shapes(measure, reported)
    register = register_query(
        measure.name,
        answer,
        modes=BOTH_MODES,
        takes=(*FILTERS, *sorted(takes)),
        batch=("node",),
        batch_row=row,
        is_quick=True,
        advice=TRY_A_JOB if measure.is_global else "Use mode=approximate",
    )
    register(type(f"{row.__name__}Query", (MeasureQuery,), namespace))


def _shapes(measure: Measure, reported: list[Measure]) -> tuple[Any, Any]:
    """Return the types of a row in a batch, and of a single answer."""
    name = measure.title.replace(" ", "")
    own: dict[str, Any] = {"node": str, "label": NotRequired[str]} | {one.name: int | float for one in reported}
    own |= {f"{one.name}_bounds": NotRequired[Bounds] for one in reported if one.bounds}
    make: Any = TypedDict
    shapes = make(name, own), make(f"{name}Answer", {"mode": Mode, **own})
    for shape in shapes:
        shape.__doc__ = " ".join(f"`{one.name}`: {one.definition}" for one in reported)
    return shapes


for _measure in MEASURES.values():
    _register(_measure)
