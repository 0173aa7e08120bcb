"""The columns of the tables `members`, `records` and `nodes`: their names, their sources and their types."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, get_args

from hypersum.app.sql.quoting import distinct_names
from hypersum.engine.errors import Notice, excerpt
from hypersum.engine.model.schema import LABEL, Place, TableColumn
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.records import SIZE, WEIGHT, RecordSegment
from hypersum.engine.segments.segment import ColumnKey
from hypersum.engine.segments.table import Table
from hypersum.engine.tables.notes import cell_note
from hypersum.engine.values.attribute import Attribute
from hypersum.engine.values.typed_arrays import ArrayType, ItemType

TableName = Literal["members", "records", "nodes"]
TABLE_NAMES: tuple[TableName, ...] = get_args(TableName)

RECORD_NUMBER, REF, NODES = (ColumnKey("record", name, True) for name in ("@number", "@ref", "@nodes"))
RECORD_ID, GIVEN_ID = ColumnKey("record", "id", True), ColumnKey("record", "given id", True)
NODE_ID, NODE_LABEL = ColumnKey("node", "@id", True), ColumnKey("node", "label", True)
DIRECTION = ColumnKey("member", "direction", True)

_TEXT, _INTEGER = ArrayType("text"), ArrayType("integer")
_FINEST_FIRST: tuple[Place, ...] = ("member", "record", "node")
_WHEN_EMPTY: dict[str, ItemType] = {"number": "integer", "time": "time", "clock": "clock", "boolean": "boolean"}
_SQL_TYPES: dict[ItemType, str] = {
    "integer": "BIGINT",
    "long integer": "DECIMAL(38,0)",
    "float": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "time": "TIMESTAMP",
    "instant": "TIMESTAMP WITH TIME ZONE",
    "clock": "TIME",
    "text": "VARCHAR",
}


class SqlColumn(NamedTuple):
    """A row has the value of the first of the `keys` that has one, as in a filter."""

    name: str
    keys: tuple[ColumnKey, ...]
    fixed_type: ArrayType | None = None
    """Its type, unless that follows from its values."""
    node_column: str | None = None
    """Where several of a table's columns name nodes: the title of the one whose lines have a value here."""

    def attributes(self, table: Table, token: CancelToken) -> list[Attribute]:
        """Return its sources in each segment that has some of them, unless its type is fixed."""
        every = [] if self.fixed_type else [own for key in self.keys for own in table.attributes(key, token)]
        return [own for own in every if own.has_cells] or every[:1]

    def type(self, table: Table, token: CancelToken) -> ArrayType:
        """Return the type that holds all its values."""
        if self.fixed_type:
            return self.fixed_type
        if (attributes := self.attributes(table, token))[0].has_cells:
            return ArrayType.widest(map(ArrayType.of, attributes))
        reader = table.reader  # Its last value has gone, and statements that were written for it should still run.
        settled = (
            reader.declared.types.get(key.name) or reader.schema.field_of(key.place, key.name).type for key in self.keys
        )
        return ArrayType(_WHEN_EMPTY.get(next(filter(None, settled), ""), "text"))

    def misfits(self, table: Table, token: CancelToken) -> int:
        """Count the stored values that are null here, for not being of its type."""
        return sum(len(own.typed.misfits.rows) for own in self.attributes(table, token) if own.type != "mixed")

    def warnings(self, table: Table, token: CancelToken) -> Iterator[Notice]:
        """Say where a statement would get less from it than it seems to."""
        if self.misfits(table, token):
            detail = f"{excerpt(self.name)} has values that are not of its type, and in SQL those are null."
            yield Notice("misfits_are_null", f"{detail} GET /attributes counts them.")
        if doubt := next((own.typed.doubt for own in self.attributes(table, token) if own.typed.doubt), None):
            yield Notice("read_as_text", f"{excerpt(self.name)} is text in SQL. {doubt}")
        elif any(own.type == "text" and own.is_misordered for own in self.attributes(table, token)[:1]):
            detail = f"{excerpt(self.name)} is mostly numbers or dates, but it is text, and compares by code points."
            yield Notice("read_as_text", f"{detail} Say what it is with PATCH: type=NAME:number, time or text.")


def sql_type(kind: ArrayType) -> str:
    """Return DuckDB's name for a type."""
    return f"{_SQL_TYPES[kind.item]}[]" if kind.is_list else _SQL_TYPES[kind.item]


def columns_of(name: TableName, table: Table, token: CancelToken) -> list[SqlColumn]:
    """Return a table's columns. One of the user's keeps its name, and ours then gets another underscore."""
    number = SqlColumn("_record", (RECORD_NUMBER,), _INTEGER)
    record_id = SqlColumn("_id", (RECORD_ID,), _TEXT)
    node, label = SqlColumn("_node", (NODE_ID,), _TEXT), SqlColumn("_label", (NODE_LABEL,), _TEXT)
    weight, trailing = SqlColumn("_weight", (WEIGHT,), _INTEGER), []
    if name == "nodes":
        leading, own = [node, label], _attributes(table, "node")
    elif name == "records":
        sizes = SqlColumn("_nodes", (NODES,), ArrayType("text", True)), SqlColumn("_size", (SIZE,), _INTEGER)
        leading, own = [number, record_id, *sizes, weight], _attributes(table, "record")
        trailing = [SqlColumn("_ref", (REF,), _TEXT)]
    else:
        leading = [number, record_id, node, label, weight]
        own = [_of_users_table(table, column) for column in table.reader.schema.table]
        own += _other_attributes(table, own)
        if not table.reader.schema.column_of("direction") and any(_is_directed(s, token) for s in table.segments):
            trailing = [SqlColumn("_direction", (DIRECTION,), _TEXT)]
    names = distinct_names(column.name for column in own)
    taken = {name.lower() for name in names}
    renamed = (column._replace(name=name) for column, name in zip(own, names, strict=True))
    return [*(_clear_of(taken, ours) for ours in leading), *renamed, *(_clear_of(taken, ours) for ours in trailing)]


def _attributes(table: Table, place: Place) -> list[SqlColumn]:
    return [SqlColumn(name, (ColumnKey(place, name),)) for name in table.names(place)]


def _of_users_table(table: Table, column: TableColumn) -> SqlColumn:
    title, cell = column.title, ColumnKey("member", cell_note(column), True)
    match column.role:
        case "attribute" | "key":
            return SqlColumn(title, tuple(ColumnKey(place, column.attribute) for place in column.sources))
        case "weight":
            is_taken = any(own.attribute == "weight" and own.role != "weight" for own in table.reader.schema.table)
            fractions = [] if is_taken else [ColumnKey(place, "weight") for place in column.sources]
            return SqlColumn(title, (*fractions, WEIGHT))
        case "id":
            return SqlColumn(title, (GIVEN_ID,), _TEXT)
        case "node" | "nodes":
            return SqlColumn(title, (NODE_ID,), _TEXT, title if column.role == "nodes" else None)
        case "label":
            return SqlColumn(title, (cell, ColumnKey("node", LABEL)), _TEXT)
        case "direction":
            return SqlColumn(title, (cell, DIRECTION), _TEXT)
    return SqlColumn(title, (cell,), _TEXT)


def _other_attributes(table: Table, own: Sequence[SqlColumn]) -> list[SqlColumn]:
    """Return those that the user's table lacks. Where a name is ambiguous, each also goes by its place."""
    shown, titles = {key for column in own for key in column.keys}, {column.name for column in own}
    hidden: dict[str, list[ColumnKey]] = {}
    for key in (ColumnKey(place, name) for place in _FINEST_FIRST for name in table.names(place)):
        if key not in shown:
            hidden.setdefault(key.name, []).append(key)
    found = []
    for name, keys in hidden.items():
        if name not in titles:
            found.append(SqlColumn(name, tuple(keys)))
        if name in titles or len(keys) > 1:
            found += [SqlColumn(f"{key.place}.{name}", (key,)) for key in keys]
    return found


def _is_directed(segment: RecordSegment, token: CancelToken) -> bool:
    return segment.cache.get("is directed", lambda: bool(segment.records.incidences.direction.any()), token)


def _clear_of(taken: set[str], column: SqlColumn) -> SqlColumn:
    while column.name in taken:
        column = column._replace(name=f"_{column.name}")
    return column
