"""The nodes of a version: from their ids or labels to their numbers, and back."""

import copy
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from hypersum.app.problems import ProblemError
from hypersum.app.serving.labels import Labels
from hypersum.engine.errors import excerpts
from hypersum.engine.filters.conditions import Attributes
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.facts import Facts, LazyColumns
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import Declarations, Schema
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.values.value_reader import ValueReader
from hypersum.storage.catalog import Entry

NodeId = str | int
"""An integer stands for its decimal text."""

_BYTES_PER_ID_IN_A_SET = 100
_OBJECT_BYTES_PER_JSON_BYTE = 12
_SHOWN_ID_LENGTH = 200
_IDS_AT_ONCE = 50_000


class NodeIndex:
    """The node ids of a version or of a filtered part of it, with their numbers, labels and attributes."""

    def __init__(self, entry: Entry, nodes: NodeIds, annotations: Annotations) -> None:
        self.nodes, self.annotations = nodes, annotations
        self._all_nodes = nodes
        self._kept: Int32Array | None = None
        self._takes_labels = False
        described = msgspec.json.encode([annotations.metadata, annotations.notes])
        self._fixed_bytes = (
            nodes.nbytes
            + _BYTES_PER_ID_IN_A_SET * len(annotations.integer_ids)
            + _OBJECT_BYTES_PER_JSON_BYTE * len(described)
        )
        self._facts = annotations.attributes.aligned(nodes).in_use()
        self.attribute_names = list(self._facts.attributes)
        self.describe_as(entry)

    def describe_as(self, entry: Entry) -> None:
        """Follow what a version's entry says of its labels and its values."""
        self.entry, self.reader = entry, value_reader(entry, self.annotations.schema)
        self._shown = self.reader.shown("node", self._facts)
        self.labels = Labels(NodeAttributes(self._all_nodes, self._shown), entry.description.get("label_attribute"))
        ids = LazyColumns(["@id"], lambda _: self._all_nodes.column())
        self.attributes = Attributes("node", self._facts, ids, self.reader)
        """Those of all the version's nodes."""

    @property
    def nbytes(self) -> int:
        """An estimate of its memory."""
        return self._fixed_bytes + self._facts.nbytes + self._shown.nbytes + self.labels.nbytes + self.attributes.nbytes

    def narrowed(self, nodes: Sequence[str], numbers: Int32Array) -> "NodeIndex":
        """Return the index of some of the nodes, given their ids and their ascending numbers."""
        index = copy.copy(self)
        index.nodes, index._kept = NodeIds.of(nodes), numbers
        return index

    def by_label(self) -> "NodeIndex":
        """Return the index in which nodes are asked for by their labels. One with no label goes by its id."""
        index = copy.copy(self)
        index._takes_labels = True
        return index

    def numbers(self, asked: Sequence[NodeId]) -> Int32Array:
        """Return the number of each node. An integer stands for its decimal text."""
        ids = asked if isinstance(asked, NodeIds) else list(map(str, asked))
        numbers = self._numbers_of(list(map(self._id_of_label, ids)) if self._takes_labels else ids)
        if self._kept is None:
            return numbers
        places = np.searchsorted(self._kept, numbers).astype(np.int32)
        is_kept = self._kept.take(places, mode="clip") == numbers if len(self._kept) else numbers < 0
        if not is_kept.all():
            node = self._all_nodes[numbers[is_kept.argmin()]][:_SHOWN_ID_LENGTH]
            raise ProblemError(
                "node_not_found", f"The filter leaves out the node {node!r}. Widen it, or ask for another."
            )
        return places

    def ids(self, numbers: Int32Array) -> list[str]:
        """Return the id of each node."""
        return self.nodes.take(numbers.tolist())

    def id_column(self, numbers: Int32Array) -> pa.Array:
        """Like `ids`, as a column."""
        return self.nodes.column().take(numbers)

    def id_rows(self, rows: Ragged) -> list[list[str]]:
        """Return the ids of each row of nodes."""
        return list(map(self.nodes.take, rows.to_lists()))

    def search(self, text: str, token: CancelToken) -> Int32Array:
        """Return the nodes whose id or label holds the text, in any case. The closest matches come first."""
        wanted, nodes = text.casefold(), self._all_nodes
        found: list[tuple[int, str]] = []
        for first in range(0, len(nodes), _IDS_AT_ONCE):
            token.spend()
            batch = enumerate(nodes[first : first + _IDS_AT_ONCE], first)
            found += [(number, node) for number, node in batch if wanted in node.casefold()]
        labelled = self.labels.containing(text)
        found += zip(nodes.find(labelled).tolist(), map(self.labels.of_node.__getitem__, labelled), strict=True)
        whole = [number for number, label in found if label == text]
        leading = [number for number, label in found if label.casefold().startswith(wanted)]
        numbers = np.fromiter(dict.fromkeys([*whole, *leading, *(number for number, _ in found)]), np.int32)
        if self._kept is None:
            return numbers
        return np.searchsorted(self._kept, numbers[np.isin(numbers, self._kept)]).astype(np.int32)

    def attributes_of(self, numbers: Int32Array) -> Facts:
        """Return the attributes of some nodes, as JSON shows them."""
        return self._shown.take(numbers if self._kept is None else self._kept[numbers])

    def attribute_ranks(self, name: str) -> Float64Array:
        """Return numbers that sort the nodes by an attribute, or NaN for a node without it."""
        ranks = self.attributes.get(name).ranks()
        return ranks if self._kept is None else ranks[self._kept]

    def _numbers_of(self, ids: Sequence[str]) -> Int32Array:
        numbers = self._all_nodes.find(ids)
        if len(numbers) and numbers.item(first := numbers.argmin()) < 0:
            raise self._not_found(ids[int(first)])
        return numbers

    def _id_of_label(self, label: str) -> str:
        nodes = self.labels.nodes_of(label)
        if len(nodes) > 1:
            raise ProblemError(
                "invalid_request",
                f"The label {label[:_SHOWN_ID_LENGTH]!r} fits {len(nodes):,} nodes: {excerpts(nodes, 50)}. "
                "Ask for one by its id, without lookup=label.",
            )
        if not nodes and label in self.labels.of_node:
            raise self._not_found(label)
        return nodes[0] if nodes else label

    def _not_found(self, asked: str) -> ProblemError:
        name, labels = self.entry.name, self.labels
        alike = sorted(labels.containing(asked, 1000) if asked else [], key=lambda node: len(labels.of_node[node]))[:5]
        pairs = ", ".join(f"{node[:80]!r} ({labels.of_node[node][:80]!r})" for node in alike)
        hint = f" These ids have a label like that: {pairs}." if alike else ""
        return ProblemError(
            "node_not_found",
            f"{name!r} has no node {'labelled ' * self._takes_labels}{asked[:_SHOWN_ID_LENGTH]!r}.{hint}"
            f"{' lookup=label takes labels.' * (bool(alike) and not self._takes_labels)} "
            f"GET /v1/hypergraphs/{name}/nodes?q= searches its nodes.",
        )


def read_options_of(entry: Entry) -> dict[str, Any]:
    """Return the options by which a hypergraph's files and values are read."""
    return entry.description.get("read_options", {})


def value_reader(entry: Entry, schema: Schema) -> ValueReader:
    """Return the reader of a version's values, with what its user has declared by now."""
    return ValueReader(schema, Declarations.of(read_options_of(entry)))
