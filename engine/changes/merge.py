"""Merge an overlay's state into a plain hypergraph with its records, in canonical form."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET
from numpy.typing import NDArray

from hypersum.engine.changes import states
from hypersum.engine.changes.delta import ENTRIES
from hypersum.engine.changes.linked_lists import OWNER
from hypersum.engine.changes.names import ABSENT, AddedRecord, NodeState
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.model import sparse
from hypersum.engine.model.columns import as_text, from_values, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes, joined_ids
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import LazyColumns, PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import ID, Incidences, Records
from hypersum.engine.model.refs import serials_of, with_serials, without_implied_serials
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

_CELLS_PER_VALUE = 8


class Merged(NamedTuple):
    """All that a state holds."""

    hypergraph: Hypergraph
    annotations: Annotations
    records: Records
    removed_nodes: set[str]


def merged(state: OverlayState) -> Merged:
    """Return the whole of a state."""
    base, delta, names = state.base, state.delta, state.nodes
    node_states, first = _node_states(state), len(names.base_nodes)
    is_node = np.arange(len(delta.died)) < first
    is_node[[vertex for vertex in names.vertices(list(node_states), 0) if vertex != ABSENT]] = False
    is_node[[edit.vertex for edit in node_states.values() if edit.vertex != ABSENT]] = True
    nodes, owners = np.flatnonzero(is_node), delta.entries.cells[1 : delta.counts[ENTRIES], OWNER]
    old, new = np.arange(first, base.links.rows, dtype=np.int32), np.unique(owners[owners >= base.links.rows])
    weights = states.edge_weights(base, delta, edges := np.concatenate([old, new]))
    edges, weights = edges[weights > 0], weights[weights > 0]
    old, new = np.split(edges, [np.searchsorted(edges, base.links.rows)])
    rows = Ragged.concatenate([base.links.take(old), delta.rows.take(new - base.links.rows)])
    rows = rows.relabel(np.cumsum(is_node, dtype=np.int32) - np.int32(1))
    hypergraph, node_number, row_of = Hypergraph.build_with_places(names.packed_ids(nodes), rows, weights)

    edge_of, weights = states.record_states(base, delta, np.arange(state.record_count, dtype=np.int32))
    records = Records.none()
    if len(numbers := np.flatnonzero(weights).astype(np.int32)):
        properties, known = described_records(state, numbers, lambda own: _look_up(own, nodes, node_number))
        records = Records(_look_up(edge_of[numbers], edges, row_of), weights[numbers], properties, known)
        records = without_implied_serials(with_serials(records, serials_in(state, numbers)))
    removed = {node for node, edit in node_states.items() if edit.vertex == ABSENT}
    return Merged(hypergraph, merged_annotations(state), records, removed)


def described_records(
    state: OverlayState, numbers: Int32Array, number_nodes: Callable[[Int32Array], Int32Array]
) -> tuple[PropertyTable, Incidences]:
    """Return what is known of some ascending records and of their lines.

    `number_nodes` gives the number of each of some vertices, or -1 for a node that is gone.
    """
    stored = state.records.base
    old, new = np.split(numbers, [np.searchsorted(numbers, len(stored))])
    parts = [stored if len(old) == len(stored) else stored.take(old)] if len(old) else []
    if len(new) or not parts:
        parts.append(_as_records([state.records.added[number] for number in (new - len(stored)).tolist()]))
    records = parts[0] if len(parts) == 1 else Records.concatenate(parts)
    if len((known := records.incidences).node):
        known = known._replace(node=number_nodes(known.node))
        records = replace(records, incidences=known.take(np.flatnonzero(known.node >= 0)).in_order())
    records = _edited(records, state.records.edits_of(numbers, state.record_edits))
    return records.properties, records.incidences


def serials_in(state: OverlayState, numbers: Int32Array) -> Int64Array:
    """Return the serials of some ascending records."""
    stored, added = state.records.base, state.records.added
    old, new = np.split(numbers, [np.searchsorted(numbers, len(stored))])
    later = np.array([added[number].serial for number in (new - len(stored)).tolist()], np.int64)
    return np.append(serials_of(stored)[old], later) if len(old) else later


def _node_states(state: OverlayState) -> dict[str, NodeState]:
    return {edit.node: edit for edit in state.nodes.edits[: state.node_edits]}


def _edited(records: Records, edits: dict[int, list[dict[str, Any]]]) -> Records:
    """Merge attributes into some records. Lines that only repeated a record's old value then follow its new one."""
    if not edits:
        return records
    known, merged = (
        records.incidences,
        {row: {k: v for own in given for k, v in own.items()} for row, given in edits.items()},
    )

    def without_copies(name: str) -> Column:
        lines = np.flatnonzero(np.isin(known.record, [row for row, own in merged.items() if name in own]))
        own, old = (
            known.properties.take(lines).attribute(name),
            records.properties.take(known.record[lines]).attribute(name),
        )
        copies = lines[to_mask(pc.equal(as_text(own), as_text(old)))]
        return sparse.patched(known.properties.attributes[name], copies, pa.nulls(len(copies)))

    shared = dict.fromkeys(name for own in merged.values() for name in own if name in known.properties.attributes)
    lines = known._replace(properties=known.properties.with_attributes(LazyColumns(shared, without_copies)))
    return replace(records, properties=records.properties.edited(merged), incidences=lines)


def _look_up(wanted: Int32Array, keys: NDArray[Any], values: Int32Array) -> Int32Array:
    """Return the value of each of some ascending keys, or -1."""
    if not len(keys) or not len(wanted):
        return np.full(len(wanted), -1, np.int32)
    if len(wanted) > keys[-1] // 16:
        table = np.full(max(keys[-1], wanted.max()) + 1, -1, np.int32)
        table[keys] = values
        return table[wanted]
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], np.int32(-1))


def _as_records(added: list[AddedRecord]) -> Records:
    """Return the properties of added records. Their incidences name vertices."""
    objects = [record.attributes for record in added]

    def column(name: str) -> Column:
        return from_values([own.get(name, UNSET) for own in objects])

    # A query needs few columns of many. But where each record has names of its own, one pass does for all.
    names = dict.fromkeys(chain.from_iterable(objects))
    is_sparse = len(names) * len(objects) > _CELLS_PER_VALUE * sum(map(len, objects))
    attributes = PropertyTable.of(objects).attributes if is_sparse else LazyColumns(names, column)
    ids = LazyColumns([ID], lambda _: from_values([UNSET if record.id is None else record.id for record in added]))
    incidences = Incidences.none()
    if lines := [line for record in added for line in record.incidences]:
        incidences = Incidences(
            np.repeat(np.arange(len(added), dtype=np.int32), [len(record.incidences) for record in added]),
            np.array([line.vertex for line in lines], np.int32),
            np.array([line.direction for line in lines], np.int8),
            PropertyTable.of([line.attributes for line in lines]).with_notes(_notes([line.notes for line in lines])),
        )
    properties = PropertyTable(len(added), attributes, ids).with_notes(_notes([record.notes for record in added]))
    blank = np.zeros(len(added), np.int32)
    return Records(blank, blank.astype(np.int64), properties, incidences)


def _notes(rows: list[dict[str, Any] | None]) -> Mapping[str, Column]:
    return PropertyTable.of([own or {} for own in rows]).attributes if any(rows) else {}


def merged_annotations(state: OverlayState) -> Annotations:
    """Return all that a state knows of its nodes and its file."""
    names, edited = state.nodes, _node_states(state)
    old = replace(names.annotations, schema=state.schema())
    if not edited:
        return old
    integer_ids = (old.integer_ids - edited.keys()) | {node for node, edit in edited.items() if edit.is_integer}
    # A note that is an object is about nodes, and must not outlive them.
    gone = {node for node, edit in edited.items() if not 0 <= edit.vertex < len(names.base_nodes)}
    notes = {
        name: {node: own for node, own in note.items() if node not in gone} if isinstance(note, dict) else note
        for name, note in old.notes.items()
    }
    return replace(old, attributes=_node_attributes(state, edited), integer_ids=frozenset(integer_ids), notes=notes)


def _node_attributes(state: OverlayState, edited: dict[str, NodeState]) -> NodeAttributes:
    known = state.nodes.annotations.attributes
    changes = {node: state.nodes.changes(node, state.node_edits) for node in edited}
    places = dict(zip(changes, known.nodes.find(list(changes)).tolist(), strict=True))
    new = [node for node, own in changes.items() if own.values and places[node] == ABSENT]
    cleared = [places[node] for node, own in changes.items() if not own.keeps_base and places[node] != ABSENT]
    nodes, properties = known.nodes, known.properties
    if new or cleared:
        rows = np.append(np.arange(len(nodes)), np.full(len(new), ABSENT))
        rows[cleared] = ABSENT
        places |= {node: len(nodes) + place for place, node in enumerate(new)}
        nodes, properties = joined_ids(nodes, NodeIds.of(new)), properties.take(rows)
    return NodeAttributes(
        nodes, properties.edited({places[node]: own.values for node, own in changes.items() if own.values})
    )
