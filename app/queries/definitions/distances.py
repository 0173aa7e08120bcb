"""Distance and reachability, for one pair or for a batch."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.parameters import Node, OtherNode
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, as_column, register_query
from hypersum.app.queries.results import Columns
from hypersum.app.queries.shapes import Answer, Ends, example
from hypersum.app.queries.view import WALKS, View

_REGISTRATION: dict[str, Any] = {
    "modes": BOTH_MODES,
    "takes": WALKS,
    "batch": ("source", "target"),
    "is_quick": True,
    "advice": "Use mode=approximate",
}


class Distance(Ends):
    """The fewest hyperedges on a walk between two nodes, or null if there is none."""

    distance: int | None


class Reachability(Ends):
    """Whether a walk joins two nodes."""

    reachable: bool


@example(mode="exact", source="basil", target="miso", distance=2)
class DistanceAnswer(Answer, Distance):
    """The fewest hyperedges on a walk between two nodes, or null if there is none."""


@example(mode="exact", source="basil", target="miso", reachable=True)
class ReachabilityAnswer(Answer, Reachability):
    """Whether a walk joins two nodes."""


@register_query("distance", DistanceAnswer, batch_row=Distance, **_REGISTRATION)
class DistanceQuery(Query):
    """Find the fewest hyperedges on a walk between two nodes."""

    source: Node
    target: OtherNode

    def check(self, view: View) -> None:
        view.require_weighted_hops()

    def named_nodes(self) -> Sequence[Sequence[NodeId]]:
        return as_column(self.source), as_column(self.target)

    def run(self, plan: Plan) -> Columns:
        sources, targets = map(plan.numbers, self.named_nodes())
        hops = plan.walks(2 * len(sources)).distances(sources, targets, None, plan.token)
        hops = np.ma.masked_less(hops, 0) if hops.min(initial=0) < 0 else hops
        return Columns(plan.index, {"source": sources, "target": targets}, {"distance": hops})


@register_query("reachability", ReachabilityAnswer, batch_row=Reachability, value="reachable", **_REGISTRATION)
class ReachabilityQuery(DistanceQuery):
    """Say whether a walk joins two nodes."""

    max_hops: Annotated[
        int | None, Field(ge=0, lt=2**31, description="Count only walks of at most this many hyperedges.")
    ] = None

    def run(self, plan: Plan) -> Columns:
        sources, targets = map(plan.numbers, self.named_nodes())
        reachable = plan.walks(2 * len(sources)).reachable(sources, targets, self.max_hops, plan.token)
        return Columns(plan.index, {"source": sources, "target": targets}, {"reachable": reachable})
