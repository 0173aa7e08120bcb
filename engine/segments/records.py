"""Segments of records. Each row is a record, or else the plain weight of one hyperedge, and those come last."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.changes.delta import ENTRIES, PLAIN
from hypersum.engine.changes.linked_lists import OWNER, VALUE
from hypersum.engine.changes.merge import described_records, serials_in
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.changes.states import FIRST_PLAIN_KEY, living_rows
from hypersum.engine.model import columns
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.records import ID, Incidences, Records
from hypersum.engine.model.refs import serials_of
from hypersum.engine.model.schema import Place
from hypersum.engine.model.sparse import Column
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.segments.segment import ColumnKey, Segment, cached
from hypersum.engine.tables.export import DIRECTIONS
from hypersum.engine.tables.lines import coalesce, every_line
from hypersum.engine.tables.notes import GIVEN_ID
from hypersum.engine.values.value_reader import ValueReader

NO_INT32S, NO_INT64S = np.empty(0, np.int32), np.empty(0, np.int64)
SIZE, WEIGHT = ColumnKey("record", "@size", True), ColumnKey("record", "@weight", True)


class RowIndex(NamedTuple):
    """From a node to its hyperedges, which count from `first_edge`, and from each of those to its rows."""

    starts: Int64Array
    items: Int32Array
    first_edge: int
    nodes: Int32Array
    """The ascending nodes that `starts` is about. If it is empty, that is about each node in turn."""
    row_starts: Int64Array
    """Empty if hyperedge i is row i."""
    rows: Int32Array

    @classmethod
    def of_rows(cls, members: Ragged) -> "RowIndex":
        """Index a few rows, in a time that does not depend on the number of nodes."""
        nodes = members.items[order := members.items.argsort(kind="stable")]
        firsts = np.flatnonzero(np.diff(nodes, prepend=-1))
        starts = np.append(firsts, len(nodes))
        return cls(starts, members.row_of_items()[order], 0, nodes[firsts], NO_INT64S, NO_INT32S)


class Slots(NamedTuple):
    """A *slot* is one node of one row. They are numbered row by row, and several lines may share one."""

    starts: Int64Array
    of_line: Int64Array | None
    """None if each line has a slot of its own."""


class RecordSegment(Segment):
    """Row i has the nodes `edges.row(edge_of[i])`, which ascend. With an empty `edge_of`, it has `edges.row(i)`."""

    edges: Ragged
    edge_of: Int32Array
    weights: Int64Array
    described: int
    """How many of the rows are records that are stored as such."""

    @lazy_property
    def records(self) -> Records:
        """The rows, with their attributes and lines."""
        return self._make_records()

    @abstractmethod
    def _make_records(self) -> Records: ...

    @abstractmethod
    def index(self, token: CancelToken) -> RowIndex:
        """Return the way from nodes to rows."""

    def keys(self, rows: Int32Array) -> Int64Array:
        """Return numbers by which records sort in the order in which they came."""
        return rows.astype(np.int64)

    def serials(self, rows: Int32Array) -> Int64Array:
        """Return the serials of some ascending records."""
        return rows.astype(np.int64)

    def with_ids(self, ids: list[str]) -> Int32Array:
        """Return the ascending rows that have one of some ids."""
        is_found = columns.to_mask(pc.is_in(self.records.ids, pa.array(ids, columns.TEXT)))
        return np.flatnonzero(is_found).astype(np.int32)

    def edges_of(self, rows: Int32Array) -> Int32Array:
        """Return the places of some rows' nodes in `edges`."""
        return self.edge_of.take(rows) if len(self.edge_of) else rows

    def canonical_order(self, edges: Int32Array) -> Int32Array | None:
        """Return some ascending places in `edges` in the order of their nodes' ids, if that takes no comparing."""
        return None

    def names(self, place: Place) -> list[str]:
        """See `Segment`."""
        return list((self.records if place == "record" else self.records.incidences).properties.attributes)

    def properties_at(self, place: Place, token: CancelToken) -> PropertyTable:
        """See `Segment`."""
        return self.records.properties if place == "record" else self.lines(token).properties

    def built_in(self, key: ColumnKey, token: CancelToken) -> Column:
        """Return the lines' `direction` or one of their notes, or the records' size, weight or id in some form."""
        if key.place == "member":
            lines = self.lines(token)
            return DIRECTIONS.take(lines.direction) if key.name == "direction" else lines.properties.note(key.name)
        match key.name:
            case "@size":
                return pa.array(self.edges.sizes()[self.records.edge_of])
            case "@weight":
                return pa.array(self.weights)
            case "@id":
                return ids if (ids := self.records.properties.note(ID)).type == pa.int64() else self.records.ids
            case "given id":
                return coalesce([self.records.properties.note(GIVEN_ID), self.records.ids]).cast(columns.TEXT)
        return self.records.ids

    @cached
    def members(self, token: CancelToken) -> Ragged:
        """Return the nodes of each row. Rows that follow each other are then read from memory that does too."""
        is_in_order = not self.described or not len(self.edge_of)
        return self.edges if is_in_order else self.edges.take(self.edge_of)

    @cached
    def has_empty_rows(self, token: CancelToken) -> bool:
        """Say whether some row has no node."""
        return bool((self.edges.sizes() == 0).any())

    @cached
    def lines(self, token: CancelToken) -> Incidences:
        """Return every line, row by row."""
        return every_line(self.records.incidences, self.members(token))

    @cached
    def line_starts(self, token: CancelToken) -> Int64Array:
        """Return where each row's lines start."""
        slots = self.slots(token)
        return slots.starts if slots.of_line is None else slots.of_line.searchsorted(slots.starts)

    def lines_of(self, rows: Int32Array, token: CancelToken) -> Int64Array:
        """Return the places of some rows' lines."""
        first, stop = self.line_starts(token)[rows], self.line_starts(token)[rows + 1]
        starts = starts_of(stop - first)
        return np.arange(starts[-1]) + np.repeat(first - starts[:-1], stop - first)

    @cached
    def slots(self, token: CancelToken) -> Slots:
        """Return the slots of its rows."""
        starts, lines = self.members(token).starts, self.lines(token)
        if starts[-1] == len(lines.record):
            return Slots(starts, None)
        is_first = (np.diff(lines.record, prepend=-1) != 0) | (np.diff(lines.node, prepend=-1) != 0)
        return Slots(starts, np.cumsum(is_first) - 1)

    def shared_with(self, entry: tuple[Any, ...]) -> Iterator[object]:
        """See `Segment`."""
        yield from super().shared_with(entry)
        if entry[0] in ("members", "lines", "slots", "line_starts"):
            yield from (self.edges, *self.edges, self.records.incidences)
            yield from () if entry[0] == "members" else self.cache.peek(("members",)) or ()


class StoredSegment(RecordSegment):
    """All the records of a hypergraph. It shares the index of the hypergraph's `graph`, if it is given that."""

    def __init__(
        self, hypergraph: Hypergraph, stored: Records, graph: ExactGraph | None, reader: ValueReader, cache: Cache
    ) -> None:
        self.hypergraph = hypergraph
        self.stored = stored
        self.graph = graph
        self._listing = stored.completed(hypergraph)
        self.edges, self.described = hypergraph.edges, len(stored)
        self.edge_of = np.require(self._listing.edge_of, np.int32, ["C", "W"])
        self.weights = np.require(self._listing.weights, np.int64, ["C", "W"])
        super().__init__(len(self._listing), reader, cache)

    def _make_records(self) -> Records:
        return self._listing

    @cached
    def index(self, token: CancelToken) -> RowIndex:
        """See `RecordSegment`."""
        count = self.edges.rows
        if self.graph is None:
            holders = self.edges.transpose(len(self.hypergraph.nodes))
            return RowIndex(*holders, 0, NO_INT32S, *Ragged.grouping(self.edge_of, count))
        place = np.empty(count, np.int32)
        place[self.graph.edge_rows] = np.arange(count, dtype=np.int32)
        return _index_of(self.graph)._replace(
            row_starts=(rows := Ragged.grouping(place[self.edge_of], count)).starts, rows=rows.items
        )

    def serials(self, rows: Int32Array) -> Int64Array:
        """See `RecordSegment`."""
        return serials_of(self.stored)[rows]

    def with_ids(self, ids: list[str]) -> Int32Array:
        """See `RecordSegment`."""
        if not self.described:
            return NO_INT32S
        index = self.stored.id_index
        firsts = [row for row in index.find(ids).tolist() if row >= 0]
        return np.array(sorted({*firsts, *(row for first in firsts for row in index.repeats.get(first, ()))}), np.int32)

    def canonical_order(self, edges: Int32Array) -> Int32Array:
        """See `RecordSegment`."""
        return edges

    def rows_of_keys(self, keys: Int64Array) -> Int32Array:
        """Return the rows that have some of an overlay's ascending keys."""
        assert self.graph, "An overlay stands on a graph."
        rows = keys[: keys.searchsorted(self.described)]
        first_plain = keys.searchsorted(FIRST_PLAIN_KEY)
        if first_plain < len(keys) and self.described < self.rows:
            places = keys[first_plain:] - FIRST_PLAIN_KEY - self.graph.node_count
            edges = np.sort(self.graph.edge_rows[places[places < self.edges.rows]])
            rows = np.append(rows, self.described + _places_among(self.edge_of[self.described :], edges))
        return rows.astype(np.int32)

    def shared_with(self, entry: tuple[Any, ...]) -> Iterator[object]:
        """See `Segment`."""
        yield from super().shared_with(entry)
        yield from self.graph.incidence if self.graph else ()


class HyperedgeSegment(RecordSegment):
    """A hypergraph as if it had no records, for the queries that need none. It is only another look at its index."""

    def __init__(self, graph: ExactGraph, cache: Cache) -> None:
        self.graph, self.edges = graph, Ragged(graph.incidence.starts[graph.node_count :], graph.incidence.items)
        self.edge_of, self.weights, self.described = NO_INT32S, graph.weights.astype(np.int64, copy=False), 0
        super().__init__(self.edges.rows, ValueReader(), cache)

    def _make_records(self) -> Records:
        return Records.plain(np.arange(self.rows), self.weights)

    def index(self, token: CancelToken) -> RowIndex:
        """See `RecordSegment`."""
        return _index_of(self.graph)

    def canonical_order(self, edges: Int32Array) -> Int32Array:
        """See `RecordSegment`."""
        return edges[self.graph.edge_rows[edges].argsort()]


class ChangedSegment(RecordSegment):
    """The rows that some changes touched, as they are in a state. It begins where the `earlier` segment ends."""

    def __init__(self, state: OverlayState, earlier: "StoredSegment | ChangedSegment", reader: ValueReader) -> None:
        self._snapshot, self.end = state, log_position(state)
        first_entry, first_edit = earlier.end if isinstance(earlier, ChangedSegment) else (1, 0)
        entries = state.delta.entries.cells[first_entry : self.end[0]].astype(np.int64)
        keys = np.where(entries[:, VALUE] == PLAIN, entries[:, OWNER] + FIRST_PLAIN_KEY, entries[:, VALUE])
        if edited := [record for record, _ in state.records.edits[first_edit : self.end[1]]]:
            keys = np.append(keys, edited)
        self.touched = _distinct(keys)
        """The keys of the rows that it takes the place of, whether they still live or not."""
        self._keys, self.weights, starts, items = living_rows(state.base, state.delta, self.touched)
        self.edges, self.edge_of = Ragged(starts, items), NO_INT32S
        self.described = int(self._keys.searchsorted(FIRST_PLAIN_KEY))
        super().__init__(len(self._keys), reader, Cache(), earlier)

    def _make_records(self) -> Records:
        base, edge_of = self._snapshot.base, np.arange(self.rows, dtype=np.int32)

        def number_nodes(vertices: Int32Array) -> Int32Array:
            numbers = np.where(vertices < base.links.rows, vertices, vertices - np.int32(len(base.weights)))
            return np.where(np.isin(numbers, self.edges.items), numbers, np.int32(-1))  # A removed node is in no row.

        properties, known = described_records(
            self._snapshot, self._keys[: self.described].astype(np.int32), number_nodes
        )
        if self.described < self.rows:
            properties = PropertyTable.concatenate([properties, PropertyTable(self.rows - self.described)])
        return Records(edge_of, self.weights, properties, known)

    @cached
    def index(self, token: CancelToken) -> RowIndex:
        """See `RecordSegment`."""
        return RowIndex.of_rows(self.edges)

    def keys(self, rows: Int32Array) -> Int64Array:
        """See `RecordSegment`."""
        return self._keys[rows]

    def serials(self, rows: Int32Array) -> Int64Array:
        """See `RecordSegment`."""
        return serials_in(self._snapshot, self._keys[rows].astype(np.int32))

    def rows_of_keys(self, keys: Int64Array) -> Int32Array:
        """Return the rows that have some ascending keys."""
        return _places_among(self._keys, keys).astype(np.int32)


def log_position(state: OverlayState) -> tuple[int, int]:
    """Return how many entries and how many edits of records a state has."""
    return state.delta.counts.item(ENTRIES), state.record_edits


def _index_of(graph: ExactGraph) -> RowIndex:
    incidence = graph.incidence
    return RowIndex(
        incidence.starts[: incidence.nodes + 1], incidence.items, incidence.nodes, NO_INT32S, NO_INT64S, NO_INT32S
    )


def _distinct(keys: Int64Array) -> Int64Array:
    """Like `np.unique`, in a fifth of its time for a few keys."""
    keys.sort()
    is_new = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    return keys[is_new]


def _places_among(ascending: Any, wanted: Any) -> Int64Array:
    places = ascending.searchsorted(wanted)
    return np.asarray(places[ascending.take(places, mode="clip") == wanted] if len(ascending) else places[:0])
