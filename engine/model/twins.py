"""*Twins* are nodes in exactly the same hyperedges. Nothing tells them apart, so a search takes each class as one.

The classes are found in one pass by partition refinement, from Paige and Tarjan, "Three Partition Refinement
Algorithms".
"""

from dataclasses import dataclass

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import renumber
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, StructArray
from hypersum.engine.runtime.kernel import kernel

_CLASS = np.dtype([("size", "i4"), ("split_by", "i4"), ("part", "i4")])


@dataclass(frozen=True, eq=False)
class TwinClasses:
    """A hypergraph over its classes of twins, which are numbered by their first nodes. An isolated node is alone.

    >>> classes = TwinClasses.of(Hypergraph.from_names(["abc", "abd"], nodes="xy"))
    >>> classes.class_of.tolist(), classes.edges.to_lists()
    ([0, 0, 1, 2, 3, 4], [[0, 1], [0, 2]])
    """

    hypergraph: Hypergraph
    class_of: Int32Array
    firsts: Int32Array
    """The first node of each class."""
    sizes: Int32Array
    edges: Ragged
    """The classes of each of the hypergraph's own rows."""

    @classmethod
    def of(cls, hypergraph: Hypergraph, apart: Int32Array | None = None) -> "TwinClasses":
        """Find the classes. Nodes with different labels in `apart` are not taken for twins."""
        nodes, edges = len(hypergraph.nodes), hypergraph.edges
        labels = np.zeros(nodes, np.int32) if apart is None else renumber(apart)
        classes = np.zeros(nodes + 1, _CLASS)
        classes["size"] = np.bincount(labels, minlength=nodes + 1)
        _refine(edges, labels, classes, np.arange(nodes, -1, -1, dtype=np.int32), nodes - int(labels.max(initial=0)))
        isolated = np.flatnonzero(edges.item_counts(nodes) == 0)
        labels[isolated] = nodes + 1 + np.arange(len(isolated))
        class_of = renumber(labels)
        is_first = np.diff(np.maximum.accumulate(class_of), prepend=-1) > 0
        if not is_first.all():
            edges = edges.renumbered(np.where(is_first, class_of, np.int32(-1)))
        firsts, sizes = np.flatnonzero(is_first).astype(np.int32), np.bincount(class_of).astype(np.int32)
        return cls(hypergraph, class_of, firsts, sizes, edges)

    @property
    def count(self) -> int:
        """The number of classes."""
        return len(self.sizes)

    @property
    def extent(self) -> int:
        """The size of the index that a search reads: 1 for each hyperedge, and 1 for each of its classes."""
        return self.edges.rows + len(self.edges.items)

    def widths(self, cluster_of: Int32Array) -> Int32Array:
        """Return the number of nodes in each cluster of classes."""
        return np.bincount(cluster_of, self.sizes).astype(np.int32)


@kernel
def _refine(edges: Ragged, class_of: Int32Array, classes: StructArray, free: Int32Array, top: int) -> None:
    """Each hyperedge moves its nodes of a class to a new `part` of it. `free[:top]` are the empty classes."""
    for edge in range(len(edges.starts) - 1):
        for position in range(edges.starts[edge], edges.starts[edge + 1]):
            node = edges.items[position]
            old = classes[class_of[node]]
            if old["split_by"] != edge + 1:
                if old["size"] == 1:
                    continue
                top -= 1
                old["split_by"], old["part"] = edge + 1, free[top]
            old["size"] -= 1
            if old["size"] == 0:
                free[top] = class_of[node]
                top += 1
            class_of[node] = old["part"]
            classes[old["part"]]["size"] += 1
