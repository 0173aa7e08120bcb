"""A hypergraph as a table with a row for each line: the columns that it came with, and then any others."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, as_text, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Incidences, Records
from hypersum.engine.model.schema import PLACES, Place, TableColumn
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.tables import loose_rows
from hypersum.engine.tables.lines import Lines, coalesce
from hypersum.engine.tables.notes import GIVEN_ID, LOOSE_ROWS, NODE_COLUMN, cell_note
from hypersum.engine.values.numbers import with_decimal

RECORD_NUMBER, RECORD_ID, NODE, WEIGHT, DIRECTION = "_record", "_id", "_node", "_weight", "_direction"
"""The titles of the columns that are added where the table's own do not say these."""

_CELLS_AT_ONCE = 2**20
DIRECTIONS = pa.array([None, "tail", "head"], TEXT)


class _Batch(NamedTuple):
    """Some rows. A row that lacks a record or a node has -1 for it, and its cells in `loose`."""

    lines: Lines
    loose: PropertyTable | None = None


class _Column(NamedTuple):
    title: str
    cells: Callable[[_Batch], pa.Array]


class LineTable:
    """The rows and columns of an export. `records` must account for the whole weight of every hyperedge."""

    def __init__(self, hypergraph: Hypergraph, annotations: Annotations, records: Records) -> None:
        self._hypergraph, self._annotations, self._records = hypergraph, annotations, records
        self._node_ids = NodeIds.of(hypergraph.nodes).column()
        self._nodes, self._schema = annotations.attributes.aligned(hypergraph.nodes), annotations.schema
        self._ids = coalesce([records.properties.note(GIVEN_ID), records.ids]).cast(TEXT)
        self._sizes = hypergraph.edges.sizes()[records.edge_of]
        self._first_node_column = next((own.title for own in self._schema.table if own.role in ("node", "nodes")), "")
        self._columns = [*self._leading_columns(), *map(self._own_column, self._schema.table), *self._other_columns()]

    @property
    def titles(self) -> list[str]:
        """The header."""
        return [column.title for column in self._columns]

    def texts(self) -> Iterator[pa.Array]:
        """Yield columns that have every text among the cells, for a check that need not go through the lines."""
        yield from (pa.array(self.titles, TEXT), self._node_ids, self._ids)
        for properties in self._records.properties, self._nodes, self._records.incidences.properties:
            notes = (properties.notes[name] for name in properties.notes if name != LOOSE_ROWS)
            stored = (*properties.attributes.values(), *notes)
            yield from (as_text(sparse.filled(own)[1]) for own in stored if own.type in (TEXT, columns.JSON))
        for note in self._records.properties.note(LOOSE_ROWS), self._nodes.note(LOOSE_ROWS), self._stray_rows():
            yield from (sparse.filled(own)[1] for own in loose_rows.unpack(note)[1].attributes.values())

    def lineless_nodes(self) -> int:
        """Count the nodes that are on no row."""
        has_row = to_mask(self._nodes.note(LOOSE_ROWS).is_valid())
        has_row[self._hypergraph.edges.items] = True
        return int(np.count_nonzero(~has_row))

    def batches(self) -> Iterator[list[pa.Array]]:
        """Yield the cells of some rows at a time, as text. The rows that lack a node or a record come last."""
        for batch in chain(self._line_batches(), self._loose_batches()):
            if len(batch.lines):
                yield [as_text(column.cells(batch)) for column in self._columns]

    def _line_batches(self) -> Iterator[_Batch]:
        batch_of = np.cumsum(self._sizes) // max(_CELLS_AT_ONCE // len(self._columns), 1)
        for rows in np.split(np.arange(len(self._sizes)), np.flatnonzero(np.diff(batch_of)) + 1):
            part = Lines.of(self._hypergraph, self._records.take(rows), self._nodes).members
            members = part._replace(record=rows[part.record].astype(np.int32))
            yield _Batch(Lines(members, self._records.properties, self._nodes))

    def _loose_batches(self) -> Iterator[_Batch]:
        def batch(records: Int64Array, nodes: Int64Array, cells: PropertyTable | None) -> _Batch:
            ends = records.astype(np.int32), nodes.astype(np.int32), np.zeros(len(nodes), np.int8)
            members = Incidences(*ends, PropertyTable(len(nodes)))
            return _Batch(Lines(members, self._records.properties, self._nodes), cells)

        note = self._records.properties.note(LOOSE_ROWS)
        empty = np.flatnonzero((self._sizes == 0) & to_mask(note.is_null()))
        yield batch(empty, np.full(len(empty), -1), None)
        owners, cells = loose_rows.unpack(note)
        yield batch(owners, np.full(len(owners), -1), cells)
        owners, cells = loose_rows.unpack(self._nodes.note(LOOSE_ROWS))
        yield batch(np.full(len(owners), -1), owners, cells)
        owners, cells = loose_rows.unpack(self._stray_rows())
        yield batch(np.full(len(owners), -1), np.full(len(owners), -1), cells)

    def _stray_rows(self) -> pa.Array:
        return pa.array([self._annotations.notes.get(LOOSE_ROWS)], TEXT)

    def _own_column(self, column: TableColumn) -> _Column:
        def cells(batch: _Batch) -> pa.Array:
            lines, ends = batch.lines, {"id": self._record_ids, "node": self._node_names}
            if column.role == "nodes":
                titles = lines.members.properties.note(NODE_COLUMN).cast(TEXT).fill_null(self._first_node_column)
                return pc.if_else(pc.equal(titles, column.title), self._node_names(batch), None)
            if batch.loose is not None:
                own = batch.loose.attribute(column.identity)
                return coalesce([own, ends[column.role](batch)]) if column.role in ends else own
            if column.role == "weight":
                counts = self._counts(batch)
                return lines.cells(column, coalesce([lines.values(column), counts]) if self._has_weights else counts)
            if column.role == "index":
                return lines.cells(column, pa.nulls(len(lines)))
            if column.role == "attribute" and self._has_decimal_comma(column):
                return lines.cells(column, _with_decimal_comma(lines.values(column)))
            others = {**ends, "direction": self._directions}
            return lines.cells(column, others[column.role](batch) if column.role in others else None)

        return _Column(column.title, cells)

    def _has_decimal_comma(self, column: TableColumn) -> bool:
        """Say whether a reader would take a point in it for a mark of thousands. Whole numbers go by other columns."""
        fields = [self._schema.field_of(place, column.attribute) for place in column.sources]
        signs = {own.decimal for own in fields} - {None} or {own.decimal for own in self._schema.fields.values()}
        return any(own.is_spelled and own.type == "number" for own in fields) and signs - {None} == {"comma"}

    def _leading_columns(self) -> list[_Column]:
        """Return the extra columns that are needed to identify each row's record and node."""
        records, schema, found = self._records, self._schema, []
        has_id = to_mask(self._ids.is_valid())
        has_loose_rows = to_mask(records.properties.note(LOOSE_ROWS).is_valid())
        needs_number = ~has_id & (self._sizes != 1) & ~has_loose_rows if schema.table else ~has_id
        if needs_number.any() or not (schema.table or len(records)):
            found.append(_Column(RECORD_NUMBER, self._record_numbers))
        for key in (column for column in schema.table if column.role == "key"):
            has_id &= to_mask(records.properties.attribute(key.attribute).is_null()) & ~has_loose_rows
            has_id[
                records.incidences.record[to_mask(records.incidences.properties.note(cell_note(key)).is_valid())]
            ] = False
        if has_id.any() and not schema.column_of("id"):
            found.append(_Column(RECORD_ID, self._record_ids))
        if not schema.column_of("node") and not schema.column_of("nodes"):
            found.append(_Column(NODE, self._node_names))
        return self._with_free_titles(found)

    def _other_columns(self) -> list[_Column]:
        records, schema, found = self._records, self._schema, []
        is_hidden = records.weights != 1
        if schema.column_of("weight"):
            has_own_cells = to_mask(records.properties.attribute("weight").is_valid())
            lines = records.incidences
            has_own_cells[lines.record[to_mask(lines.properties.attribute("weight").is_valid())]] = True
            is_hidden &= has_own_cells & self._has_weights
        if is_hidden.any():
            found.append(_Column(WEIGHT, self._counts))
        if records.incidences.direction.any() and not schema.column_of("direction"):
            found.append(_Column(DIRECTION, self._directions))
        shown = {(place, own.attribute) for own in schema.table if own.attribute for place in own.sources}
        for place, properties in zip(
            PLACES, (records.properties, self._nodes, records.incidences.properties), strict=True
        ):
            found += [self._attribute(place, name) for name in properties.attributes if (place, name) not in shown]
        return self._with_free_titles(found)

    def _attribute(self, place: Place, name: str) -> _Column:
        places = [self._records.properties, self._nodes, self._records.incidences.properties]
        is_shared = sum(name in properties.attributes for properties in places) > 1 or name in (
            own.title for own in self._schema.table
        )
        return _Column(f"{place}.{name}" if is_shared else name, lambda batch: batch.lines.at(place, name))

    def _with_free_titles(self, added: list[_Column]) -> list[_Column]:
        taken, found = {column.title for column in self._schema.table}, []
        for title, cells in added:
            while title in taken:
                title = f"_{title}"
            taken.add(title)
            found.append(_Column(title, cells))
        return found

    @property
    def _has_weights(self) -> bool:
        """Whether the attribute `weight` belongs to the weight column, where it holds weights that are not counts."""
        return not any(own.attribute == "weight" and own.role != "weight" for own in self._schema.table)

    def _record_numbers(self, batch: _Batch) -> pa.Array:
        return pa.array(batch.lines.members.record + 1, mask=batch.lines.members.record < 0)

    def _record_ids(self, batch: _Batch) -> pa.Array:
        return columns.take(self._ids, batch.lines.members.record)

    def _node_names(self, batch: _Batch) -> pa.Array:
        return columns.take(self._node_ids, batch.lines.members.node)

    def _counts(self, batch: _Batch) -> pa.Array:
        return columns.take(pa.array(self._records.weights), batch.lines.members.record)

    def _directions(self, batch: _Batch) -> pa.Array:
        return DIRECTIONS.take(batch.lines.members.direction)


def _with_decimal_comma(values: pa.Array) -> pa.Array:
    """Respell the values that came as numbers, as those of a change do. A table's own cells are text."""
    if values.type not in (pa.float64(), columns.JSON):
        return values
    is_number, spelled = columns.matches(columns.as_json(values).cast(TEXT), r"^[-\d]"), as_text(values)
    return pc.if_else(is_number, with_decimal(spelled, "point", "comma"), spelled)
