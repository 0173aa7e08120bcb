"""The indexed forms of a hypergraph or of its summary. Each is immutable, and its class says what it can answer."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from hypersum.engine.model.degree_statistics import DegreeStatistics
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken, QueryCancelledError
from hypersum.engine.traversal.directed import DirectedIndex
from hypersum.engine.traversal.farness import farness
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.landmarks import Landmarks
from hypersum.engine.traversal.multi_source_bfs import LANES
from hypersum.engine.traversal.neighbor_counts import neighbor_counts

Mode = Literal["exact", "approximate"]

LANDMARKS: dict[Mode, int] = {"exact": 64, "approximate": 8}
"""Each takes a byte for each supernode. A skeleton's searches are short anyway, and its point is to be small."""

_PREPARATION_STEPS = 50_000_000
"""What a graph may spend, beyond a few passes over itself, on each table that it works out ahead of any query."""
_PREPARATION_PASSES = 16
_NEIGHBOR_COUNTS = "neighbor counts"


class DegreeBounds(NamedTuple):
    """The least and the greatest that each node's degree can be. For most nodes they are equal."""

    low: Int32Array
    high: Int32Array

    @classmethod
    def of(cls, skeleton: Skeleton, statistics: DegreeStatistics) -> "DegreeBounds":
        """Take them from a summary."""
        low, high, *_ = statistics.degree.columns(np.arange(skeleton.supernode_count))
        return cls(low.astype(np.int32)[skeleton.supernode_of], high.astype(np.int32)[skeleton.supernode_of])


@dataclass(frozen=True, eq=False, kw_only=True)
class Topology:
    """Answers distances, paths and neighbours. Searches go over supernodes, which in exact mode are single nodes."""

    supernode_of: Int32Array
    incidence: IncidenceIndex
    backward: IncidenceIndex
    """The index for a search from the target. It is `incidence` itself, unless hops have a direction."""
    edge_rows: Int32Array
    """For each hyperedge of the index, its row in the hypergraph."""
    component: Int32Array
    reach: Int64Array
    """For each supernode, the real nodes that one of its nodes is connected to, itself included."""
    landmarks: Landmarks
    cache: Cache = field(default_factory=Cache)

    @property
    def node_count(self) -> int:
        """The number of real nodes."""
        return len(self.supernode_of)

    @property
    def is_directed(self) -> bool:
        """Whether a walk there need not mean a walk back."""
        return self.backward is not self.incidence

    def supernodes(self) -> Int32Array:
        """Return the numbers of all supernodes."""
        return np.arange(self.incidence.nodes, dtype=np.int32)

    def nodes(self) -> Int32Array:
        """Return the numbers of all real nodes."""
        return np.arange(self.node_count, dtype=np.int32)

    def with_landmarks(self, count: int) -> Self:
        """Return the same graph with so many landmarks, which make its searches shorter."""
        landmarks = Landmarks.of(self.incidence, count) if count else Landmarks.none()
        return replace(self, landmarks=landmarks, cache=self.cache.sibling())

    def directed(self, index: DirectedIndex) -> "Topology":
        """Return the topology in which walks follow directions. Its components ignore them."""
        return Topology(
            supernode_of=self.supernode_of,
            incidence=index.forward,
            backward=index.backward,
            edge_rows=index.edge_rows,
            component=self.component,
            reach=self.reach,
            landmarks=Landmarks.none(),
            cache=self.cache.sibling(),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph(Topology):
    """Also answers components, measures and simulations. Its hops have no direction."""

    weights: Int64Array | Float64Array
    """In the order of the index."""
    hyperdegrees: Int64Array | Float64Array
    neighbor_counts: Int64Array | None = None
    """The degree that the structure gives to the nodes of each supernode, if that was quick to count."""
    farness: Int64Array | None = None
    """The sum of the distances from each supernode, likewise."""

    @property
    def incidences(self) -> int:
        """The number of incidences."""
        return len(self.incidence.items) // 2

    def known_neighbor_counts(self) -> Int64Array | None:
        """Return `all_neighbor_counts`, if that takes no work."""
        return self.cache.peek(_NEIGHBOR_COUNTS) if self.neighbor_counts is None else self.neighbor_counts

    def all_neighbor_counts(self, token: CancelToken) -> Int64Array:
        """Return the degree that the structure gives to the nodes of each supernode."""
        if self.neighbor_counts is not None:
            return self.neighbor_counts
        return self.cache.get(_NEIGHBOR_COUNTS, lambda: self.count_neighbors(self.supernodes(), token), token)

    def count_neighbors(self, supernodes: Int32Array, token: CancelToken) -> Int64Array:
        """Count the neighbours of some supernodes."""
        token.spend(self.incidence.extent)
        return neighbor_counts(self.incidence, supernodes, token)

    def degree_ceilings(self, token: CancelToken) -> Int64Array:
        """Return `all_neighbor_counts`, or upper bounds on them where that saves counting."""
        return self.all_neighbor_counts(token)


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactGraph(Graph):
    """A hypergraph, with each of its hyperedges."""

    degree_bounds: DegreeBounds | None = None
    """If the degrees would take long to count: what the summary knows of them."""

    @classmethod
    def of(cls, hypergraph: Hypergraph, bounds: DegreeBounds | None = None) -> "ExactGraph":
        """Return the graph that is quickest to query: with landmarks, and with all degrees if those are cheap."""
        graph = replace(cls.of_index(IndexedHypergraph.of(hypergraph), LANDMARKS["exact"]), degree_bounds=bounds)
        with suppress(QueryCancelledError):
            counts = graph.count_neighbors(graph.supernodes(), _allowance(graph.incidence))
            return replace(graph, neighbor_counts=counts, degree_bounds=None)
        return graph

    @classmethod
    def of_index(cls, indexed: IndexedHypergraph, landmarks: int = 0) -> "ExactGraph":
        """Return the graph that is quickest to make."""
        return cls(**_fields_of(indexed, landmarks))

    def reweighted(self, weights: Float64Array) -> "ExactGraph":
        """Return the graph in which each row of the hypergraph has another weight."""
        weights = weights[self.edge_rows]
        hyperdegrees = self.incidence.sum_over_edges(weights)
        return replace(self, weights=weights, hyperdegrees=hyperdegrees, cache=self.cache.sibling())

    def count_neighbors(self, supernodes: Int32Array, token: CancelToken) -> Int64Array:
        """Count the neighbours of some nodes, but for those whose bounds leave no doubt."""
        if (bounds := self.degree_bounds) is None:
            return super().count_neighbors(supernodes, token)
        counts = bounds.low.take(supernodes).astype(np.int64)
        if (is_open := bounds.high.take(supernodes) > counts).any():
            counts[is_open] = super().count_neighbors(supernodes[is_open], token)
        return counts

    def degree_ceilings(self, token: CancelToken) -> Int64Array:
        """Return the degrees, or their upper bounds if they have not been counted."""
        if self.degree_bounds and self.known_neighbor_counts() is None:
            return self.degree_bounds.high.astype(np.int64)
        return self.all_neighbor_counts(token)


@dataclass(frozen=True, eq=False, kw_only=True)
class SummaryGraph(Graph):
    """The supernodes and superhyperedges of a summary, without its corrections."""

    statistics: DegreeStatistics

    @classmethod
    def of(cls, skeleton: Skeleton, statistics: DegreeStatistics) -> "SummaryGraph":
        """Return the graph that is quickest to query."""
        graph = cls.of_index(IndexedHypergraph.of_skeleton(skeleton), statistics)
        # Most summaries are small enough to search from every supernode now, which makes closeness a look-up.
        incidence = graph.incidence
        if incidence.nodes // LANES * incidence.extent <= _PREPARATION_STEPS // 2:
            with suppress(QueryCancelledError):
                sums = farness(incidence, graph.reach, graph.supernodes(), _allowance(incidence))
                return replace(graph, farness=sums)
        return graph

    @classmethod
    def of_index(cls, indexed: IndexedHypergraph, statistics: DegreeStatistics) -> "SummaryGraph":
        """Return the graph of an indexed skeleton."""
        without_rows = indexed._replace(edge_rows=np.empty(0, np.int32))
        return cls(**_fields_of(without_rows, LANDMARKS["approximate"]), statistics=statistics)


def _fields_of(indexed: IndexedHypergraph, landmarks: int) -> dict[str, Any]:
    incidence, component = indexed.incidence, indexed.component_of
    together = np.bincount(component, incidence.sizes).astype(np.int64)[component]
    return {
        "supernode_of": indexed.supernode_of,
        "incidence": incidence,
        "backward": incidence,
        "edge_rows": indexed.edge_rows,
        "component": component,
        "reach": np.where(incidence.is_held(), together, 1),
        "landmarks": Landmarks.of(incidence, landmarks) if landmarks else Landmarks.none(),
        "weights": indexed.weights,
        "hyperdegrees": incidence.sum_over_edges(indexed.weights),
        "neighbor_counts": indexed.neighbor_counts.value,
    }


def _allowance(incidence: IncidenceIndex) -> CancelToken:
    return CancelToken(budget=_PREPARATION_STEPS + (_PREPARATION_PASSES + 1) * incidence.extent)
