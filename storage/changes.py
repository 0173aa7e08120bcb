"""The log of changes: one row for each request, in order, until a refresh folds it into the summary."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import sqlalchemy as sa

from hypersum.storage import catalog, jobs, pieces, tables, versions
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database, Now

_STAMP_BITS = 53

_log, _kept_log, _hypergraphs, _jobs = tables.changes, tables.snapshot_changes, tables.hypergraphs, tables.jobs

# A write is little else than these statements, so they are built once.
_name = sa.bindparam("of", type_=sa.Text)
_is_being_replaced = sa.exists().where(_jobs.c.claim == _name, sa.or_(*(_jobs.c.kind == own for own in jobs.REPLACING)))
_LOCK = (
    catalog.SELECT.add_columns(_is_being_replaced).where(_hypergraphs.c.name == _name).with_for_update(of=_hypergraphs)
)
_INSERT = _log.insert().values(created_at=Now())
_RAISE_VERSION = (
    _hypergraphs.update()
    .where(_hypergraphs.c.name == _name)
    .values(updated_at=Now(), pending_since=sa.func.coalesce(_hypergraphs.c.pending_since, Now()))
    .returning(_hypergraphs.c.updated_at, _hypergraphs.c.pending_since)
)


class NewChange(NamedTuple):
    """A change's JSON, and the bytes that it counts for."""

    body: bytes
    size: int


class LogRow(NamedTuple):
    """A change's version and JSON, and the stamp of the version that its transaction began from."""

    version: int
    body: bytes
    follows: int


class Backlog(NamedTuple):
    """The changes that a hypergraph's summary lacks. `seconds` is how long it has waited for a refresh, or 0."""

    name: str
    changes: int
    size: int
    seconds: float


def lock(connection: sa.Connection, name: str) -> tuple[Entry, bool]:
    """Shut out other writers until the transaction ends. Return the entry, and whether a job is to replace it."""
    row = connection.execute(_LOCK, {"of": name}).first()
    if row is None:
        raise catalog.not_found(connection, name)
    *columns, is_being_replaced = row
    return Entry(*columns), bool(is_being_replaced)


def append(
    connection: sa.Connection, entry: Entry, logged: Sequence[NewChange], counts: dict[str, int]
) -> tuple[Entry, list[LogRow]]:
    """Give each change the next version of a locked hypergraph. Return its new entry, and the new rows."""
    rows = [LogRow(version, own.body, entry.stamp) for version, own in enumerate(logged, entry.version + 1)]
    values: dict[str, Any] = {
        "version": entry.version + len(logged),
        "stamp": secrets.randbits(_STAMP_BITS),
        "pending_changes": entry.pending_changes + len(logged),
        "pending_bytes": entry.pending_bytes + sum(change.size for change in logged),
        "counts": counts,
    }
    pairs = zip(rows, logged, strict=True)
    connection.execute(_INSERT, [{"hypergraph": entry.name, "size": own.size, **row._asdict()} for row, own in pairs])
    updated_at, pending_since = connection.execute(_RAISE_VERSION, {"of": entry.name, **values}).one()
    return replace(entry, **values, updated_at=updated_at, pending_since=pending_since), rows


def since(connection: sa.Connection, entry: Entry, version: int) -> list[LogRow]:
    """Return the changes after a version, up to an entry that was read in this transaction."""
    log, own = _log_of(connection, entry)
    rows = pieces.select(connection, log.c.body, own, log.c.version > version)
    return [LogRow(row.version, row.body, row.follows) for row in rows]


def leads_to(connection: sa.Connection, known: Entry, entry: Entry) -> bool:
    """Say whether the log leads from a version to an entry that was read in this transaction."""
    if entry.lineage != known.lineage or not entry.summary_version <= known.version <= entry.version:
        return False
    if known.version == entry.version:
        return known.stamp == entry.stamp
    log, own = _log_of(connection, entry)
    following = sa.select(log.c.follows).where(own, log.c.version > known.version).order_by(log.c.version).limit(1)
    return bool(connection.scalar(following) == known.stamp)


def keep_for_snapshots(connection: sa.Connection, entry: Entry) -> None:
    """Copy the changes that snapshots need of a locked hypergraph, which is about to leave its blocks."""
    versions.lock(connection, entry.version_id)
    named = tables.snapshots.c
    on_these_blocks = named.version_id == entry.version_id, named.lineage == entry.lineage
    if (last := connection.scalar(sa.select(sa.func.max(named.version)).where(*on_these_blocks))) is None:
        return
    copied = ["version", "follows", "created_at", "body"]
    own = (_log.c.hypergraph == entry.name, _log.c.version <= last)
    rows = sa.select(sa.literal(entry.version_id), sa.literal(entry.lineage), *(_log.c[name] for name in copied))
    for piece in pieces.conditions(connection, _log.c.body, own):
        connection.execute(_kept_log.insert().from_select(["version_id", "lineage", *copied], rows.where(*own, piece)))


def newest(connection: sa.Connection, entry: Entry, limit: int, before: int | None) -> tuple[list[sa.Row[Any]], bool]:
    """Return a few megabytes at most of the logged changes before a version, newest first, and whether more follow."""
    log, own = _log_of(connection, entry)
    if before is not None:
        own &= log.c.version < before
    query = sa.select(log.c.version, sa.func.length(log.c.body)).where(own).order_by(log.c.version.desc())
    if not (sizes := connection.execute(query.limit(limit + 1)).all()):
        return [], False
    count = max(sum(total <= pieces.PIECE_BYTES for total in accumulate(size for _, size in sizes[:limit])), 1)
    rows = list(pieces.select(connection, log.c.body, own, log.c.version >= sizes[count - 1].version))
    return rows[::-1], count < len(sizes)


def backlogs(database: Database, *, only_pending: bool = False) -> list[Backlog]:
    """Return the backlog of every hypergraph, or of those that wait for a refresh."""
    own = _hypergraphs.c
    query = sa.select(
        own.name, own.pending_changes, own.pending_bytes, sa.func.coalesce(Now() - own.pending_since, 0.0)
    )
    with database.read() as connection:
        rows = connection.execute(query.where(own.pending_since.is_not(None)) if only_pending else query)
        return list(map(Backlog._make, rows.all()))


def _log_of(connection: sa.Connection, entry: Entry) -> tuple[sa.Table, sa.ColumnElement[bool]]:
    """Return the table that has an entry's changes, and the condition that finds them."""
    if entry.snapshot is not None:
        now, kept = catalog.find(connection, entry.name), _kept_log.c
        if now is None or (now.version_id, now.lineage) != (entry.version_id, entry.lineage):
            own = (kept.version_id == entry.version_id) & (kept.lineage == entry.lineage)
            return _kept_log, own & (kept.version <= entry.version)
    return _log, (_log.c.hypergraph == entry.name) & (_log.c.version <= entry.version)
