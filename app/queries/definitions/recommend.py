"""Recommend nodes to add to a set of nodes."""

from collections.abc import Hashable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import Columns, ListResult
from hypersum.app.queries.shapes import Labelled, PageOfKnown, example
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.measures.pagerank import pagerank
from hypersum.engine.mining.recommendations import cosines, joint_counts
from hypersum.engine.runtime.arrays import Int32Array


@example(node="tomato", value=0.82)
class Recommended(Labelled):
    """A node and its score."""

    value: int | float


@register_query(
    "recommend", PageOfKnown[Recommended], takes=(*FILTERS, "weight_by", "among"), is_list=True, listed_in_body="node"
)
class RecommendQuery(Query):
    """List the other nodes that go with some nodes, such as the items in a cart, highest score first."""

    node: Annotated[list[str], Field(description="A node's id. Repeatable.", examples=[["basil", "garlic"]])]
    by: Annotated[Literal["cosine", "count", "pagerank"], Field(description="The score to rank by.")] = "cosine"

    def result_key(self, view: View) -> Hashable | None:
        return ("recommend", frozenset(self.node)) if self.by == "pagerank" else None

    def run(self, plan: Plan) -> ListResult:
        cart, unknown = plan.split_known(self.node)
        scores = self._scores(plan, cart) if len(cart) else np.zeros(0)
        scores[cart] = 0
        others = np.flatnonzero(scores > 0).astype(np.int32)
        others = others[plan.among_mask(others)]
        span = plan.page.span(len(others))
        shown = others[plan.index.nodes.highest(others, scores.take(others), span.stop)[span]]
        return ListResult(
            Columns(plan.index, {"node": shown}, {"value": scores[shown]}), len(others), {"unknown": unknown}
        )

    def _scores(self, plan: Plan, cart: Int32Array) -> Any:
        """Return a score for each node's number."""
        scan, token = plan.scan, plan.token
        if self.by == "pagerank":
            source, scores = plan.weighted_graph(), np.zeros(scan.table.nodes.width)
            nodes = source.graph.nodes()
            seeds = tuple(np.sort(source.numbering.to_graph(cart)).tolist())
            scores[source.numbering.to_table(nodes)] = pagerank(source.graph, nodes, token, seeds=seeds)
            return scores
        weighting = plan.weights()
        weights = weighting.of_rows() if weighting else scan.weights
        if self.by == "count":
            return joint_counts(scan, cart, weights, token)
        if weighting is None:
            return cosines(scan, cart, weights, scan.all_hyperdegrees(token), token)
        key = "weights of holders", plan.view.weight_by, plan.view.now
        counts = plan.cached(key, lambda: scan.sums_by_node(scan.rows(token), weights, token))
        return cosines(scan, cart, weights, counts, token)
