"""What every worker does beside its jobs: show that it lives, and clear up after those that do not."""

import time
from contextlib import suppress

from dbos import DBOS

from hypersum.app.logs import fields, log
from hypersum.app.problems import problem
from hypersum.storage import jobs, uploads, workers
from hypersum.storage.database import Database
from hypersum.storage.errors import JobEndedError

_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_ENDED_PER_ROUND = 200
_UPLOAD_PATIENCE = 3  # In worker timeouts. An upload in progress is touched with every chunk.


class Upkeep:
    """DBOS does not notice a dead worker, so the workers watch each other."""

    def __init__(self, database: Database, worker_id: str, timeout: float) -> None:
        self._database = database
        self._worker_id = worker_id
        self._timeout = timeout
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
        except Exception as error:
            log.warning("Upkeep failed: %s", str(error).partition("\n")[0])
            # In an outage nobody can beat. The others get a full timeout to show that they lived through it.
            self._judge_from = time.monotonic() + self._timeout

    def _recover_orphans(self) -> None:
        # A worker beats before it takes a job, so in this order a live owner is always among the registered.
        running = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        owners = {workflow.executor_id for workflow in running if workflow.executor_id}
        if dead := sorted(owners - workers.registered(self._database).keys()):
            for handle in DBOS.recover_workflows(dead):
                log.info("Job taken back from a worker that is gone", extra=fields(job_id=handle.get_workflow_id()))

    def _forget_ended(self) -> None:
        """Delete DBOS's record of ended jobs. The jobs table is the history."""
        ended = DBOS.list_workflows(status=_ENDED, limit=_ENDED_PER_ROUND, load_input=False, load_output=False)
        for workflow in ended:
            if workflow.status != "SUCCESS":
                detail = f"The queue gave the job up as {workflow.status}. The worker's log has the cause."
                with suppress(JobEndedError):
                    job = jobs.start(self._database, workflow.workflow_id)
                    jobs.fail(self._database, job, dict(problem("internal_error", detail)))
        if ended:
            DBOS.delete_workflows([workflow.workflow_id for workflow in ended])
