"""The distinct hyperedges."""

from dataclasses import field

import numpy as np

from hypersum.app.queries.parameters import Containing
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import ListResult
from hypersum.app.queries.set_columns import NodeSets, SetColumns
from hypersum.app.queries.shapes import WeightedPage, WithLabels, example
from hypersum.engine.scan.hyperedges import hyperedges_of


@example(nodes=["basil", "garlic", "tomato"], weight=3)
class Hyperedge(WithLabels):
    """A hyperedge."""

    nodes: list[str]
    weight: int


@register_query(
    "hyperedges",
    WeightedPage[Hyperedge],
    is_list=True,
    is_quick=True,
    positional=("containing",),
    advice="Name a node that is in fewer hyperedges",
)
class HyperedgesQuery(Query):
    """List the hyperedges that hold all the given nodes, or every hyperedge if none is given."""

    containing: Containing = field(default_factory=list)

    def run(self, plan: Plan) -> ListResult:
        if self.containing:
            rows = plan.scan.rows_with_all(plan.numbers(self.containing), plan.token)
            edges, places, weights, _ = hyperedges_of(plan.scan, rows, plan.token)
            span = plan.page.span(len(places))
            members, shown = edges.take(places[span]), weights[span]
        elif plan.is_stored:
            plan.token.require_thread()
            graph = plan.version.stored.exact()
            weights = graph.weights.astype(np.int64, copy=False)
            members, shown = graph.hyperedges(graph.places(plan.token)[plan.page.span(len(weights))])
        else:
            plan.token.require_thread()
            hypergraph = plan.hypergraph()
            span, weights = plan.page.span(hypergraph.edges.rows), hypergraph.weights
            members, shown = hypergraph.edges.span(span.start, span.stop).relabel(plan.nodes()), weights[span]
        found = SetColumns(plan.index, {"nodes": NodeSets(members, is_labelled=True), "weight": shown})
        return ListResult(found, len(weights), {"total_weight": int(weights.sum())})
