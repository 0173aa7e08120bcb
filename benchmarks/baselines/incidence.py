"""A hypergraph as the matrix that the baselines split, and the cost of the summary that a split makes."""

import numpy as np
from scipy.sparse import csr_array

from benchmarks.baselines.labels import Split
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions


class Incidence:
    """A row for each node and a column for each distinct hyperedge.

    Rows and columns with no ones are left out, since several baselines divide by their sums.
    """

    def __init__(self, hypergraph: Hypergraph) -> None:
        edges = hypergraph.edges
        self._hypergraph, self._shape = hypergraph, (len(hypergraph.nodes), edges.rows)
        self._rows, rows = np.unique(edges.items, return_inverse=True)
        self._columns, columns = np.unique(np.repeat(np.arange(edges.rows), edges.sizes()), return_inverse=True)
        self.matrix = csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(self._rows), len(self._columns)))

    def cost(self, split: Split) -> int:
        """Return the paper's cost for a split of the matrix. What the matrix leaves out shares a cluster of its own."""
        node_cluster, edge_cluster = (
            np.full(count, labels.max() + 1, np.int32) for count, labels in zip(self._shape, split, strict=True)
        )
        node_cluster[self._rows], edge_cluster[self._columns] = split
        return from_partitions(self._hypergraph, node_cluster, edge_cluster).cost
