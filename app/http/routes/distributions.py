"""How the sizes of supernodes, superhyperedges and hyperedges are distributed."""

from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.drawing.distributions import size_distributions

router = make_router("Pictures", HYPERGRAPH)


@example(size=3, count=120)
class Frequency(TypedDict):
    """How many have one size."""

    size: int
    count: int


class Distributions(TypedDict):
    """Supernodes by their nodes, superhyperedges by the hyperedges that they stand for, hyperedges by their nodes."""

    supernodes: list[Frequency]
    superhyperedges: list[Frequency]
    hyperedges: list[Frequency]


@router.get("/distributions", name="size_distributions", response_model=Distributions)
async def distributions(handle: HypergraphDep) -> JsonResponse:
    """Count the supernodes, superhyperedges and hyperedges of each size."""
    _, stored = await handle.summary(LoadedVersion.summary)
    found = await handle.run(lambda _: size_distributions(stored.summary))
    supernodes, superedges, edges = ([Frequency(size=s, count=c) for s, c in counts.items()] for counts in found)
    return JsonResponse(Distributions(supernodes=supernodes, superhyperedges=superedges, hyperedges=edges))
