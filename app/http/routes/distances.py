"""Distance and reachability: singly by GET, and in batches by POST."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

import numpy as np
from fastapi import Query, Response

from hypersum.app.http.answers import Answer, Batch, Ends
from hypersum.app.http.batches import FormatQuery, Pairs, batch_schema, read_pairs
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery, NodeQuery, OtherNodeQuery
from hypersum.app.http.filters import DIRECTION, FILTERS, SHARING
from hypersum.app.http.handle import TRY_APPROXIMATE, HypergraphHandle
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, PrecompiledRoute, make_router
from hypersum.app.serving.node_index import NodeId, NodeIndex
from hypersum.app.serving.results import Results
from hypersum.engine.queries.lookups import Lookups
from hypersum.engine.queries.view import Mode
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, PrecompiledRoute, [*FILTERS, DIRECTION, SHARING])

MaxHops = Annotated[int | None, Query(ge=0, lt=2**31, description="Count only walks of at most this many hyperedges.")]


class Distance(Ends):
    """The fewest hyperedges on a walk between two nodes, or null if there is none."""

    distance: int | None


class Reachability(Ends):
    """Whether a walk joins two nodes."""

    reachable: bool


@example(mode="exact", source="basil", target="miso", distance=2)
class DistanceAnswer(Answer, Distance):
    """The fewest hyperedges on a walk between two nodes, or null if there is none."""


@example(mode="exact", source="basil", target="miso", reachable=True)
class ReachabilityAnswer(Answer, Reachability):
    """Whether a walk joins two nodes."""


_PAIRS = batch_schema(Pairs, pairs=[["basil", "miso"], ["basil", "cumin"]])


@router.get("/distance", response_model=DistanceAnswer)
async def distance(
    handle: HypergraphDep, source: NodeQuery, target: OtherNodeQuery, mode: ModeQuery = "exact"
) -> JsonResponse:
    """Find the fewest hyperedges on a walk between two nodes."""
    mode = await handle.mode_for(mode, [source, target])
    query = partial(_distances, *await handle.lookups(mode, 2), [[source], [target]])
    results = await handle.run(query, TRY_APPROXIMATE, inline=True)
    return JsonResponse({"mode": mode, **results.row()})


@router.get("/reachability", response_model=ReachabilityAnswer)
async def reachability(
    handle: HypergraphDep,
    source: NodeQuery,
    target: OtherNodeQuery,
    mode: ModeQuery = "exact",
    max_hops: MaxHops = None,
) -> JsonResponse:
    """Say whether a walk joins two nodes."""
    mode = await handle.mode_for(mode, [source, target])
    query = partial(_reachabilities, *await handle.lookups(mode, 2), [[source], [target]], max_hops)
    results = await handle.run(query, TRY_APPROXIMATE, inline=True)
    return JsonResponse({"mode": mode, **results.row()})


@router.post("/distance", response_model=Batch[Distance], openapi_extra=_PAIRS)
async def distance_batch(handle: HypergraphDep, mode: ModeQuery = "exact", kind: FormatQuery = "json") -> Response:
    """Answer distance queries in a batch."""
    ends, mode = await _read_ends(handle, mode)
    query = partial(_distances, *await handle.lookups(mode, 2 * len(ends[0])), ends)
    return await handle.run_batch(query, mode, kind, len(ends[0]))


@router.post("/reachability", response_model=Batch[Reachability], openapi_extra=_PAIRS)
async def reachability_batch(
    handle: HypergraphDep, mode: ModeQuery = "exact", max_hops: MaxHops = None, kind: FormatQuery = "json"
) -> Response:
    """Answer reachability queries in a batch."""
    ends, mode = await _read_ends(handle, mode)
    query = partial(_reachabilities, *await handle.lookups(mode, 2 * len(ends[0])), ends, max_hops)
    return await handle.run_batch(query, mode, kind, len(ends[0]))


async def _read_ends(handle: HypergraphHandle, mode: Mode) -> tuple[list[Sequence[NodeId]], Mode]:
    ends = await read_pairs(handle.request, handle.service.settings)
    for nodes in ends:
        mode = await handle.mode_for(mode, nodes)
    return ends, mode


def _distances(index: NodeIndex, lookups: Lookups, ends: list[Sequence[NodeId]], token: CancelToken) -> Results:
    sources, targets = map(index.numbers, ends)
    hops = lookups.distances(sources, targets, token)
    hops = np.ma.masked_less(hops, 0) if hops.min(initial=0) < 0 else hops
    return Results(index, {"source": sources, "target": targets}, {"distance": hops})


def _reachabilities(
    index: NodeIndex, lookups: Lookups, ends: list[Sequence[NodeId]], max_hops: int | None, token: CancelToken
) -> Results:
    sources, targets = map(index.numbers, ends)
    reachable = lookups.reachable(sources, targets, max_hops, token)
    return Results(index, {"source": sources, "target": targets}, {"reachable": reachable})
