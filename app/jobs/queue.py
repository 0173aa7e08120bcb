"""Put jobs on DBOS's durable queue. The queue carries only ids: the jobs table says what there is to do."""

import uuid
from collections.abc import Callable
from typing import Any, BinaryIO

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from hypersum.storage import catalog, jobs, uploads
from hypersum.storage.database import Database, Now, outages
from hypersum.storage.errors import HypergraphNotFoundError, NameTakenError
from hypersum.storage.schema import own_schema

# These names are stored with every queued job. Changing one would strand the jobs that an upgrade finds waiting.
APPLICATION = "hypersum"
APPLICATION_VERSION = "1"
QUEUE = "jobs"
WORKFLOW = "run_job"
# Shards have their own queue, or a job that holds a worker's only slot would keep them from starting.
SHARD_QUEUE = "shards"
SHARD_WORKFLOW = "run_shards"

SERIALIZER = DBOSPortableJSONSerializer()


def queue_schema(database: Database) -> str:
    """Return the Postgres schema of DBOS's tables. Installations that shared one would take each other's jobs."""
    return "dbos" if (own := own_schema(database)) in (None, "public") else own


def migrate_queue(database: Database) -> None:
    """Create or upgrade DBOS's own tables."""
    schema = queue_schema(database)
    # DBOS has a lock of its own, which belongs to a session and so means nothing behind PgBouncer.
    with database.taking_turns(), outages():
        DBOS.migrate(database.url.render_as_string(hide_password=False), schema=schema)


class JobQueue:
    """Accepts a job only together with its upload and its place in the queue."""

    def __init__(self, database: Database, max_queued: int) -> None:
        self._database = database
        self._max_queued = max_queued
        self._client = DBOSClient(
            system_database_engine=database.engine,
            dbos_system_schema=queue_schema(database),
            application_name=APPLICATION,
            serializer=SERIALIZER,
            retry_connection_errors=False,
            lazy=True,
        )

    def check(self, kind: jobs.Kind, name: str, *, replace: bool = False) -> None:
        """Raise what `submit` would raise now, before a large file is received in vain."""
        with self._database.read() as connection:
            _check_name(connection, kind, name, replace)
            jobs.require_unclaimed(connection, name)
            jobs.require_room(connection, self._max_queued)

    def submit(
        self,
        kind: jobs.Kind,
        name: str,
        options: dict[str, Any],
        file: BinaryIO | None = None,
        *,
        replace: bool = False,
    ) -> jobs.Job:
        """Add a job. When this returns, the job and its file are durable; when it raises, nothing is left."""
        if not catalog.is_name(name):
            raise HypergraphNotFoundError(name)
        job_id = uuid.uuid4().hex
        try:
            if file is not None:
                uploads.save(self._database, job_id, file)
            with self._database.write() as connection:
                jobs.require_room(connection, self._max_queued)
                job = jobs.add(connection, job_id, kind, name, options)
                # Only with the name claimed is it certain that no other job is about to publish under it.
                _check_name(connection, kind, name, replace)
                if file is not None:
                    uploads.touch(connection, job_id)
                self.enqueue(connection, job_id)
        except Exception:
            uploads.discard(self._database, job_id)
            raise
        return job

    def refresh(self, name: str, is_due: Callable[[jobs.Job | None, float], bool] | None = None) -> jobs.Job | None:
        """Return a refresh that will cover every change so far: one that is waiting, or else a new one.

        `is_due` may decline, given the last refresh and the time.
        """
        with self._database.write() as connection:
            if catalog.find(connection, name, lock=True) is None:
                raise HypergraphNotFoundError(name)
            last = jobs.last_refresh(connection, name)
            if last and last.status == "queued":
                return last
            if is_due:
                jobs.require_unclaimed(connection, name)
                if not is_due(last, connection.execute(sa.select(Now())).scalar_one()):
                    return None
            else:
                jobs.require_room(connection, self._max_queued)
            job = jobs.add(connection, uuid.uuid4().hex, "refresh", name, {})
            self.enqueue(connection, job.id)
        return job

    def enqueue(self, connection: sa.Connection, job_id: str, attempts: int = 0) -> None:
        """Give a job a workflow, whose id begins with the job's. Two calls with the same `attempts` give it one."""
        self._enqueue(connection, QUEUE, WORKFLOW, job_id, f"after{attempts}")

    def call_helper(self, connection: sa.Connection, job_id: str) -> None:
        """Give a job a child workflow, in which one more worker does shards for as long as the job lasts."""
        self._enqueue(connection, SHARD_QUEUE, SHARD_WORKFLOW, job_id)

    def _enqueue(self, connection: sa.Connection, queue: str, workflow: str, job_id: str, suffix: str = "") -> None:
        place: EnqueueOptions = {
            "workflow_name": workflow,
            "queue_name": queue,
            "workflow_id": f"{job_id}-{suffix or uuid.uuid4().hex[:8]}",
            "app_version": APPLICATION_VERSION,
        }
        self._client.enqueue_in_transaction(connection, place, job_id)


def job_of(workflow_id: str) -> str:
    """Return the id of a workflow's job."""
    return workflow_id.partition("-")[0]


def _check_name(connection: sa.Connection, kind: jobs.Kind, name: str, replace: bool) -> None:
    exists = catalog.find(connection, name) is not None
    if kind != "ingest" and not exists:
        raise catalog.not_found(connection, name)
    if kind == "ingest" and exists and not replace:
        raise NameTakenError(name)
