"""The nodes that go with a node.

Lift is from Brin, Motwani, Ullman and Tsur, "Dynamic Itemset Counting and Implication Rules for Market Basket Data".
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hypersum.app.queries.parameters import Node
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import Columns, ListResult
from hypersum.app.queries.shapes import Labelled, ResultPage, example
from hypersum.app.queries.view import FILTERS


@example(node="garlic", count=31, value=31)
class SimilarNode(Labelled):
    """A node, the weight of the hyperedges that hold both it and the given one, and its score."""

    count: int | float
    value: int | float


@register_query("similar", ResultPage[SimilarNode], takes=(*FILTERS, "weight_by", "among"), is_list=True)
class SimilarQuery(Query):
    """List the nodes that share hyperedges with a node, highest score first."""

    node: Node
    by: Annotated[Literal["count", "jaccard", "lift"], Field(description="The score to rank by.")] = "count"
    min_count: Annotated[int | None, Field(ge=1, lt=2**63, description="Leave out nodes with a lower count.")] = None

    def run(self, plan: Plan) -> ListResult:
        scan, token, node, weighting = plan.scan, plan.token, plan.numbers([self.node]), plan.weights()
        weights = weighting.of_rows() if weighting else scan.weights
        together = scan.sums_by_node(scan.rows_of(node, token), weights, token)
        own, together[node] = float(together[node.item()]), 0
        others = np.flatnonzero(together >= self.min_count if self.min_count else together > 0).astype(np.int32)
        others = others[plan.among_mask(others)]
        values = counts = together.take(others)
        if self.by != "count":
            sums = scan.sums_by_node(scan.rows(token), weights, token) if weighting else scan.all_hyperdegrees(token)
            theirs = sums.take(others)
            if self.by == "jaccard":
                values = counts / (own + (theirs - counts))
            else:
                total = sum(map(np.sum, weights)) if weighting else scan.total_weight(token)
                values = counts * float(total) / (own * theirs)
        span = plan.page.span(len(others))
        shown = plan.index.nodes.highest(others, values, span.stop)[span]
        found = Columns(plan.index, {"node": others[shown]}, {"count": counts[shown], "value": values[shown]})
        return ListResult(found, len(others))
