"""The lossless summary of the paper's Definition 1, its cost, and the way back to the hypergraph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets, lexicographic_order
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel


class Skeleton(NamedTuple):
    """A summary without its corrections: a weighted hypergraph over supernodes.

    Supernodes are numbered in the order of their first nodes, and `superedges` is in canonical order. A weight is the
    superhyperedge's number of corrections, plus the weight of the hyperedge equal to it, if there is one.
    """

    supernode_of: Int32Array
    superedges: Ragged
    weights: Int64Array

    @property
    def supernode_count(self) -> int:
        """The number of supernodes."""
        return int(self.supernode_of.max(initial=-1)) + 1

    def supernodes(self) -> Ragged:
        """Return the nodes of each supernode."""
        return Ragged.grouping(self.supernode_of, self.supernode_count)


class Corrections(NamedTuple):
    """One row for each hyperedge that differs from its superhyperedge, with its nodes ascending.

    Superhyperedge `r` owns the rows from `starts[r]` up to `starts[r + 1]`, in the order of their hyperedges.
    """

    starts: Int64Array
    added: Ragged
    removed: Ragged
    weights: Int64Array


class Summary(NamedTuple):
    """Supernodes, superhyperedges and corrections."""

    skeleton: Skeleton
    corrections: Corrections

    @property
    def cost(self) -> int:
        """The paper's Equation 1."""
        superedges, fixes = self.skeleton.superedges, self.corrections
        stored_weights = int(np.count_nonzero(fixes.weights > 1))
        changed_nodes = len(fixes.added.items) + len(fixes.removed.items)
        return superedges.rows + len(superedges.items) + changed_nodes + stored_weights

    def hyperedge_sizes(self) -> tuple[Int64Array, Int64Array, Int32Array]:
        """Return every hyperedge's size, weight and superhyperedge: first those with corrections, in their order."""
        skeleton, fixes = self
        counts = np.diff(fixes.starts)
        uncorrected = np.flatnonzero(skeleton.weights > counts)
        owner = np.concatenate([np.repeat(np.arange(len(counts)), counts), uncorrected]).astype(np.int32)
        sizes = covered_counts(skeleton.superedges, skeleton.supernodes())[owner]
        sizes[: len(fixes.weights)] += fixes.added.sizes() - fixes.removed.sizes()
        return sizes, np.concatenate([fixes.weights, (skeleton.weights - counts)[uncorrected]]), owner

    def hyperedges(self) -> tuple[Ragged, Int64Array, Int32Array]:
        """Return every hyperedge, its weight and its superhyperedge, in the order of `hyperedge_sizes`."""
        sizes, weights, owner = self.hyperedge_sizes()
        return self._restored(sizes, owner), weights, owner

    def corrected(self) -> Ragged:
        """Return the hyperedge that each correction restores."""
        (sizes, _, owner), count = self.hyperedge_sizes(), len(self.corrections.weights)
        return self._restored(sizes[:count], owner[:count])

    def reconstruct(self, nodes: Sequence[str]) -> "Reconstruction":
        """Return the hypergraph that was summarized, given its node ids."""
        return Reconstruction.of(nodes, self.skeleton, *self.hyperedges())

    def _restored(self, sizes: Int64Array, owner: Int32Array) -> Ragged:
        skeleton, fixes = self
        edges = Ragged.from_sizes(sizes, np.empty(sizes.sum(), np.int32))
        removed_by = np.full(len(skeleton.supernode_of), -1, np.int32)
        _apply_corrections(skeleton.supernodes(), skeleton.superedges, fixes, owner, removed_by, edges)
        return as_sets(edges, in_place=True)


class Reconstruction(NamedTuple):
    """A hypergraph, with the superhyperedge that each hyperedge belongs to. The corrections follow from that."""

    hypergraph: Hypergraph
    skeleton: Skeleton
    superedge_of: Int32Array

    @classmethod
    def of(
        cls, nodes: Sequence[str], skeleton: Skeleton, edges: Ragged, weights: Int64Array, superedge_of: Int32Array
    ) -> "Reconstruction":
        """Put distinct hyperedges, each with its nodes ascending, in canonical order."""
        order, _ = lexicographic_order(edges)
        return cls(Hypergraph(nodes, edges.take(order), weights[order]), skeleton, superedge_of[order])


def covered_counts(superedges: Ragged, supernodes: Ragged) -> Int64Array:
    """Return how many nodes each superhyperedge stands for."""
    return superedges.sums(supernodes.sizes())


@kernel
def _apply_corrections(
    supernodes: Ragged, superedges: Ragged, fixes: Corrections, owner: Int32Array, removed_by: Int32Array, edges: Ragged
) -> None:
    """Fill in one hyperedge for each owner. Those past the last correction equal their superhyperedge."""
    filled = 0
    for edge, superedge in enumerate(owner):
        if edge < len(fixes.weights):
            for position in range(fixes.removed.starts[edge], fixes.removed.starts[edge + 1]):
                removed_by[fixes.removed.items[position]] = edge
            for position in range(fixes.added.starts[edge], fixes.added.starts[edge + 1]):
                edges.items[filled] = fixes.added.items[position]
                filled += 1
        for slot in range(superedges.starts[superedge], superedges.starts[superedge + 1]):
            supernode = superedges.items[slot]
            for position in range(supernodes.starts[supernode], supernodes.starts[supernode + 1]):
                if removed_by[supernodes.items[position]] != edge:
                    edges.items[filled] = supernodes.items[position]
                    filled += 1
