"""A hypergraph or a summary, made ready for queries."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.kernel import Floats, Ints, Longs
from hypersum.engine.queries.bidirectional import Scratch
from hypersum.engine.queries.farness import farness
from hypersum.engine.queries.incidence import Incidence, component_labels, largest_first
from hypersum.engine.queries.landmarks import Landmarks
from hypersum.engine.queries.memo import Memo
from hypersum.engine.queries.stop import Stop, StoppedError
from hypersum.engine.queries.unions import neighbor_counts
from hypersum.engine.queries.waves import LANES
from hypersum.engine.statistics import DegreeStatistics
from hypersum.engine.summary import Skeleton

SPARE_SCRATCHES = 2

_PREPARATION_STEPS = 50_000_000
"""What a view may spend, beyond a few passes over itself, on each table that it works out ahead of any query."""
_PREPARATION_PASSES = 16


class Components(NamedTuple):
    """The number of nodes in each connected component, largest first, and each node's place in that list."""

    sizes: Longs
    of_node: Ints


class View:
    """What queries run on. Several threads may use it at once.

    Both modes search supernodes. In exact mode each node is a supernode of its own, and there are no `statistics`.
    """

    def __init__(self, skeleton: Skeleton, statistics: DegreeStatistics | None) -> None:
        self.supernode_of, self.statistics = skeleton.supernode_of, statistics
        self.node_count, self.incidences = len(skeleton.supernode_of), len(skeleton.superedges.items)
        sizes = np.bincount(skeleton.supernode_of).astype(np.int32)
        self.incidence = Incidence.of(skeleton.superedges, len(sizes), sizes)
        self.edge_rows = largest_first(skeleton.superedges)
        self.weights: Longs = skeleton.weights[self.edge_rows]
        self.hyperdegrees = self.incidence.sum_over_edges(self.weights)
        self.component = component_labels(skeleton.superedges, len(sizes))
        together = np.bincount(self.component, sizes).astype(np.int64)[self.component]
        self.reach: Longs = np.where(self.incidence.is_held(), together, 1)
        """For each supernode, the real nodes that one of its nodes is connected to, itself included."""
        self.landmarks = Landmarks.of(self.incidence)
        # Queries under a budget cannot pay for a new scratch, so they have one that other work never takes.
        self.reserved_scratch = [Scratch.of(self.incidence, self.landmarks.vertices)]
        self.spare_scratch: list[Scratch] = []
        self.neighbor_counts: Memo[Longs] = Memo()
        self.farness: Longs | None = None
        self.pagerank: Memo[Floats] = Memo()
        self.components: Memo[Components] = Memo()

    @classmethod
    def exact(cls, hypergraph: Hypergraph) -> "View":
        """Return the view that gives exact answers."""
        view = cls(as_skeleton(hypergraph), None)
        with suppress(StoppedError):
            view.all_neighbor_counts(view._allowance())
        return view

    @classmethod
    def approximate(cls, skeleton: Skeleton, statistics: DegreeStatistics) -> "View":
        """Return the view that answers from supernodes and superhyperedges alone."""
        view = cls(skeleton, statistics)
        with suppress(StoppedError):
            view.all_neighbor_counts(view._allowance())
        # Most summaries are small enough to search from every supernode now, which makes closeness a look-up.
        incidence = view.incidence
        if incidence.nodes // LANES * incidence.extent <= _PREPARATION_STEPS // 2:
            with suppress(StoppedError):
                view.farness = farness(incidence, view.reach, view.supernodes(), view._allowance())
        return view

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
        scratch = (1 + SPARE_SCRATCHES) * 8 * (self.incidence.vertices + 1)
        memos = 3 * 8 * self.incidence.nodes + 12 * self.node_count
        return sum(array.nbytes for array in arrays) + scratch + memos

    @property
    def knows_closeness(self) -> bool:
        """Whether closeness is a look-up, and no search."""
        return self.farness is not None

    def supernodes(self) -> Ints:
        """Return the numbers of all supernodes."""
        return np.arange(self.incidence.nodes, dtype=np.int32)

    def all_neighbor_counts(self, stop: Stop) -> Longs:
        """Return the degree that the structure gives to the nodes of each supernode."""
        return self.neighbor_counts.get(lambda: neighbor_counts(self.incidence, self.supernodes(), stop), stop)

    def require_exact(self, query: str) -> None:
        """Refuse a query that has no approximate form."""
        if self.statistics is not None:
            raise ValueError(f"{query} needs the hyperedges themselves, so it takes an exact view.")

    def _allowance(self) -> Stop:
        return Stop(budget=_PREPARATION_STEPS + _PREPARATION_PASSES * self.incidence.extent)


def as_skeleton(hypergraph: Hypergraph) -> Skeleton:
    """Return the skeleton that equals a hypergraph."""
    return Skeleton(np.arange(len(hypergraph.nodes), dtype=np.int32), hypergraph.edges, hypergraph.weights)
