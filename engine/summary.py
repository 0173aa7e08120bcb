"""The lossless summary of the paper's Definition 1, its cost, and the way back to the hypergraph."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.canonical import as_sets
from hypersum.engine.hypergraph import Hypergraph, merge_equal
from hypersum.engine.kernel import Ints, Longs, kernel
from hypersum.engine.ragged import Ragged, starts_of


class Skeleton(NamedTuple):
    """A summary without its corrections: a weighted hypergraph over supernodes.

    Supernodes are numbered in the order of their first nodes, and `superedges` is in canonical order. A weight is the
    superhyperedge's number of corrections, plus the weight of the hyperedge equal to it, if there is one.
    """

    supernode_of: Ints
    superedges: Ragged
    weights: Longs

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

    starts: Longs
    added: Ragged
    removed: Ragged
    weights: Longs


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

    def outline(self) -> tuple[Longs, Longs, Ints]:
        """Return every hyperedge's size, weight and superhyperedge: first those with corrections, in their order."""
        skeleton, fixes = self
        counts = np.diff(fixes.starts)
        uncorrected = np.flatnonzero(skeleton.weights > counts)
        owner = np.concatenate([np.repeat(np.arange(len(counts)), counts), uncorrected]).astype(np.int32)
        sizes = covered_counts(skeleton.superedges, skeleton.supernodes())[owner]
        sizes[: len(fixes.weights)] += fixes.added.sizes() - fixes.removed.sizes()
        return sizes, np.concatenate([fixes.weights, (skeleton.weights - counts)[uncorrected]]), owner

    def hyperedges(self) -> tuple[Ragged, Longs, Ints]:
        """Return every hyperedge, its weight and its superhyperedge, in the order of `outline`."""
        skeleton, fixes = self
        sizes, weights, owner = self.outline()
        edges = Ragged.from_sizes(sizes, np.empty(sizes.sum(), np.int32))
        removed_by = np.full(len(skeleton.supernode_of), -1, np.int32)
        _apply_corrections(skeleton.supernodes(), skeleton.superedges, fixes, owner, removed_by, edges)
        return as_sets(edges), weights, owner

    def reconstruct(self, nodes: list[str]) -> Hypergraph:
        """Return the hypergraph that was summarized, given its node ids."""
        edges, weights, _ = self.hyperedges()
        return Hypergraph(nodes, *merge_equal(edges, weights))


def covered_counts(superedges: Ragged, supernodes: Ragged) -> Longs:
    """Return how many nodes each superhyperedge stands for."""
    return np.diff(starts_of(supernodes.sizes()[superedges.items])[superedges.starts])


@kernel
def _apply_corrections(
    supernodes: Ragged, superedges: Ragged, fixes: Corrections, owner: Ints, removed_by: Ints, edges: Ragged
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
