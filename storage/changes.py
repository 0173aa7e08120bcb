"""The log of changes: one row for each request, in order, until a refresh folds it into the summary."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import sqlalchemy as sa

from hypersum.storage import catalog, pieces, tables
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database, Now

_log, _hypergraphs, _jobs = tables.changes, tables.hypergraphs, tables.jobs

# A write is little else than these statements, so they are built once.
_name = sa.bindparam("of", type_=sa.Text)
_is_being_replaced = sa.exists().where(_jobs.c.claim == _name, _jobs.c.kind == "ingest")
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


class Logged(NamedTuple):
    """A change's JSON, and the bytes that it counts for."""

    body: bytes
    size: int


class Backlog(NamedTuple):
    """What a hypergraph's summary lacks. `seconds` is the age of the oldest such change, or 0."""

    name: str
    changes: int
    size: int
    seconds: float


def lock(connection: sa.Connection, name: str) -> tuple[Entry, bool]:
    """Shut out other writers until the transaction ends. Return the entry, and whether an ingest is to replace it."""
    row = connection.execute(_LOCK, {"of": name}).first()
    if row is None:
        raise catalog.not_found(connection, name)
    return Entry(*row[:-1]), bool(row[-1])


def append(connection: sa.Connection, entry: Entry, logged: Sequence[Logged], counts: dict[str, int]) -> Entry:
    """Give each change the next version of a locked hypergraph, and return its new entry."""
    rows = [
        {"hypergraph": entry.name, "version": version, "size": size, "body": body}
        for version, (body, size) in enumerate(logged, entry.version + 1)
    ]
    values: dict[str, Any] = {
        "version": entry.version + len(logged),
        "pending_changes": entry.pending_changes + len(logged),
        "pending_bytes": entry.pending_bytes + sum(change.size for change in logged),
        "counts": counts,
    }
    connection.execute(_INSERT, rows)
    updated_at, pending_since = connection.execute(_RAISE_VERSION, {"of": entry.name, **values}).one()
    return replace(entry, **values, updated_at=updated_at, pending_since=pending_since)


def since(connection: sa.Connection, name: str, version: int) -> list[tuple[int, bytes]]:
    """Return the version and the JSON of each logged change after a version."""
    rows = pieces.select(connection, _log.c.body, _log.c.hypergraph == name, _log.c.version > version)
    return [(row.version, row.body) for row in rows]


def newest(database: Database, name: str, limit: int, before: int | None) -> tuple[list[sa.Row[Any]], bool]:
    """Return a few megabytes at most of the logged changes before a version, newest first, and whether more follow."""
    own = _log.c.hypergraph == name, sa.true() if before is None else _log.c.version < before
    query = sa.select(_log.c.version, sa.func.length(_log.c.body)).where(*own).order_by(_log.c.version.desc())
    with database.read() as connection:
        if catalog.find(connection, name) is None:
            raise catalog.not_found(connection, name)
        if not (sizes := connection.execute(query.limit(limit + 1)).all()):
            return [], False
        count = max(sum(total <= pieces.PIECE_BYTES for total in accumulate(size for _, size in sizes[:limit])), 1)
        rows = list(pieces.select(connection, _log.c.body, *own, _log.c.version >= sizes[count - 1].version))
    return rows[::-1], count < len(sizes)


def backlogs(database: Database) -> list[Backlog]:
    """Return that of every hypergraph."""
    own = _hypergraphs.c
    query = sa.select(
        own.name, own.pending_changes, own.pending_bytes, sa.func.coalesce(Now() - own.pending_since, 0.0)
    )
    with database.read() as connection:
        return [Backlog(*row) for row in connection.execute(query)]
