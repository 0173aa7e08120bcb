"""The indexed forms of a hypergraph or of its summary. Each is immutable, and its class says what it can answer."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.degree_statistics import DegreeStatistics
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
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
from hypersum.engine.traversal.pair_table import PairTable, is_worth_a_table, pair_table

Mode = Literal["exact", "approximate"]

LANDMARKS: dict[Mode, int] = {"exact": 64, "approximate": 8}
"""Each takes about two bits a supernode. A skeleton's searches are short anyway, and its point is to be small."""

_PREPARATION_STEPS = 50_000_000
"""The steps that a graph may spend, beyond a few passes over itself, on each table that it works out ahead."""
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
    reach: Int32Array
    """For each supernode, the real nodes that one of its nodes is connected to, itself included."""
    landmarks: Landmarks
    pair_hops: PairTable | None = None
    """The distance of every pair of real nodes, if those are few."""
    cache: Cache = field(default_factory=Cache)

    @property
    def node_count(self) -> int:
        """The number of real nodes."""
        return len(self.supernode_of)

    @property
    def is_directed(self) -> bool:
        """Whether hops have a direction."""
        return self.backward is not self.incidence

    def supernodes(self) -> Int32Array:
        """Return the numbers of all supernodes."""
        return np.arange(self.incidence.nodes, dtype=np.int32)

    def nodes(self) -> Int32Array:
        """Return the numbers of all real nodes."""
        return np.arange(self.node_count, dtype=np.int32)

    def with_landmarks(self, count: int) -> Self:
        """Return the same graph with so many landmarks, which make its searches shorter."""
        landmarks = Landmarks.of(self.incidence, self.component, count) if count else Landmarks.none()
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
    hyperdegrees: Int32Array | Int64Array | Float64Array
    """In 32 bits, if they fit."""
    neighbor_counts: Int32Array | None = None
    """The degree that the structure gives to the nodes of each supernode, if that was quick to count."""
    farness: Int64Array | None = None
    """The sum of the distances from each supernode, if that was quick to compute."""

    @property
    def incidences(self) -> int:
        """The number of incidences."""
        return len(self.incidence.items) // 2

    def known_neighbor_counts(self) -> Int32Array | None:
        """Return `all_neighbor_counts`, if that takes no work."""
        return self.cache.peek(_NEIGHBOR_COUNTS) if self.neighbor_counts is None else self.neighbor_counts

    def all_neighbor_counts(self, token: CancelToken) -> Int32Array:
        """Return the degree that the structure gives to the nodes of each supernode."""
        if self.neighbor_counts is not None:
            return self.neighbor_counts
        return self.cache.get(
            _NEIGHBOR_COUNTS, lambda: self.count_neighbors(self.supernodes(), token).astype(np.int32), token
        )

    def count_neighbors(self, supernodes: Int32Array, token: CancelToken) -> Int64Array:
        """Count the neighbours of some supernodes."""
        token.spend(self.incidence.extent)
        return neighbor_counts(self.incidence, supernodes, token)

    def degree_ceilings(self, token: CancelToken) -> Int64Array:
        """Return `all_neighbor_counts`, or upper bounds on them where that saves counting."""
        return self.all_neighbor_counts(token).astype(np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactGraph(Graph):
    """A hypergraph, with each of its hyperedges."""

    degree_bounds: DegreeBounds | None = None
    """The summary's bounds on the degrees, if those would take long to count."""

    @classmethod
    def of(
        cls, hypergraph: Hypergraph, bounds: DegreeBounds | None = None, *, degrees: Int32Array | None = None
    ) -> "ExactGraph":
        """Return the graph that is quickest to query: with all degrees, if those are given or cheap."""
        graph = cls.of_index(IndexedHypergraph.of(hypergraph))._ready_for_distances()
        if degrees is not None:
            return replace(graph, neighbor_counts=degrees)
        graph = replace(graph, degree_bounds=bounds)
        with suppress(QueryCancelledError):
            counts = graph.count_neighbors(graph.supernodes(), _preparation_budget(graph.incidence))
            return replace(graph, neighbor_counts=counts.astype(np.int32), degree_bounds=None)
        return graph

    @classmethod
    def of_index(cls, indexed: IndexedHypergraph, landmarks: int = 0) -> "ExactGraph":
        """Return the graph that is quickest to make."""
        return cls(**_fields_of(indexed, landmarks))

    def _ready_for_distances(self) -> Self:
        """Return the same graph with a table of all pairs, or else with landmarks."""
        if is_worth_a_table(self.node_count, self.incidences):
            with suppress(QueryCancelledError):
                if (table := pair_table(self.incidence, _preparation_budget(self.incidence))) is not None:
                    return replace(self, pair_hops=table)
        return self.with_landmarks(LANDMARKS["exact"])

    def places(self, token: CancelToken) -> Int32Array:
        """Return, for each row of the hypergraph, its place among the hyperedges of the index."""

        def invert() -> Int32Array:
            token.spend(len(self.edge_rows))
            places = np.empty_like(self.edge_rows)
            places[self.edge_rows] = np.arange(len(places), dtype=np.int32)
            return places

        return self.cache.get("places", invert, token)

    def hyperedges(self, places: Int32Array) -> tuple[Ragged, Int64Array]:
        """Return a copy of the nodes and the weights of the hyperedges at some places."""
        return self.incidence.links.take(places + self.node_count), self.weights[places].astype(np.int64, copy=False)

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
        return self.all_neighbor_counts(token).astype(np.int64)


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
        if is_farness_cheap(incidence.nodes, incidence.extent):
            with suppress(QueryCancelledError):
                sums = farness(incidence, graph.reach, graph.supernodes(), _preparation_budget(incidence))
                return replace(graph, farness=sums)
        return graph

    @classmethod
    def of_index(cls, indexed: IndexedHypergraph, statistics: DegreeStatistics) -> "SummaryGraph":
        """Return the graph of an indexed skeleton."""
        without_rows = indexed._replace(edge_rows=np.empty(0, np.int32))
        return cls(**_fields_of(without_rows, LANDMARKS["approximate"]), statistics=statistics)


def is_farness_cheap(supernodes: int, extent: int) -> bool:
    """Say whether a summary is small enough to search from every supernode as it loads."""
    return supernodes // LANES * extent <= _PREPARATION_STEPS // 2


def widened(values: NDArray[Any]) -> Int64Array | Float64Array:
    """Return 32-bit integers as 64-bit ones, which answers use. Other values stay as they are."""
    return values.astype(np.int64) if values.dtype == np.int32 else values


def _narrowed(values: Int64Array) -> Int32Array | Int64Array:
    return values.astype(np.int32) if values.dtype == np.int64 and values.max(initial=0) < 2**31 else values


def _fields_of(indexed: IndexedHypergraph, landmarks: int) -> dict[str, Any]:
    incidence, component = indexed.incidence, indexed.component_of
    reach = np.where(incidence.is_held(), np.bincount(component, incidence.sizes).astype(np.int32)[component], 1)
    counts = indexed.neighbor_counts.value
    return {
        "supernode_of": indexed.supernode_of,
        "incidence": incidence,
        "backward": incidence,
        "edge_rows": indexed.edge_rows,
        "component": component,
        "reach": reach,
        "landmarks": Landmarks.of(incidence, component, landmarks) if landmarks else Landmarks.none(),
        "weights": indexed.weights,
        "hyperdegrees": _narrowed(incidence.sum_over_edges(indexed.weights)),
        "neighbor_counts": None if counts is None else counts.astype(np.int32),
    }


def _preparation_budget(incidence: IncidenceIndex) -> CancelToken:
    return CancelToken(budget=_PREPARATION_STEPS + (_PREPARATION_PASSES + 1) * incidence.extent)
