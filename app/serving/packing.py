"""How each decoded part of a version becomes named arrays for a file, and back."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from hypersum.app.serving.array_files import Arrays
from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Reconstruction, Skeleton
from hypersum.engine.queries.graphs import DegreeBounds, ExactGraph, Graph, SummaryGraph
from hypersum.engine.runtime.kernel_cache import fingerprint
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.landmarks import Landmarks

_Part = TypeVar("_Part")

_GRAPH_ARRAYS = (
    "supernode_of",
    "edge_rows",
    "component",
    "reach",
    "pair_hops",
    "weights",
    "hyperdegrees",
    "neighbor_counts",
    "farness",
)


class Packing(NamedTuple, Generic[_Part]):
    """The name of a part's file, a function, and its inverse."""

    name: str
    pack: Callable[[_Part], Arrays]
    unpack: Callable[[Arrays], _Part]


def layout() -> str:
    """Return a name that changes with any of the code that gives the arrays their meaning."""
    return fingerprint(__name__)


def reconstruction(nodes: NodeIds, skeleton: Skeleton) -> Packing[Reconstruction]:
    """Return the packing of a reconstruction. Its nodes and its skeleton have files of their own."""

    def pack(part: Reconstruction) -> Arrays:
        return _numbered(*part.hypergraph.edges, part.hypergraph.weights, part.superedge_of)

    def unpack(arrays: Arrays) -> Reconstruction:
        starts, items, weights, superedge_of = arrays.values()
        return Reconstruction(Hypergraph(nodes, Ragged(starts, items), weights), skeleton, superedge_of)

    return Packing("hyperedges", pack, unpack)


def _numbered(*arrays: Any) -> Arrays:
    return {str(place): array for place, array in enumerate(arrays)}


def _unpack_skeleton(arrays: Arrays) -> Skeleton:
    supernode_of, starts, items, weights = arrays.values()
    return Skeleton(supernode_of, Ragged(starts, items), weights)


def _pack_graph(graph: Graph) -> Arrays:
    named: dict[str, Any] = {name: getattr(graph, name) for name in _GRAPH_ARRAYS}
    named |= _prefixed("incidence", graph.incidence) | _prefixed("landmarks", graph.landmarks)
    return {name: array for name, array in named.items() if array is not None}


def _graph_fields(arrays: Arrays) -> dict[str, Any]:
    incidence = IncidenceIndex(*_with_prefix("incidence", arrays))
    landmarks = Landmarks(*_with_prefix("landmarks", arrays))
    fields = {name: arrays.get(name) for name in _GRAPH_ARRAYS}
    return {**fields, "incidence": incidence, "backward": incidence, "landmarks": landmarks}


def _pack_exact(graph: ExactGraph) -> Arrays:
    return {**_pack_graph(graph), **_prefixed("bounds", graph.degree_bounds or ())}


def _unpack_exact(arrays: Arrays) -> ExactGraph:
    bounds = _with_prefix("bounds", arrays)
    return ExactGraph(**_graph_fields(arrays), degree_bounds=DegreeBounds(*bounds) if bounds else None)


def _pack_summary(graph: SummaryGraph) -> Arrays:
    degree, hyperdegree = graph.statistics
    return {**_pack_graph(graph), **_prefixed("degree", degree), **_prefixed("hyperdegree", hyperdegree)}


def _unpack_summary(arrays: Arrays) -> SummaryGraph:
    statistics = DegreeStatistics(*(Statistic(*_with_prefix(name, arrays)) for name in ("degree", "hyperdegree")))
    return SummaryGraph(**_graph_fields(arrays), statistics=statistics)


def _prefixed(prefix: str, arrays: Iterable[Any]) -> dict[str, Any]:
    return {f"{prefix}.{place}": array for place, array in enumerate(arrays)}


def _with_prefix(prefix: str, arrays: Arrays) -> list[Any]:
    return [array for name, array in arrays.items() if name.startswith(f"{prefix}.")]


NODES = Packing("nodes", NodeIds.arrays, NodeIds.from_arrays)
SKELETON = Packing[Skeleton](
    "skeleton", lambda part: _numbered(part.supernode_of, *part.superedges, part.weights), _unpack_skeleton
)
EXACT = Packing("exact", _pack_exact, _unpack_exact)
APPROXIMATE = Packing("approximate", _pack_summary, _unpack_summary)
