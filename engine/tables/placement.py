"""Where a table's columns go: to the records, to the nodes or to the lines. Whichever it is, no cell is lost."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import JSON, TEXT, Coded, first_rows
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.schema import LABEL, PLACES, Place, TableColumn
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.tables import loose_rows
from hypersum.engine.tables.cells import Cells
from hypersum.engine.tables.labels import commonest
from hypersum.engine.tables.notes import LOOSE_ROWS, NODE_COLUMN, cell_note

_FIRST_LINES, _SHORT_TEXT = 2**12, 32


class Mentions(NamedTuple):
    """The records and nodes that a table's rows name. `record_of` has an item for each row, or -1 for no record."""

    record_of: Int32Array
    records: int
    nodes: int
    row_of: Int32Array
    """With `node_of`, it has an item for each mention of a node."""
    node_of: Int32Array


class Agreement:
    """How far a column is constant within each record, or within each node. A group of -1 is none."""

    def __init__(self, meanings: Int32Array, group_of: Int32Array, groups: int) -> None:
        self._meanings, self._group_of = meanings, group_of
        filled = slice(None) if meanings.min(initial=0) >= 0 else np.flatnonzero(meanings >= 0)
        last = np.full(groups + 1, -1, np.int32)
        last[group_of[filled]] = meanings[filled]
        last[-1] = -1
        self._differs = last.take(group_of) != meanings
        self._valued_groups = np.count_nonzero(last >= 0)
        self.is_constant = not self._differs.any()

    @cached_property
    def clashes(self) -> Int64Array:
        """The items whose value is not the last of their group. A blank is no value."""
        return np.flatnonzero(self._differs & (self._meanings >= 0) & (self._group_of >= 0))

    @property
    def support(self) -> int:
        """How many items repeat their group's value, or -1 if some contradict it."""
        return -1 if len(self.clashes) else int(np.count_nonzero(self._meanings >= 0) - self._valued_groups)


class Placed(NamedTuple):
    """A column's places, and any example row for a warning."""

    places: list[Place]
    blank_row: int | None = None
    """It is blank, though its record or node has a value."""
    clashing_row: int | None = None
    """Its value is not that of its record's or its node's other rows."""


class Placement:
    """Stores a table's columns one by one. `check_bytes` is given a column's size, and may refuse it."""

    def __init__(self, mentions: Mentions, check_bytes: Callable[[int], None]) -> None:
        self.mentions, self._check_bytes = mentions, check_bytes
        record_of, row_of = mentions.record_of, mentions.row_of
        self._is_line = slice(None) if record_of.min(initial=0) >= 0 else record_of[row_of] >= 0
        """Picks the mentions whose row names a record."""
        self.line_rows, self.line_nodes = row_of[self._is_line], mentions.node_of[self._is_line]
        self.line_records = record_of.take(self.line_rows)
        is_row_by_row = len(self.line_rows) == len(record_of) and bool((np.diff(self.line_rows) == 1).all())
        self._lines = slice(None) if is_row_by_row else self.line_rows
        """Picks each line's item from an array that has one for each row, without a copy if they are the same."""
        self.has_node = np.zeros(len(record_of), np.bool_)
        self.has_node[row_of] = True
        self.attributes: dict[Place, dict[str, sparse.Column]] = {place: {} for place in PLACES}
        self._notes: dict[str, sparse.Column] = {}
        self._loose_rows = np.flatnonzero(~self.has_node | (record_of < 0))
        self._loose_cells: dict[str, pa.Array] = {}

    def choose(self, cells: Cells, settled: Sequence[Place]) -> Placed:
        """Return the coarsest place that loses nothing. `settled` places stay, with `member` added if rows clash."""
        if not settled and self._varies_from_the_start(cells):
            return Placed(["member"])
        mentions, meanings = self.mentions, cells.meanings_of(cells.given.codes)
        by_record = Agreement(meanings, mentions.record_of, mentions.records)
        if by_record.is_constant and "node" not in settled:
            return Placed(list(settled) or ["record"])
        by_node = Agreement(meanings[mentions.row_of], mentions.node_of, mentions.nodes)
        if settled:
            clashes: list[NDArray[Any]] = [by_record.clashes] if "record" in settled else []
            clashes += [mentions.row_of[by_node.clashes]] if "node" in settled else []
            row = next((int(own[0]) for own in clashes if len(own)), None)
            return Placed(list(settled) if row is None else list(dict.fromkeys([*settled, "member"])), None, row)
        if by_node.is_constant and (meanings[~self.has_node] < 0).all():
            return Placed(["node"])
        if max(by_record.support, by_node.support) < 0:
            return Placed(["member"])
        blanks = np.flatnonzero(meanings < 0)
        place: Place = "node" if by_node.support > by_record.support else "record"
        return Placed([place, "member"], int(blanks[0]) if len(blanks) else None)

    def add(self, column: TableColumn, cells: Cells, places: Sequence[Place], ranks: Int64Array | None = None) -> None:
        """Store a column. A node gets its last value, and a record the one that its rows agree on.

        With `ranks`, which has an item for each distinct cell, a record gets its lowest instead.
        """
        mentions, name = self.mentions, column.attribute
        codes = cells.valued_codes()
        shown = None
        if "member" in places:
            shown = codes[self._lines]
            self._keep("member", name, cells.values, shown)
        if "record" in places:
            own = self._of_records(cells, codes, ranks, may_differ="member" in places)
            self._keep("record", name, cells.values, own)
            shown = _coalesce(shown, own.take(self.line_records))
        if "node" in places:
            own = first_codes(codes[mentions.row_of][::-1], mentions.node_of[::-1], mentions.nodes)
            self._keep("node", name, cells.values, own)
            shown = _coalesce(shown, own.take(self.line_nodes))
        shown = np.full(len(self.line_rows), -1, np.int32) if shown is None else shown
        is_odd = shown != cells.given.codes[self._lines]
        if (is_respelled := cells.is_respelled()).any():
            is_odd |= np.append(is_respelled, False)[shown]
        self._note(column, cells.given, is_odd)

    def add_labels(self, column: TableColumn, given: Coded, codes: Int32Array, is_label: BoolArray) -> Int32Array:
        """Give each node its commonest label, and return those. The arrays have an item for each mention of a node."""
        own = commonest(np.where(is_label, codes, np.int32(-1)), self.mentions.node_of, self.mentions.nodes)
        self._keep("node", LABEL, given.values, own)
        of_lines = codes[self._is_line]
        odd = np.flatnonzero(of_lines != own[self.line_nodes])
        self._keep_note(column, odd, given.values, of_lines[odd])
        self.add_loose_cells(column, given)
        return own

    def add_node_columns(self, titles: Sequence[str], column_of: Int32Array) -> None:
        """Note, for each mention of a node, which of several columns it was in."""
        self._notes[NODE_COLUMN] = pa.array(titles, TEXT).take(column_of[self._is_line])

    def add_spelling(self, column: TableColumn, given: Coded, written: pa.Array) -> None:
        """Keep the cells of a column that is no attribute, wherever an export would write something else.

        `written` has what it would write for each distinct cell, and then for a blank one.
        """
        spelled = pa.concat_arrays([columns.as_text(given.values), pa.array([""], TEXT)])
        is_odd = columns.to_mask(pc.not_equal(spelled, written.fill_null("")))
        self._note(column, given, is_odd[given.codes[self._lines]])

    def add_loose_cells(self, column: TableColumn, given: Coded, only: BoolArray | None = None) -> None:
        """Keep a column's cells in the rows that lack a record or a node, or `only` in some of those."""
        if len(rows := self._loose_rows):
            codes = given.codes[rows] if only is None else np.where(only[rows], given.codes[rows], -1)
            self._loose_cells[column.identity] = columns.as_text(columns.take(given.values, codes))

    def properties(self, *, has_lines: bool) -> tuple[dict[Place, PropertyTable], dict[str, str]]:
        """Return the properties at each place, and the notes of the annotations. Only lines need notes."""
        notes, others = self._row_notes() if has_lines else ({}, {})
        sizes = zip(PLACES, (self.mentions.records, self.mentions.nodes, len(self.line_rows)), strict=True)
        return {
            place: PropertyTable(size, self.attributes[place], notes.get(place, {})) for place, size in sizes
        }, others

    def _row_notes(self) -> tuple[dict[Place, dict[str, sparse.Column]], dict[str, str]]:
        mentions, rows = self.mentions, self._loose_rows
        notes: dict[Place, dict[str, sparse.Column]] = {"record": {}, "node": {}, "member": self._notes}
        others = {}

        def packed(own: Int64Array, owner_of: Int32Array, owners: int) -> sparse.Column:
            places = np.searchsorted(rows, own)
            return loose_rows.pack({key: one.take(places) for key, one in self._loose_cells.items()}, owner_of, owners)

        if len(own := rows[mentions.record_of[rows] >= 0]):
            notes["record"][LOOSE_ROWS] = packed(own, mentions.record_of[own], mentions.records)
        if len(self.line_rows) < len(mentions.row_of):
            own = np.flatnonzero(mentions.record_of[mentions.row_of] < 0)
            notes["node"][LOOSE_ROWS] = packed(
                mentions.row_of[own].astype(np.int64), mentions.node_of[own], mentions.nodes
            )
        if len(own := rows[(mentions.record_of[rows] < 0) & ~self.has_node[rows]]):
            others[LOOSE_ROWS] = sparse.dense(packed(own, np.zeros(len(own), np.int32), 1))[0].as_py()
        return notes, others

    def _varies_from_the_start(self, cells: Cells) -> bool:
        """Say whether the first lines show that a column goes with neither the records nor the nodes."""
        mentions, first = self.mentions, slice(_FIRST_LINES)
        meanings = cells.meanings_of(cells.given.codes[self.line_rows[first]])
        sides = (self.line_records[first], mentions.records), (self.line_nodes[first], mentions.nodes)
        return all(len(Agreement(meanings, *side).clashes) for side in sides)

    def _of_records(self, cells: Cells, codes: Int32Array, ranks: Int64Array | None, *, may_differ: bool) -> Int32Array:
        record_of, records = self.mentions.record_of, self.mentions.records
        if may_differ and ranks is not None:
            order = np.argsort(np.append(ranks, 0)[codes], kind="stable")
            return first_codes(codes[order], record_of[order], records)
        own = first_codes(codes, record_of, records)
        if may_differ:
            own[record_of[Agreement(cells.meanings_of(codes), record_of, records).clashes]] = -1
        return own

    def _keep(self, place: Place, name: str, values: pa.Array, codes: Int32Array) -> None:
        self._check_size(values, codes)
        self.attributes[place][name] = sparse.compact(columns.take(values, codes))

    def _note(self, column: TableColumn, given: Coded, is_odd: BoolArray) -> None:
        odd = np.flatnonzero(is_odd)
        self._keep_note(column, odd, given.values, given.codes[self.line_rows[odd]])
        self.add_loose_cells(column, given)

    def _keep_note(self, column: TableColumn, lines: Int64Array, values: pa.Array, codes: Int32Array) -> None:
        if len(lines):
            self._check_size(values, codes)
            spelled = columns.as_text(columns.take(values, codes)).fill_null("")
            self._notes[cell_note(column)] = sparse.from_cells(len(self.line_rows), lines, spelled)

    def _check_size(self, values: pa.Array, codes: Int32Array) -> None:
        if values.type in (TEXT, JSON):  # One long value may stand for as much in every row.
            lengths = np.append(pc.binary_length(values).fill_null(0), 0)
            if lengths.max() > _SHORT_TEXT:
                self._check_bytes(int(lengths[codes].sum()))


def _coalesce(codes: Int32Array | None, others: Int32Array) -> Int32Array:
    return others if codes is None else np.where(codes < 0, others, codes)


def first_codes(codes: Int32Array, group_of: Int32Array, groups: int) -> Int32Array:
    """Return the first value of each group, or -1."""
    if codes.min(initial=0) < 0:
        group_of = np.where(codes < 0, np.int32(-1), group_of)
    return np.append(codes, np.int32(-1))[first_rows(group_of, groups)]
