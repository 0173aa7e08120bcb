"""Page through the nodes, and through the three tables of the summary."""

from typing import Annotated, Any

import numpy as np
from fastapi import Path, Query
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from hypersum.app import listing, parts
from hypersum.app.api.dependencies import TheTarget
from hypersum.app.api.openapi import example
from hypersum.app.api.paging import CountedPage, ThePage
from hypersum.app.api.responses import Json
from hypersum.app.api.routing import HYPERGRAPH, make_router
from hypersum.app.problems import ProblemError
from hypersum.engine.queries import Stop

router = make_router("Browsing", HYPERGRAPH)


@example(node="basil", attributes={"kind": "herb"})
class NodeItem(TypedDict):
    """A node, with the attributes that its file gave it."""

    node: str
    attributes: dict[str, Any]


@example(id=3, size=2, nodes=["basil", "tomato"])
class Supernode(TypedDict):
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


@router.get("/nodes", response_model=CountedPage[NodeItem])
async def nodes(
    on: TheTarget,
    page: ThePage,
    q: Annotated[str, Query(description="Text to find in the id or the `name` attribute, in any case.")] = "",
) -> Json:
    """List the nodes, or search them."""
    directory = await on.directory()

    def answer(stop: Stop) -> Json:
        found = directory.search(q, stop) if q else np.arange(len(directory.nodes), dtype=np.int32)
        span, cursor = page.span(directory.entry, len(found))
        attributes = directory.annotations.attributes
        results = [NodeItem(node=node, attributes=attributes.get(node, {})) for node in directory.ids(found[span])]
        return Json(CountedPage(results=results, next=cursor, total=len(found)))

    return await on.heavy(answer, "Ask for a node by its id")


@router.get("/supernodes", response_model=CountedPage[Supernode])
async def supernodes(on: TheTarget, page: ThePage) -> Json:
    """List the supernodes."""
    directory, stored = await on.open(parts.Summarized)
    span, cursor = page.span(directory.entry, stored.supernodes.rows)
    rows = await run_in_threadpool(directory.id_rows, stored.supernodes.span(span.start, span.stop))
    results = [Supernode(id=number, size=len(row), nodes=row) for number, row in enumerate(rows, span.start)]
    return Json(CountedPage(results=results, next=cursor, total=stored.supernodes.rows))


@router.get("/superhyperedges", response_model=CountedPage[Superhyperedge])
async def superhyperedges(on: TheTarget, page: ThePage) -> Json:
    """List the superhyperedges."""
    directory, stored = await on.open(parts.Summarized)
    skeleton, fixes = stored.summary
    span, cursor = page.span(directory.entry, skeleton.superedges.rows)
    members = await run_in_threadpool(skeleton.superedges.span(span.start, span.stop).to_lists)
    counts = np.diff(fixes.starts[span.start : span.stop + 1]).tolist()
    rows = enumerate(zip(members, skeleton.weights[span].tolist(), counts, strict=True), span.start)
    results = [Superhyperedge(id=i, supernodes=row, weight=weight, corrections=n) for i, (row, weight, n) in rows]
    return Json(CountedPage(results=results, next=cursor, total=skeleton.superedges.rows))


@router.get("/superhyperedges/{i}/corrections", response_model=CountedPage[listing.Correction])
async def corrections(
    on: TheTarget, page: ThePage, i: Annotated[int, Path(ge=0, description="The superhyperedge's id.", examples=[0])]
) -> Json:
    """List one superhyperedge's corrections."""
    directory, stored = await on.open(parts.Summarized)
    skeleton, fixes = stored.summary
    if i >= skeleton.superedges.rows:
        detail = f"{on.name!r} has {skeleton.superedges.rows} superhyperedges, numbered from 0."
        raise ProblemError("superhyperedge_not_found", detail)
    first, end = fixes.starts[i : i + 2].tolist()
    span, cursor = page.span(directory.entry, end - first)
    results = await run_in_threadpool(listing.corrections, directory, fixes, first + span.start, first + span.stop)
    return Json(CountedPage(results=results, next=cursor, total=end - first))
