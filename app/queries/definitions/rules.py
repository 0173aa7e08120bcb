"""Association rules."""

from collections.abc import Hashable
from functools import partial
from typing import Annotated, Generic, NotRequired

from pydantic import Field

from hypersum.app.problems import ProblemError
from hypersum.app.queries.mining import TRY_A_JOB, ItemsetRequest, ItemsetSearchQuery, MaxSize, MinCount
from hypersum.app.queries.node_index import NodeIndex
from hypersum.app.queries.parameters import ListFormat
from hypersum.app.queries.plan import PageRange, Plan
from hypersum.app.queries.registry import register_query
from hypersum.app.queries.results import ARROW_MEDIA_TYPE, File, ListResult
from hypersum.app.queries.set_columns import NodeSets, OneNode, SetColumns, arrow_file
from hypersum.app.queries.shapes import Item, ResultPage, WithLabels, example
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.mining.itemsets import MOST_SETS, Itemsets, Search
from hypersum.engine.mining.rules import Rules, Score, find_rules

_COMMONEST = 1000


@example(antecedent=["basil", "garlic"], consequent="tomato", count=12, confidence=0.6, lift=3.2)
class Rule(WithLabels):
    """Of the hyperedges that hold the antecedent, the share `confidence` hold the consequent too."""

    antecedent: list[str]
    consequent: str
    consequent_label: NotRequired[str]
    count: int | float
    confidence: float
    lift: float


class RulePage(ResultPage[Item], Generic[Item]):
    """One page, with the least count that a rule could have. That is null if no nodes occur together."""

    min_count: int | float | None


@register_query(
    "rules",
    RulePage[Rule],
    takes=(*FILTERS, "weight_by", "among"),
    is_list=True,
    advice=TRY_A_JOB,
    other_responses={200: {"content": {ARROW_MEDIA_TYPE: {}}}},
)
class RulesQuery(ItemsetSearchQuery):
    """List the rules that some nodes go with one more. With no `min_count`, they are of the 1,000 commonest sets."""

    min_count: MinCount = None
    min_confidence: Annotated[float, Field(ge=0, le=1, description="Leave out rules with a lower confidence.")] = 0
    max_size: MaxSize = None
    by: Annotated[Score, Field(description="The score to rank by.")] = "lift"
    format: ListFormat = "json"

    def check(self, view: View) -> None:
        if self.max_size == 1:
            raise ProblemError("invalid_request", "max_size counts both sides of a rule, so it is at least 2.")

    def result_key(self, view: View) -> Hashable:
        return repr(self), view.among

    def request(self, page: PageRange) -> ItemsetRequest:
        return ItemsetRequest(Search(self.min_count, _COMMONEST if self.min_count is None else 0, 2, self.max_size))

    def run(self, plan: Plan) -> ListResult | File:
        found = (request := self.request(plan.page)).itemsets(plan)
        key = "rules", request.key(plan), self.min_confidence, self.by
        rules = plan.cached(key, lambda: find_rules(found, self.min_confidence, self.by, MOST_SETS, plan.token))
        least = self.min_count or (found.weights(found.counts[-1:]).item() if len(found.counts) else None)
        extras = {"min_count": int(least) if least and least % 1 == 0 else least}
        if self.format == "arrow":
            return arrow_file(partial(_rows, found, rules, plan.detached().index), len(rules.sets), extras)
        return ListResult(_rows(found, rules, plan.index, plan.page.span(len(rules.sets))), len(rules.sets), extras)


def _rows(found: Itemsets, rules: Rules, index: NodeIndex, span: slice) -> SetColumns:
    shown = rules.take(span)
    return SetColumns(
        index,
        {
            "antecedent": NodeSets(shown.antecedents(found), is_labelled=True, numbers=found.nodes),
            "consequent": OneNode(found.nodes[shown.consequents]),
            "count": found.weights(found.counts[shown.sets]),
            "confidence": shown.confidences,
            "lift": shown.lifts,
        },
    )
