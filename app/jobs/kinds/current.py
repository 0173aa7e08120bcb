"""Load a hypergraph with its pending changes applied, as the start of an append, a refresh or a restore."""

from dataclasses import replace
from itertools import filterfalse, takewhile
from typing import NamedTuple

from hypersum.engine.changes.change import AppendedFile, LoggedChange, decode_logged
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.errors import Notice
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.tables.upgrade import with_settled_schema
from hypersum.storage import blocks, changes, snapshots
from hypersum.storage.catalog import Address, Entry
from hypersum.storage.changes import LogRow
from hypersum.storage.database import Database
from hypersum.storage.description import notices_of

_QUOTING_CELLS = {
    "ambiguous_dates",
    "ambiguous_numbers",
    "column_varies",
    "date_order_differs",
    "dates_vary",
    "decimal_guessed",
    "labels_differ",
    "labels_unpaired",
    "misfits",
    "times_in_utc",
    "unknown_keys",
    "weight_guessed",
    "year_guessed",
}
"""The codes of the warnings that may quote a cell."""


class CurrentVersion(NamedTuple):
    """An entry's content. `previous` is its summary unless that is trivial, and `input_bytes` sums its uploads."""

    entry: Entry
    dataset: Dataset
    previous: Reconstruction | None
    input_bytes: int
    drift: float
    """As in the figures of a summary, with the pending changes."""


def load_current(database: Database, address: Address) -> CurrentVersion:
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
        tuple(notices_of(described)),
        blocks.reading_of(entry),
        blocks.read_records(database, entry, previous.hypergraph),
    )
    dataset = with_settled_schema(dataset)
    drift, input_bytes = figures.get("drift", 0.0), figures["input_bytes"]
    if logged:
        dataset, touched, sent = _apply_changes(dataset, logged)
        drift, input_bytes = drift + touched / max(len(dataset.hypergraph.edges.items), 1), input_bytes + sent
    return CurrentVersion(entry, dataset, None if entry.is_trivial else previous, input_bytes, drift)


def _apply_changes(old: Dataset, logged: list[LogRow]) -> tuple[Dataset, int, int]:
    """Return the data set after some changes, how many incidences they touch, and the bytes that were sent."""
    overlay, given = Overlay.of(old), [decode_logged(row.body) for row in logged]
    overlay.replay((row.version, change) for row, change in zip(logged, given, strict=True))
    state = overlay.state()
    hypergraph, annotations, records, removed = merged(state)
    new = replace(old, hypergraph=hypergraph, annotations=annotations, records=records.in_use())
    new = replace(new, input_cost=_input_cost(old, new, [change.file for change in given if change.file]))
    sent = sum(own.file.input_bytes if own.file else len(row.body) for row, own in zip(logged, given, strict=True))
    return _without_removed_data(with_settled_schema(new), removed, given), state.touched, sent


def _input_cost(old: Dataset, new: Dataset, files: list[AppendedFile]) -> int:
    """Other changes have no file to count, so the cost keeps its proportion to that of listing every unit of weight."""
    counted = old.input_cost + sum(file.input_cost for file in files)
    listed = old.listed_cost + sum(file.listed_cost for file in files)
    cost = round(new.listed_cost * (counted / listed if listed else 1))
    return min(max(cost, new.hypergraph.cost), MAX_TOTAL_WEIGHT)


def _without_removed_data(dataset: Dataset, nodes: set[str], given: list[LoggedChange]) -> Dataset:
    """Erase removed data from the notes about the file: a warning may quote a cell, and a header name a node."""
    quoted = [repr(node)[:40] for node in nodes]
    since_removal = list(takewhile(lambda change: not (change.remove or change.remove_nodes), reversed(given)))
    later = {notice for change in since_removal if change.file for notice in change.file.warnings}

    def may_quote_removed(notice: Notice) -> bool:
        if len(since_removal) == len(given) or notice in later:
            return False
        return notice.code in _QUOTING_CELLS or any(text in notice.detail for text in quoted)

    warnings = tuple(filterfalse(may_quote_removed, dataset.warnings))
    columns = ["" if name in nodes and dataset.format == "onehot" else name for name in dataset.reading.columns]
    return replace(dataset, warnings=warnings, reading=replace(dataset.reading, columns=columns))
