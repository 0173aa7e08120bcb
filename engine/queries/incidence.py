"""The structure that every query searches: the bipartite graph of nodes and hyperedges."""

from typing import NamedTuple, TypeVar

import numpy as np

from hypersum.engine.kernel import Bools, Floats, Ints, Longs, kernel
from hypersum.engine.queries.instructions import prefetch
from hypersum.engine.queries.stop import NEVER, Stop, tripped
from hypersum.engine.ragged import Ragged

_LOOKAHEAD = 12

_Values = TypeVar("_Values", Longs, Floats)


class Incidence(NamedTuple):
    """A row for each vertex: first the nodes, which list their hyperedges, then the hyperedges, which list their nodes.

    Hyperedges are numbered from `nodes` up, largest first, and a node lists them in that order. Loops over them then
    have lengths that the processor can predict. A node has a size: the number of real nodes that it stands for.

    >>> incidence = Incidence.of(Ragged.from_lists([[2], [0, 2]]), 3)
    >>> incidence.links.to_lists()
    [[3], [], [3, 4], [0, 2], [2]]
    """

    starts: Longs
    items: Ints
    sizes: Ints

    @classmethod
    def of(cls, edges: Ragged, nodes: int, sizes: Ints | None = None) -> "Incidence":
        """Index hyperedges over the nodes below `nodes`. No sizes means all 1."""
        members = edges.take(largest_first(edges))
        holders = members.transpose(nodes)
        starts = np.concatenate([holders.starts, members.starts[1:] + len(holders.items)])
        items = np.concatenate([holders.items, members.items])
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

    def is_held(self) -> Bools:
        """Say for each node whether a hyperedge holds it."""
        return self.starts[1 : self.nodes + 1] > self.starts[: self.nodes]

    def sum_over_edges(self, of_edge: _Values, stop: Stop = NEVER) -> _Values:
        """Return, for each node, the sum of a value over its hyperedges."""
        sums = np.empty_like(of_edge, shape=self.nodes)
        stop.spend(_sum_rows(self.starts, self.items, of_edge, self.nodes, sums, stop.signal))
        return sums

    def sum_over_nodes(self, of_node: _Values, stop: Stop) -> _Values:
        """Return, for each hyperedge, the sum of a value over its nodes."""
        sums = np.empty_like(of_node, shape=self.vertices - self.nodes)
        stop.spend(_sum_rows(self.starts[self.nodes :], self.items, of_node, 0, sums, stop.signal))
        return sums


def largest_first(edges: Ragged) -> Ints:
    """Return the given row of each hyperedge of an `Incidence`."""
    sizes = edges.sizes()
    largest = int(sizes.max(initial=0))
    return Ragged.grouping((largest - sizes).astype(np.int32), largest + 1).items


def component_labels(edges: Ragged, nodes: int) -> Ints:
    """Return, for each node, the least node of its connected component.

    >>> component_labels(Ragged.from_lists([[1, 3], [3, 4]]), 5).tolist()
    [0, 1, 2, 1, 1]
    """
    parent = np.arange(nodes, dtype=np.int32)
    _join_members(edges.starts, edges.items, parent)
    return parent


@kernel
def prefetch_rows(starts: Longs, items: Ints, vertices: Ints, slot: int, last: int) -> None:
    """Prepare for the rows of the vertices after `slot`: where a far one starts, and the links of a nearer one."""
    prefetch(starts, vertices[np.uint64(min(slot + 2 * _LOOKAHEAD, last))])
    prefetch(items, starts[np.uint32(vertices[np.uint64(min(slot + _LOOKAHEAD, last))])])


@kernel
def _sum_rows(starts: Longs, items: Ints, values: _Values, first_item: int, sums: _Values, signal: Longs) -> int:
    for row in range(len(sums)):
        total = 0
        for position in range(starts[row], starts[row + 1]):
            prefetch(values, items[min(position + 4 * _LOOKAHEAD, len(items) - 1)] - first_item)
            total += values[items[position] - first_item]
        sums[row] = total
        if tripped(signal, starts[row + 1] - starts[0]):
            break
    return int(starts[-1] - starts[0])


@kernel
def _join_members(starts: Longs, items: Ints, parent: Ints) -> None:
    """Union-find with path halving. No parent is above its child, so one ascending pass flattens the forest."""
    for edge in range(len(starts) - 1):
        joint = -1
        for position in range(starts[edge], starts[edge + 1]):
            prefetch(parent, items[min(position + 4 * _LOOKAHEAD, len(items) - 1)])
            root = items[position]
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            if joint < 0:
                joint = root
            parent[max(joint, root)] = min(joint, root)
            joint = min(joint, root)
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]
