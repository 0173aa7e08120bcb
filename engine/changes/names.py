"""The ids and attributes of an overlay's nodes and records. One thread adds to them while others read the past."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from hypersum.engine.changes.change import Id
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.records import Records
from hypersum.engine.model.text_index import TextIndex

ABSENT = -1

_BYTES_PER_ITEM = 400


class NodeState(NamedTuple):
    """A node from one edit on. `place` counts the edits before it, and `vertex` is `ABSENT` once it is removed."""

    place: int
    node: str
    vertex: int
    attributes: dict[str, Any]
    is_integer: bool
    earlier: "NodeState | None"


class AddedRecord(NamedTuple):
    """A record that a change brought. `earlier` is the last one that was added with its id."""

    number: int
    id: Id | None
    attributes: dict[str, Any]
    incidences: Sequence[tuple[int, int, dict[str, Any]]]
    """A vertex, a direction and attributes, for each of which something is known."""
    earlier: "AddedRecord | None"


class NodeNames:
    """Each reading method takes the number of edits to believe."""

    def __init__(self, nodes: NodeIds, annotations: Annotations) -> None:
        self.base_nodes, self.annotations = nodes, annotations
        self.edits: list[NodeState] = []
        self.described: list[NodeState] = []
        """The edits that left a node with attributes."""
        self._latest: dict[str, NodeState] = {}
        self._id_of: dict[int, str] = {}

    @property
    def nbytes(self) -> int:
        """An estimate of the memory that the edits take."""
        return _BYTES_PER_ITEM * len(self.edits)

    def vertices(self, nodes: Sequence[str], edits: int) -> list[int]:
        """Return the vertex of each node, or `ABSENT`."""
        latest, in_base = self._latest, self.base_nodes.find(nodes).tolist()
        return [
            state.vertex if node in latest and (state := self.state(node, edits)) else number
            for node, number in zip(nodes, in_base, strict=True)
        ]

    def attributes(self, node: str, edits: int) -> dict[str, Any]:
        """Return a node's attributes."""
        state = self.state(node, edits)
        return state.attributes if state else self.annotations.attributes.get(node, {})

    def state(self, node: str, edits: int) -> NodeState | None:
        """Return a node's last edit."""
        state = self._latest.get(node)
        while state and state.place >= edits:
            state = state.earlier
        return state

    def ids(self, vertices: list[int]) -> list[str]:
        """Return the id of each node."""
        count = len(self.base_nodes)
        old = iter(self.base_nodes.take(vertex for vertex in vertices if vertex < count))
        return [next(old) if vertex < count else self._id_of[vertex] for vertex in vertices]

    def set(self, node: str, vertex: int, attributes: dict[str, Any], *, is_integer: bool) -> None:
        """Add an edit."""
        state = NodeState(len(self.edits), node, vertex, attributes, is_integer, self._latest.get(node))
        self.edits.append(state)
        self._latest[node] = state
        if attributes:
            self.described.append(state)
        if vertex >= len(self.base_nodes):
            self._id_of[vertex] = node

    def undo(self, edits: int) -> None:
        """Keep only so many edits."""
        while len(self.edits) > edits:
            state = self.edits.pop()
            if state.attributes:
                self.described.pop()
            if state.earlier:
                self._latest[state.node] = state.earlier
            else:
                del self._latest[state.node]


class RecordNames:
    """Records are numbered on from those of the base. A number stays known after its record has gone."""

    def __init__(self, base: Records) -> None:
        self.base = base
        self.added: list[AddedRecord] = []
        self._latest: dict[str, AddedRecord] = {}

    def __len__(self) -> int:
        return len(self.base) + len(self.added)

    @cached_property
    def index(self) -> TextIndex:
        """The ids of the base."""
        return TextIndex.of(self.base.ids)

    @property
    def nbytes(self) -> int:
        """An estimate of its memory."""
        return _BYTES_PER_ITEM * len(self.added) + (self.index.nbytes if "index" in vars(self) else 0)

    def in_base(self, ids: Sequence[str]) -> list[int]:
        """Return the first record of the base with each id, or `ABSENT`."""
        return self.index.find(ids).tolist() if ids and len(self.base) else [ABSENT] * len(ids)

    def twins(self, records: Sequence[int]) -> Iterator[int]:
        """Yield the further records with the same ids, as 7 and "7" are in an HIF file. An id names them all."""
        if records and len(self.base) and self.index.repeats:
            yield from (twin for record in records for twin in self.index.repeats.get(record, ()))

    def latest(self, name: str, in_base: int, count: int) -> int:
        """Return the last of the first `count` records that has an id."""
        record = self._latest.get(name)
        while record and record.number >= count:
            record = record.earlier
        return record.number if record else in_base

    def add(
        self, given: Id | None, attributes: dict[str, Any], incidences: Sequence[tuple[int, int, dict[str, Any]]]
    ) -> int:
        """Return the number of a new record."""
        record = AddedRecord(
            len(self), given, attributes, incidences, None if given is None else self._latest.get(str(given))
        )
        self.added.append(record)
        if given is not None:
            self._latest[str(given)] = record
        return record.number

    def undo(self, count: int) -> None:
        """Keep only so many records."""
        while len(self) > count:
            record = self.added.pop()
            if record.earlier:
                self._latest[str(record.id)] = record.earlier
            elif record.id is not None:
                del self._latest[str(record.id)]
