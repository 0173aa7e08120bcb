"""An append that goes to the log of changes, and so costs in proportion to its file and not to its hypergraph."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import sqlalchemy as sa

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.view import View
from hypersum.app.serving.cache_folder import folder_of_worker
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.version import read_options_of
from hypersum.app.settings import Settings
from hypersum.engine import io
from hypersum.engine.changes.change import decode_logged
from hypersum.engine.changes.from_file import append_as_change
from hypersum.engine.errors import ChangeError, Notice
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.schema import PLACES
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.scan.affected import affected_by_append
from hypersum.engine.scan.scan import Scan
from hypersum.engine.tables import appending
from hypersum.storage import blocks, catalog, jobs, publishing, uploads
from hypersum.storage.catalog import Entry
from hypersum.storage.changes import NewChange
from hypersum.storage.database import Database
from hypersum.storage.errors import VersionGoneError

_LARGEST_UPLOAD = 2**25
"""A larger file would hardly ever be logged, and would then be read twice."""
_ALWAYS_LOGGED, _MOST_LOGGED, _MOST_OF_THE_WHOLE = 20_000, 250_000, 0.05
"""In nodes, records and lines. Each costs about twenty times as much in the log as in new blocks."""
_MOST_PLANNED_IN_LOCK = 50_000
"""More would keep other writers waiting for seconds."""
_KEEP_SECONDS = 30

Read = Callable[[io.PriorIngest], tuple[Dataset, int]]
"""Returns the data set in the job's file, and the file's size."""


class _File(NamedTuple):
    added: Dataset
    size: int
    prior: io.PriorIngest


class _PlannedAppend(NamedTuple):
    """An append as a change to some version."""

    version: int
    body: bytes
    warnings: tuple[Notice, ...]
    cost: int
    """The number of nodes, records and lines in the file and in the stored part that it affects."""


class _LastHypergraph:
    """Keeps a hypergraph loaded for a while, since appends come in bursts. Loading it costs more than one of them."""

    def __init__(self) -> None:
        self._live: LiveHypergraph | None = None
        self._timer: threading.Timer | None = None

    def take(self) -> LiveHypergraph | None:
        """Hand over the kept hypergraph, if there is one."""
        live = self._live
        self.release()
        return live

    def release(self) -> None:
        """Drop the kept hypergraph. Any thread may, since a job has its own reference to one that it took."""
        if self._timer:
            self._timer.cancel()
        self._live = None

    def keep(self, live: LiveHypergraph) -> None:
        """Hold on to one."""
        self._live, self._timer = live, threading.Timer(_KEEP_SECONDS, self.release)
        self._timer.daemon = True
        self._timer.start()


last_hypergraph = _LastHypergraph()


def is_for_later(job: jobs.Job) -> bool:
    """Say whether a job has `summarize=later`."""
    return job.options.get("summarize") == "later"


def append_to_log(database: Database, settings: Settings, job: jobs.Job, read: Read) -> bool:
    """Log the job's file and end the job. Return False, with nothing done, if the file needs new blocks instead."""
    live = last_hypergraph.take()
    if uploads.most_bytes(database, job.id) > _LARGEST_UPLOAD:
        return False
    while True:
        entry = catalog.get(database, job.hypergraph)
        if live is None or live.stored.database is not database or not _stands_on(live, entry):
            live = LiveHypergraph(database, entry, folder_of_worker(settings))
        try:
            is_logged = _append(database, settings, job, live, read)
        except VersionGoneError:
            live = None
        else:
            if is_logged:
                last_hypergraph.keep(live)
            return is_logged


def _stands_on(live: LiveHypergraph, entry: Entry) -> bool:
    return (live.stored.entry.version_id, live.entry.lineage) == (entry.version_id, entry.lineage)


def _append(database: Database, settings: Settings, job: jobs.Job, live: LiveHypergraph, read: Read) -> bool:
    live.overlay()
    with database.read() as connection:
        _follow(connection, live, catalog.require(connection, job.hypergraph))
    if (file := _read(live, read)) is None or (planned := _plan(job, live, file)) is None:
        return False
    database.require_room(len(planned.body))
    with database.write() as connection:
        jobs.hold(connection, job)
        _follow(connection, live, entry := catalog.lock(connection, job.hypergraph))
        if not _reads_alike(live, file.prior):
            return False
        # Under a stream of changes, only a plan that is made while they wait is sure to hold.
        if entry.version != planned.version:
            planned = _plan(job, live, file) if planned.cost <= _MOST_PLANNED_IN_LOCK else None
        if planned is None:
            return False
        try:
            logged, counts = _apply(settings, live, planned.body)
        except ChangeError:
            return False  # The weights are too large, which the usual append says better.
        if not _has_room(settings, entry, logged):
            return False
        live.stored.require_intact()
        entry, rows = publishing.publish_logged(connection, job, entry, logged, counts, planned.warnings)
    live.show(entry, rows)
    return True


def _follow(connection: sa.Connection, live: LiveHypergraph, entry: Entry) -> None:
    live.follow(connection, entry)
    live.learn(entry)


def _read(live: LiveHypergraph, read: Read) -> _File | None:
    """Read the file by the current schema. Return None if it is too large for the log, or declares something new."""
    table, reading = _scan(live).table, blocks.reading_of(live.entry)
    schema = table.reader.schema
    stored = ((place, name) for place in PLACES for name in table.segments_at(place)[0].names(place))
    if not all(schema.field_of(*key).type for key in stored):
        return None  # It was stored before there were schemas, and gets one with its next blocks.
    later_nodes = {node for segment in table.nodes.changed for node in segment.ids}
    prior = io.PriorIngest(reading.options, reading.columns, table.nodes.base.ids, schema, later_nodes)
    added, size = read(prior)
    most = min(max(_ALWAYS_LOGGED, _MOST_OF_THE_WHOLE * live.entry.description["incidences"]), _MOST_LOGGED)
    is_loggable = _size_of(added) <= most and reading.after(added.reading.options) == reading
    return _File(added, size, prior) if is_loggable else None


def _size_of(dataset: Dataset) -> int:
    """Count the nodes, the records and the lines."""
    hypergraph, records = dataset.hypergraph, dataset.records
    return len(hypergraph.nodes) + max(hypergraph.cost, len(records) + len(records.incidences.record))


def _reads_alike(live: LiveHypergraph, prior: io.PriorIngest) -> bool:
    return (read_options_of(live.entry), _scan(live).table.reader.schema) == (prior.options, prior.schema)


def _plan(job: jobs.Job, live: LiveHypergraph, file: _File) -> _PlannedAppend | None:
    before = affected_by_append(_scan(live), file.added, NEVER_CANCELLED)
    after = appending.append(before, file.added, job.options["on_conflict"])
    body = append_as_change(before, file.added, after, file.size)
    return None if body is None else _PlannedAppend(live.version, body, after.warnings, _size_of(after))


def _scan(live: LiveHypergraph) -> Scan:
    return Plan(live.latest, View(), NEVER_CANCELLED, with_records=True).scan


def _apply(settings: Settings, live: LiveHypergraph, body: bytes) -> tuple[NewChange, dict[str, int]]:
    """Return a change with the memory that it takes, and the counts that it leads to."""
    overlay = live.overlay()
    before = overlay.used_bytes
    overlay.replay([(live.version + 1, decode_logged(body))])
    counts = overlay.state().counts
    for check in settings.limits.check_size, settings.limits.check_memory:
        check(nodes=counts["nodes"], incidences=counts["incidences"], hyperedges=counts["hyperedges"])
    return NewChange(body, len(body) + overlay.used_bytes - before), counts


def _has_room(settings: Settings, entry: Entry, logged: NewChange) -> bool:
    """Files leave half of the log to changes, which have no other way in."""
    has_rows = 2 * entry.pending_changes < settings.max_pending_changes
    return has_rows and 2 * (entry.pending_bytes + logged.size) <= settings.max_pending_bytes
