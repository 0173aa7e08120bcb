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
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.traversal.bidirectional_bfs import Scratch
from hypersum.engine.traversal.directed import DirectedIndex
from hypersum.engine.traversal.farness import farness
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.landmarks import Landmarks
from hypersum.engine.traversal.multi_source_bfs import LANES

Mode = Literal["exact", "approximate"]

SPARE_SCRATCHES = 2

_PREPARATION_STEPS = 50_000_000
"""What a view may spend, beyond a few passes over itself, on each table that it works out ahead of any query."""
_PREPARATION_PASSES = 16


class Components(NamedTuple):
    """The number of nodes in each connected component, largest first, and each node's place in that list."""

    sizes: Int64Array
    of_node: Int32Array


class Tables(NamedTuple):
    """What a view works out from its index."""

    hyperdegrees: Int64Array
    reach: Int64Array
    """For each supernode, the real nodes that one of its nodes is connected to, itself included."""
    landmarks: Landmarks

    @classmethod
    def of(cls, indexed: IndexedHypergraph, *, lean: bool) -> "Tables":
        """Make the tables, without landmarks if they are to be `lean`."""
        incidence, component = indexed.incidence, indexed.component_of
        together = np.bincount(component, incidence.sizes).astype(np.int64)[component]
        reach = np.where(incidence.is_held(), together, 1)
        return cls(
            incidence.sum_over_edges(indexed.weights), reach, Landmarks.none() if lean else Landmarks.of(incidence)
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
        tables = tables or Tables.of(indexed, lean=lean)
        self.hyperdegrees: Int64Array | Float64Array = tables.hyperdegrees
        self.reach, self.landmarks = tables.reach, tables.landmarks
        # Queries under a budget cannot pay for a new scratch, so they have one that other work never takes.
        self.reserved_scratch = [Scratch.of(self.incidence, self.landmarks.vertices)]
        self.spare_scratch: list[Scratch] = []
        self.path_scratch: list[Scratch] = []
        self.rankings: dict[object, tuple[Int32Array, Any]] = {}
        """The longest top list that each measure has given."""
        self.farness: Int64Array | None = None
        self.pagerank: Memo[Float64Array] = Memo()
        self.components: Memo[Components] = Memo()

    @classmethod
    def exact(cls, hypergraph: Hypergraph) -> "View":
        """Return the view that gives exact answers."""
        return cls.of_index(IndexedHypergraph.of(hypergraph))

    @classmethod
    def exact_and_lean(cls, hypergraph: Hypergraph) -> "View":
        """Return an exact view that is quick to make, for a hypergraph that may get few queries."""
        return cls(IndexedHypergraph.of(hypergraph), None, lean=True)

    @classmethod
    def of_index(cls, indexed: IndexedHypergraph) -> "View":
        """Return the exact view of a hypergraph that is indexed already."""
        view = cls(indexed, None)
        with suppress(QueryCancelledError):
            view.all_neighbor_counts(view._allowance())
        return view

    @classmethod
    def approximate(cls, skeleton: Skeleton, statistics: DegreeStatistics) -> "View":
        """Return the view that answers from supernodes and superhyperedges alone."""
        view = cls(IndexedHypergraph.of_skeleton(skeleton), statistics)
        with suppress(QueryCancelledError):
            view.all_neighbor_counts(view._allowance())
        # Most summaries are small enough to search from every supernode now, which makes closeness a look-up.
        incidence = view.incidence
        if incidence.nodes // LANES * incidence.extent <= _PREPARATION_STEPS // 2:
            with suppress(QueryCancelledError):
                view.farness = farness(incidence, view.reach, view.supernodes(), view._allowance())
        return view

    def prepared(self) -> "View":
        """Return a lean view's full form, which shares its index."""
        return View.of_index(self.indexed)

    def make_lean(self) -> None:
        """Free the landmarks and the scratch arrays. No query may be running."""
        self.landmarks, self.is_lean = Landmarks.none(), True
        self.reserved_scratch, self.spare_scratch = [], []

    def reweighted(self, weights: Float64Array) -> "View":
        """Return the view whose measures weigh each row of the hypergraph so."""
        view, weights = copy.copy(self), weights[self.edge_rows]
        view.edge_weights, view.hyperdegrees, view.pagerank = weights, self.incidence.sum_over_edges(weights), Memo()
        view.rankings = {}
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
        scratch = ((1 + SPARE_SCRATCHES) * 8 + 12) * (self.incidence.vertices + 2)
        memos = 3 * 8 * self.incidence.nodes + 12 * self.node_count
        return sum(array.nbytes for array in arrays) + scratch + memos

    def supernodes(self) -> Int32Array:
        """Return the numbers of all supernodes."""
        return np.arange(self.incidence.nodes, dtype=np.int32)

    def all_neighbor_counts(self, token: CancelToken) -> Int64Array:
        """Return the degree that the structure gives to the nodes of each supernode."""
        return self.indexed.all_neighbor_counts(token)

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
