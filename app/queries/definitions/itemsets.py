"""The sets of nodes that occur together."""

from collections.abc import Hashable
from dataclasses import field
from functools import partial
from typing import Annotated, Generic

import numpy as np
from pydantic import Field

from hypersum.app.problems import ProblemError
from hypersum.app.queries.mining import TRY_A_JOB, ItemsetRequest, ItemsetSearchQuery, MaxSize, MinCount
from hypersum.app.queries.node_index import NodeIndex
from hypersum.app.queries.parameters import Containing, ListFormat
from hypersum.app.queries.plan import PageRange, Plan
from hypersum.app.queries.registry import register_query
from hypersum.app.queries.results import ARROW_MEDIA_TYPE, File, ListResult
from hypersum.app.queries.set_columns import NodeSets, SetColumns, arrow_file
from hypersum.app.queries.shapes import Item, ResultPage, WithLabels, example
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.mining.itemsets import Itemsets, Search


@example(nodes=["basil", "garlic", "tomato"], count=12, support=0.024)
class Itemset(WithLabels):
    """A set, the weight of the hyperedges that hold all of it, and that as a share of all the weight."""

    nodes: list[str]
    count: int | float
    support: float


class ItemsetPage(ResultPage[Item], Generic[Item]):
    """One page, with the weight of all the hyperedges."""

    total_weight: int | float


@register_query(
    "itemsets",
    ItemsetPage[Itemset],
    takes=(*FILTERS, "weight_by", "among"),
    is_list=True,
    positional=("containing",),
    advice=TRY_A_JOB,
    other_responses={200: {"content": {ARROW_MEDIA_TYPE: {}}}},
)
class ItemsetsQuery(ItemsetSearchQuery):
    """List the sets of nodes that occur together, commonest first. With no `min_count`, give the `limit` commonest."""

    min_count: MinCount = None
    min_size: Annotated[int, Field(ge=1, lt=2**31, description="The fewest nodes in a set.")] = 2
    max_size: MaxSize = None
    closed: Annotated[bool, Field(description="Leave out a set that never occurs without some further node.")] = False
    containing: Containing = field(default_factory=list)
    format: ListFormat = "json"

    @property
    def needs_limit(self) -> bool:
        return self.min_count is None

    def check(self, view: View) -> None:
        if self.max_size is not None and self.max_size < self.min_size:
            raise ProblemError("invalid_request", f"max_size is less than min_size, which is {self.min_size}.")
        if self.format != "json" and self.min_count is None:
            raise ProblemError("invalid_request", f"format={self.format} has every set, so it needs a min_count.")

    def result_key(self, view: View) -> Hashable:
        return repr(self), view.among

    def request(self, page: PageRange) -> ItemsetRequest:
        commonest = page.offset + (page.limit or 0) if self.min_count is None else 0
        return ItemsetRequest(
            Search(self.min_count, commonest, self.min_size, self.max_size, self.closed), self.containing
        )

    def run(self, plan: Plan) -> ListResult | File:
        found = self.request(plan.page).itemsets(plan)
        extras = {"total_weight": found.weights(np.array([found.total])).item()}
        if self.format == "arrow":
            return arrow_file(partial(_rows, found, plan.detached().index), len(found.counts), extras)
        return ListResult(_rows(found, plan.index, plan.page.span(len(found.counts))), len(found.counts), extras)


def _rows(found: Itemsets, index: NodeIndex, span: slice) -> SetColumns:
    counts, members = found.counts[span], NodeSets(found.members(span), is_labelled=True, numbers=found.nodes)
    return SetColumns(index, {"nodes": members, "count": found.weights(counts), "support": counts / found.total})
