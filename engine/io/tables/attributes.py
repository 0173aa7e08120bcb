"""A table's other columns as attributes: their names, their types, and the places that the options ask for."""

from collections import Counter
from typing import NamedTuple

from hypersum.engine.errors import excerpt
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.guessing.conventions import Conventions
from hypersum.engine.io.guessing.roles import find_column
from hypersum.engine.io.options import PLACE_CHOICES
from hypersum.engine.io.record_building import free_name
from hypersum.engine.io.schema_reading import report
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.tables.values import as_lists, given_cells
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.schema import DECLARED_TYPES, Declarations, Field, by_column
from hypersum.engine.tables.cells import Cells, read_cells
from hypersum.engine.values.typed_column import TypedColumn


class ReadColumn(NamedTuple):
    """A column's cells, and the values of its distinct ones."""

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
        """The places that the option `place` gives, by the titles of columns."""
        self._declared = Declarations.of(options)._replace(missing=self._source.options.missing)
        self._conventions = Conventions(table, self._declared)

    def name(self, place: int) -> str:
        """Return the attribute that a column fills, and reserve that name. Call it once for each column."""
        title = self._table.title(place)
        known = [own for own in self._source.prior.schema.table if own.role in ("key", "attribute")]
        # As among the files of one upload, a title that differs only in case is the same column.
        alike = [
            own for own in known if own.title.casefold() == title.casefold() and own.title not in self._table.names
        ]
        earlier = [own.attribute for own in [own for own in known if own.title == title] or alike]
        self._seen[title] += 1
        return self.claim(earlier[self._seen[title] - 1] if self._seen[title] <= len(earlier) else title)

    def claim(self, name: str) -> str:
        """Reserve a name and return it, with a number after it if it is taken."""
        if (free := free_name(name, self.taken)) != name:
            self._source.warn("attributes_renamed", f"A second {excerpt(name)} is kept as {excerpt(free)}.")
        self.taken.add(free)
        return free

    def read(self, place: int, name: str, field: Field) -> ReadColumn:
        """Read a column as an attribute, and give any warnings about it."""
        given, declared = given_cells(self._table, place), self._declared
        if self._is_spelled and field.type != "text":
            field = field._replace(is_spelled=True)
        values = given.values
        if values.type == TEXT:
            values = self._conventions.dates(name, values, field)
        if values.type == TEXT and self._is_spelled:
            values, field = self._conventions.numbers(place, name, values, field)
            values = values if declared.types.get(name) == "text" else as_lists(values)
        cells, typed, counts = read_cells(name, given, values, field, declared)
        report(self._source, name, typed, declared, counts)
        return ReadColumn(cells, typed)

    def _resolve(self, option: str, choices: tuple[str, ...]) -> None:
        """Name each column in an option by its title, however the user has named it."""
        table, resolved = self._table, []
        for name, choice in by_column(self._source.findings.options.get(option, ()), option, choices).items():
            is_elsewhere = place_of(table.names, name) is None and bool(self._source.prior.schema.places_of(name))
            is_title = is_elsewhere or name in map(table.title, range(table.width))
            resolved.append(f"{name if is_title else table.title(find_column(table, option, name))}:{choice}")
        self._source.chose(**{option: resolved})
