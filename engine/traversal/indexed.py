"""A hypergraph with its incidence index. An ingest builds one, which its search and its measuring share."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.traversal.incidence_index import IncidenceIndex, largest_first
from hypersum.engine.traversal.neighbor_counts import neighbor_counts
from hypersum.engine.traversal.union_find import component_labels


class IndexedHypergraph(NamedTuple):
    """A hypergraph or a skeleton, ready to be searched."""

    supernode_of: Int32Array
    incidence: IncidenceIndex
    edge_rows: Int32Array
    """The row that each hyperedge of the index had before."""
    weights: Int64Array
    """In the order of the index."""
    component_of: Int32Array
    """The least supernode in the component of each."""
    neighbor_counts: Memo[Int64Array]

    @classmethod
    def of(cls, hypergraph: Hypergraph) -> "IndexedHypergraph":
        """Index a hypergraph."""
        return cls.of_skeleton(
            Skeleton(np.arange(len(hypergraph.nodes), dtype=np.int32), hypergraph.edges, hypergraph.weights)
        )

    @classmethod
    def of_twins(cls, classes: TwinClasses) -> "IndexedHypergraph":
        """Index a hypergraph with each class of twins as a supernode. That is smaller, and as exact."""
        return cls.of_skeleton(Skeleton(classes.class_of, classes.edges, classes.hypergraph.weights))

    @classmethod
    def of_skeleton(cls, skeleton: Skeleton) -> "IndexedHypergraph":
        """Index the superhyperedges of a summary."""
        supernode_of, edges, weights = skeleton
        sizes, edge_rows = np.bincount(supernode_of).astype(np.int32), largest_first(edges)
        incidence = IncidenceIndex.of(edges, len(sizes), sizes, edge_rows)
        return cls(supernode_of, incidence, edge_rows, weights[edge_rows], component_labels(edges, len(sizes)), Memo())

    def all_neighbor_counts(self, token: CancelToken) -> Int64Array:
        """Return the degree that the structure gives to the nodes of each supernode."""
        everyone = np.arange(self.incidence.nodes, dtype=np.int32)
        return self.neighbor_counts.get(lambda: neighbor_counts(self.incidence, everyone, token), token)
