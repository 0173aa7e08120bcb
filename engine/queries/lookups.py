"""The queries that touch little of a hypergraph. A view answers them, and so does a snapshot of live changes."""

from typing import NamedTuple, Protocol

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries import distance, neighborhood
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import BoolArray, Int32Array
from hypersum.engine.runtime.cancellation import CancelToken


class Lookups(Protocol):
    """Nodes are numbers, and lists of them are in the order of their ids."""

    def distances(self, sources: Int32Array, targets: Int32Array, token: CancelToken) -> Int32Array:
        """Return the distance of each pair, or -1."""

    def reachable(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> BoolArray:
        """Say whether a walk joins each pair."""

    def path(self, source: int, target: int, token: CancelToken) -> tuple[Int32Array, Ragged] | None:
        """Return the nodes of a shortest walk, and those of each hyperedge on it."""

    def neighbors(self, node: int, hops: int, token: CancelToken) -> tuple[Int32Array, Int32Array]:
        """Return the other nodes within some hops, nearest first, and their distances."""

    def containing(self, nodes: Int32Array, token: CancelToken) -> tuple[Hypergraph, Int32Array]:
        """Return some hypergraph that has the hyperedges which hold all the nodes, and their ascending rows in it."""


class ViewLookups(NamedTuple):
    """The `Lookups` of a view. An approximate one has no hypergraph."""

    view: View
    hypergraph: Hypergraph | None = None

    def distances(self, sources: Int32Array, targets: Int32Array, token: CancelToken) -> Int32Array:
        """See `Lookups`."""
        return distance.distances(self.view, sources, targets, token)

    def reachable(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> BoolArray:
        """See `Lookups`."""
        return distance.reachable(self.view, sources, targets, max_hops, token)

    def path(self, source: int, target: int, token: CancelToken) -> tuple[Int32Array, Ragged] | None:
        """See `Lookups`."""
        found = distance.shortest_path(self.view, source, target, token)
        assert self.hypergraph
        return found and (found.nodes, self.hypergraph.edges.take(found.hyperedges))

    def neighbors(self, node: int, hops: int, token: CancelToken) -> tuple[Int32Array, Int32Array]:
        """See `Lookups`."""
        return neighborhood.neighbors(self.view, node, hops, token)

    def containing(self, nodes: Int32Array, token: CancelToken) -> tuple[Hypergraph, Int32Array]:
        """See `Lookups`."""
        rows = neighborhood.containing(self.view, nodes, token)
        assert self.hypergraph
        return self.hypergraph, rows
