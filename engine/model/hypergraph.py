"""The weighted hypergraph: named nodes, and distinct hyperedges with positive integer weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.model.canonical import as_sets, distinct_rows
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

MAX_TOTAL_WEIGHT = 2**63 - 1
"""Every hyperdegree and every superhyperedge's weight is at most the total, so no sum of weights overflows."""


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """A hypergraph in canonical form, so that equal hypergraphs have equal arrays.

    A node's number is its place in `nodes`, which is in `node_order`. `edges` is in canonical order, and may hold the
    empty hyperedge. A node may be in no hyperedge.

    >>> hypergraph = Hypergraph.from_names([["b", "a"], ["a", "b"], ["10"]])
    >>> hypergraph.nodes, hypergraph.edges.to_lists(), hypergraph.weights.tolist()
    (['a', 'b', '10'], [[0, 1], [2]], [2, 1])
    """

    nodes: Sequence[str]
    """A list, or `NodeIds`."""
    edges: Ragged
    weights: Int64Array

    @classmethod
    def build(cls, nodes: Sequence[str], edges: Ragged, weights: Int64Array | None = None) -> "Hypergraph":
        """Bring distinct node ids, and rows of places among them, to canonical form. Equal hyperedges merge."""
        return cls.build_with_places(nodes, edges, weights)[0]

    @classmethod
    def build_with_places(
        cls, nodes: Sequence[str], edges: Ragged, weights: Int64Array | None = None
    ) -> tuple["Hypergraph", Int32Array, Int32Array]:
        """Like `build`, and also return the number that each given node has in it, and the row of each given row."""
        order = node_order(nodes)
        number = np.empty(len(nodes), np.int32)
        number[order] = np.arange(len(nodes), dtype=np.int32)
        distinct, summed, row_of = merge_with_places(as_sets(edges.relabel(number), in_place=True), weights)
        ordered = nodes.subset(order) if isinstance(nodes, NodeIds) else [nodes[place] for place in order.tolist()]
        return cls(ordered, distinct, summed), number, row_of

    @classmethod
    def from_names(
        cls, edges: Iterable[Iterable[str]], weights: Sequence[int] | None = None, nodes: Iterable[str] = ()
    ) -> "Hypergraph":
        """Build a small hypergraph from lists of node ids. `nodes` may add isolated ones."""
        place = {node: i for i, node in enumerate(dict.fromkeys(nodes))}
        rows = Ragged.from_lists([[place.setdefault(node, len(place)) for node in edge] for edge in edges])
        return cls.build(list(place), rows, None if weights is None else np.array(weights, np.int64))

    @property
    def total_weight(self) -> int:
        """The sum of the weights."""
        return int(self.weights.sum())

    @property
    def cost(self) -> int:
        """The paper's cost of storing it as it is: 1 + |h| for each hyperedge."""
        return self.edges.rows + len(self.edges.items)

    def equals(self, other: "Hypergraph") -> bool:
        """Say whether both have the same nodes, hyperedges and weights."""
        same_edges = self.edges.equals(other.edges) and np.array_equal(self.weights, other.weights)
        return same_edges and self.nodes == other.nodes


def node_order(nodes: Sequence[str]) -> Int32Array:
    """Return the order of ids by length, then by code point. It puts decimal numbers in numeric order."""
    if isinstance(nodes, NodeIds):
        return nodes.order()
    by_text = np.array(sorted(range(len(nodes)), key=nodes.__getitem__), np.int32)
    lengths = np.fromiter(map(len, nodes), np.int32, len(nodes))
    return by_text[np.argsort(lengths[by_text], kind="stable")]


def merge_equal(edges: Ragged, weights: Int64Array | None) -> tuple[Ragged, Int64Array]:
    """Put rows of ascending nodes in canonical order, adding the weights of equal ones. No weights means all 1."""
    distinct, summed, _ = merge_with_places(edges, weights)
    return distinct, summed


def merge_with_places(edges: Ragged, weights: Int64Array | None) -> tuple[Ragged, Int64Array, Int32Array]:
    """Like `merge_equal`, and also return the place of each given row among the distinct ones."""
    distinct, place = distinct_rows(edges)
    if weights is None:
        return distinct, np.bincount(place, minlength=distinct.rows).astype(np.int64, copy=False), place
    total = (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())
    if total > MAX_TOTAL_WEIGHT:
        raise InputError(
            f"The weights add up to {total}, and the most that can be kept is {MAX_TOTAL_WEIGHT}. "
            "Scale them down, or pass ignore_weights=true."
        )
    summed = np.zeros(distinct.rows, np.int64)
    np.add.at(summed, place, weights)
    return distinct, summed, place
