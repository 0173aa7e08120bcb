"""A table's other columns as attributes: their names, their types, and the places that the options ask for."""

import re
from collections import Counter
from typing import NamedTuple, cast

import pyarrow as pa

from hypersum.engine.errors import excerpt
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.guessing.roles import find_column
from hypersum.engine.io.options import PLACE_CHOICES
from hypersum.engine.io.record_building import free_name
from hypersum.engine.io.schema_reading import report
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.tables.values import as_lists, given_cells
from hypersum.engine.model.columns import TEXT, matches
from hypersum.engine.model.schema import DECLARED_TYPES, Decimal, Declarations, Field, by_column
from hypersum.engine.tables.cells import Cells, read_cells, translated
from hypersum.engine.values.typed_column import TypedColumn

_FRACTIONS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"\D{0,4}[\d,]*\d\.\d\d?\D{0,4}"),
    "comma": re.compile(r"\D{0,4}[\d.]*\d,\d\d?\D{0,4}"),
}


class ReadColumn(NamedTuple):
    """A column's cells, and what its distinct ones were read as."""

    cells: Cells
    typed: TypedColumn


class AttributeReader:
    """Reads the columns of one table. A column that the hypergraph has already keeps its attribute and its field."""

    def __init__(self, table: Table) -> None:
        self._table, self._source = table, table.source
        self._is_spelled = table.source.findings.container in ("text", "xlsx")
        self.taken: set[str] = set()
        """The attributes that columns have been given."""
        self._seen: Counter[str] = Counter()
        self._resolve("type", DECLARED_TYPES)
        self._resolve("place", PLACE_CHOICES)
        options = self._source.declared_options()
        self.places = by_column(options.get("place", ()), "place", PLACE_CHOICES)
        """What the option `place` says, by the titles of columns."""
        self._declared = Declarations.of(options)._replace(missing=self._source.options.missing)
        own = self._source.options
        self._of_file = self._declared._replace(
            date_format=own.date_format or self._declared.date_format, decimal=cast(Decimal | None, own.decimal)
        )
        cells = [cell for row in table.sample for cell in row] if self._is_spelled else []
        signs = [sign for sign, pattern in _FRACTIONS.items() if any(map(pattern.fullmatch, cells))]
        self._decimal = signs[0] if len(signs) == 1 and not self._declared.decimal else None

    def name(self, place: int) -> str:
        """Return the attribute that a column fills. Ask once for each."""
        title, known = self._table.title(place), self._source.precedent.schema.table
        earlier = [own.attribute for own in known if own.title == title and own.role in ("key", "attribute")]
        self._seen[title] += 1
        return self.claim(earlier[self._seen[title] - 1] if self._seen[title] <= len(earlier) else title)

    def claim(self, name: str) -> str:
        """Return a name, or one like it if it is taken."""
        if (free := free_name(name, self.taken)) != name:
            self._source.warn("attributes_renamed", f"A second {excerpt(name)} is kept as {excerpt(free)}.")
        self.taken.add(free)
        return free

    def read(self, place: int, name: str, field: Field) -> ReadColumn:
        """Read a column as an attribute, and warn of what the user should know."""
        given, declared = given_cells(self._table, place), self._declared
        if self._is_spelled and field.type != "text":
            field = field._replace(is_spelled=True)
        values = translated(name, given.values, field, self._of_file, declared)
        if self._is_spelled and values.type == TEXT and declared.types.get(name) != "text":
            values = as_lists(values)
        cells, typed, counts = read_cells(
            name, given, values, field, declared._replace(decimal=declared.decimal or self._decimal)
        )
        if typed.type == "number" and not typed.field.decimal and self._decimal and values.type == TEXT:
            typed = self._with_decimal(name, typed, values)
        self._source.findings.has_used_date_format |= values is not given.values and typed.type == "time"
        report(self._source, name, typed, declared, counts)
        return ReadColumn(cells, typed)

    def _with_decimal(self, name: str, typed: TypedColumn, texts: pa.Array) -> TypedColumn:
        """Settle a sign that the column leaves open, as 1.234 does, by the file's other columns."""
        if not len(signed := texts.filter(matches(texts, "[.,]"))):
            return typed
        if self._decimal == "comma" or matches(signed, ",").any():
            self._source.warn(
                "decimal_guessed",
                f"{excerpt(name)} has numbers such as {excerpt(signed[0].as_py())}, which were read with a decimal "
                f"{self._decimal}, as the other columns have. If that is wrong, ingest with decimal=.",
            )
        return typed._replace(field=typed.field._replace(decimal=self._decimal))

    def _resolve(self, option: str, choices: tuple[str, ...]) -> None:
        """Name each column in an option by its title, however the user has named it."""
        table, resolved = self._table, []
        for name, choice in by_column(self._source.findings.options.get(option, ()), option, choices).items():
            is_elsewhere = place_of(table.names, name) is None and bool(self._source.precedent.schema.places_of(name))
            is_title = is_elsewhere or name in map(table.title, range(table.width))
            resolved.append(f"{name if is_title else table.title(find_column(table, option, name))}:{choice}")
        self._source.chose(**{option: resolved})
