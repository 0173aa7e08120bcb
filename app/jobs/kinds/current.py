"""All that a hypergraph holds now, its pending changes included, as the start of an append, a refresh or a restore."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypersum.engine.changes.change import decode_change
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.errors import Notice
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT, Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.tables.upgrade import with_settled_schema
from hypersum.storage import blocks, changes, snapshots
from hypersum.storage.catalog import Address, Entry
from hypersum.storage.changes import LogRow
from hypersum.storage.database import Database

_QUOTING_CELLS = {"misfits", "ambiguous_dates", "ambiguous_numbers", "times_in_utc", "year_guessed", "decimal_guessed"}
_QUOTING_CELLS |= {"column_varies", "dates_vary", "labels_differ", "labels_unpaired", "unknown_keys", "weight_guessed"}
_QUOTING_CELLS |= {"date_order_differs"}


class Current(NamedTuple):
    """The version of an entry. `previous` is its stored summary, and `input_bytes` all that was ever sent for it."""

    entry: Entry
    dataset: Dataset
    previous: Reconstruction
    input_bytes: int
    drift: float
    """As in the figures of a summary, with the pending changes."""


def load_current(database: Database, address: Address) -> Current:
    """Decode the stored version, and apply the log. Raise VersionGoneError if another job publishes meanwhile."""
    with database.read() as connection:
        entry = snapshots.entry_at(connection, address)
        logged = changes.since(connection, entry, entry.summary_version)
    described, figures = entry.description, entry.description["summary"]
    nodes = blocks.read_nodes(database, entry)
    annotations = blocks.read_annotations(database, entry, nodes)
    previous = blocks.read_hyperedges(database, entry, blocks.read_skeleton(database, entry), nodes)
    dataset = Dataset(
        previous.hypergraph,
        figures["input_cost"],
        described["format"],
        annotations,
        tuple(Notice(**warning) for warning in described["warnings"]),
        blocks.reading_of(entry),
        blocks.read_records(database, entry, previous.hypergraph),
    )
    dataset = with_settled_schema(dataset)
    drift = figures.get("drift", 0.0)
    if logged:
        dataset, touched = _changed(dataset, logged)
        drift += touched / max(len(dataset.hypergraph.edges.items), 1)
    return Current(entry, dataset, previous, figures["input_bytes"] + sum(len(row.body) for row in logged), drift)


def _changed(old: Dataset, logged: list[LogRow]) -> tuple[Dataset, int]:
    """Return what some changes make of a data set, and how many incidences they touch."""
    overlay = Overlay.of(old)
    overlay.replay((row.version, decode_change(row.body)) for row in logged)
    snapshot = overlay.snapshot()
    hypergraph, annotations, records, removed = merged(snapshot)
    hypergraph = replace(hypergraph, nodes=NodeIds.of(hypergraph.nodes))
    # There is no file to count, so the cost as listed keeps its proportion to that of listing every unit of weight.
    before, after = _listed_cost(old.hypergraph), _listed_cost(hypergraph)
    input_cost = min(max(round(after * (old.input_cost / before if before else 1)), hypergraph.cost), MAX_TOTAL_WEIGHT)
    new = replace(old, hypergraph=hypergraph, input_cost=input_cost, annotations=annotations, records=records.in_use())
    has_removals = bool(removed) or any(decode_change(row.body).remove for row in logged)
    return _forgetting(with_settled_schema(new), removed, has_removals=has_removals), snapshot.touched


def _listed_cost(hypergraph: Hypergraph) -> float:
    return float(np.dot(hypergraph.weights, hypergraph.edges.sizes() + 1.0))


def _forgetting(dataset: Dataset, nodes: set[str], *, has_removals: bool) -> Dataset:
    """Leave what was removed out of the notes about the file: a warning may quote a cell, and a header name a node."""
    quoted = [repr(node)[:40] for node in nodes]
    kept = (notice for notice in dataset.warnings if not has_removals or notice.code not in _QUOTING_CELLS)
    warnings = tuple(notice for notice in kept if not any(text in notice.detail for text in quoted))
    columns = ["" if name in nodes and dataset.format == "onehot" else name for name in dataset.reading.columns]
    return replace(dataset, warnings=warnings, reading=replace(dataset.reading, columns=columns))
