"""Put a version's tables together in SQL: the stored rows that are selected, and then the rows that changes made.

So a write costs a statement what is pending, and never a copy of what is stored.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.app.problems import ProblemError
from hypersum.app.queries.plan import Plan
from hypersum.app.sql.quoting import INTERNAL, STORED, identifier
from hypersum.app.sql.tables.blanks import filled_blanks
from hypersum.app.sql.tables.cells import CellReader, TableRows
from hypersum.app.sql.tables.columns import NODE_ID, NODES, SqlColumn, TableName, columns_of, sql_type
from hypersum.app.sql.tables.files import TableFile, TableFiles
from hypersum.app.sql.tables.masks import Mask, Runs
from hypersum.app.sql.tables.writing import StoredColumn, count_rows
from hypersum.engine.errors import Notice
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.segments.records import NO_INT32S, SIZE
from hypersum.engine.values.typed_arrays import ArrayType


class _TypedColumn(NamedTuple):
    column: SqlColumn
    type: ArrayType


class TableViews:
    """The tables of one statement. `most_bytes` bounds the Arrow data that is `sent` beside the `file`."""

    def __init__(self, plan: Plan, files: TableFiles, most_bytes: int) -> None:
        self._plan, self._files, self._most_bytes = plan, files, most_bytes
        self._scan, self._table, self._token = plan.scan, plan.scan.table, plan.token
        self._reader, self._sent_bytes = CellReader(plan.scan, plan.token), 0
        self.file: TableFile | None = None
        self.sent: dict[str, pa.Table] = {}
        self.warnings: list[Notice] = []

    def select(self, name: TableName, wanted: Collection[str] | None) -> str:
        """Return the SELECT that gives a table, with at least the columns whose names, in lower case, are `wanted`."""
        every = self._plan.cached(("sql columns", name), lambda: columns_of(name, self._table, self._token))
        used = [own for own in every if wanted is None or own.name.lower() in wanted] or every[:1]
        self.warnings += (notice for own in used for notice in own.warnings(self._table, self._token))
        columns = [_TypedColumn(own, own.type(self._table, self._token)) for own in used]
        if name == "members":
            for column, kind in columns:
                self.warnings += filled_blanks(column, kind, self._table, self._reader, self._token)
        parts = self._from_file(name, columns)
        rows = [own for own in self._rows_to_send(name, with_stored=not parts) if own.length]
        if rows or not parts:
            parts.append(f"FROM {self._send(f'{name}_rows', self._cells(columns, rows or [TableRows(0)]))}")
        return f"FROM ({' UNION ALL '.join(parts)}) AS t({', '.join(identifier(own.name) for own in used)})"

    def select_from(self, name: str, table: pa.Table, wanted: Collection[str] | None) -> str:
        """Return the SELECT that gives a table which is at hand."""
        used = [own for own in table.column_names if wanted is None or own in wanted] or table.column_names[:1]
        self._count(table := table.select(used))
        return f"FROM {self._send(f'{name}_rows', table)}"

    def _from_file(self, name: TableName, columns: Sequence[_TypedColumn]) -> list[str]:
        """Return the SELECTs of the stored rows, or none if the file cannot give those."""
        is_cut = self._scan.selection.cuts_rows and any(own.column.keys[0] in (NODES, SIZE) for own in columns)
        if self._plan.view.is_regrouped or is_cut:
            return []
        file = self.file or self._files.get(self._plan.version.tables, self._token)
        stored = [file.contents[name].get(own.column.name) for own in columns]
        if not all(self._can_serve(*pair) for pair in zip(columns, stored, strict=True)):
            return []
        self.file, edited = file, self._edited_nodes() if name == "members" else NO_INT32S
        cells, patch = [], dict[str, pa.Array]()
        for (column, kind), own in zip(columns, stored, strict=True):
            cell = f"{f'stored.{own.name}' if own else 'NULL'}::{sql_type(kind)}"
            if len(edited) and column.keys[-1].place == "node" and column.keys[-1] != NODE_ID:
                of_node, title = column._replace(keys=column.keys[-1:]), f"column{len(patch)}"
                patch[title] = self._reader.cells(of_node, kind, self._reader.rows("nodes", 0, edited))
                follows = f"stored.{own.follows_node}" if own and own.follows_node else "true"
                cell = f"if(patch.node IS NOT NULL AND {follows}, patch.{title}, {cell})"
            cells.append(cell)
        source = f"{STORED}.{name} stored"
        if patch:
            source += f" LEFT JOIN {self._send('patch', pa.table({'node': edited, **patch}))} patch USING (node)"
        listed, cuts_rows = f"{INTERNAL}{name}_mask", self._scan.selection.cuts_rows
        numbered_by = "record" if name == "members" and not cuts_rows else "place"
        mask = self._plan.cached(("sql mask", name), lambda: Mask.of(self._stored_runs(name), numbered_by, listed))
        if mask.listed is not None:
            self.sent[listed] = mask.listed
        return [f"SELECT {', '.join(cells)} FROM {source} {clause}" for clause in mask.clauses]

    def _can_serve(self, wanted: _TypedColumn, stored: StoredColumn | None) -> bool:
        """Say whether the file has a column as this version has it, but for the edits of nodes."""
        keys, base = wanted.column.keys, self._plan.version.tables.builder(self._token).stored
        if any(key.place == "node" for key in keys[:-1]) and len(self._edited_nodes()):
            return False
        if stored:
            return stored.source == wanted.column and stored.type.casts_to(wanted.type)
        return not any(
            self._reader.has_cells(key) if key.is_built_in else base.attributes(key, self._token)[0].has_cells
            for key in keys
        )

    def _edited_nodes(self) -> Int32Array:
        """Return the stored nodes that a change has edited, and that are still there."""
        nodes = self._table.nodes
        edited = np.unique(np.concatenate([NO_INT32S, *(own.numbers for own in nodes.changed)]))
        edited = edited[edited < nodes.base.rows]
        return edited[nodes.is_node()[edited]] if len(edited) else edited

    def _stored_runs(self, name: TableName) -> Runs:
        """Return the selected stored rows. For lines, those are their records, unless a filter cuts some."""
        selection, base, token = self._scan.selection, self._table.segments[0], self._token
        if name == "nodes":
            is_kept = self._scan.is_selected(token)[: self._table.nodes.base.rows].copy()
            is_kept[self._edited_nodes()] = False
            return Runs.of_mask(is_kept)
        if name == "members" and selection.cuts_rows:
            return _runs_of(selection.lines(0, token), count_rows(name, self._table, token))
        if name == "records" and selection.drops_empty_rows:
            return _runs_of(self._scan.rows(token)[0], base.rows)
        return Runs.whole(base.rows) if (rows_out := selection.rows[0].mask) is None else Runs.of_mask(~rows_out)

    def _rows_to_send(self, name: TableName, *, with_stored: bool) -> Iterator[TableRows]:
        scan, token = self._scan, self._token
        if name == "nodes":
            numbers = np.flatnonzero(scan.is_selected(token))
            if not with_stored:
                numbers = numbers[(numbers >= self._table.nodes.base.rows) | np.isin(numbers, self._edited_nodes())]
            yield self._reader.rows(name, 0, numbers)
            return
        for place in range(0 if with_stored else 1, len(self._table.segments)):
            places = scan.selection.lines(place, token) if name == "members" else scan.rows(token)[place]
            yield self._reader.rows(name, place, places)

    def _cells(self, columns: Sequence[_TypedColumn], rows: Sequence[TableRows]) -> pa.Table:
        arrays = {}
        for place, (column, kind) in enumerate(columns):
            parts = [self._reader.cells(column, kind, own) for own in rows]
            arrays[f"column{place}"] = array = pa.chunked_array(parts, kind.arrow)
            self._count(array)
        return pa.table(arrays)

    def _count(self, cells: pa.Table | pa.ChunkedArray) -> None:
        self._sent_bytes += cells.nbytes
        if self._sent_bytes > self._most_bytes:
            raise ProblemError(
                "limit_exceeded",
                f"This statement needs a copy of more than {self._most_bytes:,} bytes of its tables. Name only the "
                "columns that it needs in place of *, use a filter, or raise HYPERSUM_SQL_MEMORY_BYTES.",
            )

    def _send(self, name: str, table: pa.Table) -> str:
        self.sent[INTERNAL + name] = table
        return INTERNAL + name


def _runs_of(places: Any, rows: int) -> Runs:
    is_kept = np.zeros(rows, np.bool_)
    is_kept[places] = True
    return Runs.of_mask(is_kept)
