"""The answers to a batch, as columns. They become rows for JSON, or an Arrow table with no Python object for each."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import msgspec
import pyarrow as pa
from numpy.typing import NDArray

from hypersum.app.serving.node_index import NodeIndex
from hypersum.engine.model.columns import TEXT
from hypersum.engine.runtime.arrays import Int32Array


class Results(NamedTuple):
    """Columns of nodes by their numbers, and columns of values. A masked value is null."""

    nodes_of: NodeIndex
    nodes: Mapping[str, Int32Array]
    values: Mapping[str, NDArray[Any]]

    def rows(self) -> list[msgspec.Struct]:
        """Return a row for each item. A node has a label beside it if it has one."""
        ids, labels = {name: self.nodes_of.ids(own) for name, own in self.nodes.items()}, self.nodes_of.labels.of_node
        columns: dict[str, Iterable[object]] = dict(ids)
        if labels:
            columns |= {_label(name): [labels.get(node, msgspec.UNSET) for node in own] for name, own in ids.items()}
        columns |= {name: own.tolist() for name, own in self.values.items()}
        return list(map(_row_type(*columns), *columns.values()))

    def row(self) -> dict[str, Any]:
        """Return the fields of its only row."""
        return dict(msgspec.to_builtins(self.rows()[0]))

    def table(self) -> pa.Table:
        """Return the same columns. A missing label is null."""
        columns, labels = {name: self.nodes_of.id_column(own) for name, own in self.nodes.items()}, self.nodes_of.labels
        if labels.of_node:
            for name in self.nodes:
                columns[_label(name)] = pa.array(map(labels.of_node.get, columns[name].to_pylist()), TEXT)
        for name, own in self.values.items():
            columns[name] = (
                pa.array(own) if own.ndim == 1 else pa.FixedSizeListArray.from_arrays(own.ravel(), own.shape[1])
            )
        return pa.table(columns)


def _label(name: str) -> str:
    return "label" if name == "node" else f"{name}_label"


@cache
def _row_type(*names: str) -> type[msgspec.Struct]:
    return msgspec.defstruct("Row", names, gc=False)
