"""The communities."""

from typing import Annotated, Generic

from fastapi import Query

from hypersum.app.http.answers import ResultPage
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery
from hypersum.app.http.filters import FILTERS, WEIGHTING
from hypersum.app.http.handle import TRY_A_JOB
from hypersum.app.http.measure_options import ResolutionQuery, SeedQuery, chosen_measures
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import Item, PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.groups import ranked_communities
from hypersum.app.serving.labels import WithLabels
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=[*FILTERS, WEIGHTING])


@example(id=0, size=24, nodes=["garlic", "basil"])
class CommunityItem(WithLabels):
    """A community, its number of nodes, and those of highest hyperdegree."""

    id: int
    size: int
    nodes: list[str]


class CommunityPage(ResultPage[Item], Generic[Item]):
    """One page, and the modularity of all the communities."""

    modularity: float


@router.get("/communities", response_model=CommunityPage[CommunityItem])
async def communities(
    handle: HypergraphDep,
    page: PagingDep,
    resolution: ResolutionQuery = None,
    seed: SeedQuery = None,
    leaders: Annotated[int, Query(ge=0, lt=2**31, description="The most nodes to name for each.")] = 10,
    only: Annotated[int | None, Query(alias="id", ge=0, description="List only this community.")] = None,
    mode: ModeQuery = "exact",
) -> JsonResponse:
    """List the communities that Leiden's method finds, largest first."""
    (chosen,) = chosen_measures(["community"], mode, {"resolution": resolution, "seed": seed}, None)
    index, view = await handle.view_with_kept_measures(mode, [chosen])

    def answer(token: CancelToken) -> JsonResponse:
        members, score = ranked_communities(view, chosen, token)
        numbers = range(members.rows)[slice(None) if only is None else slice(only, only + 1)]
        (span, cursor), results = page.span(index.entry, len(numbers)), []
        for number in numbers[span]:
            nodes = index.ids(members.row(number)[:leaders])
            results.append(
                CommunityItem(id=number, size=len(members.row(number)), nodes=nodes, **index.labels.among(nodes))
            )
        return JsonResponse(
            CommunityPage(mode=mode, modularity=score, results=results, next=cursor, total=len(numbers))
        )

    return await handle.run_remembered(answer, TRY_A_JOB)
