"""Jobs and their states: queued, then running, then succeeded, failed or cancelled.

The transaction that ends a job also frees its hypergraph's name, and deletes its upload, its shards and its
unfinished blocks.
"""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Literal

import sqlalchemy as sa

from hypersum.storage import pieces, tables, versions
from hypersum.storage.database import Database, Now
from hypersum.storage.errors import JobEndedError, JobNotFoundError, JobUnderWayError, QueueFullError
from hypersum.storage.name_patterns import Patterns, matching

Kind = Literal["ingest", "append", "attributes", "restore", "refresh", "spread", "influence", "measures", "itemsets"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

ACTIVE: tuple[Status, ...] = ("queued", "running")
WRITING: tuple[Kind, ...] = ("ingest", "append", "attributes", "restore")
"""These claim their hypergraph's name. A refresh does not, so that it is never in a user's way."""
REPLACING: tuple[Kind, ...] = ("ingest", "restore")
"""These replace a hypergraph's whole content, so changes are refused meanwhile."""

_PRUNED = 5000

_jobs = tables.jobs


@dataclass(frozen=True)
class Job:
    """A row of the jobs table."""

    number: int
    id: str
    kind: Kind
    hypergraph: str
    options: dict[str, Any]
    status: Status
    attempt: int
    tries: int
    stage: str
    fraction: float
    error: dict[str, Any] | None
    result: dict[str, Any] | None
    created_at: float
    started_at: float | None
    finished_at: float | None
    seconds_left: float | None = None


_COLUMNS = [_jobs.c[field.name] for field in fields(Job)]


def add(connection: sa.Connection, job_id: str, kind: Kind, hypergraph: str, options: dict[str, Any]) -> Job:
    """Insert a queued job. One that writes claims the hypergraph's name."""
    insert = _jobs.insert().values(
        id=job_id,
        kind=kind,
        hypergraph=hypergraph,
        claim=hypergraph if kind in WRITING else None,
        options=options,
        status="queued",
        attempt=0,
        tries=0,
        stage="queued",
        fraction=0.0,
        created_at=Now(),
    )
    try:
        return Job(*connection.execute(insert.returning(*_COLUMNS)).one())
    except sa.exc.IntegrityError:
        raise JobUnderWayError(hypergraph) from None


def set_options(connection: sa.Connection, job_id: str, options: dict[str, Any]) -> None:
    """Give a job its options, in the transaction that added it."""
    _update(connection, _with_id(job_id), options=options)


def reserve(connection: sa.Connection, hypergraph: str) -> None:
    """Claim a name until the transaction ends, as a job would."""
    job = add(connection, uuid.uuid4().hex, "ingest", hypergraph, {})
    connection.execute(_jobs.delete().where(_jobs.c.id == job.id))


def last_refresh(connection: sa.Connection, hypergraph: str) -> Job | None:
    """Return a hypergraph's newest refresh."""
    query = sa.select(*_COLUMNS).where(_jobs.c.hypergraph == hypergraph, _jobs.c.kind == "refresh")
    row = connection.execute(query.order_by(_jobs.c.number.desc()).limit(1)).first()
    return None if row is None else Job(*row)


def refreshing(database: Database) -> set[str]:
    """Return the hypergraphs whose refresh waits or runs."""
    query = sa.select(_jobs.c.hypergraph).where(_jobs.c.kind == "refresh", _jobs.c.status.in_(ACTIVE))
    with database.read() as connection:
        return set(connection.scalars(query))


def claimant(connection: sa.Connection, hypergraph: str) -> str | None:
    """Return the id of the job that is writing a hypergraph, if one is."""
    job_id: str | None = connection.scalar(sa.select(_jobs.c.id).where(_jobs.c.claim == hypergraph))
    return job_id


def require_unclaimed(connection: sa.Connection, hypergraph: str) -> None:
    """Raise if a job is writing the hypergraph."""
    if claimant(connection, hypergraph):
        raise JobUnderWayError(hypergraph)


def require_room(connection: sa.Connection, max_queued: int) -> None:
    """Raise if no more jobs may wait."""
    if connection.execute(sa.select(sa.func.count()).where(_jobs.c.status == "queued")).scalar_one() >= max_queued:
        raise QueueFullError(max_queued)


def get(database: Database, job_id: str) -> Job:
    """Return a job."""
    with database.read() as connection:
        row = connection.execute(sa.select(*_COLUMNS).where(_with_id(job_id))).first()
    if row is None:
        raise JobNotFoundError(job_id)
    return Job(*row)


def newest(
    database: Database,
    limit: int,
    before: int | None,
    hypergraph: str | None,
    status: Status | None,
    patterns: Patterns = None,
) -> list[Job]:
    """Return jobs, newest first, from the one before number `before`."""
    query = sa.select(*_COLUMNS).order_by(_jobs.c.number.desc()).limit(limit)
    if before is not None:
        query = query.where(_jobs.c.number < before)
    if hypergraph is not None:
        query = query.where(_jobs.c.hypergraph == hypergraph)
    if status is not None:
        query = query.where(_jobs.c.status == status)
    with database.read() as connection:
        query = query.where(matching(connection, _jobs.c.hypergraph, patterns))
        return [Job(*row) for row in connection.execute(query)]


def active_among(database: Database, job_ids: Iterable[str]) -> list[str]:
    """Return those of the ids whose jobs have not ended."""
    query = sa.select(_jobs.c.id).where(_jobs.c.id.in_(list(job_ids)), _jobs.c.status.in_(ACTIVE))
    with database.read() as connection:
        return list(connection.scalars(query))


def attempts_of_active(database: Database) -> dict[str, int]:
    """Return the id of every job that has not ended, with the number of its latest attempt."""
    with database.read() as connection:
        rows = connection.execute(sa.select(_jobs.c.id, _jobs.c.attempt).where(_jobs.c.status.in_(ACTIVE)))
        return {row.id: row.attempt for row in rows}


def prune(database: Database, seconds: float, *kinds: Kind) -> None:
    """Delete some of the jobs that ended more than so long ago: of some kinds, or of any."""
    is_old = (_jobs.c.finished_at < Now() - seconds) & (_jobs.c.kind.in_(kinds) if kinds else sa.true())
    with database.write() as connection:
        connection.execute(_jobs.delete().where(_jobs.c.id.in_(sa.select(_jobs.c.id).where(is_old).limit(_PRUNED))))


def counts(database: Database) -> dict[tuple[Kind, Status], int]:
    """Return the number of jobs of each kind and status."""
    query = sa.select(_jobs.c.kind, _jobs.c.status, sa.func.count()).group_by(_jobs.c.kind, _jobs.c.status)
    with database.read() as connection:
        return {(kind, status): count for kind, status, count in connection.execute(query)}


def start(database: Database, job_id: str) -> Job:
    """Begin a new attempt, which shuts out every earlier one and deletes their drafts."""
    with database.write() as connection:
        job = _update(
            connection,
            _active(job_id),
            status="running",
            attempt=_jobs.c.attempt + 1,
            tries=_jobs.c.tries + 1,
            stage="starting",
            fraction=0.0,
            seconds_left=None,
            started_at=sa.func.coalesce(_jobs.c.started_at, Now()),
        )
        _delete_drafts(connection, job_id)
    return job


def report(connection: sa.Connection, job: Job, stage: str, fraction: float, seconds_left: float | None = None) -> None:
    """Record progress."""
    _update(connection, _current(job), stage=stage, fraction=fraction, seconds_left=seconds_left)


def hold(connection: sa.Connection, job: Job) -> None:
    """Keep the job from ending, or being taken over, until this transaction ends."""
    _update(connection, _current(job), attempt=job.attempt)


def hold_any_attempt(connection: sa.Connection, job_id: str) -> None:
    """Keep a job from ending until this transaction does."""
    _update(connection, _active(job_id), attempt=_jobs.c.attempt)


def release(database: Database, job: Job) -> None:
    """Put a job back in the queue through no fault of its own, so the attempt does not count against it."""
    with database.write() as connection:
        _update(connection, _current(job), status="queued", tries=_jobs.c.tries - 1, stage="queued", fraction=0.0)
        _delete_drafts(connection, job.id)


def succeed(connection: sa.Connection, job: Job, result: dict[str, Any]) -> None:
    """End an attempt with its result, in the transaction that makes its work visible."""
    _end(connection, _current(job), status="succeeded", result=result, stage="done", fraction=1.0)


def fail(database: Database, job: Job, error: dict[str, Any]) -> None:
    """End an attempt with the problem that stopped it."""
    with database.write() as connection:
        _end(connection, _current(job), status="failed", error=error)


def cancel(database: Database, job_id: str) -> Job:
    """Cancel a job. Its worker notices at its next report. Cancelling twice is no error."""
    try:
        with database.write() as connection:
            return _end(connection, _active(job_id), status="cancelled")
    except JobEndedError:
        job = get(database, job_id)
    if job.status != "cancelled":
        raise JobEndedError(f"The job has already {job.status}, so there is nothing to cancel.")
    return job


def _with_id(job_id: str) -> sa.ColumnElement[bool]:
    # The id may come from a client, and Postgres refuses even to compare text that holds NUL.
    return _jobs.c.id == job_id if job_id.isalnum() else sa.false()


def _active(job_id: str) -> sa.ColumnElement[bool]:
    return _with_id(job_id) & _jobs.c.status.in_(ACTIVE)


def _current(job: Job) -> sa.ColumnElement[bool]:
    return (_jobs.c.id == job.id) & (_jobs.c.status == "running") & (_jobs.c.attempt == job.attempt)


def _update(connection: sa.Connection, condition: sa.ColumnElement[bool], **values: Any) -> Job:
    row = connection.execute(_jobs.update().where(condition).values(values).returning(*_COLUMNS)).first()
    if row is None:
        raise JobEndedError("The job has ended, or another attempt has taken it over.")
    return Job(*row)


def _end(connection: sa.Connection, condition: sa.ColumnElement[bool], **values: Any) -> Job:
    job = _update(connection, condition, claim=None, finished_at=Now(), **values)
    pieces.delete(connection, tables.upload_chunks.c.data, tables.upload_chunks.c.owner == job.id)
    pieces.delete(connection, tables.shard_data.c.data, tables.shard_data.c.job_id == job.id)
    connection.execute(tables.uploads.delete().where(tables.uploads.c.id == job.id))
    connection.execute(tables.shards.delete().where(tables.shards.c.job_id == job.id))
    _delete_drafts(connection, job.id)
    return job


def _delete_drafts(connection: sa.Connection, job_id: str) -> None:
    versions.delete(connection, tables.versions.c.draft_of == job_id)
