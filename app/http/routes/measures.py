"""The list of measures."""

from typing_extensions import TypedDict

from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.queries.measuring import parameters_of
from hypersum.app.queries.shapes import Page, example
from hypersum.engine.measures import MEASURES
from hypersum.engine.queries.graphs import Mode

router = make_router("Queries")


@example(
    name="degree",
    title="Degree",
    definition="The number of other nodes that share a hyperedge with the node.",
    modes=["exact", "approximate"],
    options=["estimator"],
    is_group=False,
)
class MeasureInfo(TypedDict):
    """A number for each node. `name` is its route under a hypergraph, and what `/top` takes as `by`.

    If it `is_group`, its values name groups of nodes, and are no scores.
    """

    name: str
    title: str
    definition: str
    modes: list[Mode]
    options: list[str]
    is_group: bool


@router.get("/v1/measures", response_model=Page[MeasureInfo])
async def list_measures() -> JsonResponse:
    """List the measures, with their definitions and modes."""
    results = [
        MeasureInfo(
            name=name,
            title=m.title,
            definition=m.definition,
            modes=list(m.modes),
            options=parameters_of(m),
            is_group=m.is_group,
        )
        for name, m in sorted(MEASURES.items())
    ]
    return JsonResponse(Page(results=results, next=None))
