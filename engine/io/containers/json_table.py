"""JSON as a table: a list of rows, one row a line, or an object of columns, in any of the shapes that pandas writes."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
import pyarrow as pa
from msgspec import UNSET

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.nested import named_columns
from hypersum.engine.io.guessing.column_names import EDGE_NAMES, NODE_NAMES, best_named, sound_like_columns
from hypersum.engine.io.json_hyperedges import LIST_NAMES
from hypersum.engine.io.tables.table import Table, TypedTable, check_width
from hypersum.engine.io.text import json_shape
from hypersum.engine.io.text.json_document import Fields, JsonDocument
from hypersum.engine.model.columns import concatenate, from_values
from hypersum.engine.model.property_table import ColumnsBuilder
from hypersum.engine.model.sparse import dense

_OPENS_WITH_OBJECT = re.compile(rb"\s*\[\s*\{")
_Row = dict[str, Any]


def open_json_table(document: JsonDocument, *, is_wanted: bool) -> Table | None:
    """Return a document as a table, or None. Unless a table `is_wanted`, our own list of hyperedges gives None."""
    source = document.source
    source.limits.check_size(
        hyperedges=max(document.shape.children if not document.is_object else 0, document.shape.documents)
    )
    if not document.is_object:
        return (
            _from_list(document, document.decode(source.data, msgspec.Raw, "$"), "$", is_wanted)
            if _OPENS_WITH_OBJECT.match(source.data)
            else None
        )
    if document.shape.documents > 1:
        return _from_rows(document, _lines(document), is_wanted)
    fields = document.fields
    if fields.keys() - {"index"} == {"columns", "data"}:
        names = list(map(str, document.field("columns", list[Any], b"[]")))
        return _from_rows(document, (_zipped(names, rows) for rows in document.batches("data", list[Any])), True)
    nested = [name for name, text in fields.items() if _OPENS_WITH_OBJECT.match(bytes(memoryview(text)[:64]))]
    if any(column.startswith(f"{name}.") for column in named_columns(source) for name in nested):
        return _from_rows(document, _lines(document, whole=True), True)
    if len(nested) == 1 and (nested[0] not in LIST_NAMES or is_wanted):
        if table := _from_list(document, fields[nested[0]], f"$.{nested[0]}", is_wanted):
            others = [name for name in fields if name not in (*nested, "schema")]
            source.not_kept("fields", len(others), others)
        return table
    openings = {memoryview(text)[0] for text in fields.values()}
    if openings == {ord("[")} and (is_wanted or _are_columns(document, fields)):
        return _from_columns(document, fields)
    if openings == {ord("{")} and not fields.keys() & LIST_NAMES:
        return _from_objects(document, fields, is_wanted)
    if (is_wanted or _names_an_incidence(list(fields))) and not fields.keys() & LIST_NAMES and fields:
        return _from_rows(document, _lines(document, whole=True), is_wanted)
    return None


def _names_an_incidence(names: list[str]) -> bool:
    return len(names) < 100 and bool(best_named(names, EDGE_NAMES) and best_named(names, NODE_NAMES))


def _are_columns(document: JsonDocument, fields: Fields) -> bool:
    """Tell columns from named hyperedges, and from our own `nodes` and `hyperedges`."""
    names = list(fields)
    if (
        len(names) > 100
        or len({document.length(name) for name in names}) > 1
        or any(re.search(r"\d$", n) for n in names)
    ):
        return False
    if any(re.match(rb"\[\s*[\[\]{]", bytes(memoryview(fields[name])[:64])) for name in fields.keys() & LIST_NAMES):
        return False
    is_nested = any(re.match(rb"\[\s*\[", bytes(memoryview(text)[:64])) for text in fields.values())
    if is_nested or _names_an_incidence(names):
        return True
    if len(names) > 1 and sound_like_columns(names):
        document.source.warn(
            "possible_columns",
            "Each list of the JSON object was read as a hyperedge. If they are the columns of a table, pass "
            "edge_column= and node_column=.",
        )
    return False


def _from_columns(document: JsonDocument, fields: Fields) -> Table:
    check_width(len(fields))
    lengths = set(map(document.length, fields))
    if len(lengths) > 1:
        raise InputError("The lists of the JSON object differ in length, so they are not the columns of a table.")
    document.source.limits.check_size(hyperedges=lengths.pop())
    batches = {name: [from_values(_nulls_as_unset(cells)) for cells in document.batches(name, Any)] for name in fields}
    return _table(document, {name: concatenate(parts) for name, parts in batches.items()})


def _from_objects(document: JsonDocument, fields: Fields, is_wanted: bool) -> Table | None:
    """Read an object of objects, whose rows are named either by the outer keys or by the inner ones."""
    first = next(iter(fields))
    inner = list(document.field(first, Fields, b"{}"))
    if "nodes" in inner and not is_wanted:
        return None
    objects: dict[str, _Row] = document.decode(document.source.data, dict[str, _Row], "$")
    if not all(map(str.isdigit, inner)):
        return _from_rows(document, [[{"": key, **row} for key, row in objects.items()]], True)
    keys = list(dict.fromkeys(key for column in objects.values() for key in column))
    check_width(len(objects))
    document.source.check_claim("max_incidences", len(keys) * len(objects))
    return _table(
        document, {name: from_values(_nulls_as_unset(map(column.get, keys))) for name, column in objects.items()}
    )


def _from_list(document: JsonDocument, text: msgspec.Raw, path: str, is_wanted: bool) -> Table | None:
    batches = (document.decode(batch.text, list[Any], path, batch.first) for batch in json_shape.items(text))
    return _from_rows(document, batches, is_wanted)


def _from_rows(document: JsonDocument, batches: Iterable[list[Any]], is_wanted: bool) -> Table | None:
    builder = ColumnsBuilder()
    for rows in batches:
        are_objects = all(type(row) is dict for row in rows)
        if not builder.rows and (not are_objects or (not is_wanted and any("nodes" in row for row in rows))):
            return None
        if not are_objects:
            raise InputError("The JSON starts as a table with an object for each row, but has other values further on.")
        names = builder.parts.keys() | {name for row in rows for name in row}
        check_width(len(names))
        document.source.budget.check(len(names) * (builder.rows + len(rows)) * 8)
        builder.add([{name: value for name, value in row.items() if value is not None} for row in rows])
    return _table(document, {name: dense(column) for name, column in builder.columns().items()})


def _lines(document: JsonDocument, *, whole: bool = False) -> Iterator[list[Any]]:
    if whole:
        yield [document.decode(document.source.data, Any, "$")]
    else:
        yield from (document.decode_lines(batch, Any) for batch in json_shape.documents(document.source.data))


def _zipped(names: list[str], rows: list[list[Any]]) -> list[_Row]:
    if any(len(row) != len(names) for row in rows) or len(set(names)) < len(names):
        raise InputError(
            "Each row in the JSON's 'data' must have one cell for each of its 'columns', which must differ."
        )
    return [dict(zip(names, row, strict=True)) for row in rows]


def _nulls_as_unset(cells: Iterable[Any]) -> list[Any]:
    return [UNSET if cell is None else cell for cell in cells]


def _table(document: JsonDocument, columns: dict[str, pa.Array]) -> Table:
    document.source.findings.container = "json"
    arrays = list(columns.values())
    return TypedTable(document.source, list(columns), arrays, arrays.__getitem__)
