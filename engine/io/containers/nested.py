"""The fields of nested objects as columns, such as `lines.sku`. A list of objects gives a row for each."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.containers.arrow_columns import reading, simplified
from hypersum.engine.io.options import COLUMN_OPTIONS
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import SAMPLE_ROWS, Table, TypedTable, check_width
from hypersum.engine.model.columns import JSON, TEXT, take, to_values
from hypersum.engine.model.property_table import ColumnsBuilder
from hypersum.engine.model.sparse import dense
from hypersum.engine.runtime.arrays import Int64Array

_BATCH = 2**14

_Objects = tuple[dict[str, pa.Array], Int64Array]
"""The fields of all the objects in a column, and how many objects each cell holds."""


class NestedTable(TypedTable):
    """A table with one column replaced by its objects' fields. A row that has no object keeps one row, of blanks."""

    def __init__(self, outer: Table, place: int, fields: dict[str, pa.Array], sizes: Int64Array) -> None:
        self._outer, self._outer_row = outer, np.repeat(np.arange(len(sizes), dtype=np.int32), np.maximum(sizes, 1))
        outer.source.check_claim("max_incidences", len(self._outer_row))
        self.row_groups = self._outer_row if outer.row_groups is None else outer.row_groups[self._outer_row]
        has_object = sizes[self._outer_row] > 0
        object_of = np.where(has_object, np.cumsum(has_object) - 1, -1)
        inner = list(fields.values())
        names = [*outer.names[:place], *(f"{outer.names[place]}.{name}" for name in fields), *outer.names[place + 1 :]]
        check_width(len(names))

        def load(index: int, rows: int | None = None) -> pa.Array:
            if place <= index < place + len(inner):
                return take(inner[index - place], object_of[:rows])
            column = outer.column(index if index < place else index + 1 - len(inner))
            return _repeated(outer.source, column, self._outer_row[:rows])

        super().__init__(outer.source, names, [load(index, SAMPLE_ROWS) for index in range(len(names))], load)

    def row_location(self, row: int) -> str:
        """Return the place of the row that holds an object."""
        return self._outer.row_location(int(self._outer_row[row]))


def named_columns(source: Source) -> list[str]:
    """Return the columns that the options name, or that those of the hypergraph's first file did."""
    return source.inheriting(*COLUMN_OPTIONS).options.columns()


def unnested(table: Table) -> Table:
    """Expand each column of objects that a dotted option such as `lines.sku` names, unless a column has that name."""
    spread = ""
    for wanted in named_columns(table.source):
        while (place := _holder(table.names, wanted)) is not None and (objects := _objects(table, place)):
            name = table.names[place]
            if objects[1].max(initial=0) > 1:
                if not name.startswith(spread):
                    raise InputError(
                        f"The chosen columns are in two lists of objects, {excerpt(spread[:-1])} and {excerpt(name)}, "
                        "whose items do not pair up as rows. Choose fields of one list."
                    )
                spread = f"{name}."
            table = NestedTable(table, place, *objects)
    return table


def _holder(names: list[str], wanted: str) -> int | None:
    """Return the column that a dotted name leads into, unless some column has that name."""
    names, wanted = [name.casefold() for name in names], wanted.strip().casefold()
    holders = [name for name in names if wanted.startswith(f"{name}.")]
    return names.index(max(holders, key=len)) if holders and wanted not in names else None


def _objects(table: Table, place: int) -> _Objects | None:
    column = table.column(place)
    if column.type == JSON:
        return _json_objects(table, place, column)
    is_list = pa.types.is_large_list(column.type)
    items = column.flatten() if is_list else column
    if not pa.types.is_struct(items.type):
        return None
    sizes = pc.list_value_length(column).fill_null(0).to_numpy() if is_list else np.ones(len(column), np.int64)
    with reading("table's"):
        fields = [simplified(pa.chunked_array([field])) for field in items.flatten()]
    return dict(zip((field.name for field in items.type), fields, strict=True)), sizes


def _json_objects(table: Table, place: int, column: pa.Array) -> _Objects | None:
    builder, sizes = ColumnsBuilder(), list[int]()
    for start in range(0, len(column), _BATCH):
        cells = [
            [] if cell is UNSET else cell if type(cell) is list else [cell]
            for cell in to_values(column[start:][:_BATCH])
        ]
        objects: list[Any] = [{} if item is None else item for cell in cells for item in cell]
        if set(map(type, objects)) - {dict}:
            row, item = next(
                (at, x) for at, cell in enumerate(cells, start) for x in cell if not isinstance(x, dict | None)
            )
            raise InputError(
                f"{table.row_location(row)} has {excerpt(item)} in {excerpt(table.names[place])}, "
                "where an object should be."
            )
        width = len(builder.parts.keys() | {name for item in objects for name in item})
        check_width(width)
        table.source.budget.check(width * (builder.rows + len(objects)) * 8)
        builder.add([{name: value for name, value in item.items() if value is not None} for item in objects])
        sizes += map(len, cells)
    fields = {name: dense(own) for name, own in builder.columns().items()}
    return (fields, np.array(sizes)) if fields else None


def _repeated(source: Source, column: pa.Array, rows: Any) -> pa.Array:
    """Return the cells of some rows. A long one may be repeated for very many objects, so they are measured first."""
    if column.type == TEXT:
        column = pc.dictionary_encode(column)
    elif column.type == JSON or pa.types.is_large_list(column.type):
        lengths = (pc.binary_length if column.type == JSON else pc.list_value_length)(column).fill_null(0).to_numpy()
        source.budget.check(int(lengths[rows].sum()) * column.nbytes // max(int(lengths.sum()), len(column), 1))
    return column.take(rows)
