"""Merge a snapshot, or a part of one, into a plain hypergraph with its records, in canonical form."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET
from numpy.typing import NDArray

from hypersum.engine.changes import searches
from hypersum.engine.changes.delta import ENTRIES, PLAIN, Base, Delta
from hypersum.engine.changes.linked_lists import OWNER, VALUE
from hypersum.engine.changes.names import ABSENT, AddedRecord, NodeNames, NodeState, RecordNames
from hypersum.engine.model import sparse
from hypersum.engine.model.columns import as_text, from_values, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.facts import Facts, LazyColumns
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes, joined_ids
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import ID, Incidences, Records
from hypersum.engine.model.schema import Schema
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import Int32Array


class Sources(NamedTuple):
    """A snapshot's arrays and names, with how many records and how many edits it knows."""

    base: Base
    delta: Delta
    nodes: NodeNames
    node_edits: int
    records: RecordNames
    record_count: int
    record_edits: int
    schema: Callable[[], Schema]


class Merged(NamedTuple):
    """All that a snapshot holds."""

    hypergraph: Hypergraph
    annotations: Annotations
    records: Records
    removed_nodes: set[str]


def merged(sources: Sources) -> Merged:
    """Return the whole of a snapshot."""
    base, delta, names = sources[:3]
    states = {state.node: state for state in names.edits[: sources.node_edits]}
    first = len(names.base_nodes)
    is_node = np.arange(len(delta.died)) < first
    is_node[[vertex for vertex in names.vertices(list(states), 0) if vertex != ABSENT]] = False
    is_node[[state.vertex for state in states.values() if state.vertex != ABSENT]] = True
    nodes, owners = np.flatnonzero(is_node), delta.entries.cells[1 : delta.counts[ENTRIES], OWNER]
    edges = np.concatenate(
        [np.arange(first, base.links.rows, dtype=np.int32), np.unique(owners[owners >= base.links.rows])]
    )
    edges = edges[searches.edge_weights(base, delta, edges) > 0]
    rows = members(base, delta, edges).relabel(np.cumsum(is_node, dtype=np.int32) - np.int32(1))
    hypergraph, records = _build(sources, nodes, edges, rows, np.arange(sources.record_count, dtype=np.int32))
    removed = {node for node, state in states.items() if state.vertex == ABSENT}
    return Merged(hypergraph, _annotations(sources, states), records, removed)


def merged_part(sources: Sources, edges: Int32Array, records: Int32Array | None) -> tuple[Hypergraph, Records]:
    """Return some living hyperedges, which ascend, with only their nodes, and with those records or else all theirs."""
    base, delta = sources[:2]
    if records is None:
        entries = delta.entries.cells[1 : delta.counts[ENTRIES]]
        later = entries[np.isin(entries[:, OWNER], edges) & (entries[:, VALUE] != PLAIN), VALUE]
        old = edges[edges < base.links.rows] - len(sources.nodes.base_nodes)
        records = np.union1d(base.records_of.take(old).items, later)
    rows = members(base, delta, edges)
    nodes, places = np.unique(rows.items, return_inverse=True)
    return _build(sources, nodes, edges, Ragged(rows.starts, places.astype(np.int32)), records)


def members(base: Base, delta: Delta, edges: Int32Array) -> Ragged:
    """Return the nodes of some hyperedges, which ascend."""
    old, new = np.split(edges, [np.searchsorted(edges, base.links.rows)])
    return Ragged.concatenate([base.links.take(old), delta.rows.take(new - base.links.rows)])


def _build(
    sources: Sources, nodes: NDArray[Any], edges: Int32Array, rows: Ragged, numbers: Int32Array
) -> tuple[Hypergraph, Records]:
    """`nodes`, `edges` and the `numbers` of the records all ascend. `rows` has places among the nodes."""
    base, delta = sources[:2]
    ids, weights = sources.nodes.ids(nodes.tolist()), searches.edge_weights(base, delta, edges)
    hypergraph, node_number, row_of = Hypergraph.build_with_places(ids, rows, weights)
    edge_of, weights = searches.record_states(base, delta, numbers)
    edge_of = _look_up(edge_of, edges, row_of)
    is_kept = (weights > 0) & (edge_of >= 0)
    if not is_kept.any():
        return hypergraph, Records.none()
    stored, numbers = sources.records.base, numbers[is_kept]
    old, new = np.split(numbers, [np.searchsorted(numbers, len(stored))])
    records = stored if len(old) == len(stored) else stored.take(old)
    if len(new):
        added = [sources.records.added[number] for number in (new - len(stored)).tolist()]
        records = Records.concatenate([records, _as_records(added)]) if len(old) else _as_records(added)
    known = records.incidences._replace(node=_look_up(records.incidences.node, nodes, node_number))
    if len(known.node):
        known = known.take(np.flatnonzero(known.node >= 0)).in_order()
    records = Records(edge_of[is_kept], weights[is_kept], records.facts, known)
    return hypergraph, _edited(records, sources.records.edits_of(numbers, sources.record_edits))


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
        own, old = known.facts.take(lines).attribute(name), records.facts.take(known.record[lines]).attribute(name)
        copies = lines[to_mask(pc.equal(as_text(own), as_text(old)))]
        return sparse.patched(known.facts.attributes[name], copies, pa.nulls(len(copies)))

    shared = dict.fromkeys(name for own in merged.values() for name in own if name in known.facts.attributes)
    lines = known._replace(facts=known.facts.with_attributes(LazyColumns(shared, without_copies)))
    return replace(records, facts=records.facts.edited(merged), incidences=lines)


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
    """Return the facts of added records. Their incidences name vertices."""
    known = [(place, *incidence) for place, record in enumerate(added) for incidence in record.incidences]
    ids = from_values([UNSET if record.id is None else record.id for record in added])
    record, node, side = map(np.ascontiguousarray, np.array([one[:3] for one in known], np.int32).reshape(-1, 3).T)
    incidences = Incidences(record, node, side.astype(np.int8), Facts.of([one[3] for one in known]))
    blank = Records.plain(np.zeros(len(added)), np.zeros(len(added)))
    return replace(
        blank, facts=Facts.of([own.attributes for own in added]).with_notes({ID: ids}), incidences=incidences
    )


def _annotations(sources: Sources, states: dict[str, NodeState]) -> Annotations:
    names = sources.nodes
    old = replace(names.annotations, schema=sources.schema())
    if not states:
        return old
    integer_ids = (old.integer_ids - states.keys()) | {node for node, state in states.items() if state.is_integer}
    # A note that is an object is about nodes, and must not outlive them.
    gone = {node for node, state in states.items() if not 0 <= state.vertex < len(names.base_nodes)}
    notes = {
        name: {node: own for node, own in note.items() if node not in gone} if isinstance(note, dict) else note
        for name, note in old.notes.items()
    }
    return replace(old, attributes=_node_attributes(sources, states), integer_ids=frozenset(integer_ids), notes=notes)


def _node_attributes(sources: Sources, states: dict[str, NodeState]) -> NodeAttributes:
    known = sources.nodes.annotations.attributes
    changes = {node: sources.nodes.changes(node, sources.node_edits) for node in states}
    places = dict(zip(changes, known.nodes.find(list(changes)).tolist(), strict=True))
    new = [node for node, own in changes.items() if own.values and places[node] == ABSENT]
    cleared = [places[node] for node, own in changes.items() if not own.keeps_base and places[node] != ABSENT]
    nodes, facts = known.nodes, known.facts
    if new or cleared:
        rows = np.append(np.arange(len(nodes)), np.full(len(new), ABSENT))
        rows[cleared] = ABSENT
        places |= {node: len(nodes) + place for place, node in enumerate(new)}
        nodes, facts = joined_ids(nodes, NodeIds.of(new)), facts.take(rows)
    return NodeAttributes(
        nodes, facts.edited({places[node]: own.values for node, own in changes.items() if own.values})
    )
