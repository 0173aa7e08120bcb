"""The sources of walks: a scan, or an indexed graph. Either takes and gives the table's node numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.queries import distance
from hypersum.engine.queries.graphs import Topology
from hypersum.engine.queries.neighborhood import neighbors
from hypersum.engine.runtime.arrays import BoolArray, Int32Array
from hypersum.engine.runtime.cancellation import CancelToken

Indexed_co = TypeVar("Indexed_co", bound=Topology, covariant=True)


class WalkSource(Protocol):
    """Lists of nodes are in the order of their ids, unless they have another."""

    def distances(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> Int32Array:
        """Return the distance of each pair, or -1 if no walk of at most so many hops joins it."""

    def reachable(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> BoolArray:
        """Say whether such a walk joins each pair."""

    def path(self, source: int, target: int, token: CancelToken) -> tuple[Int32Array, list[Int32Array]] | None:
        """Return the nodes of a shortest walk, and those of each hyperedge on it."""

    def neighbors(self, node: int, hops: int, token: CancelToken) -> tuple[Int32Array, Int32Array]:
        """Return the other nodes within some hops, nearest first, and their distances."""


@dataclass(frozen=True, eq=False)
class Numbering:
    """Between the numbers of a graph's nodes and their numbers in a table. Without arrays, they are the same."""

    in_table: Int32Array | None = None
    in_graph: Int32Array | None = None

    @classmethod
    def of(cls, nodes: Int32Array, width: int) -> "Numbering":
        """Return the numbering of a graph that has some of a table's nodes."""
        in_graph = np.full(width, -1, np.int32)
        in_graph[nodes] = np.arange(len(nodes), dtype=np.int32)
        return cls(nodes, in_graph)

    def to_graph(self, nodes: Int32Array) -> Int32Array:
        """Return the graph's numbers for some of the table's."""
        return nodes if self.in_graph is None else self.in_graph.take(nodes)

    def to_table(self, nodes: Int32Array) -> Int32Array:
        """Return the table's numbers for some of the graph's."""
        return nodes if self.in_table is None else self.in_table.take(nodes)


@dataclass(frozen=True, eq=False)
class GraphSource(Generic[Indexed_co]):
    """An indexed graph as a `WalkSource`."""

    graph: Indexed_co
    numbering: Numbering = Numbering()
    hypergraph: Callable[[], Hypergraph] | None = None
    """Gives paths their hyperedges, if the index has only a part of each, as a directed one does."""

    def distances(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> Int32Array:
        """See `WalkSource`."""
        sources, targets = self.numbering.to_graph(sources), self.numbering.to_graph(targets)
        return distance.distances(self.graph, sources, targets, token, max_hops)

    def reachable(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> BoolArray:
        """See `WalkSource`."""
        sources, targets = self.numbering.to_graph(sources), self.numbering.to_graph(targets)
        return distance.reachable(self.graph, sources, targets, max_hops, token)

    def path(self, source: int, target: int, token: CancelToken) -> tuple[Int32Array, list[Int32Array]] | None:
        """See `WalkSource`."""
        ends = self.numbering.to_graph(np.array([source, target], np.int32))
        if (found := distance.shortest_path(self.graph, ends.item(0), ends.item(1), token)) is None:
            return None
        if self.hypergraph:
            rows = map(self.hypergraph().edges.row, found.hyperedges.tolist())
        else:
            rows = map(self.graph.incidence.links.row, found.vertices.tolist())
        return self.numbering.to_table(found.nodes), list(map(self.numbering.to_table, rows))

    def neighbors(self, node: int, hops: int, token: CancelToken) -> tuple[Int32Array, Int32Array]:
        """See `WalkSource`."""
        found, levels = neighbors(self.graph, self.numbering.to_graph(np.array([node], np.int32)).item(), hops, token)
        return self.numbering.to_table(found), levels
