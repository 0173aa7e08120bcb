"""The names of the hypergraphs, and the one version that each name shows."""

import re
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from typing import Any, Unpack

import sqlalchemy as sa

from hypersum.engine.model.schema import with_declarations
from hypersum.storage import jobs, pieces, tables, versions
from hypersum.storage.database import Database, Now
from hypersum.storage.description import Amendments, Description, amendable, amended
from hypersum.storage.errors import HypergraphNotFoundError, VersionGoneError

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"

_hypergraphs, _versions = tables.hypergraphs, tables.versions


@dataclass(frozen=True)
class Entry:
    """A hypergraph's visible version: a stored summary, and the changes in the log since."""

    name: str
    version: int
    """It counts from 1 under each name. Every ingest, append and change raises it."""
    version_id: str
    """The id of the stored blocks, which is never used again."""
    description: Description
    """Of the stored blocks."""
    created_at: float
    updated_at: float
    lineage: str
    """The `version_id` of the last ingest or append. While it stays, only the log tells one version from the next."""
    summary_version: int
    """The last version that the blocks cover."""
    pending_changes: int
    pending_bytes: int
    pending_since: float | None
    counts: dict[str, int] | None
    """While changes are pending, the figures of the description that they have altered."""

    @property
    def origin(self) -> int:
        """Tells it from any hypergraph that had its name before. Appends, changes and refreshes leave it alone."""
        return zlib.crc32(repr((self.name, self.created_at, self.description.get("replaced_at_version"))).encode())


SELECT = sa.select(*(_hypergraphs.c[field.name] for field in fields(Entry)))

Recount = Callable[[sa.Connection], dict[str, int]]
"""Reads the pending changes, and returns the counts that they give on top of a draft."""


def is_name(text: str) -> bool:
    """Say whether a hypergraph could be called so. Such a name is safe in a URL, a header and a file's name."""
    return re.fullmatch(NAME_PATTERN, text) is not None


def find(connection: sa.Connection, name: str, *, lock: bool = False) -> Entry | None:
    """Return the entry for a name, if there is one. With `lock`, it stays so until the transaction ends."""
    if not is_name(name):
        return None
    query = SELECT.where(_hypergraphs.c.name == name)
    row = connection.execute(query.with_for_update() if lock else query).first()
    return None if row is None else Entry(*row)


def get(database: Database, name: str) -> Entry:
    """Return the entry for a name."""
    with database.read() as connection:
        if (entry := find(connection, name)) is None:
            raise not_found(connection, name)
    return entry


def not_found(connection: sa.Connection, name: str) -> HypergraphNotFoundError:
    """Return the error for a name that has no entry, which says so if one is on its way."""
    return HypergraphNotFoundError(name, jobs.claimant(connection, name) if is_name(name) else None)


def listing(database: Database, limit: int, after: str) -> list[Entry]:
    """Return entries in order of name, from the one that follows `after`."""
    name = _hypergraphs.c.name.collate("BINARY" if database.is_sqlite else "C")
    query = SELECT.where(name > after).order_by(name).limit(limit)
    with database.read() as connection:
        return [Entry(*row) for row in connection.execute(query)]


def named_or_recent(database: Database, names: Collection[str], seconds: float) -> list[Entry]:
    """Return the entries that have one of the names, or that were written in the last so many seconds."""
    is_wanted = _hypergraphs.c.name.in_(names) | (_hypergraphs.c.updated_at > Now() - seconds)
    with database.read() as connection:
        return [Entry(*row) for row in connection.execute(SELECT.where(is_wanted))]


def stored_among(database: Database, version_ids: Collection[str]) -> set[str]:
    """Return those of the ids whose blocks are still stored."""
    with database.read() as connection:
        return set(connection.scalars(sa.select(_versions.c.id).where(_versions.c.id.in_(version_ids))))


def create(connection: sa.Connection, name: str, version_id: str, description: Description) -> None:
    """Give a name that is free its first version."""
    values = _showing(version_id, description, 1, lineage=version_id)
    connection.execute(_hypergraphs.insert().values(name=name, created_at=Now(), **values))


def publish(database: Database, job: jobs.Job, version_id: str, description: Description) -> None:
    """Show an ingest's draft in place of all that its name held, and end the job: all or nothing."""
    with database.write() as connection:
        jobs.hold(connection, job)
        previous = find(connection, job.hypergraph, lock=True)
        version = previous.version + 1 if previous else 1
        if previous:
            description = {**description, "replaced_at_version": version}
            _supersede(
                connection, previous, previous.version, _showing(version_id, description, version, lineage=version_id)
            )
        else:
            create(connection, job.hypergraph, version_id, description)
        _finish(connection, job, version_id, version, description)


def publish_successor(
    database: Database, job: jobs.Job, version_id: str, description: Description, base: Entry, recount: Recount | None
) -> bool:
    """Show the draft that an append or a refresh made from the version `base`, and end the job: all or nothing.

    Later changes stay in the log, and what was amended meanwhile is kept. An append alters what those changes come to,
    so if there are some it needs `recount`. Without that, nothing is done and the answer is False.
    """
    with database.write() as connection:
        jobs.hold(connection, job)
        now = find(connection, job.hypergraph, lock=True)
        if now is None or now.version_id != base.version_id:
            raise VersionGoneError(job.hypergraph)
        before = amendable(base.description).items()
        meanwhile: dict[str, Any] = dict(item for item in amendable(now.description).items() if item not in before)
        description, is_append = amended(description, **meanwhile), job.kind != "refresh"
        if "replaced_at_version" in now.description:
            description["replaced_at_version"] = now.description["replaced_at_version"]
        version = now.version + is_append
        values = _showing(version_id, description, version, lineage=version_id if is_append else now.lineage)
        if now.version > base.version:
            if is_append and recount is None:
                return False
            log = tables.changes.c
            later = sa.select(sa.func.count(), sa.func.sum(log.size), sa.func.min(log.created_at))
            count, size, since = connection.execute(
                later.where(log.hypergraph == now.name, log.version > base.version)
            ).one()
            values |= {"pending_changes": count, "pending_bytes": int(size), "pending_since": since}
            values |= {"summary_version": base.version, "counts": recount(connection) if recount else now.counts}
        _supersede(connection, now, base.version, values)
        _finish(connection, job, version_id, version if is_append else base.version, description)
    return True


def amend(database: Database, name: str, **changes: Unpack[Amendments]) -> Entry:
    """Change how a hypergraph's labels or values are read. None removes a value, and types add up."""
    with database.write() as connection:
        if entry := find(connection, name, lock=True):
            if changes.get("type"):
                changes["type"] = with_declarations(entry.description.get("read_options", {}), changes)["type"]
            values = {"description": amended(entry.description, **changes), "updated_at": Now()}
            connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == name).values(values))
            entry = find(connection, name)
    if entry is None:
        raise HypergraphNotFoundError(name)
    return entry


def delete(database: Database, name: str) -> None:
    """Delete a hypergraph with its blocks and its changes, unless an ingest or an append is writing it."""
    if not is_name(name):
        raise HypergraphNotFoundError(name)
    with database.write() as connection:
        entry = find(connection, name, lock=True)
        jobs.require_unclaimed(connection, name)
        if entry is None:
            raise HypergraphNotFoundError(name)
        for data in tables.changes.c.body, tables.kept_measures.c.data:
            pieces.delete(connection, data, data.table.c.hypergraph == name)
        connection.execute(_hypergraphs.delete().where(_hypergraphs.c.name == name))
        versions.delete(connection, _versions.c.id == entry.version_id)


def _showing(version_id: str, description: Description, version: int, *, lineage: str) -> dict[str, Any]:
    """Return the columns of a hypergraph whose blocks cover all of it."""
    pending = {"pending_changes": 0, "pending_bytes": 0, "pending_since": None, "counts": None}
    stored = {"version_id": version_id, "description": description, "lineage": lineage, "summary_version": version}
    return {"version": version, "updated_at": Now(), **stored, **pending}


def _supersede(connection: sa.Connection, old: Entry, covered: int, values: dict[str, Any]) -> None:
    log, kept = tables.changes, tables.kept_measures
    connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == old.name).values(values))
    versions.delete(connection, _versions.c.id == old.version_id)
    pieces.delete(connection, log.c.body, log.c.hypergraph == old.name, log.c.version <= covered)
    is_outdated = kept.c.version < covered if values["lineage"] == old.lineage else sa.true()
    pieces.delete(connection, kept.c.data, kept.c.hypergraph == old.name, is_outdated)


def _finish(connection: sa.Connection, job: jobs.Job, version_id: str, version: int, description: Description) -> None:
    connection.execute(_versions.update().where(_versions.c.id == version_id).values(draft_of=None))
    warnings = [] if job.kind == "refresh" else description["warnings"]
    jobs.succeed(connection, job, {"name": job.hypergraph, "version": version, "warnings": warnings})
