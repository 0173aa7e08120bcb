"""Describe the tables and the functions that a statement can use."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NotRequired

import pyarrow as pa
from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, Registration
from hypersum.app.queries.shapes import example
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.sql.functions import Function, functions
from hypersum.app.sql.shapes import sql_name
from hypersum.app.sql.tables.columns import TABLE_NAMES, TableName, columns_of, sql_type
from hypersum.app.sql.tables.summary import SUMMARY_SCHEMAS

_ROWS = {
    "members": "A row for each line: one mention of a node in a record.",
    "records": "A row for each record.",
    "nodes": "A row for each node.",
    "supernodes": "A row for each supernode of the summary.",
    "superhyperedges": "A row for each superhyperedge of the summary.",
    "corrections": "A row for each correction of the summary.",
}


class ColumnInfo(TypedDict):
    """A column, with DuckDB's name for its type. That is null where it depends on a function's arguments."""

    name: str
    type: str | None
    misfits: NotRequired[int]


class TableInfo(TypedDict):
    """A table."""

    name: str
    description: str
    columns: list[ColumnInfo]


class FunctionInfo(TypedDict):
    """A function. Its `arguments` come by position, and its `options` by name."""

    name: str
    kind: Literal["table", "scalar"]
    description: str
    arguments: list[str]
    options: list[str]
    columns: NotRequired[list[ColumnInfo]]


@example(
    tables=[{"name": "nodes", "description": _ROWS["nodes"], "columns": [{"name": "_node", "type": "VARCHAR"}]}],
    functions=[],
)
class SqlSchema(TypedDict):
    """The tables and the functions."""

    tables: list[TableInfo]
    functions: list[FunctionInfo]


@dataclass(frozen=True)
class SchemaQuery(Query):
    """It needs no sandbox."""

    registration: ClassVar[Registration] = Registration(
        name="sql_schema",
        response=SqlSchema,
        modes=(),
        needs=LoadedVersion.records,
        advice="Ask again, which goes on from there",
    )

    def run(self, plan: Plan) -> dict[str, Any]:
        """See `Query`."""
        columns: dict[str, list[ColumnInfo]] = {name: _own_columns(name, plan) for name in TABLE_NAMES}
        columns |= {name: _described(schema) for name, schema in SUMMARY_SCHEMAS.items()}
        tables = [TableInfo(name=name, description=_ROWS[name], columns=own) for name, own in columns.items()]
        return {"tables": tables, "functions": list(map(_function, functions().values()))}


def _own_columns(name: TableName, plan: Plan) -> list[ColumnInfo]:
    table, token, found = plan.scan.table, plan.token, []
    for column in columns_of(name, table, token):
        found.append(info := ColumnInfo(name=column.name, type=sql_type(column.type(table, token))))
        if misfits := column.misfits(table, token):
            info["misfits"] = misfits
    return found


def _described(schema: pa.Schema) -> list[ColumnInfo]:
    return [ColumnInfo(name=field.name, type=sql_name(field.type)) for field in schema]


def _function(function: Function) -> FunctionInfo:
    info = FunctionInfo(
        name=function.name,
        kind="scalar" if function.is_scalar else "table",
        description=function.description,
        arguments=function.positional,
        options=function.options,
    )
    if not function.is_scalar:
        info["columns"] = _described(function.schema)
    return info
