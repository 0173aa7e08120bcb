"""The fields of the attributes that changes bring. A new attribute's first value settles its type."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from hypersum.engine.changes.change import Change, NewRecord
from hypersum.engine.errors import Notice
from hypersum.engine.model import columns
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.schema import Declarations, Field, Place, Schema
from hypersum.engine.values.notices import misfit_notice
from hypersum.engine.values.typed_column import read_column

_PYTHON_TYPES: dict[str | None, tuple[type, ...]] = {"number": (int, float), "text": (str,), "boolean": (bool,)}
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?")


class ChangedFields:
    """One thread adds to them while others read the past."""

    def __init__(self, schema: Schema, base: Mapping[Place, PropertyTable]) -> None:
        self.stored_schema, self._base = schema, base
        self.settled: dict[tuple[Place, str], Field] = {}

    def schema(self, count: int) -> Schema:
        """Return the schema with the first so many of the fields that changes have settled."""
        return self.stored_schema.with_fields(dict(list(self.settled.copy().items())[:count]))

    def settle(self, change: Change) -> None:
        """Give a field to each attribute that has none. What the user declares is left out, so a replay agrees."""
        for place, attributes in _attributes_in(change):
            for name, value in attributes.items():
                if not (field := self._field(place, name)).type and value is not None:
                    known = self._base[place].attributes
                    column = known[name] if name in known else columns.from_values([value])
                    if (field := read_column(name, column, field, Declarations()).field).type:
                        self.settled[place, name] = field

    def misfits(self, change: Change, declared: Declarations) -> list[Notice]:
        """Return a warning for each attribute to which a change gives values of another type."""
        unsure: dict[tuple[Place, str], list[Any]] = {}
        for place, attributes in _attributes_in(change):
            for name, value in attributes.items():
                if not _surely_fits(declared.types.get(name) or self._field(place, name).type, value):
                    unsure.setdefault((place, name), []).append(value)
        notices = (
            misfit_notice(name, read_column(name, columns.from_values(values), self._field(place, name), declared))
            for (place, name), values in unsure.items()
        )
        return list(filter(None, notices))

    def undo(self, count: int) -> None:
        """Keep only so many fields."""
        while len(self.settled) > count:
            self.settled.popitem()

    def _field(self, place: Place, name: str) -> Field:
        return self.settled.get((place, name)) or self.stored_schema.field_of(place, name)


def _attributes_in(change: Change) -> Iterator[tuple[Place, dict[str, Any]]]:
    yield from (("node", edit.attributes) for edit in change.nodes)
    for edit in change.records:
        yield "record", edit.attributes
        yield from (("member", own) for own in edit.line_attributes())
    for record in change.add:
        if isinstance(record, NewRecord):
            yield "record", record.attributes
            yield from (("member", own) for own in record.line_attributes())


def _surely_fits(kind: str | None, value: Any) -> bool:
    """Spare most writes the time that a column's reader takes to start."""
    if kind in (None, "mixed") or value is None or type(value) in (dict, *_PYTHON_TYPES.get(kind, ())):
        return True
    if type(value) is list:
        return all(_surely_fits(kind, item) for item in value)
    try:
        return (
            kind == "time" and type(value) is str and bool(_ISO_TIME.fullmatch(value) and datetime.fromisoformat(value))
        )
    except ValueError:
        return False
