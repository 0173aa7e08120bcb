"""The connected components."""

from collections.abc import Hashable, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, register_query
from hypersum.app.queries.results import Columns, ListResult
from hypersum.app.queries.shapes import ResultPage, example
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.queries.components import components


@example(id=0, size=96)
class Component(TypedDict):
    """A connected component, and its number of nodes."""

    id: int
    size: int


@register_query(
    "components",
    ResultPage[Component],
    modes=BOTH_MODES,
    takes=(*FILTERS, "min_shared", "weight_by"),
    is_list=True,
    positional=("node",),
    advice="Use mode=approximate",
)
class ComponentsQuery(Query):
    """List the connected components, largest first."""

    node: Annotated[str | None, Field(description="List only this node's component.")] = None

    def check(self, view: View) -> None:
        view.require_weighted_hops()

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return [] if self.node is None else [[self.node]]

    def result_key(self, view: View) -> Hashable:
        return frozenset(["component"])

    def run(self, plan: Plan) -> ListResult:
        only, source = [plan.numbers(own) for own in self.named_nodes()], plan.hop_graph()
        sizes, of_node = components(source.graph, plan.token)
        ids = of_node[source.numbering.to_graph(only[0])] if only else np.arange(len(sizes))
        shown = ids[plan.page.span(len(ids))]
        return ListResult(Columns(plan.index, {}, {"id": shown, "size": sizes[shown]}), len(ids))
