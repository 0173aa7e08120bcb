"""The communities."""

from collections.abc import Hashable
from typing import Annotated, Generic

import numpy as np
from pydantic import Field

from hypersum.app.queries.measuring import (
    TRY_A_JOB,
    Resolution,
    Seed,
    measure_requests,
    result_key,
)
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import BOTH_MODES, Query, register_query
from hypersum.app.queries.results import ListResult
from hypersum.app.queries.shapes import Item, ResultPage, WithLabels, example
from hypersum.app.queries.view import FILTERS, View
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.community import modularity
from hypersum.engine.measures.ranking import descending
from hypersum.engine.model.ragged import Ragged


@example(id=0, size=24, nodes=["garlic", "basil"])
class CommunityItem(WithLabels):
    """A community, its number of nodes, and those of highest hyperdegree."""

    id: int
    size: int
    nodes: list[str]


class CommunityPage(ResultPage[Item], Generic[Item]):
    """One page, and the modularity of all the communities."""

    modularity: float


@register_query(
    "communities",
    CommunityPage[CommunityItem],
    modes=BOTH_MODES,
    takes=(*FILTERS, "weight_by", "among"),
    is_list=True,
    advice=TRY_A_JOB,
)
class CommunitiesQuery(Query):
    """List the communities that Leiden's method finds, largest first."""

    resolution: Resolution = None
    seed: Seed = None
    leaders: Annotated[int, Field(ge=0, lt=2**31, description="The most nodes to name for each.")] = 10
    id: Annotated[int | None, Field(ge=0, description="List only this community.")] = None

    def result_key(self, view: View) -> Hashable:
        return result_key(measure_requests(["community"], view, self))

    def run(self, plan: Plan) -> ListResult:
        (request,), token = measure_requests(["community"], plan.view, self), plan.token
        source = request.source(plan)
        request.load_kept(plan, graph := source.graph)
        found = request.measure.of_all(graph, token, **request.options).astype(np.int32)
        score = graph.cache.get(
            ("modularity", request.key), lambda: modularity(graph, found, self.resolution or 1, token), token
        )
        ranked, sizes = descending(graph, MEASURES["hyperdegree"], token), np.bincount(found).tolist()
        ranked = ranked[plan.among_mask(source.numbering.to_table(ranked))]
        members = Ragged.grouping(found[ranked], len(sizes)).relabel(source.numbering.to_table(ranked))
        numbers = range(len(sizes))[slice(None) if self.id is None else slice(self.id, self.id + 1)]
        shown = numbers[plan.page.span(len(numbers))]
        leaders = [members.row(number)[: self.leaders] for number in shown]
        labels, rows = plan.index.labels(np.concatenate([members.items[:0], *leaders])), []
        for number, nodes in zip(shown, map(plan.index.ids, leaders), strict=True):
            rows.append(CommunityItem(id=number, size=sizes[number], nodes=nodes, **labels.among(nodes)))
        return ListResult(rows, len(numbers), {"modularity": score})
