"""A table of several measures for all the nodes."""

from collections.abc import Hashable, Sequence
from dataclasses import field
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.problems import ProblemError
from hypersum.app.queries.measuring import (
    TRY_A_JOB,
    MeasureName,
    MeasureOptions,
    MeasureRequest,
    measure_requests,
    nodes_in_options,
    result_key,
)
from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.node_table import NodeTable, TableFormat
from hypersum.app.queries.parameters import Excel, Loose, Reverse, SearchText, SortAttribute
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, register_query
from hypersum.app.queries.results import ARROW_MEDIA_TYPE, PARQUET_MEDIA_TYPE, File, ListResult
from hypersum.app.queries.shapes import ResultPage
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.filters.conditions import NamedAttribute
from hypersum.engine.measures import MEASURES
from hypersum.engine.model.ordering import order_by, top_k
from hypersum.engine.runtime.arrays import Int32Array

_USUAL = ["degree", "hyperdegree"]
_MEDIA_TYPES = {"csv": "text/csv", "parquet": PARQUET_MEDIA_TYPE, "arrow": ARROW_MEDIA_TYPE}
_FILES: dict[int, Any] = {200: {"content": {kind: {} for kind in _MEDIA_TYPES.values()}}}

_make: Any = TypedDict
_fields = {"node": str, "label": NotRequired[str]} | dict.fromkeys(sorted(MEASURES), NotRequired[int | float])
MeasureRow = _make("MeasureRow", _fields | {"attributes": NotRequired[dict[str, Any]]})
MeasureRow.__doc__ = "A node, with a field for each measure that was asked for."


@register_query(
    "measure_table",
    ResultPage[MeasureRow],  # type: ignore[valid-type]
    path="/measures",
    modes=BOTH_MODES,
    takes=(*FILTERS, "weight_by", "min_shared", "among"),
    is_list=True,
    positional=("by",),
    advice=TRY_A_JOB,
    other_responses=_FILES,
)
class MeasureTableQuery(MeasureOptions, Query):
    """List the nodes with their measures."""

    by: Annotated[list[MeasureName], Field(description="Repeatable. The default is both degrees.")] = field(
        default_factory=list
    )
    node: Annotated[list[str], Field(description="Only this node. Repeatable.")] = field(default_factory=list)
    sort: Annotated[MeasureName | None, Field(description="Put the highest values of this measure first.")] = None
    sort_attribute: SortAttribute = None
    reverse: Reverse = False
    q: SearchText = ""
    loose: Loose = False
    attributes: Annotated[bool, Field(description="Add the nodes' attributes.")] = False
    format: Annotated[Literal["json", TableFormat], Field(description="All but `json` stream every row.")] = "json"
    excel: Excel = False

    def check(self, view: View) -> None:
        if self.sort and self.sort_attribute is not None:
            raise ProblemError("invalid_request", "A table has one order. Pass either sort or sort_attribute.")
        self._requests(view)

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return [self.node, *nodes_in_options(self)] if self.node else nodes_in_options(self)

    def result_key(self, view: View) -> Hashable | None:
        is_of_all = self.sort is not None or self.format != "json"
        requests = [own for own in self._requests(view) if not own.measure.summed]
        return result_key([own for own in requests if own.is_global(view) or is_of_all])

    def run(self, plan: Plan) -> ListResult | File:
        requests = [request.bind(plan) for request in self._requests(plan.view)]
        numbers = self._ordered_nodes(plan, next((own for own in requests if own.measure.name == self.sort), None))
        shown = np.ascontiguousarray(numbers[plan.page.span(len(numbers))])
        for request in requests:
            if not self.node and request.is_global(plan.view):
                request.load_kept(plan, request.source(plan).graph)
        values = {request.measure.name: request.values(plan, shown) for request in requests}
        table = NodeTable(plan.index.detached(), shown, values, self.attributes)
        if self.format == "json":
            return ListResult(table, len(numbers))
        chunks = table.stream(self.format, {"mode": plan.view.mode})
        return File(chunks, _MEDIA_TYPES[self.format], f"-measures.{self.format}", is_for_excel=self.excel)

    def _requests(self, view: View) -> list[MeasureRequest]:
        return measure_requests([*self.by, self.sort] if self.sort else self.by or _USUAL, view, self)

    def _ordered_nodes(self, plan: Plan, sort: MeasureRequest | None) -> Int32Array:
        is_narrowed = bool(self.node or self.q)
        if self.node:
            numbers = plan.numbers(self.node)
        elif sort and not self.q:
            numbers = sort.descending(plan)
        else:
            numbers = plan.nodes()
        if self.q:
            matches = plan.index.nodes.search(self.q, plan.token, is_loose=self.loose)
            numbers = numbers[np.isin(numbers, matches)] if self.node else matches[np.isin(matches, numbers)]
        numbers = numbers[plan.among_mask(numbers)]
        if self.sort_attribute is not None:
            table = plan.table_of_nodes()
            named = NamedAttribute.find(table, "node", self.sort_attribute, plan.token)
            return numbers[order_by(named.whole(table, plan.token).ranks()[numbers], self.reverse)]
        if sort and is_narrowed:
            numbers = numbers[top_k(sort.values(plan, numbers), len(numbers))]
        return numbers[::-1] if self.reverse else numbers
