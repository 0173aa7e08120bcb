"""Assign a table's columns to records, nodes or lines, and return the hyperedges with their attributes."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.guessing.roles import Roles, is_index
from hypersum.engine.io.record_building import typed_ids
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.attributes import AttributeReader
from hypersum.engine.io.tables.cells import distinct
from hypersum.engine.io.tables.directions import direction_named, directions
from hypersum.engine.io.tables.labels import place_labels
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.tables.values import given_cells
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.numeric import numbers_in, weights_in
from hypersum.engine.io.weights import (
    WEIGHT,
    Weights,
    are_counts,
    number_column,
    take_weights,
    warn_of_incidence_weights,
)
from hypersum.engine.model.columns import TEXT, Coded, as_text, first_rows, take, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.records import ID, Incidences
from hypersum.engine.model.schema import LABEL, PLACES, Field, Place, Role, Schema, TableColumn
from hypersum.engine.runtime.arrays import Int8Array, Int64Array
from hypersum.engine.tables.cells import Cells
from hypersum.engine.tables.export import DIRECTIONS, NODE
from hypersum.engine.tables.placement import Placed, Placement
from hypersum.engine.values.typed_column import TypedColumn


def place_weights(
    source: Source, placement: Placement, rows: Int64Array, numbers: NDArray[Any], weigh: Callable[[], Weights | None]
) -> Weights | None:
    """Return each hyperedge's weight, if its rows agree and `weigh` accepts them. Or else store them on the lines."""
    record_of, records = placement.mentions.record_of, placement.mentions.records
    first = first_rows(record_of[rows], records)
    if np.array_equal(numbers[first[record_of[rows]]], numbers) and (weights := weigh()) is not None:
        return take_weights(weights, first)
    of_rows = first_rows(rows.astype(np.int32), len(record_of))
    placement.attributes["member"][WEIGHT] = take(number_column(numbers), of_rows[placement.line_rows])
    warn_of_incidence_weights(source)
    return None


def placed_edge_list(
    placement: Placement, nodes: list[str], ids: pa.Array | None, schema: Schema, sides: Int8Array | None = None
) -> EdgeList:
    """Return the hyperedges with the placed columns, and with a direction for each line if there are `sides`."""
    (properties, notes), records = placement.properties(has_lines=bool(schema.table)), placement.line_records
    sides = np.zeros(len(records), np.int8) if sides is None else sides
    is_described = properties["node"].has_columns
    attributes = NodeAttributes(nodes, properties["node"].in_use()) if is_described else NodeAttributes()
    return EdgeList(
        nodes,
        gather(records, placement.line_nodes, placement.mentions.records),
        annotations=Annotations(attributes, notes=notes, schema=schema),
        properties=properties["record"] if ids is None else properties["record"].with_notes({ID: typed_ids(ids)}),
        incidences=Incidences(records, placement.line_nodes, sides, properties["member"]),
    )


class TablePlacer:
    """Places a table's columns. They are kept for an export only if it `has_lines`, which a one-hot table has not."""

    def __init__(self, table: Table, roles: Roles, placement: Placement, *, has_lines: bool) -> None:
        self._table, self._source, self._roles, self._placement = table, table.source, roles, placement
        self._has_lines, self._reader = has_lines, AttributeReader(table)
        self._columns: dict[int, TableColumn] = {}
        self._fields: dict[tuple[Place, str], Field] = {}

    def edge_list(self, nodes: list[str], ids: pa.Array | None) -> EdgeList:
        """Return the hyperedges with their ids, weights and directions, and with the other columns as attributes."""
        table, roles, placement = self._table, self._roles, self._placement
        if self._source.options.ignore_weights:
            roles = roles._replace(weight=None)
        taken = roles.used() | {p for p in range(table.width) if self._reader.places.get(table.title(p)) == "skip"}
        weights = None if roles.weight is None else self._weights(roles.weight)
        direction = direction_named(table, taken) if roles.direction is None else roles.direction
        sides = None if direction is None else self._directions(direction)
        if not roles.edge and (own := place_of(table.names, "id")) is not None and own not in taken | {direction}:
            ids = self._own_ids(own)
        if roles.label is not None:
            self._columns[roles.label] = TableColumn(table.title(roles.label), "label", LABEL)
            self._fields["node", LABEL] = Field("text")
            place_labels(table, roles, placement, self._columns[roles.label], nodes)
        if self._has_lines:
            self._id_columns(roles)
        for place in range(table.width):
            if place in roles.edge and len(roles.edge) > 1:
                self._attribute(place, is_key=True)
            elif place in taken or place in self._columns:
                continue
            elif is_index(table, place):
                self._index(place)
            else:
                self._attribute(place, is_key=False)
        layout = tuple(self._columns[place] for place in sorted(self._columns)) if self._has_lines else ()
        return placed_edge_list(placement, nodes, ids, Schema(self._fields, layout), sides)._replace(weights=weights)

    def _id_columns(self, roles: Roles) -> None:
        """Note the columns of the ids, with any word that stands for a blank in them."""
        placement = self._placement
        ends: dict[Role, tuple[int, ...]] = {"id": roles.edge, "node": roles.node}
        for role, places in ends.items():
            is_lacking = placement.mentions.record_of < 0 if role == "id" else ~placement.has_node
            if len(places) == 1:
                self._columns[places[0]] = column = TableColumn(self._table.title(places[0]), role)
                if is_lacking.any():
                    placement.add_loose_cells(column, given_cells(self._table, places[0]), is_lacking)
        if len(roles.node) > 1 and self._source.findings.options.get("format") != "lines":
            self._columns |= {place: TableColumn(self._table.title(place), "nodes") for place in roles.node}
        if not self._columns:
            self._columns[roles.node[0]] = TableColumn(NODE, "node")

    def _own_ids(self, place: int) -> pa.Array | None:
        """Return the id of each row, if no two rows have the same."""
        with suppress(InputError):
            texts, codes = distinct(self._table.column(place))
            if (groups := self._table.row_groups) is not None:
                codes = codes[np.unique(groups, return_index=True)[1]]
            if np.count_nonzero(codes >= 0) == len(texts):
                self._columns[place] = TableColumn(self._table.title(place), "id")
                return take(texts, codes)
        return None

    def _index(self, place: int) -> None:
        """Keep the row numbers that pandas or R saved, but only for an export."""
        if self._has_lines and len((given := given_cells(self._table, place)).values):
            self._columns[place] = column = TableColumn(self._table.names[place], "index")
            self._placement.add_spelling(column, given, pa.nulls(len(given.values) + 1, TEXT))

    def _directions(self, place: int) -> Int8Array:
        given, sides = Coded(*distinct(self._table.column(place))), directions(self._table, place)
        self._columns[place] = column = TableColumn(self._table.title(place), "direction")
        written = np.append(sides[first_rows(given.codes, len(given.values))], np.int8(0))
        self._placement.add_spelling(column, given, DIRECTIONS.take(written))
        return sides[self._placement.line_rows]

    def _weights(self, place: int) -> Weights | None:
        table, placement, source = self._table, self._placement, self._source
        given = Coded(*distinct(table.column(place)))
        is_blank = np.append(to_mask(pc.is_in(given.values, pa.array(source.options.missing, TEXT))), True)
        rows = np.flatnonzero(~is_blank[given.codes] & (placement.mentions.record_of >= 0))
        words, codes = given.values.to_pylist(), given.codes[rows]
        cells = source, words, codes, lambda cell: table.row_location(int(rows[cell]))
        numbers = numbers_in(*cells)
        weights = place_weights(source, placement, rows, numbers, lambda: weights_in(*cells))
        if weights is None or not are_counts(weights):
            self._reader.taken.add(WEIGHT)
        self._columns[place] = column = TableColumn(table.title(place), "weight", WEIGHT)
        # An export writes a weight on every line, so a blank cell always differs from what it would write.
        written = as_text(take(number_column(numbers), np.append(first_rows(codes, len(words)), -1))).fill_null("1")
        placement.add_spelling(column, given, written)
        is_usual = table.names == ["edge", "node", WEIGHT] or column.title == "_weight" or find_marker(source.data)
        if source.options.weight_column is None and not is_usual and len(odd := codes[numbers != 1]):
            source.warn(
                "weight_guessed",
                f"The column {excerpt(column.title)}, with cells such as {excerpt(words[odd[0]])}, was taken as the "
                "weight because of its name. If it is that, pass weight_column=. To keep it as an attribute, pass "
                "ignore_weights=true.",
            )
        return weights

    def _attribute(self, place: int, *, is_key: bool) -> None:
        title = self._table.title(place)
        name = self._reader.name(place)
        known = self._source.prior.schema
        is_label_name = name == LABEL and (self._roles.label is not None or known.column_of("label") is not None)
        earlier = next((own for own in known.table if own.identity == f"attribute {name}"), None)
        settled = [
            own
            for own in known.places_of(name)
            if (own in earlier.sources if earlier else own != "node" or not is_label_name)
        ]
        cells, typed = self._reader.read(place, name, known.field_of(settled[0], name) if settled else Field())
        asked = "record" if is_key else self._reader.places.get(title)
        if (cells.meanings < 0).all() and not settled:  # Blanks and their marks settle nothing.
            self._columns[place] = column = TableColumn(title, "key" if is_key else "attribute", name)
            self._placement.add(column, cells, [])
            return
        placed = self._placement.choose(cells, [own for own in PLACES if own in settled or own == asked])
        if is_label_name and "node" in placed.places:
            name = self._reader.claim(name)
        is_dated = typed.type == "time" or bool(typed.doubt and typed.field.type == "time")
        ranks = _time_ranks(typed, len(cells.values)) if is_dated or asked == "record" else None
        if is_dated and placed.places == ["member"] and not settled and not asked:
            placed = self._placement.choose(cells, ["record"])
        coarse = tuple(own for own in placed.places if own != "member")
        self._columns[place] = column = TableColumn(title, "key" if is_key else "attribute", name, coarse)
        self._placement.add(column, cells, placed.places, ranks)
        self._fields |= {(own, name): typed.field for own in placed.places}
        if "member" not in settled:
            self._explain(column, cells, placed, is_dated=is_dated, is_asked=bool(asked))

    def _explain(self, column: TableColumn, cells: Cells, placed: Placed, *, is_dated: bool, is_asked: bool) -> None:
        name, owner = excerpt(column.title), placed.places[0]
        if placed.clashing_row is not None:
            example = excerpt(as_text(take(cells.given.values, cells.given.codes[[placed.clashing_row]]))[0].as_py())
            if is_dated and owner == "record":
                self._source.warn(
                    "dates_vary",
                    f"The dates in {name}, such as {example}, differ within some hyperedges. Each hyperedge has its "
                    "earliest, to filter by, and each incidence keeps its own.",
                )
                return
            kept = "its last" if owner == "node" else "its first" if is_asked else "a value only if its lines agree"
            self._source.warn(
                "column_varies",
                f"{self._table.row_location(placed.clashing_row)} has {example} in {name}, and another line of "
                f"its {owner} differs. So every line keeps its own, and a {owner} has {kept}.",
            )
        elif placed.blank_row is not None:
            self._source.warn(
                "placed_despite_blanks",
                f"{self._table.row_location(placed.blank_row)} has no {name}, but the cells that are filled agree "
                f"for each {owner}, so that has the value. If it belongs to the lines alone, pass "
                f"place={column.title[:80]}:member.",
            )


def _time_ranks(typed: TypedColumn, count: int) -> Int64Array:
    """Rank distinct cells by their times. Any others rank alike, so that the first in the file stands for them."""
    ranks = np.full(count, np.iinfo(np.int64).max)
    for own in typed.values:
        if own.instants is not None:
            ranks[own.rows] = own.instants
    return ranks
