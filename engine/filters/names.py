"""Resolve a name in a filter to an attribute, one of the table's own columns, or a built-in column."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from hypersum.engine.errors import FilterError, excerpt, excerpts
from hypersum.engine.filters import operators
from hypersum.engine.filters.expressions import Column, Constant, Expression, call
from hypersum.engine.filters.parsing import plain_name
from hypersum.engine.model import columns
from hypersum.engine.model.schema import LABEL, Place, TableColumn
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.records import SIZE, WEIGHT
from hypersum.engine.segments.segment import ColumnKey
from hypersum.engine.segments.table import Table
from hypersum.engine.tables.notes import NODE_COLUMN, cell_note
from hypersum.engine.values.attribute import Attribute, Facet
from hypersum.engine.values.vectors import Vector

_FINEST_FIRST: tuple[Place, ...] = ("member", "record", "node")
_BUILT_IN = {
    "_id": ColumnKey("record", "id", True),
    "_size": SIZE,
    "_weight": WEIGHT,
    "_node": ColumnKey("node", "@id", True),
    "_label": ColumnKey("node", "label", True),
}
_LISTED = 50


class Reference(NamedTuple):
    """A name that resolves to attributes. A line takes its value from the first of `keys` that has one."""

    name: str
    keys: Sequence[ColumnKey]
    attributes: Sequence[Attribute]
    """Those columns in each segment that has some of them."""

    def read(self, facet: Facet) -> Expression:
        """Return the expression that reads one facet of it."""
        return self.first_present([Column.of(key, facet) for key in self.keys])

    def first_present(self, choices: Sequence[Expression]) -> Expression:
        """Given an expression for each of its columns, return that of the first with a value on the line."""
        found = choices[-1]
        for key, own in reversed(list(zip(self.keys, choices[:-1], strict=False))):
            found = call(operators.choice, Column.of(key, "present"), own, found)
        return found


class Identifier(NamedTuple):
    """A column of ids or of labels, which is only ever text."""

    name: str
    text: Expression


def resolve(table: Table, name: str, token: CancelToken, only: Place | None = None) -> Reference | Identifier:
    """Resolve a name, on a line or `only` at one place. Case is ignored if no name matches exactly."""
    places, spelled = _FINEST_FIRST if only is None else (only,), name
    prefix, _, rest = name.partition(".")
    if rest and prefix.lower() in ("record", "node") and name not in _known_names(table, places):
        places, spelled = tuple(place for place in places if place == prefix.lower()), rest
    known = _known_names(table, places)
    if spelled not in known:
        alike = [other for other in known if other.casefold() == spelled.casefold()]
        if len(alike) != 1:
            raise FilterError(_unknown_name_message(table, name, spelled, known))
        spelled = alike[0]
    column = next((own for own in table.reader.schema.table if own.title == spelled), None)
    if column and column.role not in ("attribute", "key") and _has_value_at(column, places):
        return _table_column(table, column, places, token)
    attribute = column.attribute if column and column.attribute else spelled
    present = [place for place in places if attribute in table.names(place)]
    if column and len(places) > 1:
        present = [place for place in column.sources if place in present] or present
    if present:
        return _reference(table, name, [ColumnKey(place, attribute) for place in present], token)
    if (key := _BUILT_IN.get(spelled)) is None:
        return Reference(name, [ColumnKey(places[0], attribute)], [])  # A column whose cells were all blank.
    return _reference(table, name, [key], token) if key in (SIZE, WEIGHT) else _identifier(name, key)


def resolve_bare(table: Table, text: str, token: CancelToken) -> Reference | Identifier | None:
    """Resolve a parameter that is one name, with or without quotes. Return None if it is anything else."""
    name = None if text in _known_names(table, _FINEST_FIRST) else plain_name(text)
    try:
        return resolve(table, name or text, token)
    except FilterError:
        if name is None:
            return None
        raise


def _known_names(table: Table, places: Sequence[Place]) -> list[str]:
    titles = (own.title for own in table.reader.schema.table if _has_value_at(own, places))
    built_in = (name for name, key in _BUILT_IN.items() if key.place in places)
    return list(dict.fromkeys([*titles, *(name for place in places for name in table.names(place)), *built_in]))


def _has_value_at(column: TableColumn, places: Sequence[Place]) -> bool:
    """Say whether one of the table's columns has a value at one of some places."""
    own: dict[str, Place] = {"id": "record", "weight": "record", "node": "node", "label": "node"}
    return "member" in places or any(place in places for place in (own.get(column.role), *column.places))


def _unknown_name_message(table: Table, name: str, spelled: str, known: Sequence[str]) -> str:
    is_elsewhere = spelled in _known_names(table, _FINEST_FIRST)
    problem = (
        f"{excerpt(name, 100)} has no value at that place" if is_elsewhere else f"There is no {excerpt(name, 100)}"
    )
    hint = "" if is_elsewhere else " Text goes in single quotes, and a name with spaces in double quotes."
    return f"{problem}. The names are {excerpts(known, _LISTED) or 'none'}.{hint}"


def _reference(table: Table, name: str, keys: Sequence[ColumnKey], token: CancelToken) -> Reference:
    filled = {key: [own for own in table.attributes(key, token) if own.has_cells] for key in keys}
    used = [key for key in keys if filled[key]] or keys[:1]
    return Reference(name, used, [attribute for key in used for attribute in filled[key]])


def _identifier(name: str, key: ColumnKey) -> Identifier:
    return Identifier(name, Column.of(key, "spelling"))


def _table_column(
    table: Table, column: TableColumn, places: Sequence[Place], token: CancelToken
) -> Reference | Identifier:
    """Return a column of the user's table that is no attribute."""
    name, node = column.title, Column.of(_BUILT_IN["_node"], "spelling")
    if column.role == "id":
        return _identifier(name, ColumnKey("record", "given id", True))
    if column.role == "node":
        return Identifier(name, node)
    if column.role == "weight":
        keys = [ColumnKey(place, "weight") for place in column.sources if place in places]
        return _reference(table, name, [*keys, _BUILT_IN["_weight"]], token)
    if column.role == "nodes":
        given = Column.of(ColumnKey("member", NODE_COLUMN, True), "spelling")
        is_own = call(operators.is_true, _equals(given, name))
        if column == table.reader.schema.column_of("nodes"):
            is_own = call(operators.either, is_own, call(operators.is_null, given))
        return Identifier(name, call(operators.choice, is_own, node, Constant(operators.NULL_TEXT)))
    usual = {"label": ColumnKey("node", LABEL), "direction": ColumnKey("member", "direction", True)}.get(column.role)
    text: Expression = Column.of(usual, "spelling") if usual else Constant(operators.NULL_TEXT)
    note = ColumnKey("member", cell_note(column), True)
    if "member" in places and any(note.name in own.records.incidences.properties.notes for own in table.segments):
        cell = Column.of(note, "spelling")
        blank_as_null = call(operators.choice, _equals(cell, ""), Constant(operators.NULL_TEXT), cell)
        text = call(operators.choice, Column.of(note, "present"), blank_as_null, text)
    return Identifier(name, text)


def _equals(text: Expression, value: str) -> Expression:
    return call(partial(operators.comparison, "="), text, Constant(Vector(columns.text(value))))
