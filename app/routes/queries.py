"""Degree, distance, reachability and closeness: singly by GET, and in batches by POST."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Generic

import msgspec
from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app import answers, parts
from hypersum.app.api.bodies import check_batch, json_schema, read_json
from hypersum.app.api.dependencies import (
    TRY_APPROXIMATE,
    Estimator,
    Mode,
    Node,
    OtherNode,
    Target,
    TheTarget,
    check_estimator,
)
from hypersum.app.api.openapi import example
from hypersum.app.api.paging import Item
from hypersum.app.api.responses import Json
from hypersum.app.api.routing import HYPERGRAPH, QuickRoute, make_router
from hypersum.engine.queries import Stop

router = make_router("Queries", HYPERGRAPH, QuickRoute)

_LARGEST_QUICK_BATCH = 1000
"""The JSON of more results would hold up the event loop for over a millisecond."""

MaxHops = Annotated[int | None, Query(ge=0, lt=2**31, description="Count only walks of at most this many hyperedges.")]


class Nodes(msgspec.Struct, forbid_unknown_fields=True):
    """A batch of nodes. An integer stands for its decimal text."""

    nodes: list[answers.NodeId]


class Pairs(msgspec.Struct, forbid_unknown_fields=True):
    """A batch of sources and targets. An integer stands for its decimal text."""

    pairs: list[answers.Pair]


class Answer(TypedDict):
    """The mode that a query ran in."""

    mode: parts.Mode


class Batch(Answer, Generic[Item]):
    """One result for each item asked, in order."""

    results: list[Item]


@example(mode="exact", node="basil", degree=57, hyperdegree=412)
class DegreeAnswer(Answer, answers.Degree):
    """A node's distinct neighbours, and the summed weight of its hyperedges. Estimates come with sure bounds."""


@example(mode="exact", source="basil", target="miso", distance=2)
class DistanceAnswer(Answer, answers.Distance):
    """The fewest hyperedges on a walk between two nodes, or null if there is none."""


@example(mode="exact", source="basil", target="miso", reachable=True)
class ReachabilityAnswer(Answer, answers.Reachability):
    """Whether a walk joins two nodes."""


@example(mode="exact", node="basil", closeness=0.61)
class ClosenessAnswer(Answer, answers.Closeness):
    """A node's closeness centrality, scaled by the size of its component."""


_NODES = json_schema(Nodes, nodes=["basil", "miso"])
_PAIRS = json_schema(Pairs, pairs=[["basil", "miso"], ["basil", "cumin"]])


@router.get("/degree", response_model=DegreeAnswer)
async def degree(on: TheTarget, node: Node, mode: Mode = "exact", estimator: Estimator = None) -> Json:
    """Count a node's neighbours, and sum the weights of its hyperedges."""
    chosen = check_estimator(estimator, mode)
    (result,) = await on.quick(partial(answers.degrees, *await on.view(mode), [node], chosen), TRY_APPROXIMATE)
    return Json({"mode": mode, **result})


@router.get("/distance", response_model=DistanceAnswer)
async def distance(on: TheTarget, source: Node, target: OtherNode, mode: Mode = "exact") -> Json:
    """Find the fewest hyperedges on a walk between two nodes."""
    (result,) = await on.quick(partial(answers.distances, *await on.view(mode), [(source, target)]), TRY_APPROXIMATE)
    return Json({"mode": mode, **result})


@router.get("/reachability", response_model=ReachabilityAnswer)
async def reachability(
    on: TheTarget, source: Node, target: OtherNode, mode: Mode = "exact", max_hops: MaxHops = None
) -> Json:
    """Say whether a walk joins two nodes."""
    (result,) = await on.quick(
        partial(answers.reachabilities, *await on.view(mode), [(source, target)], max_hops), TRY_APPROXIMATE
    )
    return Json({"mode": mode, **result})


@router.get("/closeness", response_model=ClosenessAnswer)
async def closeness(on: TheTarget, node: Node, mode: Mode = "exact") -> Json:
    """Compute a node's closeness centrality."""
    directory, view = await on.view(mode)
    run = on.quick if view.knows_closeness else on.heavy
    (result,) = await run(partial(answers.closenesses, directory, view, [node]), TRY_APPROXIMATE)
    return Json({"mode": mode, **result})


@router.post("/degree", response_model=Batch[answers.Degree], openapi_extra=_NODES)
async def degree_batch(on: TheTarget, mode: Mode = "exact", estimator: Estimator = None) -> Json:
    """Answer degree queries in a batch."""
    nodes, chosen = await _nodes(on), check_estimator(estimator, mode)
    return await _batch(on, mode, partial(answers.degrees, *await on.view(mode), nodes, chosen), len(nodes))


@router.post("/distance", response_model=Batch[answers.Distance], openapi_extra=_PAIRS)
async def distance_batch(on: TheTarget, mode: Mode = "exact") -> Json:
    """Answer distance queries in a batch."""
    pairs = await _pairs(on)
    return await _batch(on, mode, partial(answers.distances, *await on.view(mode), pairs), len(pairs))


@router.post("/reachability", response_model=Batch[answers.Reachability], openapi_extra=_PAIRS)
async def reachability_batch(on: TheTarget, mode: Mode = "exact", max_hops: MaxHops = None) -> Json:
    """Answer reachability queries in a batch."""
    pairs = await _pairs(on)
    return await _batch(on, mode, partial(answers.reachabilities, *await on.view(mode), pairs, max_hops), len(pairs))


@router.post("/closeness", response_model=Batch[answers.Closeness], openapi_extra=_NODES)
async def closeness_batch(on: TheTarget, mode: Mode = "exact") -> Json:
    """Answer closeness queries in a batch, which is far faster for each node than asking singly."""
    nodes = await _nodes(on)
    directory, view = await on.view(mode)
    answer = partial(answers.closenesses, directory, view, nodes)
    return await _batch(on, mode, answer, len(nodes), may_be_quick=view.knows_closeness)


async def _nodes(on: Target) -> list[answers.NodeId]:
    nodes = (await read_json(on.request, on.service.settings, Nodes)).nodes
    check_batch(nodes, on.service.settings)
    return nodes


async def _pairs(on: Target) -> list[answers.Pair]:
    pairs = (await read_json(on.request, on.service.settings, Pairs)).pairs
    check_batch(pairs, on.service.settings)
    return pairs


async def _batch(
    on: Target, mode: parts.Mode, answer: Callable[[Stop], Sequence[object]], size: int, *, may_be_quick: bool = True
) -> Json:
    run = on.quick if may_be_quick and size <= _LARGEST_QUICK_BATCH else on.heavy
    advice = "Send a smaller batch" + (", use mode=approximate" if mode == "exact" else "")
    return await run(lambda stop: Json({"mode": mode, "results": answer(stop)}), advice)
