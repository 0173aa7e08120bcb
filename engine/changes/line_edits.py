"""Edit a record's lines and its weight. Each cell that the edit does not name stays as its table spelled it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import msgspec

from hypersum.engine.changes.change import Direction, Id, LineEdits, LoggedLine, LoggedRecord, RecordEdit
from hypersum.engine.errors import ChangeError, Notice, NotThereError, excerpt
from hypersum.engine.model.records import HEAD, NO_DIRECTION, TAIL
from hypersum.engine.model.schema import Role, Schema
from hypersum.engine.tables.notes import cell_note

_DIRECTIONS: dict[Direction, int] = {"none": NO_DIRECTION, "tail": TAIL, "head": HEAD}


@dataclass
class _Line:
    direction: int = NO_DIRECTION
    attributes: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    is_removed: bool = False

    def merge(self, attributes: dict[str, Any], direction: Direction | None, schema: Schema) -> None:
        for name, value in attributes.items():
            self._set_cell(name, value, schema)
        if direction is not None and _DIRECTIONS[direction] != self.direction:
            self.direction = _DIRECTIONS[direction]
            self.forget_spelling("direction", schema)

    def forget_spelling(self, role: Role, schema: Schema) -> None:
        if column := schema.column_of(role):
            self.notes.pop(cell_note(column), None)

    def _set_cell(self, name: str, value: Any, schema: Schema) -> None:
        if value is None:
            self.attributes.pop(name, None)
        else:
            self.attributes[name] = value
        for column in schema.table:
            if column.attribute == name and "member" in column.sources:
                self.notes.pop(cell_note(column), None)
                if value is None and set(column.sources) != {"member"}:
                    # With no note, the line would show its record's or its node's value.
                    self.notes[cell_note(column)] = ""


def with_edited_lines(
    record: LoggedRecord, edit: RecordEdit, item: str, schema: Schema, *, strict: bool = True
) -> LoggedRecord:
    """Return a record with the `lines` and the `weight` of an edit. Unless `strict`, a missing line is passed over.

    >>> from hypersum.engine.changes.change import LineRemoval, NewLine
    >>> edit = RecordEdit(lines=LineEdits(remove=[LineRemoval("tea")], add=[NewLine("bun", {"qty": 2})]))
    >>> record = with_edited_lines(LoggedRecord(["tea", "jam"]), edit, "records[0]", Schema())
    >>> record.nodes, record.lines
    (['jam', 'bun'], [('bun', 0, {'qty': 2}, None)])
    """
    lines_of = _lines_by_node(record)
    agreed_before = _agreed_values(record, lines_of, schema)
    if edit.lines is not None:
        _apply(edit.lines, lines_of, f"{item}.lines", schema, strict=strict)
    lines_of = {node: kept for node, own in lines_of.items() if (kept := [one for one in own if not one.is_removed])}
    if strict and record.nodes and not lines_of:
        raise ChangeError(f"{item} would leave its record with no line. Remove the record instead. Nothing changed.")
    if edit.weight not in (None, record.weight):
        for line in chain.from_iterable(lines_of.values()):
            line.forget_spelling("weight", schema)
    attributes = dict(record.attributes)
    for name, value in _agreed_values(record, lines_of, schema).items():
        if name not in edit.attributes and value != agreed_before.get(name, msgspec.UNSET):
            if value is None:
                attributes.pop(name, None)
            else:
                attributes[name] = value
    # A new node's id is an integer in exports if it came as one.
    as_given = {str(node): node for node in edit.added_nodes()}
    return msgspec.structs.replace(
        record,
        nodes=[as_given.get(node, node) for node in lines_of],
        weight=edit.weight or record.weight,
        attributes=attributes,
        lines=list(_known_lines(lines_of)),
    )


def _lines_by_node(record: LoggedRecord) -> dict[str, list[_Line]]:
    lines_of: dict[str, list[_Line]] = {str(node): [] for node in record.nodes or ()}
    for node, direction, attributes, notes in record.lines or ():
        lines_of[node].append(_Line(direction, dict(attributes), dict(notes or {})))
    return {node: own or [_Line()] for node, own in lines_of.items()}


def _apply(edits: LineEdits, lines_of: dict[str, list[_Line]], item: str, schema: Schema, *, strict: bool) -> None:
    """Lines are only marked as removed, so that every index counts those that the record had."""

    def named(where: str, node: Id, index: int | None, direction: Direction | None = None) -> Iterable[_Line]:
        found = [
            line
            for place, line in enumerate(lines_of.get(str(node), ()))
            if index in (None, place) and not line.is_removed
            if direction is None or line.direction == _DIRECTIONS[direction]
        ]
        if strict and not found:
            which = "line" if index is None and direction is None else "such line"
            detail = f"{item}.{where}: the record has no {which} of the node {excerpt(str(node), 200)}."
            raise NotThereError("node", f"{detail} Nothing changed.")
        return found

    for place, removal in enumerate(edits.remove):
        for line in named(f"remove[{place}]", removal.node, removal.index, removal.direction):
            line.is_removed = True
    for place, edit in enumerate(edits.edit):
        for line in named(f"edit[{place}]", edit.node, edit.index):
            line.merge(edit.attributes, edit.direction, schema)
    for new in edits.add:
        lines_of.setdefault(str(new.node), []).append(line := _Line())
        line.merge(new.attributes, new.direction, schema)


def _agreed_values(record: LoggedRecord, lines_of: dict[str, list[_Line]], schema: Schema) -> dict[str, Any]:
    """Return the value of each of the record's columns in which its lines agree, or None if they are all blank.

    As at ingest, a blank is no disagreement.
    """
    agreed = {}
    for column in (own for own in schema.table if own.role == "attribute" and "record" in own.places):
        name, note = column.attribute, cell_note(column)
        filled = (line for line in chain.from_iterable(lines_of.values()) if line.notes.get(note) != "")
        values = [line.attributes.get(name, record.attributes.get(name)) for line in filled]
        first, *others = [value for value in values if value is not None] or [None]
        if all(value == first for value in others):
            agreed[name] = first
    return agreed


def blank_warnings(edits: Iterable[RecordEdit], schema: Schema) -> Iterator[Notice]:
    """Warn of each column in which a line's blank reads as the value of its record or of its node."""
    blanked = {name for edit in edits for own in edit.line_attributes() for name in own if own[name] is None}
    for column in schema.table:
        if column.attribute in blanked and (place := next((own for own in column.places if own != "member"), None)):
            yield Notice(
                "blanks_filled",
                f"{excerpt(column.title)} belongs to the {place}, so filters and SQL give a blank line its {place}'s "
                "value, if that has one. Only the table's export shows the blank.",
            )


def _known_lines(lines_of: dict[str, list[_Line]]) -> Iterator[LoggedLine]:
    """Leave out each node's only line if nothing is known of it, as the stored form does."""
    for node, own in lines_of.items():
        if own != [_Line()]:
            yield from ((node, line.direction, line.attributes, line.notes or None) for line in own)
