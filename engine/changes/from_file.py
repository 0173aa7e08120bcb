"""Say what an append does as a change, so that it can go to the log and leave the stored blocks alone."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET

from hypersum.engine.changes.change import AppendedFile, Id, LoggedChange, LoggedRecord, NodeEdit, decode_logged
from hypersum.engine.changes.logged_records import logged_records
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.model import sparse
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Records
from hypersum.engine.model.refs import SERIAL
from hypersum.engine.model.sparse import Column


def append_as_change(before: Dataset, added: Dataset, after: Dataset, input_bytes: int) -> bytes | None:
    """Return the JSON of the change that makes `after` of `before`, where `added` was appended.

    It is replayed and compared, cell by cell. The answer is None if no change gives just that, as when the append
    alters the schema or some older lines.
    """
    new = after.records.take(np.arange(len(after.records) - len(added.records), len(after.records)))
    listed_cost = after.listed_cost - before.listed_cost
    body = msgspec.json.encode(
        LoggedChange(
            nodes=list(_node_edits(before, after)),
            add=[*_described(new, after.hypergraph), *_plain(added)],
            file=AppendedFile(input_bytes, after.input_cost - before.input_cost, listed_cost, after.warnings),
        )
    )
    overlay = Overlay.of(before)
    overlay.replay([(1, decode_logged(body))])
    hypergraph, annotations, records, _ = merged(overlay.state())
    is_same = (
        hypergraph.equals(after.hypergraph)
        and _same_records(records, after.records)
        and _same_cells(*(own.attributes.aligned(hypergraph.nodes) for own in (annotations, after.annotations)))
        and replace(annotations, attributes=after.annotations.attributes) == after.annotations
    )
    return body if is_same else None


def _node_edits(before: Dataset, after: Dataset) -> Iterator[NodeEdit]:
    nodes = after.hypergraph.nodes
    places = NodeIds.of(before.hypergraph.nodes).find(nodes).tolist()
    old, new = (own.annotations.attributes.objects(nodes) for own in (before, after))
    for node, place, known, given in zip(nodes, places, old, new, strict=True):
        changed = {name: value for name, value in given.items() if known.get(name, UNSET) != value}
        if changed or place < 0:
            yield NodeEdit(int(node) if node in after.annotations.integer_ids else node, changed)


def _described(records: Records, hypergraph: Hypergraph) -> list[LoggedRecord]:
    members, weights = records.members(hypergraph).to_lists(), records.weights.tolist()
    return logged_records(members, weights, records.properties, records.incidences, list(hypergraph.nodes))


def _plain(added: Dataset) -> Iterator[list[Id] | LoggedRecord]:
    """Yield the weight that no record accounts for."""
    hypergraph, nodes = added.hypergraph, list(added.hypergraph.nodes)
    weights = hypergraph.weights - added.records.set_weights(hypergraph.edges.rows)
    rows = np.flatnonzero(weights)
    for members, weight in zip(hypergraph.edges.take(rows).to_lists(), weights[rows].tolist(), strict=True):
        ids: list[Id] = [nodes[own] for own in members]
        yield ids if weight == 1 else LoggedRecord(ids, weight=weight)


def _same_records(first: Records, second: Records) -> bool:
    arrays: list[list[Any]] = [[own.edge_of, own.weights, *own.incidences[:3]] for own in (first, second)]
    return (
        all(map(np.array_equal, *arrays))
        and _same_cells(first.properties.without_note(SERIAL), second.properties.without_note(SERIAL))
        and _same_cells(first.incidences.properties, second.incidences.properties)
    )


def _same_cells(first: PropertyTable, second: PropertyTable) -> bool:
    """Compare the columns that hold something, in any order."""

    def are_equal(mine: Mapping[str, Column], theirs: Mapping[str, Column]) -> bool:
        return mine.keys() == theirs.keys() and all(sparse.are_equal(mine[name], theirs[name]) for name in mine)

    first, second = first.in_use(), second.in_use()
    return are_equal(first.attributes, second.attributes) and are_equal(first.notes, second.notes)
