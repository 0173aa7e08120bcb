"""A version that is a stored summary plus pending changes: its nodes and labels, and its merged form."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from hypersum.app.serving.labels import Labels
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.node_index import NodeIndex
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.names import ABSENT
from hypersum.engine.changes.snapshot import Snapshot
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import LABEL
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.values.value_reader import ValueReader
from hypersum.storage.catalog import Entry


class ChangedVersion:
    """Look-ups read through the `snapshot`. Anything that makes a pass anyway uses the merged form."""

    def __init__(self, stored: LoadedVersion, entry: Entry, snapshot: Snapshot) -> None:
        self.stored, self.entry, self.snapshot = stored, entry, snapshot
        self.merged_form: Memo[LoadedVersion] = Memo()

    @cached_property
    def nodes(self) -> NodeIndex:
        """The index in which a node's number is its vertex in the snapshot."""
        return _ChangedNodes(self.stored.nodes(), self.entry, self.snapshot)

    def merged(self, token: CancelToken) -> LoadedVersion:
        """Return the version as if it had been stored, but for its summary."""
        return self.merged_form.get(lambda: self.stored.holding(self.entry, *merged(self.snapshot.sources)[:3]), token)

    def attribute_names(self) -> list[str]:
        """Return the names of the nodes' attributes."""
        given = (
            name
            for node in self.snapshot.described()
            for name, value in self.snapshot.changes(node).values.items()
            if value is not None
        )
        return list(dict.fromkeys([*self.stored.nodes().attribute_names, *given]))


class _ChangedNodes(NodeIndex):
    """It turns ids and labels into numbers and back. It cannot list, search or filter the nodes."""

    def __init__(self, stored: NodeIndex, entry: Entry, snapshot: Snapshot) -> None:
        self.entry, self.annotations, self._snapshot = entry, stored.annotations, snapshot
        self._kept, self._takes_labels, self._stored = None, False, stored
        has_labels = stored.labels.of_node or snapshot.has_described()
        self.labels = _ChangedLabels(stored.labels, snapshot) if has_labels else stored.labels

    @cached_property
    def reader(self) -> ValueReader:  # type: ignore[override]
        return self._stored.reader._replace(schema=self._snapshot.sources.schema())

    def ids(self, numbers: Int32Array) -> list[str]:
        return self._snapshot.ids(numbers.tolist())

    def id_column(self, numbers: Int32Array) -> pa.Array:
        return pa.array(self.ids(numbers), TEXT)

    def id_rows(self, rows: Ragged) -> list[list[str]]:
        return list(map(self._snapshot.ids, rows.to_lists()))

    def attributes_of(self, numbers: Int32Array) -> Facts:
        return self.reader.shown("node", self._snapshot.attributes(self.ids(numbers)))

    def _numbers_of(self, ids: Sequence[str]) -> Int32Array:
        vertices = self._snapshot.vertices(list(ids))
        if ABSENT in vertices:
            raise self._not_found(ids[vertices.index(ABSENT)])
        return np.array(vertices, np.int32)


class _ChangedLabels(Labels):
    """The stored labels say where to look, and the snapshot says what holds."""

    def __init__(self, stored: Labels, snapshot: Snapshot) -> None:
        self._stored, self._snapshot, self.of_node = stored, snapshot, _LabelOf(stored, snapshot)

    def nodes_of(self, label: str) -> list[str]:
        nodes = dict.fromkeys([*self._stored.nodes_of(label), *self._given.get(label, ())])
        return [node for node in nodes if self.of_node.get(node) == label]

    def containing(self, text: str, most: int | None = None) -> list[str]:
        wanted = text.casefold()
        given = (node for label, nodes in self._given.items() if wanted in label.casefold() for node in nodes)
        nodes = dict.fromkeys([*self._stored.containing(text, most), *given])
        return [node for node in nodes if node in self.of_node and wanted in self.of_node[node].casefold()][:most]

    @cached_property
    def _given(self) -> dict[str, list[str]]:
        given: dict[str, list[str]] = {}
        for node in self._snapshot.described():
            if (label := self.of_node.get(node)) is not None:
                given.setdefault(label, []).append(node)
        return given


class _LabelOf(Mapping[str, str]):
    def __init__(self, stored: Labels, snapshot: Snapshot) -> None:
        self._stored, self._snapshot = stored, snapshot

    def __getitem__(self, node: str) -> str:
        keeps_base, values = self._snapshot.changes(node, self._stored.names)
        if keeps_base and not values:
            return self._stored.of_node[node]
        if keeps_base and self._stored.label_in({LABEL: values.get(LABEL)}) is None:
            values = self._snapshot.attributes([node]).objects()[0]
        if (label := self._stored.label_in(values)) is None:
            raise KeyError(node)
        return label

    def __iter__(self) -> Iterator[str]:
        return filter(self.__contains__, dict.fromkeys([*self._stored.of_node, *self._snapshot.described()]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        """Say that there may be labels, without counting them."""
        return True
