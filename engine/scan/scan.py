"""The source of local queries and sums: a selection, read where it lies."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import Declarations
from hypersum.engine.queries.graphs import widened
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.scan import walks
from hypersum.engine.scan.rows import (
    Rows,
    add_to_members,
    edge_counts,
    members_of,
    rows_holding,
    shares_a_row,
)
from hypersum.engine.scan.selection import Selection
from hypersum.engine.scan.walks import Part, Parts
from hypersum.engine.segments.records import NO_INT32S, NO_INT64S, RowIndex
from hypersum.engine.segments.table import Table
from hypersum.engine.traversal.scratch_pool import BorrowedScratch

RowWeights = Sequence[NDArray[Any]]
"""For each segment, a weight for each of its rows: all integers of 64 bits, or all floats."""

_ALL = 2**62
_HUB_STEPS = 20_000
"""If a node's rows have more incidences than this, its degree is mended from the stored one."""
_STEPS_PER_ROW = 8
_NO_MASK = np.empty(0, np.bool_)
_NO_ROWS = Rows(NO_INT64S, NO_INT32S, NO_INT32S, _NO_MASK, NO_INT64S, _NO_MASK, _NO_MASK)
_NO_PART = Part(RowIndex(NO_INT64S, NO_INT32S, 0, NO_INT32S, NO_INT64S, NO_INT32S), _NO_ROWS, 0, 0)


class Scan:
    """Nodes go by their numbers in the table, and must be `present`. Lists of rows have an item for each segment."""

    def __init__(self, selection: Selection, cache: Cache, token: CancelToken) -> None:
        self.selection, self.table, self.cache = selection, selection.table, cache
        self.weights = [segment.weights for segment in self.table.segments]
        self._members = [self._masked_members(place, token) for place in range(len(self.weights))]
        self._graph = getattr(self.table.segments[0], "graph", None) if selection.is_whole else None
        """The base's graph, if no filter applies, so that its degrees need only be corrected for the changes."""
        self._is_unchanged = len(self._members) == 1 and not len(self.table.dead[0]) and not self.table.nodes.changed

    @classmethod
    def of(cls, hypergraph: Hypergraph) -> "Scan":
        """Return the scan of all of a hypergraph with no records."""
        table = Table.of(Dataset(hypergraph, 0, "lines"), Declarations(), Cache())
        return cls(Selection.whole(table), Cache(), NEVER_CANCELLED)

    def is_present(self, nodes: Int32Array, token: CancelToken) -> BoolArray:
        """Say for each of some of the table's nodes whether it is selected."""
        out = self.selection.nodes_out
        is_kept = np.ones(len(nodes), np.bool_) if out is None else ~out[nodes]
        if self.selection.drops_isolated_nodes:
            is_kept &= sum(rows.sizes() for rows in self._rows_of_each(nodes, 1, token)) > 0
        return is_kept

    def nodes(self, token: CancelToken) -> Int32Array:
        """Return the selected nodes, in the order of their ids."""

        def find() -> Int32Array:
            token.spend(_STEPS_PER_ROW * self.table.nodes.width)
            numbers = np.flatnonzero(self.is_selected(token)).astype(np.int32)
            return numbers[self.table.nodes.id_order(numbers)] if self.table.nodes.changed else numbers

        return self.cache.get("nodes", find, token)

    def is_selected(self, token: CancelToken) -> BoolArray:
        """Mark the selected nodes."""
        if self.selection.drops_isolated_nodes:
            return self.all_hyperdegrees(token) > 0
        is_node, out = self.table.nodes.is_node(), self.selection.nodes_out
        return is_node if out is None else is_node & ~out

    def rows(self, token: CancelToken) -> list[Int32Array]:
        """Return the selected rows, ascending."""

        def find() -> list[Int32Array]:
            found = self._unmasked_rows(token)
            if not self.selection.drops_empty_rows:
                return found
            if not self.selection.cuts_rows and not any(own.has_empty_rows(token) for own in self.table.segments):
                return found
            return [rows[sizes > 0] for rows, sizes in zip(found, self.sizes(found), strict=True)]

        return self.cache.get("rows", find, token)

    def among_rows(self, rows: Sequence[Int32Array]) -> list[Int32Array]:
        """Return those of some rows that are selected."""
        masks = (kept.mask for kept in self.selection.rows)
        found = [own if out is None else own[~out[own]] for own, out in zip(rows, masks, strict=True)]
        if not self.selection.drops_empty_rows:
            return found
        return [own[sizes > 0] for own, sizes in zip(found, self.sizes(found), strict=True)]

    def rows_of(self, nodes: Int32Array, token: CancelToken) -> list[Int32Array]:
        """Return the rows that hold some nodes, once for each that they hold, in no order."""
        return [rows.items for rows in self.rows_of_each(nodes, token)]

    def rows_of_each(self, nodes: Int32Array, token: CancelToken) -> list[Ragged]:
        """Return the rows that hold each of some nodes, in no order."""
        return self._rows_of_each(nodes, _ALL, token)

    def rows_with_all(self, nodes: Int32Array, token: CancelToken) -> list[Int32Array]:
        """Return the ascending rows that hold all of some nodes. With no nodes, those are all the rows."""
        if not len(nodes):
            return self.rows(token)
        found = []
        for rows, weights in zip(self.rows_of_each(nodes, token), self.weights, strict=True):
            token.spend(_STEPS_PER_ROW * len(rows.items))
            if _STEPS_PER_ROW * len(rows.items) > len(weights):  # For hubs, marking is quicker than sorting.
                found.append(_in_every_list(rows, len(weights)))
                continue
            each = (np.sort(rows.row(place)) for place in range(rows.rows))
            found.append(reduce(partial(np.intersect1d, assume_unique=True), each))
        return found

    def sizes(self, rows: Sequence[Int32Array]) -> list[Int64Array]:
        """Return how many selected nodes each of some rows has."""
        return [np.diff(members_of(masked, own, False)[0]) for masked, own in zip(self._rows, rows, strict=True)]

    def members(self, rows: Sequence[Int32Array]) -> Ragged:
        """Return the selected nodes of some rows, ascending by number, one segment after the other."""
        found = [Ragged(*members_of(masked, own, True)) for masked, own in zip(self._rows, rows, strict=True)]
        return found[0] if len(found) == 1 else Ragged.concatenate(found)

    def sums_by_node(self, rows: Sequence[Int32Array], weights: RowWeights, token: CancelToken) -> Any:
        """Return, for each node's number, the weight of those of some rows that hold it."""
        token.spend(self.table.nodes.width // 4)
        sums = np.zeros(self.table.nodes.width, weights[0].dtype)
        for masked, own, of_rows in zip(self._rows, rows, weights, strict=True):
            token.spend(_STEPS_PER_ROW * len(own))
            token.spend(add_to_members(masked, own, of_rows, sums))
        if self.selection.nodes_out is not None:
            sums[self.selection.nodes_out] = 0
        return sums

    def total_weight(self, token: CancelToken) -> int:
        """Return the weight of the selected rows."""
        if self.selection.is_whole:
            return sum(
                int(own.sum() - own.take(dead).sum()) for own, dead in zip(self.weights, self.table.dead, strict=True)
            )
        return sum(int(own.take(rows).sum()) for own, rows in zip(self.weights, self.rows(token), strict=True))

    def all_hyperdegrees(self, token: CancelToken) -> Int64Array:
        """Return the hyperdegree of each node's number."""
        if self._graph and self._is_unchanged:
            stored = self._graph.hyperdegrees
            return self.cache.get("hyperdegrees", lambda: np.asarray(widened(stored)), token, shared=[stored])

        def add_up() -> Int64Array:
            if not self._graph:
                return np.asarray(self.sums_by_node(self._unmasked_rows(token), self.weights, token))
            changed = [NO_INT32S, *self._unmasked_rows(token, first=1)]
            sums, dead = self.sums_by_node(changed, self.weights, token), self.table.dead[0]
            if len(dead):
                sums -= self.sums_by_node([dead, *(NO_INT32S for _ in changed[1:])], self.weights, token)
            sums[: self._graph.node_count] += self._graph.hyperdegrees
            return np.asarray(sums)

        return self.cache.get("hyperdegrees", add_up, token)

    def hyperdegrees(self, nodes: Int32Array, token: CancelToken) -> Int64Array:
        """Return the weight of each node's rows."""
        if self._graph and self._is_unchanged:
            return np.asarray(widened(self._graph.hyperdegrees.take(nodes)))
        if "hyperdegrees" in self.cache:
            return self.all_hyperdegrees(token).take(nodes)
        first = 1 if self._graph else 0
        each = zip(self._rows_of_each(nodes, _ALL, token, first), self.weights[first:], strict=True)
        sums: Int64Array = sum((rows.sums(weights) for rows, weights in each), np.zeros(len(nodes), np.int64))
        if self._graph:
            is_stored = nodes < self._graph.node_count
            sums[is_stored] += self._graph.hyperdegrees[nodes[is_stored]]
            if len(dead := self.table.dead[0]):
                sums -= self._dead_rows_of(nodes, token).sums(self.weights[0].take(dead))
        return sums

    def degrees(self, nodes: Int32Array, token: CancelToken) -> Int64Array:
        """Return how many other nodes share a row with each."""
        parts, hubs = self._parts(token), []
        if self._graph:
            mean_size = self._graph.incidences / max(len(self._graph.weights), 1)
            hubs = np.flatnonzero(edge_counts(parts[0].row_index, nodes) * mean_size > _HUB_STEPS).tolist()
        counts, is_direct = np.empty(len(nodes), np.int64), np.ones(len(nodes), np.bool_)
        for place in hubs:
            counts[place], is_direct[place] = self._mended_degree(nodes[place : place + 1], token), False
        with self._scratch(2 * len(nodes), token) as scratch:
            counts[is_direct], steps = walks.degrees(parts, scratch, nodes[is_direct], token.signal)
        token.spend(steps)
        return counts

    def distances(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> Int32Array:
        """See `WalkSource`."""
        with self._scratch(len(sources), token) as scratch:
            return self._search(scratch, np.array([sources, targets], np.int32), max_hops, token)

    def reachable(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> BoolArray:
        """See `WalkSource`."""
        return self.distances(sources, targets, max_hops, token) >= 0

    def path(self, source: int, target: int, token: CancelToken) -> tuple[Int32Array, list[Int32Array]] | None:
        """See `WalkSource`."""
        ends = np.array([[source], [target]], np.int32)
        with self._scratch(1, token) as scratch:
            if (hops := self._search(scratch, ends, None, token).item()) < 0:
                return None
            walk = np.full(2 * hops + 1, source, np.int32)
            if hops:
                walks.trace_stamped_walk(scratch, ends[0, 0], ends[1, 0], walk)
        rows, nodes = walk[1::2] - np.int32(self.table.nodes.width), self.table.nodes
        members = [self.members(self.table.split(rows[hop : hop + 1])).items for hop in range(hops)]
        return walk[::2].copy(), [own[nodes.id_order(own)] for own in members]

    def neighbors(self, node: int, hops: int, token: CancelToken) -> tuple[Int32Array, Int32Array]:
        """See `WalkSource`."""
        with self._scratch(1, token) as scratch:
            found, levels, steps = walks.neighbors(self._parts(token), scratch, node, hops, token.signal)
        token.spend(steps + _STEPS_PER_ROW * len(found))
        order = self.table.nodes.id_order(found)
        order = order[levels[order].argsort(kind="stable")]
        return found[order], levels[order]

    @lazy_property
    def _rows(self) -> list[Rows]:
        """For each segment, its members and all its masks, as the kernels take them."""
        pairs = zip(self._members, self.selection.rows, strict=True)
        return [own if kept.mask is None else own._replace(is_out=kept.mask) for own, kept in pairs]

    def _masked_members(self, place: int, token: CancelToken) -> Rows:
        """Return a segment with the masks of its lines and nodes. That of its rows is made only if it is needed."""
        segment, selection = self.table.segments[place], self.selection
        is_node_out = _NO_MASK if selection.nodes_out is None else selection.nodes_out
        slot_starts, is_slot_out = NO_INT64S, _NO_MASK
        if (lines_out := selection.lines_out[place]) is not None:
            (slot_starts, slot_of_line), is_slot_out = segment.slots(token), lines_out
            if slot_of_line is not None:
                is_slot_out = np.ones(slot_starts[-1], np.bool_)
                is_slot_out[slot_of_line[~lines_out]] = False
        if selection.is_whole:
            members, edge_of = segment.edges, segment.edge_of
        else:
            members, edge_of = segment.members(token), NO_INT32S
        return Rows(*members, edge_of, _NO_MASK, slot_starts, is_slot_out, is_node_out)

    def _unmasked_rows(self, token: CancelToken, first: int = 0) -> list[Int32Array]:
        """Return the rows that are not marked as out, in the segments from some place on. They may have no nodes."""
        found = []
        for segment, kept in zip(self.table.segments[first:], self.selection.rows[first:], strict=True):
            token.spend(segment.rows)
            found.append(kept.places())
        return found

    def _rows_of_each(self, nodes: Int32Array, most: int, token: CancelToken, first: int = 0) -> list[Ragged]:
        found = []
        for segment, masked in zip(self.table.segments[first:], self._rows[first:], strict=True):
            index = segment.index(token)
            if token.has_budget:
                token.spend(int(edge_counts(index, nodes).sum()))
            found.append(Ragged(*rows_holding(index, masked, nodes, most)))
        return found

    def _dead_rows(self, token: CancelToken) -> tuple[RowIndex, Ragged]:
        """Return the base's dead rows as a small segment of their own."""

        def index() -> tuple[RowIndex, Ragged]:
            token.spend(100 * len(self.table.dead[0]))
            members = Ragged(*members_of(self._rows[0], self.table.dead[0], True))
            return RowIndex.of_rows(members), members

        return self.cache.get("dead rows", index, token)

    def _dead_rows_of(self, nodes: Int32Array, token: CancelToken) -> Ragged:
        return Ragged(*rows_holding(self._dead_rows(token)[0], _NO_ROWS, nodes, _ALL))

    def _mended_degree(self, hub: Int32Array, token: CancelToken) -> int:
        """Look only at the nodes of the hub's rows that have changed: each may be a neighbour gained or lost."""
        graph, index, node = self._graph, self.table.segments[0].index(token), hub.item()
        assert graph
        if (counts := graph.known_neighbor_counts()) is not None:
            before = counts.item(node)
        else:
            before = graph.cache.get(("degree", node), lambda: graph.count_neighbors(hub, token), token).item()
        living = [NO_INT32S, *(rows.items for rows in self._rows_of_each(hub, _ALL, token, 1))]
        met = np.setdiff1d(self.members(living).items, hub)
        was_met, steps = shares_a_row(index, _NO_MASK, node, met)
        lost = 0
        if len(self.table.dead[0]):
            left = self._dead_rows(token)[1].take(self._dead_rows_of(hub, token).items).items
            still_met, more_steps = shares_a_row(
                index, self._rows[0].is_out, node, np.setdiff1d(left, [node, *met]).astype(np.int32)
            )
            lost, steps = int(np.count_nonzero(~still_met)), steps + more_steps
        token.spend(steps)
        return int(before + np.count_nonzero(~was_met) - lost)

    def _parts(self, token: CancelToken) -> Parts:
        width, firsts = self.table.nodes.width, self.table.firsts
        parts = [
            Part(segment.index(token), masked, width + firsts[place], width + firsts[place + 1])
            for place, (segment, masked) in enumerate(zip(self.table.segments, self._rows, strict=True))
        ]
        base, sealed, fresh, *_ = *parts, _NO_PART, _NO_PART
        return base, sealed, fresh

    def _scratch(self, searches: int, token: CancelToken) -> BorrowedScratch[walks.StampedScratch]:
        """Borrow arrays from the base. They have room to spare, so that many versions use the same ones."""
        stored = self.table.nodes.base.rows + self.table.segments[0].rows
        changed = self.table.nodes.width + self.table.firsts[-1] - stored
        size = stored + (1 << max(changed, stored // 16, 1).bit_length())
        make = partial(walks.StampedScratch.of, size)
        return BorrowedScratch(self.table.segments[0].cache, f"scratch for {size}", make, size, searches, token)

    def _search(
        self, scratch: walks.StampedScratch, pairs: Int32Array, max_hops: int | None, token: CancelToken
    ) -> Int32Array:
        found, limit = np.empty(pairs.shape[1], np.int32), self.table.nodes.width if max_hops is None else max_hops
        token.spend(walks.distances(self._parts(token), scratch, pairs, limit, found, token.signal))
        return found


def _in_every_list(lists: Ragged, width: int) -> Int32Array:
    """Return, ascending, the items that all of some lists have."""
    shortest, *others = lists.sizes().argsort().tolist()
    found = np.sort(lists.row(shortest))
    for place in others:
        is_listed = np.zeros(width, np.bool_)
        is_listed[lists.row(place)] = True
        found = found[is_listed[found]]
    return found
