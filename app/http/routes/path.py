"""The shortest walk between two nodes."""

from itertools import chain

from hypersum.app.http.answers import Answer, Ends
from hypersum.app.http.dependencies import ExactOnlyQuery, HypergraphDep, NodeQuery, OtherNodeQuery
from hypersum.app.http.filters import DIRECTION, FILTERS
from hypersum.app.http.handle import STEPS_PER_ID
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, PrecompiledRoute, make_router
from hypersum.app.serving.labels import WithLabels
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, PrecompiledRoute, [*FILTERS, DIRECTION])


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


@router.get("/path", response_model=Path)
async def path(
    handle: HypergraphDep, source: NodeQuery, target: OtherNodeQuery, mode: ExactOnlyQuery = "exact"
) -> JsonResponse:
    """Find a shortest walk between two nodes, with its hyperedges."""
    index, lookups = await handle.lookups(mode, 2)
    ends = index.numbers([source, target])
    source, target = index.ids(ends)

    def answer(token: CancelToken) -> JsonResponse:
        result = Path(mode=mode, source=source, target=target, distance=None, nodes=[], hyperedges=[])
        if found := lookups.path(int(ends[0]), int(ends[1]), token):
            nodes, hyperedges = found
            token.spend(STEPS_PER_ID * len(hyperedges.items))
            result |= {"distance": hyperedges.rows, "nodes": index.ids(nodes), "hyperedges": index.id_rows(hyperedges)}
        labels = index.labels.among(chain(result["nodes"], *result["hyperedges"]))
        return JsonResponse({**result, **index.labels.ends(source, target), **labels})

    return await handle.run(answer, "Ask /distance with mode=approximate", inline=True)
