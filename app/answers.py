"""The four queries that come singly or in batches, from node ids to results that are ready for JSON."""

from collections.abc import Sequence
from typing import Annotated, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from hypersum.app.parts import Directory
from hypersum.engine import queries
from hypersum.engine.kernel import Ints
from hypersum.engine.queries import Estimator, Stop, View

NodeId = str | int
Pair = tuple[NodeId, NodeId]
Bounds = Annotated[list[int], Field(min_length=2, max_length=2, description="The least and the greatest it can be.")]


class Degree(TypedDict):
    """A node's distinct neighbours, and the summed weight of its hyperedges. Estimates come with sure bounds."""

    node: str
    degree: int | float
    hyperdegree: int | float
    degree_bounds: NotRequired[Bounds]
    hyperdegree_bounds: NotRequired[Bounds]


class Distance(TypedDict):
    """The fewest hyperedges on a walk between two nodes, or null if there is none."""

    source: str
    target: str
    distance: int | None


class Reachability(TypedDict):
    """Whether a walk joins two nodes."""

    source: str
    target: str
    reachable: bool


class Closeness(TypedDict):
    """A node's closeness centrality, scaled by the size of its component."""

    node: str
    closeness: float


def degrees(
    directory: Directory, view: View, nodes: Sequence[NodeId], estimator: Estimator, stop: Stop
) -> list[Degree]:
    """Answer for each node."""
    found = queries.degrees(view, directory.numbers(nodes), estimator, stop)
    results: list[Degree] = [
        {"node": str(node), "degree": degree, "hyperdegree": hyperdegree}
        for node, degree, hyperdegree in zip(nodes, found.degree.tolist(), found.hyperdegree.tolist(), strict=True)
    ]
    if found.degree_bounds is not None and found.hyperdegree_bounds is not None:
        bounds = zip(results, found.degree_bounds.tolist(), found.hyperdegree_bounds.tolist(), strict=True)
        for result, of_degree, of_hyperdegree in bounds:
            result["degree_bounds"], result["hyperdegree_bounds"] = of_degree, of_hyperdegree
    return results


def distances(directory: Directory, view: View, pairs: Sequence[Pair], stop: Stop) -> list[Distance]:
    """Answer for each pair."""
    found = queries.distances(view, *_ends(directory, pairs), stop)
    return [
        {"source": str(source), "target": str(target), "distance": hops if hops >= 0 else None}
        for (source, target), hops in zip(pairs, found.tolist(), strict=True)
    ]


def reachabilities(
    directory: Directory, view: View, pairs: Sequence[Pair], max_hops: int | None, stop: Stop
) -> list[Reachability]:
    """Answer for each pair."""
    found = queries.reachable(view, *_ends(directory, pairs), max_hops, stop)
    return [
        {"source": str(source), "target": str(target), "reachable": reachable}
        for (source, target), reachable in zip(pairs, found.tolist(), strict=True)
    ]


def closenesses(directory: Directory, view: View, nodes: Sequence[NodeId], stop: Stop) -> list[Closeness]:
    """Answer for each node."""
    found = queries.closeness(view, directory.numbers(nodes), stop)
    return [{"node": str(node), "closeness": value} for node, value in zip(nodes, found.tolist(), strict=True)]


def _ends(directory: Directory, pairs: Sequence[Pair]) -> tuple[Ints, Ints]:
    return directory.numbers([pair[0] for pair in pairs]), directory.numbers([pair[1] for pair in pairs])
