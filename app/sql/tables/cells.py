"""The cells of some rows of a table, as Arrow arrays."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.app.sql.tables.columns import NODE_ID, NODES, RECORD_NUMBER, REF, SqlColumn, TableName
from hypersum.engine.model import sparse
from hypersum.engine.model.columns import TEXT, as_text
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.listing import Listing
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.records import NO_INT32S, NO_INT64S, SIZE
from hypersum.engine.segments.segment import ColumnKey, Segment
from hypersum.engine.tables.notes import NODE_COLUMN
from hypersum.engine.values.typed_arrays import ArrayType, typed_array

_NODE_COLUMN = ColumnKey("member", NODE_COLUMN, True)


class TableRows(NamedTuple):
    """Some rows. Each has its node, or its record in one segment, or both and its line there."""

    length: int
    segment: int = 0
    records: Int32Array = NO_INT32S
    nodes: Int32Array = NO_INT32S
    lines: Int64Array = NO_INT64S


class CellReader:
    """Reads cells through a scan. It holds on to the whole columns that it has read."""

    def __init__(self, scan: Scan, token: CancelToken) -> None:
        self._scan, self._table, self._token = scan, scan.table, token
        self._columns: dict[tuple[Segment, ColumnKey, ArrayType | None], pa.Array] = {}

    def rows(self, name: TableName, segment: int, places: Any) -> TableRows:
        """Return a table's rows for some ascending lines or records of a segment, or for some nodes."""
        if name == "nodes":
            return TableRows(len(places), nodes=places.astype(np.int32))
        if name == "records":
            return TableRows(len(places), segment, places.astype(np.int32))
        lines = self._table.segments[segment].lines(self._token)
        return TableRows(len(places), segment, lines.record[places], lines.node[places], places)

    def cells(self, column: SqlColumn, kind: ArrayType, rows: TableRows) -> pa.Array:
        """Return a column's cell in each row."""
        self._token.spend(rows.length)
        *earlier, last = [key for key in column.keys if self.has_cells(key, rows.segment)] or column.keys[-1:]
        found = self._take(last, kind, rows)
        for key in reversed(earlier):
            found = pc.if_else(self._take(key, None, rows), self._take(key, kind, rows), found)
        if column.node_column is not None:
            first = self._table.reader.schema.column_of("nodes")
            assert first
            titles = self._take(_NODE_COLUMN, kind, rows).fill_null(first.title)
            found = pc.if_else(pc.equal(titles, column.node_column), found, None)
        return found

    def takes_last(self, column: SqlColumn, rows: TableRows) -> pa.Array:
        """Mark the rows in which only the last of a column's sources can have a value."""
        marked = pa.array(np.ones(rows.length, np.bool_))
        for key in column.keys[:-1]:
            marked = pc.and_not(marked, self._take(key, None, rows))
        return marked

    def has_cells(self, key: ColumnKey, segment: int = 0) -> bool:
        """Say whether a source may have a value: for any node, or for a record or a line of one segment."""
        if key.place == "node":
            return key.is_built_in or any(key.name in own.properties.attributes for own in self._table.nodes.segments)
        own = self._table.segments[segment]
        if key.is_built_in:
            return (
                key.place == "record" or key.name == "direction" or key.name in own.records.incidences.properties.notes
            )
        return key.name in (own.records if key.place == "record" else own.records.incidences).properties.attributes

    def _take(self, key: ColumnKey, kind: ArrayType | None, rows: TableRows) -> pa.Array:
        """Return one source's cells. With no type, mark the rows for which it has a cell, even a misfit."""
        if key == NODE_ID:
            return self._table.nodes.id_column(rows.nodes)
        if key.place == "node":
            return self._table.nodes.gather(rows.nodes, partial(self._whole, key, kind))
        if key in (RECORD_NUMBER, REF, NODES, SIZE):
            return self._worked_out(key, rows)
        whole = self._whole(key, kind, self._table.segments[rows.segment])
        return whole.take(rows.records if key.place == "record" else rows.lines)

    def _worked_out(self, key: ColumnKey, rows: TableRows) -> pa.Array:
        table, numbers = self._table, rows.records + np.int32(self._table.firsts[rows.segment])
        by_segment = [rows.records if place == rows.segment else NO_INT32S for place in range(len(table.segments))]
        if key == NODES:
            return table.nodes.id_lists(table.nodes.in_id_order(self._scan.members(by_segment)))
        if key == SIZE:
            return pa.array(self._scan.sizes(by_segment)[rows.segment])
        if key == REF:
            weights = self._scan.weights[rows.segment][rows.records]
            return Listing(numbers, weights, np.zeros(rows.length, np.bool_)).refs(table)
        return pa.array(numbers.astype(np.int64) + 1)

    def _whole(self, key: ColumnKey, kind: ArrayType | None, segment: Segment) -> pa.Array:
        if (segment, key, kind) not in self._columns:
            read = partial(_read_built_in if key.is_built_in else _read_attribute, segment, key, kind, self._token)
            shared = () if key.is_built_in else segment.attribute(key, self._token).arrays
            found = segment.cache.get(("array", key, kind), read, self._token, shared=shared)
            self._columns[segment, key, kind] = found
        return self._columns[segment, key, kind]


def _read_attribute(segment: Segment, key: ColumnKey, kind: ArrayType | None, token: CancelToken) -> pa.Array:
    attribute = segment.attribute(key, token)
    return pa.array(attribute.is_present()) if kind is None else typed_array(attribute, kind)


def _read_built_in(segment: Segment, key: ColumnKey, kind: ArrayType | None, token: CancelToken) -> pa.Array:
    cells = sparse.dense(segment.built_in(key, token))
    if kind is None:
        return cells.is_valid()
    if kind.arrow != TEXT:
        return typed_array(segment.attribute(key, token), kind)
    cells = as_text(cells)
    return pc.if_else(pc.equal(cells, ""), None, cells) if key.place == "member" else cells  # A noted blank.
