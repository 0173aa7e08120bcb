"""The structure that every query searches: the bipartite graph of nodes and hyperedges."""

from typing import NamedTuple, TypeVar

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel

_LOOKAHEAD = 12

_Values = TypeVar("_Values", Int64Array, Float64Array)


class IncidenceIndex(NamedTuple):
    """A row for each vertex: first the nodes, which list their hyperedges, then the hyperedges, which list their nodes.

    Hyperedges are numbered from `nodes` up, largest first, and a node lists them in that order. Loops over them then
    have lengths that the processor can predict. A node has a size: the number of real nodes that it stands for.

    >>> incidence = IncidenceIndex.of(Ragged.from_lists([[2], [0, 2]]), 3)
    >>> incidence.links.to_lists()
    [[3], [], [3, 4], [0, 2], [2]]
    """

    starts: Int64Array
    items: Int32Array
    sizes: Int32Array

    @classmethod
    def of(
        cls, edges: Ragged, nodes: int, sizes: Int32Array | None = None, order: Int32Array | None = None
    ) -> "IncidenceIndex":
        """Index hyperedges over the nodes below `nodes`. No sizes means all 1. `order` is `largest_first`, if known."""
        order, count = largest_first(edges) if order is None else order, len(edges.items)
        starts, items = np.zeros(nodes + edges.rows + 1, np.int64), np.empty(2 * count, np.int32)
        members = edges.take(order, into=items[count:])
        members.transpose(nodes, into=Ragged(starts[: nodes + 1], items[:count]))
        np.add(members.starts, count, out=starts[nodes:])
        items[:count] += nodes
        return cls(starts, items, np.ones(nodes, np.int32) if sizes is None else sizes)

    @classmethod
    def of_arcs(cls, tails: Ragged, heads: Ragged, nodes: int, sizes: Int32Array | None = None) -> "IncidenceIndex":
        """Index hyperedges, in their given order, that are entered from some nodes and lead to others."""
        holders = tails.transpose(nodes)
        starts = np.concatenate([holders.starts, heads.starts[1:] + len(holders.items)])
        items = np.concatenate([holders.items, heads.items])
        items[: len(holders.items)] += nodes
        return cls(starts, items, np.ones(nodes, np.int32) if sizes is None else sizes)

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.sizes)

    @property
    def vertices(self) -> int:
        """The number of nodes and hyperedges."""
        return len(self.starts) - 1

    @property
    def links(self) -> Ragged:
        """The rows of all vertices."""
        return Ragged(self.starts, self.items)

    @property
    def extent(self) -> int:
        """The array steps that one pass over all of it takes."""
        return self.vertices + len(self.items)

    def is_held(self) -> BoolArray:
        """Say for each node whether a hyperedge holds it."""
        return self.starts[1 : self.nodes + 1] > self.starts[: self.nodes]

    def sum_over_edges(self, of_edge: _Values, token: CancelToken = NEVER_CANCELLED) -> _Values:
        """Return, for each node, the sum of a value over its hyperedges."""
        sums = np.empty_like(of_edge, shape=self.nodes)
        token.spend(_sum_rows(self.starts, self.items, of_edge, self.nodes, sums, token.signal))
        return sums

    def sum_over_nodes(self, of_node: _Values, token: CancelToken) -> _Values:
        """Return, for each hyperedge, the sum of a value over its nodes."""
        sums = np.empty_like(of_node, shape=self.vertices - self.nodes)
        token.spend(_sum_rows(self.starts[self.nodes :], self.items, of_node, 0, sums, token.signal))
        return sums


def largest_first(edges: Ragged) -> Int32Array:
    """Return the given row of each hyperedge of an `IncidenceIndex`."""
    sizes = edges.sizes()
    largest = int(sizes.max(initial=0))
    return Ragged.grouping((largest - sizes).astype(np.int32), largest + 1).items


@kernel
def prefetch_rows(starts: Int64Array, items: Int32Array, vertices: Int32Array, slot: int, last: int) -> None:
    """Prepare for the rows of the vertices after `slot`: where a far one starts, and the links of a nearer one."""
    prefetch(starts, vertices[np.uint64(min(slot + 2 * _LOOKAHEAD, last))])
    prefetch(items, starts[np.uint32(vertices[np.uint64(min(slot + _LOOKAHEAD, last))])])


@kernel
def _sum_rows(
    starts: Int64Array, items: Int32Array, values: _Values, first_item: int, sums: _Values, signal: Int64Array
) -> int:
    for row in range(len(sums)):
        total = 0
        for position in range(starts[row], starts[row + 1]):
            prefetch(values, items[min(position + 4 * _LOOKAHEAD, len(items) - 1)] - first_item)
            total += values[items[position] - first_item]
        sums[row] = total
        if is_cancelled(signal, starts[row + 1] - starts[0]):
            break
    return int(starts[-1] - starts[0])
