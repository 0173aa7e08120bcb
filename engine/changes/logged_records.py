"""Stored records in the form that the log gives them, with every cell and every note."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from msgspec import UNSET

from hypersum.engine.changes import states
from hypersum.engine.changes.change import LoggedLine, LoggedRecord
from hypersum.engine.changes.delta import row_of
from hypersum.engine.changes.merge import described_records
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.model import columns
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import ID, Incidences
from hypersum.engine.model.refs import SERIAL
from hypersum.engine.runtime.arrays import Int32Array


def logged_records(
    members: Sequence[Sequence[int]],
    weights: Sequence[int],
    properties: PropertyTable,
    incidences: Incidences,
    node_ids: Sequence[str] | Mapping[int, str],
) -> list[LoggedRecord]:
    """Return a record for each row of the properties. `members` and `incidences` name nodes by their numbers."""
    lines_of: list[list[LoggedLine]] = [[] for _ in members]
    for record, node, direction, attributes, notes in zip(
        incidences.record.tolist(),
        incidences.node.tolist(),
        incidences.direction.tolist(),
        incidences.properties.objects(),
        _notes(incidences.properties),
        strict=True,
    ):
        lines_of[record].append((node_ids[node], direction, attributes, notes))
    ids = [None if given is UNSET else given for given in columns.to_values(properties.note(ID))]
    notes_of = _notes(properties.without_note(ID).without_note(SERIAL))
    rows = zip(members, ids, weights, properties.objects(), lines_of, notes_of, strict=True)
    return [
        LoggedRecord([node_ids[node] for node in nodes], name, weight, attributes, lines=lines, notes=notes)
        for nodes, name, weight, attributes, lines, notes in rows
    ]


def logged_records_in(state: OverlayState, numbers: Int32Array) -> list[LoggedRecord]:
    """Return some living records of an overlay's state, given their ascending numbers."""
    edges, weights = states.record_states(state.base, state.delta, numbers)
    members = [row_of(state.base.links, state.delta.rows, edge).tolist() for edge in edges.tolist()]
    vertices = sorted({vertex for own in members for vertex in own})
    properties, incidences = described_records(state, numbers, lambda own: np.where(np.isin(own, vertices), own, -1))
    node_ids = dict(zip(vertices, state.nodes.ids(vertices), strict=True))
    return logged_records(members, weights.tolist(), properties, incidences, node_ids)


def _notes(properties: PropertyTable) -> list[dict[str, Any] | None]:
    return [own or None for own in PropertyTable(properties.rows, properties.notes).objects()]
