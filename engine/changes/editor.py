"""Make the edits of a change in an overlay's arrays and names. `Overlay` checks the result, and undoes a failure."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, TypeGuard

import numpy as np

from hypersum.engine.changes import edits, states
from hypersum.engine.changes.change import Change, Id, LoggedRecord, NewRecord, NodeEdit, RecordEdit, Removal
from hypersum.engine.changes.delta import (
    NODES,
    PLAIN,
    ROOM,
    TOTAL_WEIGHT,
    VERTICES,
    Base,
    Delta,
)
from hypersum.engine.changes.edits import BY_NODES, NONE, WHOLE
from hypersum.engine.changes.fields import ChangedFields
from hypersum.engine.changes.line_edits import with_edited_lines
from hypersum.engine.changes.logged_records import logged_records_in
from hypersum.engine.changes.merge import serials_in
from hypersum.engine.changes.names import ABSENT, Line, NodeNames, RecordNames
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.errors import ChangeError, NotThereError, excerpts
from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.columns import to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.record_objects import incidences_of, sides_of
from hypersum.engine.model.records import ID, NO_DIRECTION, Records
from hypersum.engine.model.refs import Ref
from hypersum.engine.values.value_reader import properties_by_place


class Editor:
    """The writing side of an overlay. An edit that raises may leave a change half made."""

    def __init__(self, base: Base, nodes: NodeIds, annotations: Annotations, records: Records) -> None:
        self.base = base
        self.nodes, self.records = NodeNames(nodes, annotations), RecordNames(records)
        self.fields = ChangedFields(annotations.schema, properties_by_place(annotations, records))
        self.delta = Delta.none(base, to_mask(records.properties.note(ID).is_valid()))
        self.attribute_names = frozenset([*records.properties.attributes, *records.incidences.properties.attributes])

    def state(self) -> OverlayState:
        """Return the hypergraph as it is now."""
        delta = self.delta._replace(counts=self.delta.counts.copy())
        return OverlayState(self.base, delta, self.nodes, self.records, self.fields, *self.lengths())

    def lengths(self) -> tuple[int, int, int, int]:
        """Return the numbers of edits of nodes, of records, of edits of records, and of settled fields."""
        return len(self.nodes.edits), len(self.records), len(self.records.edits), len(self.fields.settled)

    def total_with(self, added: Iterable[list[Id] | NewRecord]) -> int:
        """Return what the total weight would be with some more hyperedges."""
        return self.delta.counts.item(TOTAL_WEIGHT) + sum(_weights(added))

    def apply(self, change: Change, serials: Sequence[int], *, strict: bool) -> None:
        """Make a change's edits, and give its new records some serials. Unless `strict`, what is gone is skipped."""
        self.fields.settle(change)
        if change.remove:
            self._remove(change.remove, strict=strict)
        if change.remove_nodes:
            self._remove_nodes(list(map(str, change.remove_nodes)), strict=strict)
        if change.nodes:
            self._edit_nodes(change.nodes)
        if change.records:
            self._edit_records(change.records, strict=strict)
        if change.add:
            self._add(change.add, serials)

    def _remove(self, removals: Sequence[Removal], *, strict: bool) -> None:
        names = [str(removal.id) for removal in removals if removal.id is not None]
        in_base = self.records.in_base(names)
        numbers = (self.records.latest(*pair, len(self.records)) for pair in zip(names, in_base, strict=True))
        by_ref = iter(self._with_refs([removal.ref for removal in removals if removal.ref is not None]))
        found = (BY_NODES if own.nodes is not None else next(by_ref if own.id is None else numbers) for own in removals)
        records = np.fromiter(found, np.int64, len(removals))
        listed = [removal.nodes or () for removal in removals]
        vertices = self.nodes.vertices(list(map(str, chain.from_iterable(listed))), len(self.nodes.edits))
        sets = as_sets(Ragged.from_sizes(list(map(len, listed)), vertices))
        weights = np.array([removal.weight or WHOLE for removal in removals], object).astype(np.int64)
        place = 0
        while (place := self._run(edits.remove, len(removals), sets, weights, records, first=place)) < len(removals):
            if strict:
                raise _not_there(place, removals[place])
            place += 1
        self._remove_records(self.records.twins(in_base))

    def _with_refs(self, refs: Sequence[str]) -> list[int]:
        return self.records.with_serials([ref.identity if ref else ABSENT for ref in map(Ref.parse, refs)])

    def _remove_records(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._run(edits.remove, 1, Ragged.from_lists([[]]), np.zeros(1, np.int64), np.array([number], np.int64))

    def _remove_nodes(self, nodes: list[str], *, strict: bool) -> None:
        vertices = self.nodes.vertices(nodes, len(self.nodes.edits))
        if strict and ABSENT in vertices:
            place = vertices.index(ABSENT)
            raise NotThereError(
                "node", f"remove_nodes[{place}]: there is no node {nodes[place][:200]!r}. Nothing changed."
            )
        gone = {vertex: node for vertex, node in zip(vertices, nodes, strict=True) if vertex != ABSENT}
        if gone:
            edges = np.unique(np.concatenate([states.edges_of(self.base, self.delta, vertex) for vertex in gone]))
            self._run(edits.cut, len(edges), edges, np.array(sorted(gone), np.int32))
        for node in gone.values():
            self.nodes.set(node, ABSENT, {}, is_integer=False)
        self.delta.counts[NODES] -= len(gone)

    def _edit_nodes(self, node_edits: Sequence[NodeEdit]) -> None:
        vertex_of, names = self._ensure_nodes(edit.node for edit in node_edits), self.nodes
        for edit in node_edits:
            if edit.attributes:
                node, state = str(edit.node), names.state(str(edit.node), len(names.edits))
                is_integer = state.is_integer if state else node in names.annotations.integer_ids
                names.set(node, vertex_of[edit.node], edit.attributes, is_integer=is_integer)

    def _edit_records(self, record_edits: Sequence[RecordEdit], *, strict: bool) -> None:
        names, rewrites = self.records, dict[int, list[tuple[str, RecordEdit]]]()
        in_base = iter(names.in_base([str(edit.id) for edit in record_edits if edit.id is not None]))
        by_ref = iter(self._with_refs([edit.ref for edit in record_edits if edit.ref is not None]))
        for place, edit in enumerate(record_edits):
            if edit.id is None:
                found = {next(by_ref)}
            else:
                first = next(in_base)
                found = {names.latest(str(edit.id), first, len(names)), *names.twins([first])}
            living = self._living(found)
            if strict and not living:
                raise no_such_record(f"records[{place}]", edit)
            for number in living:
                names.edit(number, edit.attributes)
                if edit.is_rewrite:
                    rewrites.setdefault(number, []).append((f"records[{place}]", edit))
        self._note_names(name for edit in record_edits for name, value in edit.attributes.items() if value is not None)
        if rewrites:
            self._rewrite(rewrites, strict=strict)

    def _rewrite(self, rewrites: Mapping[int, Sequence[tuple[str, RecordEdit]]], *, strict: bool) -> None:
        """Put an edited record in the place of each, under the same serial, since stored lines never change."""
        state, numbers = self.state(), np.array(sorted(rewrites), np.int32)
        schema, records = state.schema(), logged_records_in(state, numbers)
        if strict:
            self._refuse_shared_ids(records)
        for row, number in enumerate(numbers.tolist()):
            for item, edit in rewrites[number]:
                records[row] = with_edited_lines(records[row], edit, item, schema, strict=strict)
        self._remove_records(numbers.tolist())
        self._add(records, serials_in(state, numbers).tolist(), is_rewrite=True)

    def _refuse_shared_ids(self, records: Sequence[LoggedRecord]) -> None:
        """To add a record under an id would remove the others that have it."""
        ids = [str(record.id) for record in records if record.id is not None]
        for name, first in zip(ids, self.records.in_base(ids), strict=True):
            if len(self._living([first, *self.records.twins([first])])) > 1:
                raise ChangeError(
                    f"Several records have the id {name[:200]!r}, so their lines and weights cannot be edited. "
                    "Remove one by its ref, and add it under another id. Nothing changed."
                )

    def _living(self, records: Iterable[int]) -> list[int]:
        numbers = np.array(sorted(set(records) - {ABSENT}), np.int32)
        return list(numbers[states.record_states(self.base, self.delta, numbers)[1] > 0].tolist())

    def _note_names(self, names: Iterable[str]) -> None:
        if not (given := set(names)) <= self.attribute_names:
            self.attribute_names |= given

    def _add(self, items: Sequence[list[Id] | NewRecord], serials: Sequence[int], *, is_rewrite: bool = False) -> None:
        listed = [item if isinstance(item, list) else item.all_nodes() for item in items]
        flat = list(chain.from_iterable(listed))
        vertex_of = self._ensure_nodes(flat)
        vertices = np.fromiter(map(vertex_of.__getitem__, flat), np.int32, len(flat))
        if (total := self.total_with(items)) > MAX_TOTAL_WEIGHT:
            raise ChangeError(
                f"The weights would come to {total}, and the most is {MAX_TOTAL_WEIGHT}. "
                "A record that is replaced still counts, unless the same change removes it."
            )
        records = np.full((len(items), 2), (PLAIN, NONE), np.int64)
        if described := {place: item for place, item in enumerate(items) if _is_described(item)}:
            new = {serials[place]: item for place, item in described.items()}
            records[list(described)] = self._register(new, vertex_of, is_rewrite=is_rewrite)
        sets = as_sets(Ragged.from_sizes(list(map(len, listed)), vertices))
        self._run(edits.add, len(items), sets, np.array(_weights(items), np.int64), records)

    def _register(
        self, new: Mapping[int, NewRecord], vertex_of: Mapping[Id, int], *, is_rewrite: bool
    ) -> list[tuple[int, int]]:
        """Take records by their serials. Return the number of each, and of the one that it replaces."""
        names, first, records = self.records, len(self.records), new.values()
        in_base = names.in_base([str(record.id) for record in records if record.id is not None])
        self._remove_records(names.twins(in_base))
        found, numbers = iter(in_base), []
        for serial, record in new.items():
            replaced = NONE if record.id is None else names.latest(str(record.id), next(found), len(names))
            notes = record.notes if isinstance(record, LoggedRecord) else None
            lines = _incidences(record, vertex_of)
            number = names.add(serial, record.id, record.attributes, notes, lines, is_rewrite=is_rewrite)
            numbers.append((number, replaced))
        self.make_room(0)
        self.delta.has_id[first : len(names)] = [record.id is not None for record in records]
        self._note_names(
            name for record in records for own in (record.attributes, *record.line_attributes()) for name in own
        )
        return numbers

    def _ensure_nodes(self, given: Iterable[Id]) -> dict[Id, int]:
        """Return the vertex of each id, after adding the nodes that are new."""
        distinct, counts = list(dict.fromkeys(given)), self.delta.counts
        vertices = self.nodes.vertices(list(map(str, distinct)), len(self.nodes.edits))
        if ABSENT in vertices:
            first, new = counts.item(VERTICES), dict[str, int]()
            self.make_room(vertices.count(ABSENT))
            for place, node in enumerate(distinct):
                if vertices[place] == ABSENT:
                    if (text := str(node)) not in new:
                        new[text] = first + len(new)
                        self.nodes.set(text, new[text], {}, is_integer=isinstance(node, int))
                    vertices[place] = new[text]
            starts = self.delta.rows.starts[first - self.base.links.rows :]
            starts[1 : len(new) + 1] = starts[0]
            counts[VERTICES] += len(new)
            counts[NODES] += len(new)
        return dict(zip(distinct, vertices, strict=True))

    def _run(self, edit: Callable[..., int], count: int, *arguments: Any, first: int = 0) -> int:
        """Run an edit, with as much room as it needs. Return the place of an item that is not there, or `count`."""
        counts = self.delta.counts
        while True:
            counts[ROOM] = 0
            first = edit(self.base, self.delta, *arguments, first)
            if first == count or not counts[ROOM]:
                return first
            self.make_room(counts.item(ROOM))

    def make_room(self, room: int) -> None:
        """Grow the delta until it has so many free items in each array."""
        grown = self.delta.with_room(self.base, room, len(self.records))
        if grown.buckets is not self.delta.buckets:
            edits.fill_buckets(self.base, grown)
        self.delta = grown


def no_such_record(item: str, named: Removal | RecordEdit) -> NotThereError:
    """Return the error for an item of a change whose id or ref is no record's."""
    name = f"ref {str(named.ref)[:200]!r}" if named.id is None else f"id {str(named.id)[:200]!r}"
    return NotThereError("record", f"{item}: no record has the {name}. Nothing changed.")


def _weights(items: Iterable[list[Id] | NewRecord]) -> list[int]:
    return [1 if isinstance(item, list) else int(item.weight) for item in items]


def _is_described(item: list[Id] | NewRecord) -> TypeGuard[NewRecord]:
    if isinstance(item, list):
        return False
    if isinstance(item, LoggedRecord) and item.lines is not None:
        return True
    return item.id is not None or bool(
        item.attributes or item.tail or item.head or any(item.members.values()) or item.repeats
    )


def _incidences(record: NewRecord, vertex_of: Mapping[Id, int]) -> Sequence[Line]:
    if isinstance(record, LoggedRecord) and record.lines is not None:
        vertices = {str(node): vertex_of[node] for node in record.all_nodes()}
        return [Line(vertices[node], side, attributes, notes) for node, side, attributes, notes in record.lines]
    if not (record.tail or record.head or record.members or record.repeats):
        return ()
    sides = sides_of(*([vertex_of[node] for node in own] for own in (record.nodes or (), record.tail, record.head)))
    names = {vertex_of[node]: str(node) for node in record.all_nodes()}
    found = []
    for vertex, own in sides.items():
        lines = incidences_of(own, record.members.get(names[vertex], {}), record.repeats.get(names[vertex], ()))
        if lines != [(NO_DIRECTION, {})]:
            found += [Line(vertex, *line) for line in lines]
    return found


def _not_there(place: int, removal: Removal) -> NotThereError:
    if removal.nodes is None:
        return no_such_record(f"remove[{place}]", removal)
    nodes = excerpts(map(str, removal.nodes), 10)
    enough = f", with a weight of {int(removal.weight)} that has no id" if removal.weight else ""
    return NotThereError(
        "hyperedge", f"remove[{place}]: no hyperedge has just the nodes [{nodes}]{enough}. Nothing changed."
    )
