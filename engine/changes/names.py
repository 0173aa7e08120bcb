"""The ids and attributes of an overlay's nodes and records. One thread adds to them while others read the past."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.changes.change import Change, Id, decoded_bytes
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import joined_ids
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Records
from hypersum.engine.model.refs import serials_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

ABSENT = IN_BASE = -1

# What the tuples, lists and dicts of this module take for each thing that they hold, beside its ids and its values.
_BYTES_PER_NODE_EDIT, _BYTES_PER_NEW_KEY, _BYTES_PER_DICT = 150, 40, 184
_BYTES_PER_RECORD, _BYTES_PER_LINE, _BYTES_PER_RECORD_EDIT = 186, 96, 100
_BYTES_PER_LIST, _BYTES_PER_ITEM = 80, 8


class NodeState(NamedTuple):
    """A node from one edit on. `place` counts the edits before it, and `vertex` is `ABSENT` once it is removed."""

    place: int
    node: str
    vertex: int
    attributes: dict[str, Any]
    """Only those that this edit gives. None deletes one."""
    since: int
    """The place of the edit that added or removed the node, or `IN_BASE`. Earlier attributes do not count."""
    is_integer: bool
    earlier: "NodeState | None"


class NodeChanges(NamedTuple):
    """Whether a node still has the attributes of the base, and the values that were merged in."""

    keeps_base: bool
    values: dict[str, Any]


class Line(NamedTuple):
    """One mention of a node in a record that a change brought."""

    vertex: int
    direction: int
    attributes: dict[str, Any]
    notes: dict[str, Any] | None = None


class AddedRecord(NamedTuple):
    """A record that a change brought. `earlier` is the last one that was added with its id."""

    number: int
    serial: int
    id: Id | None
    attributes: dict[str, Any]
    notes: dict[str, Any] | None
    incidences: Sequence[Line]
    """The lines of which something is known."""
    earlier: "AddedRecord | None"


class NodeNames:
    """Each reading method takes the number of edits to believe."""

    def __init__(self, nodes: NodeIds, annotations: Annotations) -> None:
        self.base_nodes, self.annotations = nodes, annotations
        self.edits: list[NodeState] = []
        self.described: list[NodeState] = []
        """The edits that gave attributes."""
        self._edits_of: dict[str, dict[str, list[int]]] = {}
        """For each node and attribute, the places of the edits that gave it."""
        self._latest: dict[str, NodeState] = {}
        self._id_of: dict[int, str] = {}
        self.used_bytes = 0
        """The memory of the edits."""

    def vertices(self, nodes: Sequence[str], edits: int) -> list[int]:
        """Return the vertex of each node, or `ABSENT`."""
        latest, in_base = self._latest, self.base_nodes.find(nodes).tolist()
        return [
            state.vertex if node in latest and (state := self.state(node, edits)) else number
            for node, number in zip(nodes, in_base, strict=True)
        ]

    def changes(self, node: str, edits: int, names: Iterable[str] | None = None) -> NodeChanges:
        """Return what the edits have done to a node's attributes, or to some of them."""
        if (state := self.state(node, edits)) is None:
            return NodeChanges(True, {})
        edits_of, values = self._edits_of.get(node, {}), {}
        for name in list(edits_of) if names is None else names:
            places = edits_of.get(name, ())
            if (count := bisect_left(places, edits)) and places[count - 1] > state.since:
                values[name] = self.edits[places[count - 1]].attributes[name]
        return NodeChanges(state.since == IN_BASE, values)

    def attributes(self, nodes: Sequence[str], edits: int) -> PropertyTable:
        """Return a row of attributes for each of some nodes."""
        known = self.annotations.attributes
        changes = {row: self.changes(node, edits) for row, node in enumerate(nodes) if node in self._latest}
        if not changes:
            return known.aligned(nodes)
        places = known.nodes.find(nodes)
        places[[row for row, own in changes.items() if not own.keeps_base]] = ABSENT
        return known.properties.take(places).edited({row: own.values for row, own in changes.items()})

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

    def packed_ids(self, vertices: Int64Array) -> NodeIds:
        """Return the ids of some ascending nodes, with no Python object for those of the base."""
        old, new = np.split(vertices, [np.searchsorted(vertices, len(self.base_nodes))])
        return joined_ids(self.base_nodes.subset(old), NodeIds.of(self.ids(new.tolist())))

    def set(self, node: str, vertex: int, attributes: dict[str, Any], *, is_integer: bool) -> None:
        """Merge attributes into a node's. With none, note that the node is added or removed."""
        place, earlier = len(self.edits), self._latest.get(node)
        since = place if not attributes else earlier.since if earlier else IN_BASE
        self.edits.append(state := NodeState(place, node, vertex, attributes, since, is_integer, earlier))
        self._latest[node] = state
        size = _BYTES_PER_NODE_EDIT + decoded_bytes((node, vertex, attributes))
        if earlier is None:
            size += _BYTES_PER_NEW_KEY
        if attributes:
            self.described.append(state)
            if node not in self._edits_of:
                self._edits_of[node] = {}
                size += _BYTES_PER_NEW_KEY + _BYTES_PER_DICT
            size += sum(_append_under(self._edits_of[node], name, place) for name in attributes)
        elif vertex != ABSENT:
            self._id_of[vertex] = node
            size += _BYTES_PER_NEW_KEY
        self.used_bytes += size

    def replay(self, changes: Iterable[Change]) -> None:
        """Follow what some changes do to the nodes, where there is no overlay. Vertices then only tell them apart."""
        for change in changes:
            for node in map(str, change.remove_nodes):
                self.set(node, ABSENT, {}, is_integer=False)
            added = (item if isinstance(item, list) else item.all_nodes() for item in change.add)
            on_lines = (edit.added_nodes() for edit in change.records)
            named = list(dict.fromkeys(map(str, chain((edit.node for edit in change.nodes), *on_lines, *added))))
            vertex_of = dict(zip(named, self.vertices(named, len(self.edits)), strict=True))
            for node in (node for node in named if vertex_of[node] == ABSENT):
                vertex_of[node] = len(self.base_nodes) + len(self.edits)
                self.set(node, vertex_of[node], {}, is_integer=False)
            for edit in (edit for edit in change.nodes if edit.attributes):
                self.set(str(edit.node), vertex_of[str(edit.node)], edit.attributes, is_integer=False)

    def undo(self, edits: int, used_bytes: int) -> None:
        """Keep only so many edits, which took so many bytes."""
        self.used_bytes = used_bytes
        while len(self.edits) > edits:
            state = self.edits.pop()
            if state.attributes:
                self.described.pop()
                for name in state.attributes:
                    _pop_under(self._edits_of[state.node], name)
                if not self._edits_of[state.node]:
                    del self._edits_of[state.node]
            elif state.vertex != ABSENT:
                del self._id_of[state.vertex]
            if state.earlier:
                self._latest[state.node] = state.earlier
            else:
                del self._latest[state.node]


class RecordNames:
    """Records are numbered on from those of the base. A number stays known after its record has gone."""

    def __init__(self, base: Records) -> None:
        self.base = base
        self.added: list[AddedRecord] = []
        self.edits: list[tuple[int, dict[str, Any]]] = []
        """A record's number, and attributes that were merged into its own."""
        self._edits_of: dict[int, list[int]] = {}
        self._latest: dict[str, AddedRecord] = {}
        self._originals: list[AddedRecord] = []
        """The added records that have a new serial. Those ascend."""
        self._rewrites_of: dict[int, list[int]] = {}
        """For a serial, the records that have taken it over, each from the one before."""
        self.used_bytes = 0
        """The memory of the added records and of the edits."""

    def __len__(self) -> int:
        return len(self.base) + len(self.added)

    def in_base(self, ids: Sequence[str]) -> list[int]:
        """Return the first record of the base with each id, or `ABSENT`."""
        return self.base.id_index.find(ids).tolist() if ids and len(self.base) else [ABSENT] * len(ids)

    def with_serials(self, serials: Sequence[int]) -> list[int]:
        """Return the record with each serial, or `ABSENT`."""
        if not serials:
            return []
        known, order = self._serials
        places = np.searchsorted(known, serials).tolist()
        found = []
        for serial, place in zip(serials, places, strict=True):
            if serial in self._rewrites_of:
                found.append(self._rewrites_of[serial][-1])
            elif place < len(known) and known.item(place) == serial:
                found.append(order.item(place))
            else:
                place = bisect_left(self._originals, serial, key=attrgetter("serial"))
                is_added = place < len(self._originals) and self._originals[place].serial == serial
                found.append(self._originals[place].number if is_added else ABSENT)
        return found

    @cached_property
    def _serials(self) -> tuple[Int64Array, Int64Array]:
        """Those of the base in ascending order, and the record of each."""
        order = np.argsort(serials := serials_of(self.base), kind="stable")
        return serials[order], order

    def twins(self, records: Sequence[int]) -> Iterator[int]:
        """Yield the further records with the same ids, as 7 and "7" are in an HIF file. An id names them all."""
        if records and len(self.base) and self.base.id_index.repeats:
            yield from (twin for record in records for twin in self.base.id_index.repeats.get(record, ()))

    def latest(self, name: str, in_base: int, count: int) -> int:
        """Return the last of the first `count` records that has an id."""
        record = self._latest.get(name)
        while record and record.number >= count:
            record = record.earlier
        return record.number if record else in_base

    def add(
        self,
        serial: int,
        given: Id | None,
        attributes: dict[str, Any],
        notes: dict[str, Any] | None,
        incidences: Sequence[Line],
        *,
        is_rewrite: bool = False,
    ) -> int:
        """Return the number of a new record. A rewrite has the serial of the record whose place it takes."""
        earlier = None if given is None else self._latest.get(str(given))
        self.added.append(record := AddedRecord(len(self), serial, given, attributes, notes, incidences, earlier))
        if is_rewrite:
            self.used_bytes += _append_under(self._rewrites_of, serial, record.number)
        else:
            self._originals.append(record)
        held: list[Any] = [
            given,
            attributes,
            notes,
            *(own for line in incidences for own in (line.attributes, line.notes)),
        ]
        if given is not None:
            self._latest[name := str(given)] = record
            if record.earlier is None:
                self.used_bytes += _BYTES_PER_NEW_KEY
                if name is not given:
                    held.append(name)
        self.used_bytes += _BYTES_PER_RECORD + _BYTES_PER_LINE * len(incidences) + decoded_bytes(held)
        return record.number

    def edit(self, record: int, attributes: dict[str, Any]) -> None:
        """Merge attributes into a record's."""
        self.used_bytes += _append_under(self._edits_of, record, len(self.edits))
        self.used_bytes += _BYTES_PER_RECORD_EDIT + decoded_bytes((record, attributes))
        self.edits.append((record, attributes))

    def edits_of(self, records: Int32Array, edits: int) -> dict[int, list[dict[str, Any]]]:
        """Return those of the first so many edits that are of some records, by the records' places among those."""
        if len(records) > edits:
            rows = np.flatnonzero(np.isin(records, [record for record, _ in self.edits[:edits]])).tolist()
        else:
            rows = list(range(len(records)))
        found = {
            row: [self.edits[at][1] for at in self._edits_of.get(records.item(row), [])[:] if at < edits]
            for row in rows
        }
        return {row: own for row, own in found.items() if own}

    def undo(self, count: int, edits: int, used_bytes: int) -> None:
        """Keep only so many records and so many edits, which took so many bytes."""
        self.used_bytes = used_bytes
        while len(self.edits) > edits:
            _pop_under(self._edits_of, self.edits.pop()[0])
        while len(self) > count:
            record = self.added.pop()
            if self._originals and self._originals[-1] is record:
                self._originals.pop()
            else:
                _pop_under(self._rewrites_of, record.serial)
            if record.earlier:
                self._latest[str(record.id)] = record.earlier
            elif record.id is not None:
                del self._latest[str(record.id)]


def _append_under(lists: dict[Any, list[int]], key: object, item: int) -> int:
    """Append to the list of a key, and return the bytes that this takes."""
    if key in lists:
        lists[key].append(item)
        return _BYTES_PER_ITEM
    lists[key] = [item]
    return _BYTES_PER_NEW_KEY + _BYTES_PER_LIST


def _pop_under(lists: dict[Any, list[int]], key: object) -> None:
    """Undo `_append_under`. An empty list goes too, or refused changes would take memory that nothing counts."""
    lists[key].pop()
    if not lists[key]:
        del lists[key]
