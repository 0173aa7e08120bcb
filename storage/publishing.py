"""Publish a new version under a name, amend its declarations, or delete it."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import sqlalchemy as sa

from hypersum.engine.errors import Notice
from hypersum.engine.model.schema import with_declarations
from hypersum.storage import catalog, changes, jobs, pieces, receipts, saved_queries, snapshots, tables, versions
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database, Now
from hypersum.storage.description import Amendments, Description, amendable, amended, notices_of, with_warnings
from hypersum.storage.errors import HypergraphNotFoundError, VersionGoneError
from hypersum.storage.preconditions import Precondition
from hypersum.storage.snapshots import SnapshotRequest

_hypergraphs, _versions = tables.hypergraphs, tables.versions

_NOTHING_TO_KEEP = {"code": "no_snapshot", "detail": "No hypergraph had this name, so no snapshot was taken."}

Recount = Callable[[sa.Connection], dict[str, int]]
"""Reads the pending changes, and returns the counts that they give on top of a draft."""


def create(connection: sa.Connection, name: str, version_id: str, description: Description) -> None:
    """Give a name that is free its first version."""
    _insert(connection, name, _columns_for(version_id, description, 1, lineage=version_id))


def publish(database: Database, job: jobs.Job, version_id: str, description: Description) -> None:
    """Publish an ingest's draft in the place of its name's content, and end the job: all or nothing."""
    with database.write() as connection:
        jobs.hold(connection, job)
        previous = catalog.find(connection, job.hypergraph, lock=True)
        version = previous.version + 1 if previous else 1
        notices = _replace(
            connection, job, previous, _columns_for(version_id, description, version, lineage=version_id)
        )
        _finish(connection, job, version_id, version, [*description["warnings"], *notices])


def publish_restored(database: Database, job: jobs.Job, version_id: str, description: Description) -> None:
    """Show a snapshot's content, from its own blocks or from a draft, and end the job: all or nothing."""
    with database.write() as connection:
        jobs.hold(connection, job)
        previous = catalog.find(connection, name := job.hypergraph, lock=True)
        snapshot_to_restore(connection, job, lock=True)
        # A record's serial has the version that brought it, so no later change may get one of those.
        version = max(previous.version if previous else 0, snapshots.highest_version(connection, name)) + 1
        notices = _replace(
            connection, job, previous, _columns_for(version_id, description, version, lineage=uuid.uuid4().hex)
        )
        kept = snapshots.kept_saved_queries(connection, name, job.options["from"])
        for query in kept.keys() - saved_queries.definitions(connection, name).keys():
            saved_queries.save(connection, name, query, kept[query])
        _finish(connection, job, version_id, version, notices)


def snapshot_to_restore(connection: sa.Connection, job: jobs.Job, *, lock: bool = False) -> Entry:
    """Return the snapshot that a restore was accepted for."""
    return snapshots.as_accepted(connection, job.hypergraph, job.options["from"], job.options["taken_at"], lock=lock)


def publish_successor(
    database: Database, job: jobs.Job, version_id: str, description: Description, base: Entry, recount: Recount | None
) -> bool:
    """Show the draft that an append or a refresh made from the version `base`, and end the job: all or nothing.

    Later changes stay in the log, and what was amended meanwhile is kept. An append alters what those changes come to,
    so if there are some it needs `recount`. Without that, nothing is done and the answer is False.
    """
    with database.write() as connection:
        jobs.hold(connection, job)
        now = catalog.find(connection, job.hypergraph, lock=True)
        if now is None or now.version_id != base.version_id or not changes.leads_to(connection, base, now):
            raise VersionGoneError(job.hypergraph)
        before = amendable(base.description).items()
        meanwhile: dict[str, Any] = dict(item for item in amendable(now.description).items() if item not in before)
        description, is_append = amended(description, **meanwhile), job.kind != "refresh"
        known = notices_of(base.description)  # An append may have gone to the log meanwhile.
        description = with_warnings(description, [own for own in notices_of(now.description) if own not in known])
        if "replaced_at_version" in now.description:
            description["replaced_at_version"] = now.description["replaced_at_version"]
        version = now.version + 1 if is_append else now.version
        values = _columns_for(version_id, description, version, lineage=version_id if is_append else now.lineage)
        if not is_append:
            values |= {"stamp": now.stamp, "summary_stamp": now.stamp}
        if now.version > base.version:
            if is_append and recount is None:
                return False
            log = tables.changes.c
            later = sa.select(sa.func.count(), sa.func.sum(log.size), sa.func.min(log.created_at))
            count, size, since = connection.execute(
                later.where(log.hypergraph == now.name, log.version > base.version)
            ).one()
            values |= {"pending_changes": count, "pending_bytes": int(size), "pending_since": since}
            values |= {"summary_version": base.version, "summary_stamp": base.stamp}
            values["counts"] = recount(connection) if recount else now.counts
        _take_snapshot(connection, job, now)
        _supersede(connection, now, base.version, values)
        warnings = description["warnings"] if is_append else []
        _finish(connection, job, version_id, version if is_append else base.version, warnings)
    return True


def publish_logged(
    connection: sa.Connection,
    job: jobs.Job,
    entry: Entry,
    logged: changes.NewChange,
    counts: dict[str, int],
    notices: Sequence[Notice],
) -> tuple[Entry, list[changes.LogRow]]:
    """Add an append to the log of a locked hypergraph, and end the job. Return the new entry and the new rows."""
    _take_snapshot(connection, job, entry)
    entry, rows = changes.append(connection, entry, [logged], counts)
    description = with_warnings(entry.description, notices)
    values: dict[str, Any] = {"appended_version": entry.version, "description": description}
    connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == entry.name).values(values))
    jobs.succeed(connection, job, {"name": entry.name, "version": entry.version, "warnings": description["warnings"]})
    return replace(entry, **values), rows


def amend(connection: sa.Connection, name: str, precondition: Precondition, **given: Unpack[Amendments]) -> None:
    """Change how a hypergraph's labels or values are read. None removes a value, and types add up."""
    entry = catalog.lock(connection, name, precondition)
    if given.get("type"):
        given["type"] = with_declarations(entry.description.get("read_options", {}), given)["type"]
    values = {"description": amended(entry.description, **given), "updated_at": Now()}
    connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == name).values(values))


def delete(connection: sa.Connection, name: str, precondition: Precondition, keep: SnapshotRequest | None) -> None:
    """Delete a hypergraph, unless a job is writing it. Its snapshots go too, unless there is one more to `keep`."""
    if not catalog.is_name(name):
        raise HypergraphNotFoundError(name)
    if (entry := catalog.find(connection, name, lock=True)) is None:
        jobs.reserve(connection, name)  # There is no row to lock, and a job may be about to add one.
        entry = catalog.find(connection, name, lock=True)
    jobs.require_unclaimed(connection, name)
    if entry is None and (keep or not catalog.has_snapshots(connection, name)):
        raise HypergraphNotFoundError(name)
    precondition.check(name, entry.version if entry else None)
    if entry and keep:
        snapshots.take(connection, entry, keep)
        snapshots.keep_saved_queries(connection, name, saved_queries.definitions(connection, name))
        changes.keep_for_snapshots(connection, entry)
    else:
        snapshots.delete_all(connection, name)
    receipts.forget(connection, name)
    if entry:
        for data in tables.changes.c.body, tables.kept_measures.c.data:
            pieces.delete(connection, data, data.table.c.hypergraph == name)
        connection.execute(_hypergraphs.delete().where(_hypergraphs.c.name == name))
        versions.release(connection, entry.version_id)


def _columns_for(version_id: str, description: Description, version: int, *, lineage: str) -> dict[str, Any]:
    """Return the columns of a hypergraph whose blocks cover all of it."""
    since = Now() if description["summary"].get("trivial") else None  # That is what gets it a refresh.
    pending = {"pending_changes": 0, "pending_bytes": 0, "pending_since": since, "counts": None}
    stored = {"version_id": version_id, "description": description, "lineage": lineage, "summary_version": version}
    # The lineage tells this version from any other, so it needs no stamp.
    return {"version": version, "updated_at": Now(), "stamp": 0, "summary_stamp": 0, **stored, **pending}


def _insert(connection: sa.Connection, name: str, values: dict[str, Any]) -> None:
    connection.execute(_hypergraphs.insert().values(name=name, created_at=Now(), **values))


def _replace(connection: sa.Connection, job: jobs.Job, old: Entry | None, values: dict[str, Any]) -> list[Any]:
    """Publish a version in the place of the content under the job's name. Return any warnings."""
    if (expected := job.options.get("expected_version")) is not None:
        # A change may have been waiting for the hypergraph's lock while the job was accepted.
        Precondition(str(expected), frozenset([expected])).check(job.hypergraph, old.version if old else None)
    if old is None:
        _insert(connection, job.hypergraph, values)
        return [_NOTHING_TO_KEEP] if job.options.get("snapshot") else []
    _take_snapshot(connection, job, old)
    description = {**values["description"], "replaced_at_version": values["version"]}
    _supersede(connection, old, old.version, values | {"description": description})
    return []


def _take_snapshot(connection: sa.Connection, job: jobs.Job, entry: Entry) -> None:
    if asked := job.options.get("snapshot"):
        snapshots.take(connection, entry, SnapshotRequest(*asked))


def _supersede(connection: sa.Connection, old: Entry, covered: int, values: dict[str, Any]) -> None:
    log, kept, named = tables.changes.c, tables.kept_measures.c, tables.snapshots.c
    changes.keep_for_snapshots(connection, old)
    connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == old.name).values(values))
    versions.release(connection, old.version_id)
    pieces.delete(connection, log.body, log.hypergraph == old.name, log.version <= covered)
    is_outdated = kept.version < covered if values["lineage"] == old.lineage else sa.true()
    is_of_a_snapshot = kept.version.in_(sa.select(named.version).where(named.hypergraph == old.name))
    pieces.delete(connection, kept.data, kept.hypergraph == old.name, is_outdated, ~is_of_a_snapshot)


def _finish(connection: sa.Connection, job: jobs.Job, version_id: str, version: int, warnings: list[Any]) -> None:
    connection.execute(_versions.update().where(_versions.c.id == version_id).values(draft_of=None))
    jobs.succeed(connection, job, {"name": job.hypergraph, "version": version, "warnings": warnings})
