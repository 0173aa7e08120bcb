"""The jobs that write a hypergraph: ingest, append, side table, refresh and restore."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sqlalchemy as sa

from hypersum.app.jobs.kinds.current import CurrentVersion, load_current
from hypersum.app.jobs.kinds.logged_append import append_to_log, is_for_later
from hypersum.app.jobs.kinds.pipeline import BuiltVersion, ReportProgress, build, build_trivial, stage
from hypersum.app.serving.cache_folder import folder_of_worker, write_ahead
from hypersum.app.serving.loaded_version import is_large
from hypersum.app.settings import Settings
from hypersum.engine import io
from hypersum.engine.changes.change import decode_logged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.errors import Notice, excerpt, excerpts
from hypersum.engine.io.spool import spooled
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.refs import serials_of, with_appended_serials, with_serials
from hypersum.engine.model.schema import Place
from hypersum.engine.runtime.progress import stretch
from hypersum.engine.summarize import OldClusters, SummaryOptions, carry_over
from hypersum.engine.tables import appending
from hypersum.engine.tables.side_table import join_to_nodes, join_to_records
from hypersum.storage import blocks, catalog, changes, jobs, publishing, uploads
from hypersum.storage.catalog import Address, Entry
from hypersum.storage.database import Database
from hypersum.storage.description import Description, amended, joined_warnings
from hypersum.storage.errors import VersionGoneError
from hypersum.storage.jobs import Job

_MOST_DRIFT = 0.05
"""Old clusters fit worse as changes add up. Past this share of the incidences, the search starts from nothing."""

_Extension = Callable[[Dataset, io.PriorIngest], tuple[Dataset, dict[str, Any], int]]
"""Returns a data set with a file's contents and only its warnings, and the file's options and size."""


def ingest(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Store the job's file under its name."""
    dataset, size = _read(database, settings, job, report, io.PriorIngest())
    dataset = _with_label_warning(dataset, label_attribute := job.options.get("label_attribute"))
    _check_memory(settings, dataset.hypergraph)
    built = _build(job, dataset, size, SummaryOptions(**job.options["summary"]), report)
    publishing.publish(database, job, *_write(database, settings, job, built, label_attribute, report))


def append(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Add the job's file to a hypergraph and its pending changes. It keeps its method and parameters."""

    def extend(stored: Dataset, prior: io.PriorIngest) -> tuple[Dataset, dict[str, Any], int]:
        added, size = _read(database, settings, job, report, prior)
        return appending.append(stored, added, job.options.get("on_conflict", "rename")), added.reading.options, size

    read = partial(_read, database, settings, job, report)
    if not (is_for_later(job) and append_to_log(database, settings, job, read)):
        _extend(database, settings, job, report, extend)


def join_side_table(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Give the nodes or the records of a hypergraph the attributes in the job's file."""

    def extend(stored: Dataset, prior: io.PriorIngest) -> tuple[Dataset, dict[str, Any], int]:
        place: Place = "node" if job.options["of"] == "nodes" else "record"
        with stage(report, "reading"):
            data = spooled(lambda: uploads.chunks(database, job.id))
            given = io.ReadOptions(**job.options["read"])
            table = io.read_table(data, prior.fill(given, "trim_decimals"), settings.limits, prior)
            side = io.read_side_table(table, place, job.options["key_column"])
        if place == "node":
            whole = join_to_nodes(stored, side, job.options["unknown_keys"])
        else:
            whole = join_to_records(stored, side)
        # Where a side table's columns go says nothing of later files.
        options = {name: own for name, own in table.source.findings.options.items() if name != "place"}
        return replace(whole, warnings=(*table.source.notices, *whole.warnings)), options, len(data)

    _extend(database, settings, job, report, extend)


def _extend(database: Database, settings: Settings, job: Job, report: ReportProgress, extend: _Extension) -> None:
    while True:
        # A refresh on another worker may publish first, and then this starts from its version.
        with suppress(VersionGoneError):
            current = _load(database, job, report)
            stored, reading = current.dataset, current.dataset.reading
            prior = io.PriorIngest(reading.options, reading.columns, stored.hypergraph.nodes, stored.annotations.schema)
            stored = replace(stored, records=with_serials(stored.records, serials_of(stored.records)))
            whole, options, size = extend(stored, prior)
            whole = replace(whole, records=with_appended_serials(whole.records, current.entry.version))
            settings.limits.check_size(nodes=len(whole.hypergraph.nodes), incidences=len(whole.hypergraph.edges.items))
            _check_memory(settings, whole.hypergraph)
            warnings = joined_warnings(stored.warnings, whole.warnings)
            whole = replace(whole, warnings=tuple(warnings), reading=reading.after(options))
            extended = current._replace(dataset=whole, input_bytes=current.input_bytes + size)
            return _publish_successor(database, job, _rebuilt(database, settings, job, extended, report))


def refresh(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Fold the pending changes into the summary, or make the summary that was left for later."""
    while (entry := catalog.get(database, job.hypergraph)).pending_changes or entry.is_trivial:
        with suppress(VersionGoneError):
            _publish_successor(database, job, _rebuilt(database, settings, job, _load(database, job, report), report))
            database.erase_traces()
            return
    with database.write() as connection:
        jobs.succeed(connection, job, {"name": entry.name, "version": entry.version, "warnings": []})


def restore(database: Database, settings: Settings, job: Job, report: ReportProgress) -> None:
    """Make a snapshot's content the next version. Unless it has pending changes, its own blocks will do."""
    with database.read() as connection:
        entry = publishing.snapshot_to_restore(connection, job)
    version_id, description = entry.version_id, entry.description
    if entry.pending_changes:
        draft = _rebuilt(database, settings, job, _load(database, job, report, entry.snapshot), report)
        version_id, description = draft.version_id, draft.description
    publishing.publish_restored(database, job, version_id, description)


class _Draft(NamedTuple):
    base: Entry
    dataset: Dataset
    version_id: str
    description: Description


def _rebuilt(
    database: Database, settings: Settings, job: Job, current: CurrentVersion, report: ReportProgress
) -> _Draft:
    """Summarize a data set, starting from the clusters of the version that it came from, and write its blocks."""
    base, dataset, input_bytes, drift = current.entry, current.dataset, current.input_bytes, current.drift
    figures = base.description["summary"]
    options: dict[str, Any] = {"method": figures["method"], **figures["options"]}
    previous = None
    has_room = settings.limits.allows_warm_start(**_counts(dataset.hypergraph))
    if current.previous and drift <= _MOST_DRIFT and has_room and not is_for_later(job):
        with stage(report, "summarizing"), stretch(0.03):
            previous = carry_over(current.previous, dataset.hypergraph)
    del current  # A refresh has no other hold on the old version, which would add to its peak.
    built = _build(job, dataset, input_bytes, SummaryOptions(**options), report, previous)
    if previous and drift:
        built.description["summary"]["drift"] = drift
    return _Draft(
        base, dataset, *_write(database, settings, job, built, base.description.get("label_attribute"), report)
    )


def _build(
    job: Job,
    dataset: Dataset,
    input_bytes: int,
    options: SummaryOptions,
    report: ReportProgress,
    previous: OldClusters | None = None,
) -> BuiltVersion:
    if is_for_later(job):
        return build_trivial(dataset, input_bytes, options, report)
    return build(dataset, input_bytes, options, report, previous)


def _publish_successor(database: Database, job: Job, draft: _Draft) -> None:
    """Put a draft in the place of the version that it came from."""
    base, dataset, version_id, description = draft
    recount = None
    while not publishing.publish_successor(database, job, version_id, description, base, recount):
        # Most of the work is done now, while no writer waits for it.
        recount = _LaterChanges(dataset, base)
        with database.read() as connection:
            recount(connection)


class _LaterChanges:
    """Replays the changes that came during an append on top of its result, and returns the counts."""

    def __init__(self, dataset: Dataset, base: Entry) -> None:
        self._overlay, self._name, self._version = Overlay.of(dataset), base.name, base.version

    def __call__(self, connection: sa.Connection) -> dict[str, int]:
        if later := changes.since(connection, catalog.require(connection, self._name), self._version):
            self._overlay.replay((row.version, decode_logged(row.body)) for row in later)
            self._version = later[-1].version
        return self._overlay.state().counts


def _with_label_warning(dataset: Dataset, attribute: str | None) -> Dataset:
    if attribute is None or attribute in dataset.annotations.attributes.properties.attributes:
        return dataset
    known = excerpts(dataset.annotations.attributes.properties.attributes, 20)
    detail = f"No node has the label_attribute {excerpt(attribute)}. The nodes have {known or 'no attributes'}."
    return replace(dataset, warnings=(*dataset.warnings, Notice("label_attribute_unused", detail)))


def _read(
    database: Database, settings: Settings, job: Job, report: ReportProgress, prior: io.PriorIngest
) -> tuple[Dataset, int]:
    with stage(report, "reading"):
        data = spooled(lambda: uploads.chunks(database, job.id))
        return io.read(data, io.ReadOptions(**job.options["read"]), settings.limits, prior), len(data)


def _load(database: Database, job: Job, report: ReportProgress, snapshot: str | None = None) -> CurrentVersion:
    with stage(report, "loading"):
        return load_current(database, Address(job.hypergraph, snapshot))


def _check_memory(settings: Settings, hypergraph: Hypergraph) -> None:
    settings.limits.check_memory(**_counts(hypergraph), as_listed=False)


def _counts(hypergraph: Hypergraph) -> dict[str, int]:
    return {
        "nodes": len(hypergraph.nodes),
        "incidences": len(hypergraph.edges.items),
        "hyperedges": hypergraph.edges.rows,
    }


def _write(
    database: Database,
    settings: Settings,
    job: Job,
    built: BuiltVersion,
    label_attribute: str | None,
    report: ReportProgress,
) -> tuple[str, Description]:
    with stage(report, "writing"):
        version_id = blocks.write_draft(database, job, built.blocks)
        if is_large(built.description) and (files := folder_of_worker(settings)):
            write_ahead(files, version_id, built.decoded)
    return version_id, amended(built.description, label_attribute=label_attribute)
