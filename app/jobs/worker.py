"""A worker: takes jobs from the queue, one at a time, and between them helps with other workers' shards."""

import signal
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from dbos import DBOS

from hypersum.app.jobs import queue
from hypersum.app.jobs.processes import ChildExitedError, Parent, exit_now
from hypersum.app.jobs.recovery import Recovery
from hypersum.app.jobs.runner import Runner
from hypersum.app.logs import fields, log
from hypersum.app.settings import Settings
from hypersum.storage import workers
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError

_POLL_SECONDS, _SHARD_POLL_SECONDS = 0.05, 0.25
_ROUNDS_PER_TIMEOUT = 8
_SHUTDOWN_SECONDS = 3


def run_worker(
    database: Database, settings: Settings, stopping: threading.Event, on_ready: Callable[[], None] = lambda: None
) -> NoReturn:
    """Work until SIGTERM, SIGINT or `stopping`, and then end the process. The database must be migrated."""
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())
    worker_id = uuid.uuid4().hex
    runner = Runner(database, settings)
    failed = threading.Event()

    def work() -> None:
        try:
            runner.wait_until_ready()
            recovery = Recovery(database, settings, worker_id)
            recovery.beat()
            _launch_queue(database, worker_id, runner)
            log.info("Worker ready", extra=fields(worker_id=worker_id))
            on_ready()
            while not stopping.is_set():
                recovery.do_round()
                stopping.wait(settings.worker_timeout / _ROUNDS_PER_TIMEOUT)
        except Exception as error:
            if not stopping.is_set():
                expected = isinstance(error, ChildExitedError | DatabaseUnavailableError)
                log.error("The worker cannot go on: %r", error, exc_info=not expected)
                failed.set()
                stopping.set()

    # On a thread, since a wait for the database must not delay the answer to a signal.
    threading.Thread(target=work, daemon=True).start()
    stopping.wait()
    threading.Timer(_SHUTDOWN_SECONDS, exit_now, [failed.is_set()]).start()
    with suppress(DatabaseUnavailableError):
        runner.abandon()
        workers.retire(database, worker_id)
    # DBOS is not shut down: the job's workflow must stay pending, so that the next worker recovers it.
    exit_now(failed.is_set())


def _launch_queue(database: Database, worker_id: str, runner: Runner) -> None:
    # The runner counts the tries, since DBOS would count orderly restarts too.
    @DBOS.workflow(name=queue.WORKFLOW, max_recovery_attempts=None)
    def run_job(job_id: str) -> None:
        run_to_end(job_id)

    @DBOS.step(name="run_to_end")
    def run_to_end(job_id: str) -> None:
        runner.run(job_id)

    @DBOS.workflow(name=queue.SHARD_WORKFLOW, max_recovery_attempts=None)
    def run_shards(job_id: str) -> None:
        help_to_end(job_id)

    @DBOS.step(name="help_to_end")
    def help_to_end(job_id: str) -> None:
        runner.help(job_id)

    DBOS(
        config={
            "name": queue.APPLICATION,
            "application_version": queue.APPLICATION_VERSION,
            "executor_id": worker_id,
            "system_database_url": database.url.render_as_string(hide_password=False),
            "dbos_system_schema": queue.queue_schema(database),
            "sys_db_pool_size": 5,
            "use_listen_notify": False,  # The queues are polled, and LISTEN would not work behind PgBouncer.
            "serializer": queue.SERIALIZER,
            "run_migrations": False,
            "log_level": "WARNING",
        }
    )
    DBOS.launch()
    DBOS.register_queue(queue.QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS)
    DBOS.register_queue(queue.SHARD_QUEUE, worker_concurrency=1, polling_interval_sec=_SHARD_POLL_SECONDS)


def _run_for_serve() -> NoReturn:
    stopping = threading.Event()
    parent = Parent(on_exit=stopping.set)
    database = Database(parent.settings.url_of_database)
    run_worker(database, parent.settings, stopping, on_ready=lambda: parent.send({"ready": True}))


if __name__ == "__main__":
    _run_for_serve()
