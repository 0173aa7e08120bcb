"""What goes with a node, and what overlaps a record."""

from typing import Annotated, NotRequired

from fastapi import Query

from hypersum.app.http.answers import ResultPage
from hypersum.app.http.dependencies import ExactOnlyQuery, HypergraphDep, NodeQuery
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.groups import overlapping_records
from hypersum.app.serving.labels import Labelled, WithLabels
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.scope import Scope
from hypersum.engine.measures.ranking import top_k
from hypersum.engine.queries.similar import Similarity, similar
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, shared=FILTERS)


@example(node="garlic", count=31, value=31)
class SimilarNode(Labelled):
    """A node, the weight of the hyperedges that hold both it and the given one, and its score."""

    count: int
    value: int | float


@example(id="pistou", shared=3, size=4)
class Overlap(WithLabels):
    """A record, how many nodes it shares with the given one, and how many it has. One with no id lists them."""

    id: str | None
    shared: int
    size: int
    nodes: NotRequired[list[str]]


@router.get("/similar", name="similar", response_model=ResultPage[SimilarNode])
async def list_similar(
    handle: HypergraphDep,
    page: PagingDep,
    node: NodeQuery,
    by: Annotated[Similarity, Query(description="The score to rank by.")] = "count",
    min_count: Annotated[int, Query(ge=1, lt=2**63, description="Leave out nodes with a lower count.")] = 1,
    mode: ExactOnlyQuery = "exact",
) -> JsonResponse:
    """List the nodes that share hyperedges with a node, highest score first."""
    index, view = await handle.view(mode)

    def answer(token: CancelToken) -> JsonResponse:
        nodes, counts, values = similar(view, int(index.numbers([node])[0]), by, min_count, token)
        span, cursor = page.span(index.entry, len(nodes))
        shown = top_k(values, span.stop)[span]
        rows = zip(index.ids(nodes[shown]), counts[shown].tolist(), values[shown].tolist(), strict=True)
        results = [SimilarNode(**index.labels.node(other), count=count, value=value) for other, count, value in rows]
        return JsonResponse(ResultPage(mode=mode, results=results, next=cursor, total=len(nodes)))

    return await handle.run(answer)


@router.get("/overlapping", response_model=ResultPage[Overlap])
async def overlapping(
    handle: HypergraphDep,
    page: PagingDep,
    record_id: Annotated[str, Query(alias="id", description="A record's id.")],
    min_shared: Annotated[int, Query(ge=1, lt=2**63, description="The fewest nodes in common.")] = 1,
    mode: ExactOnlyQuery = "exact",
) -> JsonResponse:
    """List the other records that share nodes with a record, those with the most first."""

    def answer(index: NodeIndex, scope: Scope, token: CancelToken) -> JsonResponse:
        listing, edges = scope.records(token), scope.selected(token)[1].edges
        found, shared = overlapping_records(scope, record_id, min_shared, token)
        (span, cursor), results = page.span(index.entry, len(found)), []
        shown = found[top_k(shared[found], span.stop)[span]]
        for place, other in zip(shown.tolist(), listing.ids.take(shown).to_pylist(), strict=True):
            members = edges.row(listing.edge_of[place])
            row = Overlap(id=other, shared=int(shared[place]), size=len(members))
            ids = index.ids(members) if other is None else []
            results.append({**row, "nodes": ids, **index.labels.among(ids)} if other is None else row)
        return JsonResponse(ResultPage(mode=mode, results=results, next=cursor, total=len(found)))

    return await handle.run_on_records(answer)
