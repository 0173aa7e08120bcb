"""The rows of a result in which a cell may be a whole set of nodes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hypersum.app.queries.node_index import NodeIndex
from hypersum.engine.model.columns import to_mask
from hypersum.engine.model.ragged import Ragged


class NodeSets(NamedTuple):
    """A column of lists of nodes, by their numbers. With `is_labelled`, the column `labels` goes with it."""

    members: Ragged
    is_labelled: bool = False


class SetColumns(NamedTuple):
    """Columns whose cells are sets of nodes, lists of numbers or single values."""

    node_index: NodeIndex
    columns: Mapping[str, NodeSets | Ragged | NDArray[Any]]

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each item."""
        cells = {name: self._values(column) for name, column in self.columns.items()}
        rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        for name, members in self._labelled().items():
            labels = self.node_index.labels(members.items)
            rows = [{**row, **labels.among(row[name])} for row in rows]
        return rows

    def table(self) -> pa.Table:
        """Return the same columns, with no Python object for each cell."""
        columns = {name: self._array(column) for name, column in self.columns.items()}
        for members in self._labelled().values():
            columns["labels"] = self._label_maps(members)
        return pa.table(columns)

    def _values(self, column: NodeSets | Ragged | NDArray[Any]) -> list[Any]:
        if isinstance(column, NodeSets):
            return self.node_index.id_rows(column.members)
        return column.to_lists() if isinstance(column, Ragged) else list(column.tolist())

    def _array(self, column: NodeSets | Ragged | NDArray[Any]) -> pa.Array:
        if isinstance(column, NodeSets):
            return self.node_index.nodes.id_lists(column.members)
        return pa.LargeListArray.from_arrays(*column) if isinstance(column, Ragged) else pa.array(column)

    def _labelled(self) -> dict[str, Ragged]:
        sets = {name: own for name, own in self.columns.items() if isinstance(own, NodeSets)}
        return {name: own.members for name, own in sets.items() if own.is_labelled and self.node_index.nodes.has_labels}

    def _label_maps(self, members: Ragged) -> pa.Array:
        labels = self.node_index.label_column(members.items)
        assert labels is not None
        known = members.where(to_mask(labels.is_valid()))
        ids, is_empty = self.node_index.nodes.id_column(known.items), pa.array(known.sizes() == 0)
        return pa.MapArray.from_arrays(known.starts.astype(np.int32), ids, labels.drop_null(), mask=is_empty)
