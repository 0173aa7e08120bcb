"""A hypergraph's schema: the place and the type of each attribute, and the columns of the table that it came from.

Values are stored as they were given. The schema says how they are read, so changing it rewrites nothing.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, cast, get_args

from hypersum.engine.errors import excerpt

Place = Literal["record", "node", "member"]
DeclaredType = Literal["text", "number", "boolean", "time", "clock"]
Type = Literal[DeclaredType, "mixed"]
Decimal = Literal["point", "comma"]
DateOrder = Literal["day first", "month first"]
Role = Literal["id", "key", "node", "nodes", "label", "weight", "direction", "index", "attribute"]

PLACES: tuple[Place, ...] = get_args(Place)
DECLARED_TYPES: tuple[DeclaredType, ...] = get_args(DeclaredType)
LABEL = "name"
"""The attribute of nodes that a table's column of labels fills."""
SINGLE_DECLARATIONS = ("decimal", "date_format", "time_zone")
"""The options of which a hypergraph has one value for all its columns."""
DECLARATIONS = (*SINGLE_DECLARATIONS, "type", "place")


class Field(NamedTuple):
    """An attribute's type and conventions, as inferred from its values. None means not yet known ("open")."""

    type: Type | None = None
    is_spelled: bool = False
    """Whether it came from a file that has only text, where `9,50` and `TRUE` stand for a number and a boolean."""
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    unit: str | None = None
    """The currency or the per cent sign that its numbers came with."""
    is_ambiguous: bool = False
    """Whether its first values had an ambiguous decimal sign or date order. If not, a later such value is a misfit."""


class Declarations(NamedTuple):
    """The user's declarations about the values. They are kept among the options, where they can be changed."""

    types: Mapping[str, DeclaredType] = {}
    decimal: Decimal | None = None
    date_format: str | None = None
    time_zone: str | None = None
    missing: tuple[str, ...] = ()

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Declarations":
        """Pick them out of the options of an ingest."""
        types = cast(dict[str, DeclaredType], by_column(options.get("type", ()), "type", DECLARED_TYPES))
        decimal, date_format, time_zone = map(options.get, SINGLE_DECLARATIONS)
        return cls(types, decimal, date_format, time_zone, tuple(options.get("missing", ())))


class TableColumn(NamedTuple):
    """A column of the user's table. A `key` is one of several that make the id, and is an attribute too.

    Where several columns name nodes, each has the role `nodes`.
    """

    title: str
    role: Role
    attribute: str = ""
    places: tuple[Place, ...] = ()
    """Where its lines find a value if they have none. Another attribute of the same name is another column."""

    @property
    def sources(self) -> tuple[Place, ...]:
        """Where a line looks for its value, in order."""
        if self.role == "label":
            return ("node",)
        return ("member", "record") if self.role == "weight" else ("member", *self.places)

    @property
    def identity(self) -> str:
        """The key that matches it with the same column of another file."""
        if self.role in ("index", "nodes"):
            return f"{self.role} {self.title}"
        return f"attribute {self.attribute}" if self.role in ("key", "attribute") else self.role


@dataclass(frozen=True)
class Schema:
    """An attribute may have several places, as a price does that is the node's latest and also each line's own."""

    fields: Mapping[tuple[Place, str], Field] = field(default_factory=dict)
    table: tuple[TableColumn, ...] = ()
    """Empty unless some of the data came as a table."""

    def field_of(self, place: Place, name: str) -> Field:
        """Return an attribute's field, which is open if nothing has settled it."""
        return self.fields.get((place, name), Field())

    def column_of(self, role: Role) -> TableColumn | None:
        """Return the table's first column with a role."""
        return next((column for column in self.table if column.role == role), None)

    def places_of(self, name: str) -> list[Place]:
        """Return the places that an attribute has."""
        return [place for place in PLACES if (place, name) in self.fields]

    def with_fields(self, fields: Mapping[tuple[Place, str], Field]) -> "Schema":
        """Return the schema with some fields added or replaced."""
        return replace(self, fields={**self.fields, **fields}) if fields else self

    def extended(self, later: "Schema") -> "Schema":
        """Return the schema after an append. The new data was read by this one, so its fields only settle more."""
        columns = {column.identity: column for column in self.table}
        for column in later.table:
            known = columns.get(column.identity, column)
            columns[column.identity] = known._replace(places=tuple(dict.fromkeys([*known.places, *column.places])))
        table = tuple(columns.values())
        return Schema({**self.fields, **later.fields}, table)

    def to_json(self) -> list[Any]:
        """Return the form in which it is stored, without the defaults at the end of each item."""
        return [[[*key, *_shortened(own)] for key, own in self.fields.items()], list(map(_shortened, self.table))]

    @classmethod
    def from_json(cls, fields: Iterable[Any], table: Iterable[Any]) -> "Schema":
        """Undo `to_json`."""
        columns = (TableColumn(*column) for column in table)
        return cls(
            {(place, name): Field(*rest) for place, name, *rest in fields},
            tuple(own._replace(places=tuple(own.places)) for own in columns),
        )


def with_declarations(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a hypergraph's options after an append, which may add declarations and give a column another type.

    >>> with_declarations({"decimal": "comma", "type": ["a:text"]}, {"decimal": "point", "type": ["b:time"]})
    {'decimal': 'comma', 'type': ['a:text', 'b:time']}
    """
    options = {name: given[name] for name in SINGLE_DECLARATIONS if given.get(name)} | dict(stored)
    for name in "type", "place":
        if given.get(name):
            options[name] = list(
                {pair.rpartition(":")[0]: pair for pair in [*stored.get(name, ()), *given[name]]}.values()
            )
    return options


def by_column(given: Iterable[str], option: str, choices: tuple[str, ...]) -> dict[str, str]:
    """Split each NAME:CHOICE, of which the last for a name holds. Raise ValueError, with a message for the user.

    >>> by_column(["a:b:text", "zip:text"], "type", DECLARED_TYPES)
    {'a:b': 'text', 'zip': 'text'}
    """
    chosen = {}
    for pair in given:
        name, colon, choice = pair.rpartition(":")
        if not colon or choice not in choices:
            raise ValueError(
                f"{option} is {excerpt(pair)}, and should be a column's name, a colon and one of {', '.join(choices)}."
            )
        chosen[name] = choice
    return chosen


def _shortened(item: Field | TableColumn) -> list[Any]:
    values = list(item)
    while len(values) > len(item) - len(item._field_defaults) and not values[-1]:
        values.pop()
    return values
