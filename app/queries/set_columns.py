"""The rows of a result in which a cell may be a whole set of nodes."""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hypersum.app.queries.node_index import NodeIndex
from hypersum.app.queries.results import ARROW_MEDIA_TYPE, Columns, File
from hypersum.engine.model.columns import to_mask
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array

_ROWS_PER_BATCH = 2**15


class NodeSets(NamedTuple):
    """A column of lists of nodes. With `is_labelled`, the column `labels` goes with it."""

    items: Ragged
    is_labelled: bool = False
    numbers: Int32Array | None = None
    """If it is given, the items are places in this, and not the nodes' own numbers."""

    def members(self) -> Ragged:
        """Return the nodes' numbers."""
        return self.items if self.numbers is None else self.items.relabel(self.numbers)


class OneNode(NamedTuple):
    """A column of single nodes, by their numbers. A column of their labels goes with it."""

    numbers: Int32Array


class SetColumns(NamedTuple):
    """Columns whose cells are sets of nodes, single nodes, lists of numbers or single values."""

    node_index: NodeIndex
    columns: Mapping[str, NodeSets | OneNode | Ragged | NDArray[Any]]

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each item."""
        cells: dict[str, list[Any]] = {}
        for name, column in self.columns.items():
            if isinstance(column, OneNode):
                cells |= self._single(name, column).to_pydict()
            elif isinstance(column, NodeSets):
                cells[name] = self.node_index.id_rows(column.members())
            else:
                cells[name] = column.to_lists() if isinstance(column, Ragged) else column.tolist()
        pairs = (zip(cells, row, strict=True) for row in zip(*cells.values(), strict=True))
        rows = [{name: value for name, value in own if value is not None} for own in pairs]
        for name, members in self._labelled().items():
            labels = self.node_index.labels(members.items)
            rows = [{**row, **labels.among(row[name])} for row in rows]
        return rows

    def table(self) -> pa.Table:
        """Return the same columns, with no Python object for each cell. Sets of a few nodes use a dictionary."""
        columns: dict[str, Any] = {}
        for name, column in self.columns.items():
            if isinstance(column, OneNode):
                columns |= dict(zip((own := self._single(name, column)).column_names, own.columns, strict=True))
            elif isinstance(column, NodeSets):
                columns[name] = self._id_lists(column)
            else:
                columns[name] = pa.LargeListArray.from_arrays(*column) if isinstance(column, Ragged) else column
        for members in self._labelled().values():
            columns["labels"] = self._label_maps(members)
        return pa.table(columns)

    def without_labels(self) -> "SetColumns":
        """Return the same columns, but for the labels of sets."""
        plain = {
            name: own._replace(is_labelled=False) if isinstance(own, NodeSets) else own
            for name, own in self.columns.items()
        }
        return self._replace(columns=plain)

    def _single(self, name: str, column: OneNode) -> pa.Table:
        return Columns(self.node_index, {name: column.numbers}, {}).table()

    def _id_lists(self, column: NodeSets) -> pa.Array:
        nodes = self.node_index.nodes
        if column.numbers is None:
            return nodes.id_lists(column.items)
        places = column.items.items.astype(np.min_scalar_type(-len(column.numbers) - 1), copy=False)
        ids = pa.DictionaryArray.from_arrays(places, nodes.id_column(column.numbers), safe=False)
        return pa.LargeListArray.from_arrays(column.items.starts, ids)

    def _labelled(self) -> dict[str, Ragged]:
        sets = {name: own for name, own in self.columns.items() if isinstance(own, NodeSets) and own.is_labelled}
        return {name: own.members() for name, own in sets.items()} if self.node_index.nodes.has_labels else {}

    def _label_maps(self, members: Ragged) -> pa.Array:
        labels = self.node_index.label_column(members.items)
        assert labels is not None
        known = members.where(to_mask(labels.is_valid()))
        ids, is_empty = self.node_index.nodes.id_column(known.items), pa.array(known.sizes() == 0)
        return pa.MapArray.from_arrays(known.starts.astype(np.int32), ids, labels.drop_null(), mask=is_empty)


def arrow_file(rows_at: Callable[[slice], SetColumns], total: int, extras: Mapping[str, Any]) -> File:
    """Return a whole list as an Arrow stream. It has no labels of sets, which would be most of its size.

    Each batch is made while the one before is sent, in memory that is used again.
    """

    def chunks() -> Iterator[bytes]:
        sink, writer = io.BytesIO(), None
        for first in range(0, max(total, 1), _ROWS_PER_BATCH):
            table = rows_at(slice(first, first + _ROWS_PER_BATCH)).without_labels().table()
            metadata = {name: json.dumps(value) for name, value in extras.items()}
            writer = writer or pa.ipc.new_stream(sink, table.schema.with_metadata(metadata))
            writer.write_table(table)
            if first + _ROWS_PER_BATCH >= total:
                writer.close()
            yield sink.getvalue()
            sink.seek(0)
            sink.truncate()

    return File(chunks(), ARROW_MEDIA_TYPE)
