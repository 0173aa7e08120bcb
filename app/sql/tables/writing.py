"""Write the stored rows of a version into a DuckDB file, where they get its compression, zone maps and statistics."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.app.sql.tables.cells import CellReader
from hypersum.app.sql.tables.columns import TABLE_NAMES, SqlColumn, TableName, columns_of
from hypersum.engine.model.sparse import SparseColumn
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.threads import thread_count
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments.table import Table
from hypersum.engine.values.typed_arrays import ArrayType

_MOST_SPARSE_COLUMNS = 100
"""In a file each costs as much as a full one. Further ones are sent to the statements that name them."""
_CELLS_AT_ONCE, _FEWEST_ROWS_AT_ONCE = 2**21, 2048
_WRITER_MEMORY = "1GiB"


class StoredColumn(NamedTuple):
    """A column in the file."""

    source: SqlColumn
    type: ArrayType
    name: str
    follows_node: str | None
    """The column that marks the lines whose value is their node's, if some lines have another."""


Contents = Mapping[TableName, Mapping[str, StoredColumn]]
"""The columns of each table, by their names in SQL. Each also has `place`, and `members` has `record` and `node`."""


def write_tables(table: Table, path: Path, token: CancelToken) -> Contents:
    """Write a table of one segment. No statement of a user's runs here."""
    import duckdb  # A service that is never asked for SQL does not load it.

    scan, contents = Scan(Selection.whole(table), Cache(), token), {}
    limits: dict[str, Any] = {
        "memory_limit": _WRITER_MEMORY,
        "threads": thread_count(),
        "autoload_known_extensions": False,
    }
    with duckdb.connect(path, config={**limits, "storage_compatibility_version": "latest"}) as database:
        for name in TABLE_NAMES:
            reader = CellReader(scan, token)
            contents[name] = columns = _stored_columns(name, table, reader, token)
            batches = _batches(name, list(columns.values()), reader, count_rows(name, table, token))
            database.register("given", pa.RecordBatchReader.from_batches(next(batches).schema, batches))
            try:
                database.execute(f"CREATE TABLE {name} AS FROM given")
            except duckdb.IOException as error:
                raise OSError(str(error)) from None
    return contents


def count_rows(name: TableName, table: Table, token: CancelToken) -> int:
    """Return how many rows of a table are stored."""
    if name == "nodes":
        return table.nodes.base.rows
    base = table.segments[0]
    return base.rows if name == "records" else len(base.lines(token).node)


def _stored_columns(name: TableName, table: Table, reader: CellReader, token: CancelToken) -> dict[str, StoredColumn]:
    found, sparse_columns = dict[str, StoredColumn](), 0
    for column in columns_of(name, table, token):
        if not (keys := list(filter(reader.has_cells, column.keys))):
            continue
        sources = [] if column.fixed_type else column.attributes(table, token)
        if sources and all(isinstance(own.column, SparseColumn) for own in sources):
            sparse_columns += 1
            if sparse_columns > _MOST_SPARSE_COLUMNS:
                continue
        is_partly_of_node = column.keys[-1].place == "node" and keys != [column.keys[-1]]
        follows_node = f"follows{len(found)}" if is_partly_of_node else None
        found[column.name] = StoredColumn(column, column.type(table, token), f"column{len(found)}", follows_node)
    return found


def _batches(name: TableName, columns: list[StoredColumn], reader: CellReader, count: int) -> Iterator[pa.RecordBatch]:
    """Yield a batch with no rows, and then all the rows."""
    step = max(_CELLS_AT_ONCE // len(columns), _FEWEST_ROWS_AT_ONCE)
    for start, stop in [(0, 0), *((start, min(start + step, count)) for start in range(0, count, step))]:
        rows = reader.rows(name, 0, places := np.arange(start, stop))
        cells = {"place": places.astype(np.int32)}
        if name == "members":
            cells |= {"record": rows.records, "node": rows.nodes}
        for column in columns:
            cells[column.name] = reader.cells(column.source, column.type, rows)
            if column.follows_node:
                cells[column.follows_node] = reader.takes_last(column.source, rows)
        yield pa.record_batch(cells)
