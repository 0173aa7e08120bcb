"""Distance and reachability: singly by GET, and in batches by POST."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Annotated

import msgspec
from fastapi import Query

from hypersum.app.http.answers import Answer, Batch, Ends
from hypersum.app.http.bodies import check_batch, json_schema, read_json
from hypersum.app.http.dependencies import HypergraphDep, ModeQuery, NodeQuery, OtherNodeQuery
from hypersum.app.http.filters import DIRECTION, FILTERS
from hypersum.app.http.handle import TRY_APPROXIMATE, HypergraphHandle
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, PrecompiledRoute, make_router
from hypersum.app.serving.node_index import NodeId, NodeIndex
from hypersum.engine.queries.lookups import Lookups
from hypersum.engine.queries.view import Mode
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Queries", HYPERGRAPH, PrecompiledRoute, [*FILTERS, DIRECTION])

MaxHops = Annotated[int | None, Query(ge=0, lt=2**31, description="Count only walks of at most this many hyperedges.")]
Pair = tuple[NodeId, NodeId]


class Pairs(msgspec.Struct, forbid_unknown_fields=True):
    """A batch of sources and targets. An integer stands for its decimal text."""

    pairs: list[Pair]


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


_PAIRS = json_schema(Pairs, pairs=[["basil", "miso"], ["basil", "cumin"]])


@router.get("/distance", response_model=DistanceAnswer)
async def distance(
    handle: HypergraphDep, source: NodeQuery, target: OtherNodeQuery, mode: ModeQuery = "exact"
) -> JsonResponse:
    """Find the fewest hyperedges on a walk between two nodes."""
    mode = await handle.mode_for(mode, [source, target])
    query = partial(_distances, *await handle.lookups(mode, 2), [(source, target)])
    (result,) = await handle.run(query, TRY_APPROXIMATE, inline=True)
    return JsonResponse({"mode": mode, **result})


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
    query = partial(_reachabilities, *await handle.lookups(mode, 2), [(source, target)], max_hops)
    (result,) = await handle.run(query, TRY_APPROXIMATE, inline=True)
    return JsonResponse({"mode": mode, **result})


@router.post("/distance", response_model=Batch[Distance], openapi_extra=_PAIRS)
async def distance_batch(handle: HypergraphDep, mode: ModeQuery = "exact") -> JsonResponse:
    """Answer distance queries in a batch."""
    pairs, mode = await _read_pairs(handle, mode)
    query = partial(_distances, *await handle.lookups(mode, 2 * len(pairs)), pairs)
    return await handle.run_batch(query, mode, len(pairs))


@router.post("/reachability", response_model=Batch[Reachability], openapi_extra=_PAIRS)
async def reachability_batch(
    handle: HypergraphDep, mode: ModeQuery = "exact", max_hops: MaxHops = None
) -> JsonResponse:
    """Answer reachability queries in a batch."""
    pairs, mode = await _read_pairs(handle, mode)
    query = partial(_reachabilities, *await handle.lookups(mode, 2 * len(pairs)), pairs, max_hops)
    return await handle.run_batch(query, mode, len(pairs))


async def _read_pairs(handle: HypergraphHandle, mode: Mode) -> tuple[list[Pair], Mode]:
    pairs = (await read_json(handle.request, handle.service.settings, Pairs)).pairs
    check_batch(pairs, handle.service.settings)
    return pairs, mode if mode == "exact" else await handle.mode_for(mode, list(chain.from_iterable(pairs)))


def _distances(
    index: NodeIndex, lookups: Lookups, pairs: Sequence[Pair], token: CancelToken
) -> list[dict[str, object]]:
    ends = _ends(index, pairs)
    return _results(
        index, ends, "distance", [hops if hops >= 0 else None for hops in lookups.distances(*ends, token).tolist()]
    )


def _reachabilities(
    index: NodeIndex, lookups: Lookups, pairs: Sequence[Pair], max_hops: int | None, token: CancelToken
) -> list[dict[str, object]]:
    ends = _ends(index, pairs)
    return _results(index, ends, "reachable", lookups.reachable(*ends, max_hops, token).tolist())


def _ends(index: NodeIndex, pairs: Sequence[Pair]) -> tuple[Int32Array, Int32Array]:
    return index.numbers([pair[0] for pair in pairs]), index.numbers([pair[1] for pair in pairs])


def _results(
    index: NodeIndex, ends: tuple[Int32Array, Int32Array], field: str, values: Sequence[object]
) -> list[dict[str, object]]:
    rows = zip(index.ids(ends[0]), index.ids(ends[1]), values, strict=True)
    if not index.labels.of_node:
        return [{"source": source, "target": target, field: value} for source, target, value in rows]
    return [{"source": s, "target": t, **index.labels.ends(s, t), field: value} for s, t, value in rows]
