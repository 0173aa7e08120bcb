"""Fingerprints of records. They differ where the objects of `record_objects` do, but for the ids.

A line with no cell has its record's or its node's value. So a cell that only repeats that is no difference, and an
append that moves a column to the lines changes no old record.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from hypersum.engine.model.differences import fingerprints
from hypersum.engine.model.differences.attributes import ColumnFingerprints, of_attributes, of_columns, of_values
from hypersum.engine.model.differences.fingerprints import keyed, run_starts, sums
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.records import HEAD, NO_DIRECTION, TAIL, Records
from hypersum.engine.runtime.arrays import Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken

_NODES, _WEIGHT, _ATTRIBUTES, _LINES, _TAIL, _HEAD, _MEMBERS, _REPEATS = range(8)


def of_records(
    records: Records, hypergraph: Hypergraph, node_values: Mapping[str, pa.Array], token: CancelToken
) -> tuple[UInt64Array, UInt64Array]:
    """Return a fingerprint of each record's set of nodes, and one of all its content.

    `node_values` has each node's value in the other version, for the columns that it has only on the nodes.
    """
    token.spend(len(records))
    nodes = fingerprints.of_texts(NodeIds.of(hypergraph.nodes).column())
    node_sets = hypergraph.edges.sums(nodes.view(np.int64)).view(np.uint64)[records.edge_of]
    contents = keyed(_NODES, node_sets) + keyed(_WEIGHT, records.weights)
    contents += keyed(_ATTRIBUTES, of_attributes(records.properties, token))
    contents += keyed(_LINES, _of_lines(records, nodes, node_values, token))
    return node_sets, contents


def _own_cells(
    records: Records, node_values: Mapping[str, pa.Array], token: CancelToken
) -> Iterator[ColumnFingerprints]:
    """Yield the cells of lines that differ from the value that the line would inherit."""
    lines = records.incidences
    for name, (rows, key, values) in of_columns(lines.properties, token):
        is_own = np.ones(len(rows), np.bool_)
        if name in records.properties.attributes:
            is_own = values != of_values(records.properties.attribute(name), token)[lines.record[rows]]
        elif name in node_values:
            is_own = values != of_values(node_values[name], token)[lines.node[rows]]
        is_own |= values == fingerprints.NULL  # A missing value has that fingerprint too.
        yield ColumnFingerprints(rows[is_own], key, values[is_own])


def _of_lines(
    records: Records, nodes: UInt64Array, node_values: Mapping[str, pa.Array], token: CancelToken
) -> UInt64Array:
    """Return a fingerprint of each record's `tail`, `head`, `members` and `repeats`.

    A *slot* is one node of one record. One that shows nothing adds nothing, since its lines may be stored or not.
    """
    lines = records.incidences
    is_first = run_starts(lines.record) | run_starts(lines.node)
    slot_of, slots = np.cumsum(is_first) - 1, int(np.count_nonzero(is_first))
    cells, members = np.zeros(len(slot_of), np.uint64), np.zeros(slots, np.uint64)
    for rows, name, values in _own_cells(records, node_values, token):
        cells[rows] += keyed(name, values)
        described, merged = _one_or_all(slot_of[rows], values)
        members[described] += keyed(name, merged)

    token.spend(len(slot_of))
    has_side = {
        side: np.bincount(slot_of[lines.direction == side], minlength=slots) > 0 for side in (NO_DIRECTION, TAIL, HEAD)
    }
    has_repeats = np.bincount(slot_of, minlength=slots) > sum(has_side.values())
    parts = {
        _TAIL: has_side[TAIL],
        _HEAD: has_side[HEAD],
        _MEMBERS: members,
        _REPEATS: fingerprints.of_lists(slot_of, cells, slots) * has_repeats,
    }
    found = np.zeros(len(records), np.uint64)
    record_of, node_of = lines.record[is_first], lines.node[is_first]
    for part, of_slots in parts.items():
        shown = np.flatnonzero(of_slots)
        found += sums(record_of[shown], keyed(nodes[node_of[shown]], keyed(part, of_slots[shown])), len(records))
    return found


def _one_or_all(slot_of: Int64Array, values: UInt64Array) -> tuple[Int64Array, UInt64Array]:
    """Return the slots that have some values, and for each its one value, or the list of them if they differ."""
    is_first = run_starts(slot_of)
    group_of, merged = np.cumsum(is_first) - 1, values[is_first]
    differs = np.zeros(len(merged), np.bool_)
    differs[group_of[values != merged[group_of]]] = True
    is_listed = differs[group_of]
    merged[differs] = fingerprints.of_lists(group_of[is_listed], values[is_listed], len(merged))[differs]
    return slot_of[is_first], merged
