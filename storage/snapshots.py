"""Snapshots: named versions, which outlast later writes.

One is a row that points at a version's blocks and at a stretch of the log. `versions.release` keeps what it points at.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import sqlalchemy as sa

from hypersum.storage import catalog, tables, versions
from hypersum.storage.catalog import IS_UNEXPIRED, Address, Entry
from hypersum.storage.database import Database, Now, in_byte_order
from hypersum.storage.errors import SnapshotExistsError, SnapshotNotFoundError, StorageError
from hypersum.storage.name_patterns import Patterns, matching

_EXPIRED_AT_ONCE = 100

_snapshots, _hypergraphs, _kept_log = tables.snapshots, tables.hypergraphs, tables.snapshot_changes


class SnapshotRequest(NamedTuple):
    """A snapshot to take, and the seconds after which it goes."""

    name: str
    expires_in: float | None = None


class SnapshotRow(NamedTuple):
    """A stored snapshot. `held_bytes` are those that it needs and the current version does not."""

    entry: Entry
    created_at: float
    expires_at: float | None
    held_bytes: int


class DeletedName(NamedTuple):
    """A name that has snapshots and no hypergraph."""

    name: str
    snapshots: int
    last_snapshot_at: float


def take(connection: sa.Connection, entry: Entry, asked: SnapshotRequest) -> None:
    """Name the version of a locked hypergraph."""
    require_free(connection, entry.name, asked.name)
    _delete(connection, _named(entry.name, asked.name))  # One that has expired may still be there.
    connection.execute(
        _snapshots.insert().values(
            hypergraph=entry.name,
            name=asked.name,
            version_id=entry.version_id,
            lineage=entry.lineage,
            version=entry.version,
            entry=asdict(replace(entry, snapshot=asked.name)),
            created_at=Now(),
            expires_at=None if asked.expires_in is None else Now() + asked.expires_in,
        )
    )


def require_free(connection: sa.Connection, hypergraph: str, name: str) -> None:
    """Raise if a snapshot has a name."""
    if connection.scalar(sa.select(sa.exists().where(_named(hypergraph, name), IS_UNEXPIRED))):
        raise SnapshotExistsError(hypergraph, name)


def require(connection: sa.Connection, hypergraph: str, name: str, *, lock: bool = False) -> SnapshotRow:
    """Return a snapshot. With `lock`, it stays until the transaction ends."""
    query = _select().where(_named(hypergraph, name))
    if (row := connection.execute(query.with_for_update(of=_snapshots) if lock else query).first()) is None:
        raise _not_found(connection, hypergraph, name)
    return _snapshot(row)


def as_accepted(connection: sa.Connection, hypergraph: str, name: str, taken_at: float, *, lock: bool = False) -> Entry:
    """Return the snapshot that a job was accepted for, and never a later one of its name."""
    if (snapshot := require(connection, hypergraph, name, lock=lock)).created_at != taken_at:
        raise SnapshotNotFoundError(hypergraph, name)
    return snapshot.entry


def get(database: Database, hypergraph: str, name: str) -> SnapshotRow:
    """Return a snapshot."""
    with database.read() as connection:
        return require(connection, hypergraph, name)


def entry_at(connection: sa.Connection, address: Address) -> Entry:
    """Return the entry of a snapshot, or else of the current version."""
    if address.snapshot is None:
        return catalog.require(connection, address.name)
    query = sa.select(_snapshots.c.entry).where(_named(address.name, address.snapshot), IS_UNEXPIRED)
    if (stored := connection.scalar(query)) is None:
        raise _not_found(connection, address.name, address.snapshot)
    return Entry(**stored)


def look_up(database: Database, address: Address) -> Entry:
    """Return the entry at an address, in a transaction of its own."""
    with database.read() as connection:
        return entry_at(connection, address)


def listing(database: Database, hypergraph: str, limit: int, after: str) -> list[SnapshotRow]:
    """Return snapshots in order of name, from the one that follows `after`."""
    with database.read() as connection:
        if not catalog.has_snapshots(connection, hypergraph):
            catalog.require(connection, hypergraph)
        name = in_byte_order(connection, _snapshots.c.name)
        query = _select().where(_snapshots.c.hypergraph == hypergraph, name > after).order_by(name).limit(limit)
        return list(map(_snapshot, connection.execute(query)))


def deleted_names(database: Database, limit: int, after: str, patterns: Patterns) -> list[DeletedName]:
    """Return, in order, the names under which only snapshots are left."""
    own = _snapshots.c
    with database.read() as connection:
        name = in_byte_order(connection, own.hypergraph)
        is_in_use = sa.exists().where(_hypergraphs.c.name == own.hypergraph)
        query = sa.select(own.hypergraph, sa.func.count(), sa.func.max(own.created_at)).group_by(own.hypergraph)
        query = query.where(IS_UNEXPIRED, ~is_in_use, name > after, matching(connection, own.hypergraph, patterns))
        return [DeletedName(*row) for row in connection.execute(query.order_by(name).limit(limit))]


def existing(database: Database, hypergraphs: Collection[str]) -> set[Address]:
    """Return the snapshots of some hypergraphs."""
    own = _snapshots.c
    with database.read() as connection:
        query = sa.select(own.hypergraph, own.name).where(own.hypergraph.in_(hypergraphs), IS_UNEXPIRED)
        return {Address(*row) for row in connection.execute(query)}


def highest_version(connection: sa.Connection, hypergraph: str) -> int:
    """Return the highest version among a name's snapshots, or 0."""
    query = sa.select(sa.func.max(_snapshots.c.version)).where(_snapshots.c.hypergraph == hypergraph)
    return connection.scalar(query) or 0


def keep_saved_queries(connection: sa.Connection, hypergraph: str, definitions: Mapping[str, Any]) -> None:
    """Give each snapshot the queries of a hypergraph that is being deleted, since any of them may be the last left."""
    if not definitions:
        return
    query = sa.select(_snapshots.c.name, _snapshots.c.saved_queries).where(_snapshots.c.hypergraph == hypergraph)
    for name, earlier in connection.execute(query).all():
        update = _snapshots.update().where(_named(hypergraph, name))
        connection.execute(update.values(saved_queries={**(earlier or {}), **definitions}))


def kept_saved_queries(connection: sa.Connection, hypergraph: str, name: str) -> dict[str, Any]:
    """Return the definitions of the queries that a snapshot's hypergraph had when it was deleted."""
    return connection.scalar(sa.select(_snapshots.c.saved_queries).where(_named(hypergraph, name))) or {}


def delete(connection: sa.Connection, hypergraph: str, name: str) -> None:
    """Delete a snapshot, and the blocks and changes that only it held."""
    if not _delete(connection, _named(hypergraph, name) & IS_UNEXPIRED):
        raise _not_found(connection, hypergraph, name)


def delete_all(connection: sa.Connection, hypergraph: str) -> None:
    """Delete all the snapshots under a name."""
    _delete(connection, _snapshots.c.hypergraph == hypergraph)


def delete_expired(database: Database) -> None:
    """Delete some of the snapshots whose time is up. Reads have not seen them since it was."""
    own = _snapshots.c
    with database.read() as connection:
        # The clock is read on its own, since Postgres uses no index for a comparison with a running one.
        is_old = own.expires_at <= connection.execute(sa.select(Now())).scalar_one()
        expired = connection.execute(sa.select(own.hypergraph, own.name).where(is_old).limit(_EXPIRED_AT_ONCE)).all()
    for hypergraph, name in expired:
        with database.write() as connection:
            _delete(connection, _named(hypergraph, name) & ~IS_UNEXPIRED)
    if expired:
        database.erase_traces()


def _delete(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> bool:
    held = connection.scalars(_snapshots.delete().where(condition).returning(_snapshots.c.version_id)).all()
    for version_id in sorted(set(held)):
        versions.release(connection, version_id)
    return bool(held)


def _named(hypergraph: str, name: str) -> sa.ColumnElement[bool]:
    if not (catalog.is_name(hypergraph) and catalog.is_name(name)):
        return sa.false()  # Postgres would refuse some other texts, such as one with a NUL.
    return (_snapshots.c.hypergraph == hypergraph) & (_snapshots.c.name == name)


def _select() -> sa.Select[*tuple[Any, ...]]:
    own, log = _snapshots.c, _kept_log.c
    shares_blocks = sa.exists().where(
        _hypergraphs.c.name == own.hypergraph, _hypergraphs.c.version_id == own.version_id
    )
    log_bytes = sa.select(sa.func.coalesce(sa.func.sum(sa.func.length(log.body)), 0)).where(
        log.version_id == own.version_id, log.lineage == own.lineage, log.version <= own.version
    )
    columns = own.entry, own.created_at, own.expires_at, shares_blocks, log_bytes.scalar_subquery()
    return sa.select(*columns).where(IS_UNEXPIRED)


def _snapshot(row: Sequence[Any]) -> SnapshotRow:
    stored, created_at, expires_at, shares_blocks, log_bytes = row
    block_bytes = 0 if shares_blocks else stored["description"]["summary"]["stored_bytes"]
    return SnapshotRow(Entry(**stored), created_at, expires_at, block_bytes + int(log_bytes))


def _not_found(connection: sa.Connection, hypergraph: str, name: str) -> StorageError:
    if catalog.find(connection, hypergraph) or catalog.has_snapshots(connection, hypergraph):
        return SnapshotNotFoundError(hypergraph, name)
    return catalog.not_found(connection, hypergraph)
