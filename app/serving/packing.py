"""How each decoded part of a version becomes named arrays for a file, and back."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from hypersum.app.serving.array_files import Arrays
from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Reconstruction, Skeleton
from hypersum.engine.queries.view import DegreeBounds, Tables, View
from hypersum.engine.runtime.kernel_cache import fingerprint
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.landmarks import Landmarks

_Part = TypeVar("_Part")


class Packing(NamedTuple, Generic[_Part]):
    """A function and its inverse."""

    pack: Callable[[_Part], Arrays]
    unpack: Callable[[Arrays], _Part]


def layout() -> str:
    """Return a name that changes with any of the code that gives the arrays their meaning."""
    return fingerprint(__name__)


def reconstruction(nodes: NodeIds, skeleton: Skeleton) -> Packing[Reconstruction]:
    """Return the packing of what a reconstruction has beside its nodes and its skeleton."""

    def pack(part: Reconstruction) -> Arrays:
        return _numbered(*part.hypergraph.edges, part.hypergraph.weights, part.superedge_of)

    def unpack(arrays: Arrays) -> Reconstruction:
        starts, items, weights, superedge_of = arrays.values()
        return Reconstruction(Hypergraph(nodes, Ragged(starts, items), weights), skeleton, superedge_of)

    return Packing(pack, unpack)


def _numbered(*arrays: Any) -> Arrays:
    return {str(place): array for place, array in enumerate(arrays)}


def _unpack_skeleton(arrays: Arrays) -> Skeleton:
    supernode_of, starts, items, weights = arrays.values()
    return Skeleton(supernode_of, Ragged(starts, items), weights)


def _pack_view(view: View) -> Arrays:
    index = view.supernode_of, *view.incidence, view.edge_rows, view.weights, view.component
    statistics = (array for statistic in view.statistics or () for array in statistic)
    optional: dict[str, Any] = {"neighbor_counts": view.neighbor_counts.value, "farness": view.farness}
    optional |= view.degree_bounds._asdict() if view.degree_bounds else {}
    always = _numbered(*index, view.hyperdegrees, view.reach, *view.landmarks, *statistics)
    return {**always, **{name: array for name, array in optional.items() if array is not None}}


def _unpack_view(arrays: Arrays) -> View:
    supernode_of, starts, items, sizes, edge_rows, weights, component, hyperdegrees, reach, *rest = (
        array for name, array in arrays.items() if name.isdigit()
    )
    indexed = IndexedHypergraph(
        supernode_of, IncidenceIndex(starts, items, sizes), edge_rows, weights, component, Memo()
    )
    statistics = DegreeStatistics(Statistic(*rest[3:8]), Statistic(*rest[8:])) if rest[3:] else None
    view = View(indexed, statistics, tables=Tables(hyperdegrees, reach, Landmarks(*rest[:3])))
    view.neighbor_counts.value, view.farness = arrays.get("neighbor_counts"), arrays.get("farness")
    view.degree_bounds = DegreeBounds(arrays["low"], arrays["high"]) if "low" in arrays else None
    return view


NODES = Packing(NodeIds.arrays, NodeIds.from_arrays)
SKELETON = Packing[Skeleton](
    lambda part: _numbered(part.supernode_of, *part.superedges, part.weights), _unpack_skeleton
)
VIEW = Packing(_pack_view, _unpack_view)
