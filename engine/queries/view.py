"""A hypergraph or a summary, made ready for queries."""

import copy
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.degree_statistics import DegreeStatistics
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken, QueryCancelledError
from hypersum.engine.runtime.memo import Memo, Remembered
from hypersum.engine.traversal.bidirectional_bfs import Scratch
from hypersum.engine.traversal.directed import DirectedIndex
from hypersum.engine.traversal.farness import farness
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.landmarks import Landmarks
from hypersum.engine.traversal.multi_source_bfs import LANES
from hypersum.engine.traversal.neighbor_counts import neighbor_counts

Mode = Literal["exact", "approximate"]

SPARE_SCRATCHES = 2
LANDMARKS: dict[Mode, int] = {"exact": 64, "approximate": 8}
"""Each takes a byte for each supernode. A skeleton's searches are short anyway, and its point is to be small."""

_MOST_RESULTS = 24
_PREPARATION_STEPS = 50_000_000
"""What a view may spend, beyond a few passes over itself, on each table that it works out ahead of any query."""
_PREPARATION_PASSES = 16


class Components(NamedTuple):
    """The number of nodes in each connected component, largest first, and each node's place in that list."""

    sizes: Int64Array
    of_node: Int32Array


class DegreeBounds(NamedTuple):
    """The least and the greatest that each node's degree can be. For most nodes they are equal."""

    low: Int32Array
    high: Int32Array

    @classmethod
    def of(cls, skeleton: Skeleton, statistics: DegreeStatistics) -> "DegreeBounds":
        """Take them from a summary."""
        low, high, *_ = statistics.degree.columns(np.arange(skeleton.supernode_count))
        return cls(low.astype(np.int32)[skeleton.supernode_of], high.astype(np.int32)[skeleton.supernode_of])


class Tables(NamedTuple):
    """What a view works out from its index."""

    hyperdegrees: Int64Array
    reach: Int64Array
    """For each supernode, the real nodes that one of its nodes is connected to, itself included."""
    landmarks: Landmarks

    @classmethod
    def of(cls, indexed: IndexedHypergraph, landmarks: int) -> "Tables":
        """Make the tables."""
        incidence, component = indexed.incidence, indexed.component_of
        together = np.bincount(component, incidence.sizes).astype(np.int64)[component]
        reach = np.where(incidence.is_held(), together, 1)
        return cls(
            incidence.sum_over_edges(indexed.weights),
            reach,
            Landmarks.of(incidence, landmarks) if landmarks else Landmarks.none(),
        )


class View:
    """What queries run on. Several threads may use it at once.

    Both modes search supernodes. In exact mode each node is a supernode of its own, and there are no `statistics`.
    A `lean` view is quicker to make and slower to search, since it has no landmarks.
    """

    def __init__(
        self,
        indexed: IndexedHypergraph,
        statistics: DegreeStatistics | None,
        *,
        lean: bool = False,
        tables: Tables | None = None,
    ) -> None:
        self.indexed, self.statistics = indexed, statistics
        self.supernode_of, self.incidence, self.edge_rows, self.weights, self.component, self.neighbor_counts = indexed
        self.node_count, self.incidences = len(self.supernode_of), len(self.incidence.items) // 2
        self.backward, self.is_lean = self.incidence, lean
        self.edge_weights: Int64Array | Float64Array = self.weights
        """What measures weigh each hyperedge by: its `weights`, unless the view was reweighted."""
        tables = tables or Tables.of(
            indexed, 0 if lean else LANDMARKS["exact" if statistics is None else "approximate"]
        )
        self.hyperdegrees: Int64Array | Float64Array = tables.hyperdegrees
        self.reach, self.landmarks = tables.reach, tables.landmarks
        # Queries under a budget cannot pay for a new scratch, so they have one that other work never takes.
        self.reserved_scratch = [Scratch.of(self.incidence, self.landmarks.vertices)]
        self.spare_scratch: list[Scratch] = []
        self.path_scratch: list[Scratch] = []
        self.rankings: dict[object, tuple[Int32Array, Any]] = {}
        """The longest top list that each measure has given."""
        self.degree_bounds: DegreeBounds | None = None
        """In an exact view whose degrees would take long to count: what its summary knows of them."""
        self.results = Remembered(_MOST_RESULTS)
        """What took a pass or more over all of it, such as a measure's value for every node. `nbytes` leaves it out."""
        self.farness: Int64Array | None = None
        self.pagerank: Memo[Float64Array] = Memo()
        self.components: Memo[Components] = Memo()

    @classmethod
    def exact(cls, hypergraph: Hypergraph, bounds: DegreeBounds | None = None) -> "View":
        """Return the view that gives exact answers."""
        return cls.of_index(IndexedHypergraph.of(hypergraph), bounds)

    @classmethod
    def exact_and_lean(cls, hypergraph: Hypergraph) -> "View":
        """Return an exact view that is quick to make, for a hypergraph that may get few queries."""
        return cls(IndexedHypergraph.of(hypergraph), None, lean=True)

    @classmethod
    def of_index(cls, indexed: IndexedHypergraph, bounds: DegreeBounds | None = None) -> "View":
        """Return the exact view of a hypergraph that is indexed already."""
        view = cls(indexed, None)
        view.degree_bounds = bounds
        with suppress(QueryCancelledError):
            view.all_neighbor_counts(view._allowance())
            view.degree_bounds = None
        return view

    @classmethod
    def approximate(cls, skeleton: Skeleton, statistics: DegreeStatistics) -> "View":
        """Return the view that answers from supernodes and superhyperedges alone."""
        view = cls(IndexedHypergraph.of_skeleton(skeleton)._replace(edge_rows=np.empty(0, np.int32)), statistics)
        # Most summaries are small enough to search from every supernode now, which makes closeness a look-up.
        incidence = view.incidence
        if incidence.nodes // LANES * incidence.extent <= _PREPARATION_STEPS // 2:
            with suppress(QueryCancelledError):
                view.farness = farness(incidence, view.reach, view.supernodes(), view._allowance())
        return view

    def prepared(self) -> "View":
        """Return a lean view's full form, which shares its index."""
        view = View.of_index(self.indexed)
        view.results, view.rankings = self.results, self.rankings
        view.pagerank, view.components = self.pagerank, self.components
        return view

    def make_lean(self) -> None:
        """Free the landmarks and the scratch arrays. No query may be running."""
        self.landmarks, self.is_lean = Landmarks.none(), True
        self.reserved_scratch, self.spare_scratch = [], []

    def reweighted(self, weights: Float64Array) -> "View":
        """Return the view whose measures weigh each row of the hypergraph so."""
        view, weights = copy.copy(self), weights[self.edge_rows]
        view.edge_weights, view.hyperdegrees, view.pagerank = weights, self.incidence.sum_over_edges(weights), Memo()
        view.rankings, view.results = {}, Remembered(_MOST_RESULTS)
        return view

    def directed(self, index: DirectedIndex) -> "View":
        """Return the view in which walks follow directions. It serves distances, paths and neighbours, and no more."""
        view = copy.copy(self)
        view.incidence, view.backward, view.edge_rows = index
        view.landmarks = Landmarks.none()
        view.reserved_scratch, view.spare_scratch = [Scratch.of(index.forward, view.landmarks.vertices)], []
        view.path_scratch = []
        return view

    @property
    def is_directed(self) -> bool:
        """Whether a walk there need not mean a walk back."""
        return self.backward is not self.incidence

    @property
    def nbytes(self) -> int:
        """An upper estimate of the memory that it keeps, with all that it may memoize and its scratch arrays."""
        arrays: list[NDArray[Any]] = [
            self.supernode_of,
            self.edge_rows,
            self.weights,
            self.hyperdegrees,
            self.component,
            self.reach,
        ]
        arrays += [*self.incidence, *self.landmarks, *(part for kept in self.statistics or () for part in kept)]
        later = room_for_queries(
            self.node_count, self.incidence.nodes, self.incidence.vertices, self.statistics is None
        )
        return sum(array.nbytes for array in [*arrays, *(self.degree_bounds or ())]) + later

    def supernodes(self) -> Int32Array:
        """Return the numbers of all supernodes."""
        return np.arange(self.incidence.nodes, dtype=np.int32)

    def nodes(self) -> Int32Array:
        """Return the numbers of all real nodes."""
        return np.arange(self.node_count, dtype=np.int32)

    def all_neighbor_counts(self, token: CancelToken) -> Int64Array:
        """Return the degree that the structure gives to the nodes of each supernode."""
        return self.neighbor_counts.get(lambda: self.count_neighbors(self.supernodes(), token), token)

    def count_neighbors(self, supernodes: Int32Array, token: CancelToken) -> Int64Array:
        """Count the neighbours of some supernodes, but for those whose bounds leave no doubt."""
        if (bounds := self.degree_bounds) is None:
            return neighbor_counts(self.incidence, supernodes, token)
        counts = bounds.low.take(supernodes).astype(np.int64)
        if (is_open := bounds.high.take(supernodes) > counts).any():
            token.spend(self.incidence.extent)
            counts[is_open] = neighbor_counts(self.incidence, supernodes[is_open], token)
        return counts

    def degree_ceilings(self, token: CancelToken) -> Int64Array:
        """Return what `all_neighbor_counts` does, or more where that saves counting."""
        if self.neighbor_counts.value is None and self.degree_bounds:
            return self.degree_bounds.high.astype(np.int64)
        return self.all_neighbor_counts(token)

    def known_degrees(self) -> Int64Array:
        """Return each node's degree, or -1 if it has not been counted."""
        if self.neighbor_counts.value is not None:
            return self.neighbor_counts.value
        low, high = self.degree_bounds or (np.zeros(self.node_count), 1)
        return np.where(low == high, low, -1).astype(np.int64)

    def require_exact(self, query: str) -> None:
        """Refuse a query that has no approximate form."""
        if self.statistics is not None:
            raise ValueError(f"{query} needs the hyperedges themselves, so it takes an exact view.")

    def require_statistics(self) -> DegreeStatistics:
        """Return the statistics of the supernodes, which only an approximate view has."""
        if self.statistics is None:
            raise ValueError("An exact view has no supernodes to take statistics from.")
        return self.statistics

    def _allowance(self) -> CancelToken:
        return CancelToken(budget=_PREPARATION_STEPS + _PREPARATION_PASSES * self.incidence.extent)


def room_for_queries(nodes: int, supernodes: int, vertices: int, is_exact: bool) -> int:
    """Return the bytes that a view keeps once it has had every kind of query: scratch arrays, and memos."""
    scratch = (1 + SPARE_SCRATCHES) * 8 + 12 * is_exact  # Only an exact view finds paths.
    return scratch * (vertices + 2) + 2 * 8 * supernodes + 8 * nodes
