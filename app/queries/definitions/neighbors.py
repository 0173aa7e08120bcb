"""The nodes near a node."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.parameters import Node
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, register_query
from hypersum.app.queries.results import Columns, ListResult
from hypersum.app.queries.shapes import Labelled, ResultPage, example
from hypersum.app.queries.view import WALKS, View


@example(node="tomato", distance=1)
class Neighbor(Labelled):
    """A node, and how far away it is."""

    distance: int


@register_query(
    "neighbors",
    ResultPage[Neighbor],
    modes=BOTH_MODES,
    takes=(*WALKS, "among"),
    is_list=True,
    advice="Ask for fewer hops, use mode=approximate",
)
class NeighborsQuery(Query):
    """List the nodes within some hops of a node, nearest first."""

    node: Node
    hops: Annotated[int, Field(ge=1, lt=2**31, description="The greatest distance to include.")] = 1

    def check(self, view: View) -> None:
        view.require_weighted_hops()

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return [[self.node]]

    def run(self, plan: Plan) -> ListResult:
        node = plan.numbers([self.node]).item()
        found, distances = plan.walks(1).neighbors(node, self.hops, plan.token)
        found, distances = found[listed := plan.among_mask(found)], distances[listed]
        span = plan.page.span(len(found))
        return ListResult(Columns(plan.index, {"node": found[span]}, {"distance": distances[span]}), len(found))
