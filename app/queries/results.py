"""The kinds of a query's result: columns, a part of a list, a document or a file."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

import msgspec
import pyarrow as pa
from numpy.typing import NDArray

from hypersum.app.queries.node_index import NodeIndex
from hypersum.engine.errors import Notice
from hypersum.engine.runtime.arrays import Int32Array

ARROW_MEDIA_TYPE = "application/vnd.apache.arrow.stream"
PARQUET_MEDIA_TYPE = "application/vnd.apache.parquet"


class Tabular(Protocol):
    """Rows that are held as arrays."""

    def rows(self) -> Sequence[Any]:
        """Return the rows as objects for JSON."""

    def table(self) -> pa.Table:
        """Return the rows as an Arrow table, with no Python object for each cell."""


class Columns(NamedTuple):
    """Columns of nodes by their numbers, and columns of values. A masked value is null."""

    node_index: NodeIndex
    nodes: Mapping[str, Int32Array]
    values: Mapping[str, NDArray[Any]]

    def rows(self) -> list[msgspec.Struct]:
        """Return a row for each item. A node has a label beside it if it has one."""
        columns: dict[str, Iterable[object]] = {name: self.node_index.ids(own) for name, own in self.nodes.items()}
        for name, labels in self._labels().items():
            columns[name] = [msgspec.UNSET if label is None else label for label in labels.to_pylist()]
        columns |= {name: own.tolist() for name, own in self.values.items()}
        return list(map(_row_type(*columns), *columns.values()))

    def table(self) -> pa.Table:
        """Return the same columns, with no Python object for each cell. A missing label is null."""
        columns = {name: self.node_index.id_column(own) for name, own in self.nodes.items()} | self._labels()
        for name, own in self.values.items():
            columns[name] = (
                pa.array(own) if own.ndim == 1 else pa.FixedSizeListArray.from_arrays(own.ravel(), own.shape[1])
            )
        return pa.table(columns)

    def _labels(self) -> dict[str, pa.Array]:
        if not self.node_index.nodes.has_labels:
            return {}
        names = {name: "label" if name == "node" else f"{name}_label" for name in self.nodes}
        return {names[name]: self.node_index.label_column(own) for name, own in self.nodes.items()}


class ListResult(NamedTuple):
    """The rows of a list that were asked for."""

    rows: Tabular | list[Any]
    total: int | None = None
    """The length of the whole list, if it has pages."""
    extras: Mapping[str, Any] = {}
    """Further fields of the answer, such as `total_weight`."""


class File(NamedTuple):
    """A stream. If its name has an `ending` to follow the hypergraph's, it is offered as a download."""

    chunks: Iterable[bytes]
    media_type: str
    ending: str | None = None
    warnings: Sequence[Notice] = ()
    is_for_excel: bool = False


class EncodedTable(NamedTuple):
    """A table that is in its format already."""

    body: bytes
    is_truncated: bool
    is_repeatable: bool
    """Whether asking again, of the same version, would give the same body."""
    warnings: Sequence[Notice] = ()


Result = Columns | ListResult | File | EncodedTable | Mapping[str, Any]


def arrow_stream(table: pa.Table) -> bytes:
    """Return a table as an Arrow IPC stream."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


@cache
def _row_type(*names: str) -> type[msgspec.Struct]:
    return msgspec.defstruct("Row", names, gc=False)
