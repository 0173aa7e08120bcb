"""A table with a row for each node, and the files that it is streamed as."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from hypersum.app.queries.node_index import NodeIndex
from hypersum.app.queries.results import Columns
from hypersum.engine.io.export import Sink, csv_cell
from hypersum.engine.model import columns
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.runtime.arrays import Int32Array

TableFormat = Literal["csv", "parquet", "arrow"]

_ROWS_AT_ONCE = 2**16


class NodeTable(NamedTuple):
    """Nodes by their numbers, in the order of the rows, with a value of each measure for each."""

    node_index: NodeIndex
    nodes: Int32Array
    values: Mapping[str, NDArray[Any]]
    has_attributes: bool

    def rows(self) -> list[dict[str, Any]]:
        """Return the rows for JSON, in which the attributes are one object."""
        rows: list[dict[str, Any]] = msgspec.to_builtins(self._columns(slice(None)).rows())
        if self.has_attributes:
            attributes = self.node_index.attributes_of(self.nodes).objects()
            return [{**row, "attributes": own} for row, own in zip(rows, attributes, strict=True)]
        return rows

    def table(self) -> pa.Table:
        """Return all the rows, with a column for each attribute."""
        return pa.concat_tables(self._batches())

    def stream(self, kind: TableFormat, metadata: Mapping[str, str]) -> Iterator[bytes]:
        """Yield a file of all the rows, in which each attribute is a column."""
        batches = self._batches()
        if kind == "csv":
            for number, batch in enumerate(batches):
                yield _as_csv(batch, has_header=number == 0)
            return
        first, sink = next(batches), Sink()
        schema = first.schema.with_metadata(metadata)
        with (
            pq.ParquetWriter(sink, schema, compression="zstd")
            if kind == "parquet"
            else pa.ipc.new_stream(sink, schema) as writer
        ):
            writer.write_table(first)
            for batch in batches:
                yield sink.drain()
                writer.write_table(batch)
        yield sink.drain()

    def _columns(self, span: slice) -> Columns:
        return Columns(
            self.node_index, {"node": self.nodes[span]}, {name: own[span] for name, own in self.values.items()}
        )

    def _batches(self) -> Iterator[pa.Table]:
        known = self.node_index.nodes.attribute_names() if self.has_attributes else []
        # They are taken for all the rows at once, so that a column has one type in every batch.
        every = self.node_index.attributes_of(self.nodes) if known else PropertyTable(len(self.nodes))
        for first in range(0, max(len(self.nodes), 1), _ROWS_AT_ONCE):
            span = slice(first, first + _ROWS_AT_ONCE)
            table = self._columns(span).table()
            taken, properties = {*table.column_names, *known}, every.take(np.arange(first, first + table.num_rows))
            for name in known:
                cells = properties.attribute(name)
                if name in table.column_names:
                    while name in taken:
                        name = f"attributes.{name}"
                    taken.add(name)
                table = table.append_column(name, cells.cast(columns.TEXT) if cells.type == columns.JSON else cells)
            yield table


def _as_csv(table: pa.Table, has_header: bool) -> bytes:
    cells = [_csv_cells(column.combine_chunks()) for column in table.columns]
    rows = pc.binary_join_element_wise(*cells, pa.scalar(b",", columns.JSON), null_handling="replace").to_pylist()
    header = [b",".join(map(csv_cell, table.column_names))] if has_header else []
    return b"\r\n".join([*header, *rows, b""])


def _csv_cells(column: pa.Array) -> pa.Array:
    if column.type != columns.TEXT and not pa.types.is_nested(column.type):
        return column.cast(columns.TEXT).cast(columns.JSON)
    texts = column if column.type == columns.TEXT else columns.as_json(column).cast(columns.TEXT)
    # Most cells are plain words or numbers, which need no look from Python.
    is_odd = pc.invert(pc.ascii_is_alnum(texts)).fill_null(False)
    guarded = pa.array(map(csv_cell, texts.filter(is_odd).to_pylist()), columns.JSON)
    return pc.replace_with_mask(texts.cast(columns.JSON), is_odd, guarded)
