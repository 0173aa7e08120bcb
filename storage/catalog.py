"""The names of the hypergraphs, and the one version that each name shows."""

import re
from dataclasses import dataclass, fields
from typing import Any, Unpack

import sqlalchemy as sa

from hypersum.storage import jobs, tables
from hypersum.storage.database import Database, Now
from hypersum.storage.description import Amendments, Description, amendable, amended
from hypersum.storage.errors import HypergraphNotFoundError, VersionGoneError

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"

_hypergraphs, _versions = tables.hypergraphs, tables.versions


@dataclass(frozen=True)
class Entry:
    """A hypergraph's visible version. `version` counts from 1 under each name; `version_id` is never used again."""

    name: str
    version: int
    version_id: str
    description: Description
    created_at: float
    updated_at: float


_select = sa.select(*(_hypergraphs.c[field.name] for field in fields(Entry)))


def is_name(text: str) -> bool:
    """Say whether a hypergraph could be called so. Such a name is safe in a URL, a header and a file's name."""
    return re.fullmatch(NAME_PATTERN, text) is not None


def find(connection: sa.Connection, name: str, *, lock: bool = False) -> Entry | None:
    """Return the entry for a name, if there is one. With `lock`, it stays so until the transaction ends."""
    if not is_name(name):
        return None
    query = _select.where(_hypergraphs.c.name == name)
    row = connection.execute(query.with_for_update() if lock else query).first()
    return None if row is None else Entry(*row)


def get(database: Database, name: str) -> Entry:
    """Return the entry for a name."""
    with database.read() as connection:
        entry = find(connection, name)
    if entry is None:
        raise HypergraphNotFoundError(name)
    return entry


def listing(database: Database, limit: int, after: str) -> list[Entry]:
    """Return entries in order of name, from the one that follows `after`."""
    name = _hypergraphs.c.name.collate("BINARY" if database.is_sqlite else "C")
    query = _select.where(name > after).order_by(name).limit(limit)
    with database.read() as connection:
        return [Entry(*row) for row in connection.execute(query)]


def publish(database: Database, job: jobs.Job, version_id: str, description: Description, base: Entry | None) -> None:
    """Show a job's draft under its name, delete the version before, and end the job: all or nothing.

    `base` is the version that the draft extends, if it extends one. What was amended since it was read is kept.
    """
    name = job.hypergraph
    with database.write() as connection:
        jobs.hold(connection, job)
        previous = find(connection, name, lock=True)
        if base is not None and (previous is None or previous.version_id != base.version_id):
            raise VersionGoneError(name)
        if base and previous:
            before, now = amendable(base.description), amendable(previous.description)
            meanwhile: dict[str, Any] = dict(now.items() - before.items())
            description = amended(description, **meanwhile)
        version = previous.version + 1 if previous else 1
        values = {"version": version, "version_id": version_id, "description": description, "updated_at": Now()}
        connection.execute(_versions.update().where(_versions.c.id == version_id).values(draft_of=None))
        if previous:
            connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == name).values(values))
            connection.execute(_versions.delete().where(_versions.c.id == previous.version_id))
        else:
            connection.execute(_hypergraphs.insert().values(name=name, created_at=Now(), **values))
        jobs.succeed(connection, job, {"name": name, "version": version, "warnings": description["warnings"]})


def amend(database: Database, name: str, **changes: Unpack[Amendments]) -> Entry:
    """Change how a hypergraph's labels or dates are read. None removes a value. The version stays."""
    with database.write() as connection:
        if entry := find(connection, name, lock=True):
            values = {"description": amended(entry.description, **changes), "updated_at": Now()}
            connection.execute(_hypergraphs.update().where(_hypergraphs.c.name == name).values(values))
            entry = find(connection, name)
    if entry is None:
        raise HypergraphNotFoundError(name)
    return entry


def delete(database: Database, name: str) -> None:
    """Delete a hypergraph and its blocks, unless a job is writing it."""
    if not is_name(name):
        raise HypergraphNotFoundError(name)
    with database.write() as connection:
        entry = find(connection, name, lock=True)
        jobs.require_unclaimed(connection, name)
        if entry is None:
            raise HypergraphNotFoundError(name)
        connection.execute(_hypergraphs.delete().where(_hypergraphs.c.name == name))
        connection.execute(_versions.delete().where(_versions.c.id == entry.version_id))
