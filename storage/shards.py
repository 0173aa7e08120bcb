"""The shards that a job offers to other workers, and the results that it keeps in case it must start again.

A shard's key is a hash of its contents, which fix its result. So a result is right whoever wrote it, and in whichever
attempt. A shard is *offered*, then *taken*, then *done*, and its data is its input until then and its result after.
Every write holds the job's row, so nothing is written after the job has ended and deleted its shards.
"""

from collections.abc import Collection
from contextlib import suppress
from typing import Literal, NamedTuple

import sqlalchemy as sa

from hypersum.storage import jobs, tables
from hypersum.storage.database import Database, Now
from hypersum.storage.errors import JobEndedError

State = Literal["offered", "taken", "done"]

_shards, _data = tables.shards, tables.shard_data


class Shard(NamedTuple):
    """Identifies a shard, its function and its shared input."""

    job_id: str
    key: str
    work: str
    """The name of a function, with a hash of its code."""
    common_key: str
    """The key of the data that it shares with its siblings."""


def share(database: Database, job: jobs.Job, key: str, data: bytes) -> None:
    """Store data that several shards need."""
    database.require_room(len(data))
    with database.write() as connection:
        jobs.hold(connection, job)
        _put(connection, job.id, key, data)


def put(database: Database, job: jobs.Job, shard: Shard, state: State, data: bytes) -> None:
    """Offer a shard, or keep the result of one that the job did itself."""
    database.require_room(len(data))
    with database.write() as connection:
        jobs.hold(connection, job)
        connection.execute(_shards.delete().where(_is(shard)))
        connection.execute(_shards.insert().values(**shard._asdict(), state=state, offered_at=Now()))
        _put(connection, job.id, shard.key, data)


def states(database: Database, job_id: str, keys: Collection[str] | None = None) -> dict[str, State]:
    """Return the state of some of a job's shards, or of all."""
    query = sa.select(_shards.c.key, _shards.c.state).where(_shards.c.job_id == job_id)
    with database.read() as connection:
        rows = connection.execute(query if keys is None else query.where(_shards.c.key.in_(keys)))
        return {row.key: row.state for row in rows}


def take(database: Database, works: Collection[str]) -> tuple[Shard, bytes] | None:
    """Take the oldest offer of any job that names one of these functions. Return it with its input."""
    is_offered = (_shards.c.state == "offered") & _shards.c.work.in_(works)
    query = sa.select(*(_shards.c[name] for name in Shard._fields)).where(is_offered).order_by(_shards.c.offered_at)
    with database.read() as connection:
        offers = [Shard(*row) for row in connection.execute(query.limit(8))]
    for shard in offers:
        with database.write() as connection:
            if connection.execute(_shards.update().where(_is(shard), is_offered).values(state="taken")).rowcount:
                data = sa.select(_data.c.data).where(_data_of(shard.job_id, shard.key))
                return shard, connection.execute(data).scalar_one()
    return None


def finish(database: Database, shard: Shard, result: bytes) -> None:
    """Hand in a result, unless the job has ended or has done the shard itself."""
    with suppress(JobEndedError), database.write() as connection:
        jobs.hold_any_attempt(connection, shard.job_id)
        if connection.execute(_shards.update().where(_is(shard)).values(state="done")).rowcount:
            _put(connection, shard.job_id, shard.key, result)


def withdraw(database: Database, shard: Shard, state: State) -> bool:
    """Delete a shard if it is in this state, and say whether it was."""
    with database.write() as connection:
        if is_gone := connection.execute(_shards.delete().where(_is(shard), _shards.c.state == state)).rowcount > 0:
            connection.execute(_data.delete().where(_data_of(shard.job_id, shard.key)))
    return is_gone


def read(database: Database, job_id: str, key: str) -> bytes:
    """Return a shard's result, or the data that shards share."""
    with database.read() as connection:
        data: bytes | None = connection.scalar(sa.select(_data.c.data).where(_data_of(job_id, key)))
    if data is None:
        raise JobEndedError("The job has ended, or another attempt has taken it over.")
    return data


def _put(connection: sa.Connection, job_id: str, key: str, data: bytes) -> None:
    connection.execute(_data.delete().where(_data_of(job_id, key)))
    connection.execute(_data.insert().values(job_id=job_id, key=key, data=data))


def _is(shard: Shard) -> sa.ColumnElement[bool]:
    return (_shards.c.job_id == shard.job_id) & (_shards.c.key == shard.key)


def _data_of(job_id: str, key: str) -> sa.ColumnElement[bool]:
    return (_data.c.job_id == job_id) & (_data.c.key == key)
