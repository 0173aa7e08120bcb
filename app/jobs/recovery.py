"""Every worker's periodic chores: beat, clear up after dead workers, and start refreshes."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from dbos import DBOS, WorkflowStatus

from hypersum.app.jobs.queue import SHARD_WORKFLOW, WORKFLOW, JobQueue, job_of
from hypersum.app.jobs.refresh_schedule import start_due_refreshes
from hypersum.app.logs import fields, log
from hypersum.app.serving.cache_folder import folder_of_worker, remove_outdated
from hypersum.app.settings import Settings
from hypersum.storage import idempotency, jobs, snapshots, uploads, workers
from hypersum.storage.database import Database

_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_ENDED_PER_ROUND = 200
_PRUNE_EVERY_SECONDS, _REFRESH_RETENTION_SECONDS = 60, 24 * 3600
_UPLOAD_IDLE_TIMEOUTS = 3  # In worker timeouts. An upload in progress is touched with every chunk.


class Recovery:
    """DBOS does not notice a dead worker, so the workers watch each other."""

    def __init__(self, database: Database, settings: Settings, worker_id: str) -> None:
        self._database, self._settings = database, settings
        self._worker_id = worker_id
        self._timeout = settings.worker_timeout
        self._queue = JobQueue(database, settings.max_queued_jobs)
        self._files = folder_of_worker(settings)
        self._judge_from = self._prune_at = 0.0

    def beat(self) -> None:
        """Renew this worker's heartbeat."""
        workers.beat(self._database, self._worker_id, self._timeout)

    def do_round(self) -> None:
        """Do one round. A chore that fails is logged and holds up no other, and the next round tries again."""
        if not _attempt(self.beat):
            # In an outage nobody can beat. The others get a full timeout to show that they lived through it.
            self._judge_from = time.monotonic() + self._timeout
            return
        for chore in self._clear_up_after_the_dead, self._recover_orphans, self._forget_ended, self._requeue_stranded:
            _attempt(chore)
        _attempt(lambda: start_due_refreshes(self._database, self._queue, self._settings))
        _attempt(lambda: snapshots.delete_expired(self._database))
        if self._files:
            _attempt(partial(remove_outdated, self._files, self._database))
        _attempt(self._prune)

    def _clear_up_after_the_dead(self) -> None:
        if time.monotonic() >= self._judge_from:
            workers.retire_silent(self._database)
            uploads.sweep(self._database, _UPLOAD_IDLE_TIMEOUTS * self._timeout)

    def _recover_orphans(self) -> None:
        # A worker beats before it takes a job, so in this order a live owner is always among the registered.
        running = _workflows(status="PENDING")
        owners = {workflow.executor_id for workflow in running if workflow.executor_id}
        if dead := sorted(owners - workers.registered(self._database).keys()):
            for handle in DBOS.recover_workflows(dead):
                job_id = job_of(handle.get_workflow_id())
                log.info("Job taken back from a worker that is gone", extra=fields(job_id=job_id))

    def _forget_ended(self) -> None:
        """Delete DBOS's record of ended workflows, since the jobs table is the history."""
        if ended := _workflows(status=_ENDED, limit=_ENDED_PER_ROUND):
            DBOS.delete_workflows([workflow.workflow_id for workflow in ended])

    def _requeue_stranded(self) -> None:
        """Give a new workflow to each job that has none.

        A workflow can end before its job: by an error, or when a worker that was given up for dead comes back and
        starts the job again. It can also be missing from a restore.
        """
        # A job and its workflow are added together, and the job ends first. So in this order none seems stranded.
        if not (attempts := jobs.attempts_of_active(self._database)):
            return
        served = {job_of(own.workflow_id) for own in _workflows(status=["ENQUEUED", "PENDING"], name=WORKFLOW)}
        for job_id in jobs.active_among(self._database, attempts.keys() - served):
            log.warning("Job queued again, since it had no workflow", extra=fields(job_id=job_id))
            with self._database.write() as connection:
                self._queue.enqueue(connection, job_id, attempts[job_id])

    def _prune(self) -> None:
        """Delete old keys and jobs. Refreshes start by themselves and have no result to keep, so they always go."""
        if time.monotonic() < self._prune_at:
            return
        retention = self._settings.job_retention
        self._prune_at = time.monotonic() + min(retention or _PRUNE_EVERY_SECONDS, _PRUNE_EVERY_SECONDS)
        idempotency.forget_old(self._database)
        jobs.prune(self._database, _REFRESH_RETENTION_SECONDS, "refresh")
        if retention:
            jobs.prune(self._database, retention)


def _attempt(chore: Callable[[], None]) -> bool:
    try:
        chore()
    except Exception as error:
        log.warning("Recovery failed: %s", str(error).partition("\n")[0])
        return False
    return True


def _workflows(**filters: Any) -> list[WorkflowStatus]:
    return DBOS.list_workflows(load_input=False, load_output=False, **{"name": [WORKFLOW, SHARD_WORKFLOW], **filters})
