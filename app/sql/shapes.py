"""A query's rows as an Arrow table, whose columns follow from the shape that its route declares."""

from collections.abc import Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import msgspec
import pyarrow as pa
from typing_extensions import get_type_hints, is_typeddict

from hypersum.app.queries.registry import Registration

_TEXT = pa.large_string()
_JSON = pa.json_(_TEXT)
_TYPES = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: _TEXT, bytes: pa.large_binary()}
_SQL_NAMES = {pa.int64(): "BIGINT", pa.float64(): "DOUBLE", pa.bool_(): "BOOLEAN", pa.large_binary(): "BLOB"}
_OPEN = pa.null()
"""The type of a column that is integers or floats, or numbers or times, as its values decide."""


def row_schema(registration: Registration) -> pa.Schema:
    """Return the columns of the `results` of a query, or else of its whole answer, which is then one row."""
    fields = _fields(registration.response)
    if "results" in fields:
        (row,) = get_args(fields["results"])
        fields = _fields(get_args(registration.response)[0] if isinstance(row, TypeVar) else row)
    fields.pop("mode", None)
    if "labels" in fields:
        fields["labels"] = fields.pop("labels")  # It goes last.
    return pa.schema({name: _arrow_type(annotation) for name, annotation in fields.items()})


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Return a table with the types of a schema. It has the columns of labels even if no node has one."""
    for place, field in enumerate(schema):
        if field.name in table.column_names:
            column = table[field.name]
            kind = _settled(column.type) if field.type in (_OPEN, _JSON) else field.type
            table = table.set_column(table.column_names.index(field.name), field.name, column.cast(kind))
        elif field.name in ("label", "labels", "consequent_label"):
            table = table.add_column(min(place, table.num_columns), field, pa.nulls(len(table), field.type))
    return table


def table_of_rows(rows: Sequence[Mapping[str, Any]], schema: pa.Schema) -> pa.Table:
    """Return the table of some rows as JSON would have them."""
    if not schema:
        return pa.Table.from_pylist(list(rows))
    columns = {}
    for field in schema:
        values = [row.get(field.name) for row in rows]
        if field.type == _JSON:
            texts = [None if value is None else msgspec.json.encode(value).decode() for value in values]
            columns[field.name] = pa.array(texts, _TEXT).cast(_JSON)
        else:
            columns[field.name] = pa.array(values, None if field.type == _OPEN else field.type)
    return conformed(pa.table(columns), schema)


def sql_name(kind: pa.DataType) -> str | None:
    """Return DuckDB's name for a type of `row_schema`, or None if the values decide."""
    if pa.types.is_large_list(kind):
        return f"{sql_name(kind.value_type)}[]"
    if pa.types.is_map(kind):
        return "MAP(VARCHAR, VARCHAR)"
    if kind == _OPEN:
        return None
    return "JSON" if kind == _JSON else _SQL_NAMES.get(kind, "VARCHAR")


def _fields(shape: Any) -> dict[str, Any]:
    shape = get_origin(shape) or shape
    return get_type_hints(shape) if is_typeddict(shape) else {}


def _arrow_type(annotation: Any) -> pa.DataType:
    origin = get_origin(annotation)
    arguments = [own for own in get_args(annotation) if own is not NoneType]
    if origin in (Union, UnionType):
        return _arrow_type(arguments[0]) if len(arguments) == 1 else _OPEN
    if origin is list and (item := _arrow_type(arguments[0])) not in (_JSON, _OPEN):
        return pa.large_list(item)
    if origin is dict and arguments == [str, str]:
        return pa.map_(_TEXT, _TEXT)
    return _TEXT if origin is Literal else _TYPES.get(annotation, _JSON)


def _settled(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_integer(kind):
        return pa.int64()
    return pa.float64() if kind == _OPEN else kind
