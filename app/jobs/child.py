"""The process in which a worker runs its jobs, one after another.

It keeps the work from starving the worker's heartbeat, and it can be killed to stop a job in the middle of a kernel.
It receives {"job": …}, and sends {"stage": …, "fraction": …} any number of times and then {"problem": … or null}.
"""

import os
import signal

from hypersum.app.jobs import ingest, simulation
from hypersum.app.jobs.pipeline import ReportProgress
from hypersum.app.jobs.processes import Parent, exit_now
from hypersum.app.logs import log_context
from hypersum.app.problems import Problem, problem_for
from hypersum.app.settings import Settings
from hypersum.app.warmup import FOR_WORKER, load_kernels
from hypersum.engine.runtime.threads import limit_threads
from hypersum.storage.database import Database
from hypersum.storage.jobs import Job

_NICENESS = 5
_WORK = {
    "ingest": ingest.ingest,
    "append": ingest.append,
    "refresh": ingest.refresh,
    "spread": simulation.spread,
    "influence": simulation.influence,
}


def main() -> None:
    """Run the jobs that the parent sends, until it goes."""
    # A terminal or an init system signals the whole group. The worker ends this process, once it has noted why.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent = Parent(on_exit=exit_now)
    database = Database(parent.settings.url_of_database)
    load_kernels(*FOR_WORKER)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # Queries on the same machine come first.

    def report(stage: str, fraction: float) -> None:
        parent.send({"stage": stage, "fraction": float(fraction)})

    parent.send({"ready": True})
    while True:
        job = Job(**parent.receive()["job"])
        parent.send({"problem": perform(database, parent.settings, job, report)})


def perform(database: Database, settings: Settings, job: Job, report: ReportProgress) -> Problem | None:
    """Do a job that has been started. One that succeeds records its own result; otherwise return what stopped it."""
    with log_context(job_id=job.id), limit_threads(settings.threads):
        try:
            _WORK[job.kind](database, settings, job, report)
        except Exception as error:
            return problem_for(error)
    return None


if __name__ == "__main__":
    main()
