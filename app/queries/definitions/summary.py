"""The summary: its three tables a page at a time, or all of it as a stream."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.problems import ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import File, ListResult
from hypersum.app.queries.set_columns import NodeSets, SetColumns
from hypersum.app.queries.shapes import CountedPage, WithLabels, example
from hypersum.app.queries.summary_json import Correction, correction_columns, summary_json
from hypersum.app.serving.loaded_version import LoadedVersion

_REGISTRATION: dict[str, Any] = {
    "tag": "Browsing",
    "modes": (),
    "takes": (),
    "needs": LoadedVersion.summary,
    "reads_summary": True,
}


@example(id=3, size=2, nodes=["basil", "tomato"])
class Supernode(WithLabels):
    """A group of nodes."""

    id: int
    size: int
    nodes: list[str]


@example(id=0, supernodes=[0, 3], weight=41, corrections=29)
class Superhyperedge(TypedDict):
    """A set of supernodes. Its weight is its number of corrections, plus the weight of the hyperedge equal to it."""

    id: int
    supernodes: list[int]
    weight: int
    corrections: int


class SuperhyperedgeInFull(TypedDict):
    """A superhyperedge with its corrections."""

    supernodes: list[int]
    weight: int
    corrections: list[Correction]


@example(
    supernodes=[["a", "b"], ["c"]],
    superhyperedges=[{"supernodes": [0], "weight": 3, "corrections": [{"add": ["c"], "remove": [], "weight": 1}]}],
)
class Summary(TypedDict):
    """The summary of the paper's Definition 1."""

    supernodes: list[list[str]]
    superhyperedges: list[SuperhyperedgeInFull]


@register_query("supernodes", CountedPage[Supernode], is_list=True, **_REGISTRATION)
class SupernodesQuery(Query):
    """List the supernodes."""

    def run(self, plan: Plan) -> ListResult:
        supernodes = plan.version.stored.summary().supernodes
        span = plan.page.span(supernodes.rows)
        members = supernodes.span(span.start, span.stop)
        ids, nodes = np.arange(span.start, span.stop), NodeSets(members, is_labelled=True)
        return ListResult(SetColumns(plan.index, {"id": ids, "size": members.sizes(), "nodes": nodes}), supernodes.rows)


@register_query("superhyperedges", CountedPage[Superhyperedge], is_list=True, **_REGISTRATION)
class SuperhyperedgesQuery(Query):
    """List the superhyperedges."""

    def run(self, plan: Plan) -> ListResult:
        skeleton, fixes = plan.version.stored.summary().summary
        span = plan.page.span(skeleton.superedges.rows)
        found = SetColumns(
            plan.index,
            {
                "id": np.arange(span.start, span.stop),
                "supernodes": skeleton.superedges.span(span.start, span.stop),
                "weight": skeleton.weights[span],
                "corrections": np.diff(fixes.starts[span.start : span.stop + 1]),
            },
        )
        return ListResult(found, skeleton.superedges.rows)


@register_query(
    "corrections", CountedPage[Correction], path="/superhyperedges/{i}/corrections", is_list=True, **_REGISTRATION
)
class CorrectionsQuery(Query):
    """List one superhyperedge's corrections."""

    i: Annotated[int, Field(ge=0, description="The superhyperedge's id.", examples=[0])]

    def run(self, plan: Plan) -> ListResult:
        skeleton, fixes = plan.version.stored.summary().summary
        if self.i >= skeleton.superedges.rows:
            detail = f"{plan.version.entry.name!r} has {skeleton.superedges.rows} superhyperedges, numbered from 0."
            raise ProblemError("superhyperedge_not_found", detail)
        first, end = fixes.starts[self.i : self.i + 2].tolist()
        span = plan.page.span(end - first)
        return ListResult(correction_columns(plan.index, fixes, first + span.start, first + span.stop), end - first)


@register_query("summary", Summary, is_file=True, **_REGISTRATION)
class SummaryQuery(Query):
    """Download the supernodes, superhyperedges and corrections."""

    def run(self, plan: Plan) -> File:
        return File(summary_json(plan.index.detached(), plan.version.stored.summary()), "application/json")
