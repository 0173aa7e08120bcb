"""What every worker does beside its jobs: show that it lives, clear up after those that do not, and start refreshes."""

import time
from typing import Any

from dbos import DBOS, WorkflowStatus

from hypersum.app.jobs.queue import WORKFLOW, JobQueue, job_of
from hypersum.app.jobs.refresh_schedule import start_due_refreshes
from hypersum.app.logs import fields, log
from hypersum.app.settings import Settings
from hypersum.storage import idempotency, jobs, uploads, workers
from hypersum.storage.database import Database

_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_ENDED_PER_ROUND = 200
_UPLOAD_PATIENCE = 3  # In worker timeouts. An upload in progress is touched with every chunk.


class Recovery:
    """DBOS does not notice a dead worker, so the workers watch each other."""

    def __init__(self, database: Database, settings: Settings, worker_id: str) -> None:
        self._database, self._settings = database, settings
        self._worker_id = worker_id
        self._timeout = settings.worker_timeout
        self._queue = JobQueue(database, settings.max_queued_jobs)
        self._judge_from = 0.0

    def beat(self) -> None:
        """Renew this worker's heartbeat."""
        workers.beat(self._database, self._worker_id, self._timeout)

    def do_round(self) -> None:
        """Do one round. A failure is logged, and the next round tries again."""
        try:
            self.beat()
            if time.monotonic() >= self._judge_from:
                workers.retire_silent(self._database)
                uploads.sweep(self._database, _UPLOAD_PATIENCE * self._timeout)
            self._recover_orphans()
            self._forget_ended()
            start_due_refreshes(self._database, self._queue, self._settings)
            idempotency.forget_old(self._database)
        except Exception as error:
            log.warning("Recovery failed: %s", str(error).partition("\n")[0])
            # In an outage nobody can beat. The others get a full timeout to show that they lived through it.
            self._judge_from = time.monotonic() + self._timeout

    def _recover_orphans(self) -> None:
        # A worker beats before it takes a job, so in this order a live owner is always among the registered.
        running = _workflows(status="PENDING")
        owners = {workflow.executor_id for workflow in running if workflow.executor_id}
        if dead := sorted(owners - workers.registered(self._database).keys()):
            for handle in DBOS.recover_workflows(dead):
                job_id = job_of(handle.get_workflow_id())
                log.info("Job taken back from a worker that is gone", extra=fields(job_id=job_id))

    def _forget_ended(self) -> None:
        """Delete DBOS's record of ended workflows, since the jobs table is the history.

        A workflow can end before its job: by an error, or when a worker that was given up for dead comes back and
        starts the job again. That job gets a new workflow, or nothing would run it after the next crash.
        """
        ended = [workflow.workflow_id for workflow in _workflows(status=_ENDED, limit=_ENDED_PER_ROUND)]
        for job_id in jobs.active_among(self._database, map(job_of, ended)):
            if not _workflows(status=["ENQUEUED", "PENDING"], name=WORKFLOW, workflow_id_prefix=job_id):
                log.warning("Job queued again, since its workflow ended before it", extra=fields(job_id=job_id))
                with self._database.write() as connection:
                    self._queue.enqueue(connection, job_id)
        if ended:
            DBOS.delete_workflows(ended)


def _workflows(**filters: Any) -> list[WorkflowStatus]:
    return DBOS.list_workflows(load_input=False, load_output=False, **filters)
