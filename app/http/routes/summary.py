"""The summary: its three tables a page at a time, or all of it as a stream."""

from typing import Annotated

import numpy as np
from fastapi import Path
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.openapi import example
from hypersum.app.http.paging import CountedPage, PagingDep
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.problems import ProblemError
from hypersum.app.serving.labels import WithLabels
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.summary_json import Correction, correction_rows, summary_json

router = make_router("Browsing", HYPERGRAPH)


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


@router.get("/supernodes", response_model=CountedPage[Supernode])
async def supernodes(handle: HypergraphDep, page: PagingDep) -> JsonResponse:
    """List the supernodes."""
    index, stored = await handle.summary(LoadedVersion.summary)
    span, cursor = page.span(index.entry, stored.supernodes.rows)
    rows = await run_in_threadpool(index.id_rows, stored.supernodes.span(span.start, span.stop))
    results = [
        Supernode(id=number, size=len(row), nodes=row, **index.labels.among(row))
        for number, row in enumerate(rows, span.start)
    ]
    return JsonResponse(CountedPage(results=results, next=cursor, total=stored.supernodes.rows))


@router.get("/superhyperedges", response_model=CountedPage[Superhyperedge])
async def superhyperedges(handle: HypergraphDep, page: PagingDep) -> JsonResponse:
    """List the superhyperedges."""
    index, stored = await handle.summary(LoadedVersion.summary)
    skeleton, fixes = stored.summary
    span, cursor = page.span(index.entry, skeleton.superedges.rows)
    members = await run_in_threadpool(skeleton.superedges.span(span.start, span.stop).to_lists)
    counts = np.diff(fixes.starts[span.start : span.stop + 1]).tolist()
    rows = enumerate(zip(members, skeleton.weights[span].tolist(), counts, strict=True), span.start)
    results = [Superhyperedge(id=i, supernodes=row, weight=weight, corrections=n) for i, (row, weight, n) in rows]
    return JsonResponse(CountedPage(results=results, next=cursor, total=skeleton.superedges.rows))


@router.get("/superhyperedges/{i}/corrections", response_model=CountedPage[Correction])
async def corrections(
    handle: HypergraphDep,
    page: PagingDep,
    i: Annotated[int, Path(ge=0, description="The superhyperedge's id.", examples=[0])],
) -> JsonResponse:
    """List one superhyperedge's corrections."""
    index, stored = await handle.summary(LoadedVersion.summary)
    skeleton, fixes = stored.summary
    if i >= skeleton.superedges.rows:
        detail = f"{handle.name!r} has {skeleton.superedges.rows} superhyperedges, numbered from 0."
        raise ProblemError("superhyperedge_not_found", detail)
    first, end = fixes.starts[i : i + 2].tolist()
    span, cursor = page.span(index.entry, end - first)
    results = await run_in_threadpool(correction_rows, index, fixes, first + span.start, first + span.stop)
    return JsonResponse(CountedPage(results=results, next=cursor, total=end - first))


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


@router.get("/summary", response_model=Summary)
async def summary(handle: HypergraphDep) -> StreamingResponse:
    """Download the supernodes, superhyperedges and corrections."""
    return StreamingResponse(summary_json(*await handle.summary(LoadedVersion.summary)), media_type="application/json")
