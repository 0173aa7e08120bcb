"""Queries about more than one node or pair: paths, neighbourhoods, components, PageRank and rankings."""

from typing import Annotated, Generic, Literal

from fastapi import Query
from typing_extensions import TypedDict

from hypersum.app.api.dependencies import TRY_APPROXIMATE, Estimator, Mode, Node, OtherNode, TheTarget, check_estimator
from hypersum.app.api.openapi import example
from hypersum.app.api.paging import CountedPage, Item, ThePage
from hypersum.app.api.responses import Json
from hypersum.app.api.routing import HYPERGRAPH, make_router
from hypersum.app.problems import ProblemError
from hypersum.app.routes.queries import Answer
from hypersum.engine import queries
from hypersum.engine.queries import Measure, Stop

router = make_router("Queries", HYPERGRAPH)

ExactOnly = Annotated[Literal["exact"], Query(description="The summary alone cannot name hyperedges.")]

_ASK_FOR_DISTANCE = "Ask /distance with mode=approximate"


class Found(Answer, CountedPage[Item], Generic[Item]):
    """One page of what a query found."""


@example(
    mode="exact",
    source="basil",
    target="miso",
    distance=2,
    nodes=["basil", "garlic", "miso"],
    hyperedges=[["basil", "garlic", "tomato"], ["miso", "tofu", "garlic"]],
)
class Path(Answer):
    """A shortest walk: hyperedge i holds nodes i and i + 1. With none, `distance` is null and the lists are empty."""

    source: str
    target: str
    distance: int | None
    nodes: list[str]
    hyperedges: list[list[str]]


@example(nodes=["basil", "garlic", "tomato"], weight=3)
class Hyperedge(TypedDict):
    """A hyperedge."""

    nodes: list[str]
    weight: int


@example(node="tomato", distance=1)
class Neighbor(TypedDict):
    """A node, and how far away it is."""

    node: str
    distance: int


@example(id=0, size=96)
class Component(TypedDict):
    """A connected component, and its number of nodes."""

    id: int
    size: int


@example(mode="exact", node="basil", pagerank=0.012)
class PageRank(Answer):
    """A node's share of a random walk's time."""

    node: str
    pagerank: float


class Ranked(TypedDict):
    """A node and its value."""

    node: str
    value: int | float


@example(mode="exact", by="degree", results=[{"node": "garlic", "value": 88}])
class Ranking(Answer):
    """The nodes with the highest values, highest first."""

    by: Measure
    results: list[Ranked]


@router.get("/path", response_model=Path)
async def path(on: TheTarget, source: Node, target: OtherNode, mode: ExactOnly = "exact") -> Json:
    """Find a shortest walk between two nodes, with its hyperedges."""
    directory, exact = await on.exact()
    ends = directory.numbers([source, target]).tolist()

    def answer(stop: Stop) -> Json:
        result = Path(mode=mode, source=source, target=target, distance=None, nodes=[], hyperedges=[])
        if found := queries.shortest_path(exact.view, ends[0], ends[1], stop):
            result["distance"] = len(found.hyperedges)
            result["nodes"] = directory.ids(found.nodes)
            result["hyperedges"] = directory.id_rows(exact.hypergraph.edges.take(found.hyperedges))
        return Json(result)

    return await on.heavy(answer, _ASK_FOR_DISTANCE)


@router.get("/hyperedges", response_model=Found[Hyperedge])
async def hyperedges(
    on: TheTarget,
    page: ThePage,
    containing: Annotated[
        list[str], Query(default_factory=list, description="A node that each must hold. Repeatable.")
    ],
    mode: ExactOnly = "exact",
) -> Json:
    """List the hyperedges that hold all the given nodes, or every hyperedge if none is given."""
    directory, exact = await on.exact()

    def answer(stop: Stop) -> Json:
        found = queries.containing(exact.view, directory.numbers(containing), stop)
        span, cursor = page.span(directory.entry, len(found))
        members, weights = exact.hypergraph.edges.take(found[span]), exact.hypergraph.weights[found[span]]
        results = [
            Hyperedge(nodes=n, weight=w) for n, w in zip(directory.id_rows(members), weights.tolist(), strict=True)
        ]
        return Json(Found(mode=mode, results=results, next=cursor, total=len(found)))

    return await on.heavy(answer, "Name a node that is in fewer hyperedges")


@router.get("/neighbors", response_model=Found[Neighbor])
async def neighbors(
    on: TheTarget,
    page: ThePage,
    node: Node,
    hops: Annotated[int, Query(ge=1, lt=2**31, description="The greatest distance to include.")] = 1,
    mode: Mode = "exact",
) -> Json:
    """List the nodes within some hops of a node, nearest first."""
    directory, view = await on.view(mode)

    def answer(stop: Stop) -> Json:
        found, distances = queries.neighbors(view, int(directory.numbers([node])[0]), hops, stop)
        span, cursor = page.span(directory.entry, len(found))
        rows = zip(directory.ids(found[span]), distances[span].tolist(), strict=True)
        results = [Neighbor(node=neighbor, distance=distance) for neighbor, distance in rows]
        return Json(Found(mode=mode, results=results, next=cursor, total=len(found)))

    return await on.heavy(answer, "Ask for fewer hops, use mode=approximate")


@router.get("/components", response_model=Found[Component])
async def components(
    on: TheTarget,
    page: ThePage,
    node: Annotated[str | None, Query(description="List only this node's component.")] = None,
    mode: Mode = "exact",
) -> Json:
    """List the connected components, largest first."""
    directory, view = await on.view(mode)

    def answer(stop: Stop) -> Json:
        sizes, of_node = queries.components(view, stop)
        ids = range(len(sizes)) if node is None else of_node[directory.numbers([node])].tolist()
        span, cursor = page.span(directory.entry, len(ids))
        results = [Component(id=component, size=int(sizes[component])) for component in ids[span]]
        return Json(Found(mode=mode, results=results, next=cursor, total=len(ids)))

    return await on.heavy(answer, TRY_APPROXIMATE)


@router.get("/pagerank", response_model=PageRank)
async def pagerank(on: TheTarget, node: Node, mode: Mode = "exact") -> Json:
    """Compute a node's PageRank. The first request computes it for all nodes."""
    directory, view = await on.view(mode)
    scores = await on.heavy(lambda stop: queries.pagerank(view, directory.numbers([node]), stop), TRY_APPROXIMATE)
    return Json(PageRank(mode=mode, node=node, pagerank=float(scores[0])))


@router.get("/top", response_model=Ranking)
async def top(
    on: TheTarget,
    by: Measure,
    k: Annotated[int, Query(ge=1, le=10_000, description="How many nodes.")] = 15,
    mode: Mode = "exact",
    estimator: Estimator = None,
) -> Json:
    """Rank the nodes by a measure."""
    if estimator and by not in ("degree", "hyperdegree"):
        raise ProblemError("invalid_request", f"Only degrees have an estimator. Leave it out to rank by {by}.")
    chosen = check_estimator(estimator, mode)
    directory, view = await on.view(mode)

    def answer(stop: Stop) -> Json:
        nodes, values = queries.top(view, by, k, chosen, stop)
        results = [Ranked(node=n, value=v) for n, v in zip(directory.ids(nodes), values.tolist(), strict=True)]
        return Json(Ranking(mode=mode, by=by, results=results))

    return await on.heavy(answer, "Ask for a smaller k, rank by hyperdegree, use mode=approximate")
