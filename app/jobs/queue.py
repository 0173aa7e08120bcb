"""Put jobs on DBOS's durable queue. The queue carries only ids, and the jobs table has the rest."""

import uuid
from collections.abc import Callable, Mapping
from typing import Any, BinaryIO, NamedTuple

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from hypersum.app.problems import ProblemError
from hypersum.storage import catalog, jobs, receipts, snapshots, uploads
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database, Now, outages
from hypersum.storage.errors import HypergraphNotFoundError, NameTakenError
from hypersum.storage.preconditions import UNCONDITIONAL, Precondition
from hypersum.storage.receipts import RequestKey, WriteReceipt
from hypersum.storage.schema import own_schema
from hypersum.storage.snapshots import SnapshotRequest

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


class JobRequest(NamedTuple):
    """A job to add. With `replace`, an ingest may take a name that is in use."""

    kind: jobs.Kind
    hypergraph: str
    options: Mapping[str, Any]
    replace: bool = False
    precondition: Precondition = UNCONDITIONAL
    snapshot: SnapshotRequest | None = None
    """One to take of the version that the job's own takes the place of."""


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

    def check(self, asked: JobRequest) -> None:
        """Refuse a job that `submit` would refuse now, before a large file is received in vain."""
        with self._database.read() as connection:
            _admitted(connection, asked, catalog.find(connection, asked.hypergraph))
            jobs.require_unclaimed(connection, asked.hypergraph)
            jobs.require_room(connection, self._max_queued)

    def submit(self, asked: JobRequest, file: BinaryIO | None = None, key: RequestKey | None = None) -> WriteReceipt:
        """Add a job, whose id is the answer. Then it and its file are durable. When this raises, nothing is left."""
        if not catalog.is_name(name := asked.hypergraph):
            raise HypergraphNotFoundError(name)
        job_id = uuid.uuid4().hex

        def add(connection: sa.Connection) -> str:
            jobs.require_room(connection, self._max_queued)
            jobs.add(connection, job_id, asked.kind, name, {})
            # Only with the name claimed is it certain that no other job is about to publish under it.
            entry = catalog.find(connection, name, lock=bool(asked.precondition.spelling))
            jobs.set_options(connection, job_id, _admitted(connection, asked, entry))
            if file is not None:
                uploads.touch(connection, job_id)
            self.enqueue(connection, job_id)
            return job_id

        if key and file is not None and (first := receipts.find(self._database, key)):
            return first  # `write_once` would say so too, but only after the file was stored in vain.
        is_added = False
        try:
            if file is not None:
                uploads.save(self._database, job_id, file)
            receipt = receipts.write_once(self._database, key, add)
            is_added = receipt.answer == job_id
        finally:
            if file is not None and not is_added:
                uploads.discard(self._database, job_id)
        return receipt

    def refresh(self, connection: sa.Connection, name: str, precondition: Precondition) -> str:
        """Return the id of a refresh that will cover every change so far: one that is waiting, or else a new one."""
        catalog.lock(connection, name, precondition)
        if (last := jobs.last_refresh(connection, name)) and last.status == "queued":
            return last.id
        jobs.require_room(connection, self._max_queued)
        return self._add_refresh(connection, name)

    def refresh_if(self, name: str, is_due: Callable[[jobs.Job | None, float], bool]) -> bool:
        """Add a refresh if `is_due` agrees, given the last one and the time. Say whether it did."""
        with self._database.write() as connection:
            catalog.lock(connection, name)
            jobs.require_unclaimed(connection, name)
            if not is_due(jobs.last_refresh(connection, name), connection.execute(sa.select(Now())).scalar_one()):
                return False
            self._add_refresh(connection, name)
        return True

    def enqueue(self, connection: sa.Connection, job_id: str, attempts: int = 0) -> None:
        """Give a job a workflow, whose id begins with the job's. Two calls with the same `attempts` give it one."""
        self._enqueue(connection, QUEUE, WORKFLOW, job_id, f"after{attempts}")

    def call_helper(self, connection: sa.Connection, job_id: str) -> None:
        """Give a job a child workflow, in which one more worker does shards for as long as the job lasts."""
        self._enqueue(connection, SHARD_QUEUE, SHARD_WORKFLOW, job_id)

    def _add_refresh(self, connection: sa.Connection, name: str) -> str:
        job = jobs.add(connection, uuid.uuid4().hex, "refresh", name, {})
        self.enqueue(connection, job.id)
        return job.id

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


def _admitted(connection: sa.Connection, asked: JobRequest, entry: Entry | None) -> dict[str, Any]:
    """Refuse a job that does not fit its hypergraph's state. Return its options, with those that pin that state."""
    name, options = asked.hypergraph, dict(asked.options)
    if asked.kind == "restore":
        options["taken_at"] = snapshots.require(connection, name, options["from"]).created_at
    elif (at := options.get("view", {}).get("at")) is not None:
        snapshot = snapshots.require(connection, name, at)
        if entry is None and asked.kind in ("measures", "itemsets"):
            detail = f"This job keeps its result with the hypergraph, and {name!r} is deleted. Restore it, or use GET."
            raise ProblemError("hypergraph_not_found", detail)
        entry, options["taken_at"] = snapshot.entry, snapshot.created_at
    elif asked.kind != "ingest" and entry is None:
        raise catalog.not_found(connection, name)
    elif asked.kind == "ingest" and entry and not asked.replace:
        raise NameTakenError(name)
    asked.precondition.check(name, entry.version if entry else None)
    if entry and asked.kind in jobs.REPLACING and asked.precondition.versions is not None:
        options["expected_version"] = entry.version
    if asked.snapshot:
        snapshots.require_free(connection, name, asked.snapshot.name)
        options["snapshot"] = list(asked.snapshot)
    return options
