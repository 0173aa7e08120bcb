"""The shortest walk between two nodes."""

from itertools import chain, pairwise
from typing import Any

import msgspec
import numpy as np

from hypersum.app.queries.parameters import Node, OtherNode
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import Columns
from hypersum.app.queries.shapes import Answer, Ends, WithLabels, example
from hypersum.app.queries.view import WALKS, View


@example(
    mode="exact",
    source="basil",
    target="miso",
    distance=2,
    nodes=["basil", "garlic", "miso"],
    hyperedges=[["basil", "garlic", "tomato"], ["miso", "tofu", "garlic"]],
)
class Path(Answer, Ends, WithLabels):
    """A shortest walk: hyperedge i holds nodes i and i + 1. With none, `distance` is null and the lists are empty."""

    distance: int | None
    nodes: list[str]
    hyperedges: list[list[str]]


@register_query("path", Path, takes=WALKS, is_quick=True, advice="Ask /distance with mode=approximate")
class PathQuery(Query):
    """Find a shortest walk between two nodes, with its hyperedges."""

    source: Node
    target: OtherNode

    def check(self, view: View) -> None:
        view.require_weighted_hops()

    def run(self, plan: Plan) -> dict[str, Any]:
        ends, index, token = plan.numbers([self.source, self.target]), plan.index, plan.token
        (row,) = Columns(index, {"source": ends[:1], "target": ends[1:]}, {}).rows()
        answer = msgspec.to_builtins(row)
        if (found := plan.walks(2).path(ends.item(0), ends.item(1), token)) is None:
            return {**answer, "distance": None, "nodes": [], "hyperedges": []}
        nodes, hyperedges = found
        if plan.view.has_s_walks:  # A hop then rests on several hyperedges, of which one is named.
            hops = (plan.walks(2, any_hop=True).path(*pair, token) for pair in pairwise(nodes.tolist()))
            hyperedges = [hop[1][0] for hop in hops if hop]
        answer |= {
            "distance": len(nodes) - 1,
            "nodes": index.ids(nodes),
            "hyperedges": list(map(index.ids, hyperedges)),
        }
        labels = index.labels(np.concatenate([nodes, *hyperedges]))
        return {**answer, **labels.among(chain(answer["nodes"], *answer["hyperedges"]))}
