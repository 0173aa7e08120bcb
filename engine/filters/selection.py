"""The part of a hypergraph that filters leave. It is a hypergraph of its own, so every query runs on it as it is."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph, merge_with_places
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.traversal.bfs import bfs
from hypersum.engine.traversal.incidence_index import IncidenceIndex


class Selection(NamedTuple):
    """A hypergraph, and where its parts are in the whole one. None stands for all of them, unchanged."""

    hypergraph: Hypergraph
    matched: BoolArray | None = None
    """Which of all the records, the plain ones last, matched their conditions."""
    new_row: Int32Array | None = None
    """For each hyperedge of the whole, its row here or -1."""
    nodes: Int32Array | None = None
    """For each node here, its number in the whole."""

    @property
    def nbytes(self) -> int:
        """The memory that it adds to the whole's."""
        arrays = sum(part.nbytes for part in (self.matched, self.new_row) if part is not None)
        own = 0 if self.new_row is None else self.hypergraph.nbytes
        return (
            arrays + own + (0 if self.nodes is None else 4 * len(self.nodes) + NodeIds.of(self.hypergraph.nodes).nbytes)
        )

    @classmethod
    def of_records(cls, hypergraph: Hypergraph, listing: Records, matched: BoolArray) -> "Selection":
        """Keep the marked records, and every node."""
        rows, weights = np.flatnonzero(matched), np.zeros(hypergraph.edges.rows, np.int64)
        np.add.at(weights, listing.edge_of[rows], listing.weights[rows])
        kept = np.flatnonzero(weights)
        selected = Hypergraph(hypergraph.nodes, hypergraph.edges.take(kept), weights[kept])
        return cls(selected, matched, _new_numbers(kept, len(weights)))

    def with_nodes(self, is_kept: BoolArray) -> "Selection":
        """Keep the marked nodes, and each hyperedge that has some, cut down to them."""
        edges, nodes = self.hypergraph.edges, np.flatnonzero(is_kept)
        stays = is_kept[edges.items]
        cut = Ragged(starts_of(stays)[edges.starts], _new_numbers(nodes, len(is_kept))[edges.items[stays]])
        rows = np.flatnonzero(cut.sizes())
        distinct, weights, place = merge_with_places(cut.take(rows), self.hypergraph.weights[rows])
        new_row = np.full(edges.rows, -1, np.int32)
        new_row[rows] = place
        return self._narrowed(nodes, distinct, weights, new_row)

    def around(
        self, incidence: IncidenceIndex, edge_rows: Int32Array, node: int, hops: int, token: CancelToken
    ) -> "Selection":
        """Keep the hyperedges that a walk of so many hops from a node can use, and their nodes."""
        near, _ = bfs(incidence, np.array([node], np.int32), hops - 1, token)
        is_used, is_kept = np.zeros(len(edge_rows), np.bool_), np.zeros(incidence.nodes, np.bool_)
        is_used[edge_rows[incidence.links.take(near).items - incidence.nodes]] = True
        rows = np.flatnonzero(is_used)
        edges = self.hypergraph.edges.take(rows)
        is_kept[edges.items] = is_kept[node] = True
        nodes = np.flatnonzero(is_kept)
        edges = edges.relabel(_new_numbers(nodes, len(is_kept)))
        return self._narrowed(nodes, edges, self.hypergraph.weights[rows], _new_numbers(rows, len(is_used)))

    def records(self, stored: Records, all_nodes: int) -> Records:
        """Return every record that is left, given the whole's stored ones, with a plain one for any other weight."""
        if self.new_row is not None:
            new_node = None if self.nodes is None else _new_numbers(self.nodes, all_nodes)
            stored = stored.take(self.rows_of(stored)).renumbered(self.new_row, new_node)
        return stored.completed(self.hypergraph)

    def rows_of(self, stored: Records) -> Int64Array:
        """Return which of the whole's stored records are left. They are the first of `records`."""
        is_kept = np.ones(len(stored), np.bool_) if self.new_row is None else self.new_row[stored.edge_of] >= 0
        return np.flatnonzero(is_kept if self.matched is None else is_kept & self.matched[: len(stored)])

    def summed(self, listing: Records, values: Float64Array) -> Float64Array:
        """Add up, for each hyperedge here, a value of each of the whole's records."""
        rows = listing.edge_of if self.new_row is None else self.new_row[listing.edge_of]
        values = values if self.matched is None else values * self.matched
        return np.bincount(rows + 1, values, self.hypergraph.edges.rows + 1)[1:].astype(np.float64)

    def _narrowed(self, nodes: Int64Array, edges: Ragged, weights: Int64Array, new_row: Int32Array) -> "Selection":
        hypergraph = Hypergraph(NodeIds.of(self.hypergraph.nodes).subset(nodes), edges, weights)
        new_row = new_row if self.new_row is None else np.append(new_row, np.int32(-1))[self.new_row]
        return Selection(
            hypergraph, self.matched, new_row, nodes.astype(np.int32) if self.nodes is None else self.nodes[nodes]
        )


def _new_numbers(kept: Int32Array | Int64Array, count: int) -> Int32Array:
    numbers = np.full(count, -1, np.int32)
    numbers[kept] = np.arange(len(kept), dtype=np.int32)
    return numbers
