"""The main loop of a worker's child process, which runs jobs one after another.

It receives {"job": …}, and any number of times sends {"stage": …, "fraction": …}, or {"call": true} for a helper.
Or it receives {"help": true}, and does other jobs' shards until a further message comes. Either way, it then sends
{"problem": … or null}.
"""

import os
import time
from collections.abc import Callable

from hypersum.app.jobs.kinds import ingest, measuring, mining, simulation
from hypersum.app.jobs.kinds.logged_append import is_for_later, last_hypergraph
from hypersum.app.jobs.kinds.pipeline import ReportProgress
from hypersum.app.jobs.memory import memory_limit
from hypersum.app.jobs.processes import Parent, exit_now
from hypersum.app.jobs.shards.assist import run_offered_shards
from hypersum.app.jobs.shards.dispatch import ShardDispatcher
from hypersum.app.logs import log_context
from hypersum.app.problems import Problem, problem_for
from hypersum.app.settings import Settings
from hypersum.app.warmup import FOR_WORKER, load_kernels
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.shards import shard_dispatch
from hypersum.engine.runtime.threads import limit_threads
from hypersum.storage.database import Database
from hypersum.storage.jobs import Job

_NICENESS = 5
_REPORT_SECONDS = 0.05
_WORK = {
    "ingest": ingest.ingest,
    "append": ingest.append,
    "attributes": ingest.join_side_table,
    "restore": ingest.restore,
    "refresh": ingest.refresh,
    "spread": simulation.spread,
    "influence": simulation.influence,
    "measures": measuring.keep_measures,
    "itemsets": mining.keep_itemsets,
}


def serve_parent() -> None:
    """Run the jobs that the parent sends, until it goes."""
    parent = Parent(on_exit=exit_now)
    settings = parent.settings.model_copy(
        update={"max_memory_bytes": parent.settings.max_memory_bytes or memory_limit()}
    )
    database = Database(settings.url_of_database)
    load_kernels(*FOR_WORKER)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # Queries on the same machine come first.
    last_stage, last_time = "", 0.0

    def report(stage: str, fraction: float) -> None:
        nonlocal last_stage, last_time
        if stage != last_stage or time.monotonic() - last_time >= _REPORT_SECONDS:
            last_stage, last_time = stage, time.monotonic()
            parent.send({"stage": stage, "fraction": float(fraction)})

    parent.send({"ready": True})
    while True:
        message = parent.receive()
        if "job" in message:
            job = Job(**message["job"])
            parent.send({"problem": perform(database, settings, job, report, lambda: parent.send({"call": True}))})
        elif "help" in message:
            parent.send({"problem": _help(database, settings, parent.has_message)})
        release_free_memory()


def perform(
    database: Database,
    settings: Settings,
    job: Job,
    report: ReportProgress,
    call_helper: Callable[[], None] = lambda: None,
) -> Problem | None:
    """Do a job that has been started. One that succeeds records its own result; otherwise return its problem."""
    with log_context(job_id=job.id), limit_threads(settings.threads):
        if job.kind != "append" or not is_for_later(job):
            last_hypergraph.release()  # Any other job may need the memory.
        try:
            with shard_dispatch(ShardDispatcher(database, job, call_helper)):
                _WORK[job.kind](database, settings, job, report)
        except Exception as error:
            return problem_for(error)
    return None


def _help(database: Database, settings: Settings, should_stop: Callable[[], bool]) -> Problem | None:
    try:
        with limit_threads(settings.threads):
            run_offered_shards(database, should_stop)
    except Exception as error:
        return problem_for(error)
    return None
