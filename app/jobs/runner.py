"""Take one job to its end in the child process, whatever happens to that process or to the database."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import cast

from hypersum.app.jobs.memory import oom_kills
from hypersum.app.jobs.processes import Child, ChildExitedError, Message
from hypersum.app.jobs.queue import JobQueue
from hypersum.app.logs import fields, log, log_context
from hypersum.app.memory_guard import MemoryGuard
from hypersum.app.problems import Problem, problem
from hypersum.app.settings import Settings
from hypersum.storage import jobs
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError, JobEndedError, JobNotFoundError

_REPORT_SECONDS = 0.2
_LONGEST_PAUSE_SECONDS = 10
_MOST_REFUSALS = 5
_ESTIMATE_AFTER_SECONDS, _ESTIMATE_AFTER_FRACTION = 1, 0.03
_SHORT_OF_MEMORY = "short of memory"
"""Stands in for a job's stage. If the worker is killed with its container, this tells the next one why."""
_MEMORY_ADVICE = "Give the worker more, or send a smaller file."


class Runner:
    """Owns the child process. `run` and `help` are each called from one thread at a time, and `abandon` from any."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._lock = threading.Lock()  # Guards `_attempt`. `abandon` keeps it, which freezes `run`.
        self._turn, self._has_job = threading.Lock(), False  # Whoever has the turn talks to the child.
        self._queue = JobQueue(database, settings.max_queued_jobs)
        self._attempt: jobs.Job | None = None
        self._refusals = 0
        self._is_ready = False
        self._spawn()

    def wait_until_ready(self, timeout: float | None = None) -> bool:
        """Say whether the child has loaded its kernels, waiting for up to `timeout` seconds."""
        self._is_ready = self._is_ready or self._child.receive(timeout) is not None
        return self._is_ready

    def run(self, job_id: str) -> None:
        """Return once the job has ended, or another worker has taken it over."""
        self._has_job = True
        try:
            with self._turn, log_context(job_id=job_id), suppress(JobEndedError):
                self._try_until_ended(job_id)
        finally:
            self._has_job = False

    def help(self, job_id: str) -> None:
        """Do the shards that are on offer until a job has ended, whenever this worker has no job of its own."""
        try:
            while self._is_active(job_id):
                if self._has_job:
                    time.sleep(_REPORT_SECONDS)
                    continue
                with self._turn:
                    if failure := self._help_while_free(job_id):
                        log.warning("No longer helping with shards: %s", failure["detail"])
                        return
        except ChildExitedError as exit_:
            log.warning("The process that helped with shards %s.", exit_)

    def abandon(self) -> None:
        """Stop for good, and put the job that is running back in the queue."""
        self._lock.acquire()
        self._child.stop()
        if self._attempt:
            with suppress(JobEndedError):
                jobs.release(self._database, self._attempt)

    def _try_until_ended(self, job_id: str) -> None:
        self._forget_attempt()
        pause, self._refusals = 0.5, 0
        while True:
            try:
                return self._try(job_id)
            except ChildExitedError as exit_:
                self._forget_attempt()
                log.warning("The job's process %s.", exit_)
            except DatabaseUnavailableError as outage:
                log.warning("%s The job will start again.", outage)
                time.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _is_active(self, job_id: str) -> bool:
        try:
            return bool(jobs.active_among(self._database, [job_id]))
        except DatabaseUnavailableError:
            return False  # The job does without this worker.

    def _help_while_free(self, job_id: str) -> Problem | None:
        with self._lock:
            if not self._child.is_alive:
                self._respawn()
        self.wait_until_ready()
        try:
            with MemoryGuard(self._child.kill) as guard:
                self._child.send({"help": True})
                while (answer := self._child.receive(_REPORT_SECONDS)) is None:
                    if self._has_job or not self._is_active(job_id):
                        self._child.send({"stop": True})
        except ChildExitedError:
            if guard.killed_at_limit is None:
                raise
            return problem("out_of_memory", "The worker's container had almost no memory left.")
        return cast(Problem | None, answer["problem"])

    def _try(self, job_id: str) -> None:
        # An attempt is left over only if the database cut it short, which is not the job's fault. If another worker
        # has taken the job since, this raises, and the job is left to that one.
        if self._attempt:
            jobs.release(self._database, self._attempt)
            self._forget_attempt()
        last_stage = self._stage_of(job_id)
        with self._lock:
            if not self._child.is_alive:
                self._respawn()
            self._attempt = job = jobs.start(self._database, job_id)
        started = time.monotonic()
        log.info("Job started", extra=fields(kind=job.kind, hypergraph=job.hypergraph, attempt=job.attempt))
        failure = self._reason_to_give_up(job, last_stage) or self._run_attempt(job)
        if failure and failure["code"] == DatabaseUnavailableError.code:
            # Each attempt began with a write, so a database that keeps failing them is refusing this job's own work.
            self._refusals += 1
            if self._refusals < _MOST_REFUSALS:
                raise DatabaseUnavailableError(failure["detail"])
        if failure:
            jobs.fail(self._database, job, dict(failure))
            log.info("Job failed", extra=fields(code=failure["code"], detail=failure["detail"]))
        else:
            log.info("Job succeeded", extra=fields(seconds=round(time.monotonic() - started, 3)))
        self._forget_attempt()

    def _stage_of(self, job_id: str) -> str | None:
        try:
            return jobs.get(self._database, job_id).stage
        except JobNotFoundError:
            return None

    def _reason_to_give_up(self, job: jobs.Job, last_stage: str | None) -> Problem | None:
        """Return why an attempt should not run, given the stage at which the one before it died."""
        if last_stage == _SHORT_OF_MEMORY:
            return problem(
                "job_crashed",
                "The job's process died while its container's memory was nearly full, so it was not tried again. "
                + _MEMORY_ADVICE,
            )
        if job.tries > self._settings.max_job_tries:
            return problem(
                "job_crashed",
                f"The job's process died each of the {self._settings.max_job_tries} times that it ran, so it was "
                "given up. The usual cause is too little memory: give the worker more, or send a smaller file.",
            )
        return None

    def _run_attempt(self, job: jobs.Job) -> Problem | None:
        kills = oom_kills()
        try:
            with MemoryGuard(self._child.kill) as guard:
                return self._watch(job, guard)
        except ChildExitedError:
            if guard.killed_at_limit is not None:
                return problem(
                    "out_of_memory",
                    "The job was stopped, since the worker's container had almost used up its "
                    f"{guard.killed_at_limit / 1e6:,.0f} MB of memory. It was not tried again. {_MEMORY_ADVICE}",
                )
            if oom_kills() == kills:
                raise
        return problem(
            "job_crashed",
            f"The system killed the job's process for lack of memory, so it was not tried again. {_MEMORY_ADVICE}",
        )

    def _watch(self, job: jobs.Job, guard: MemoryGuard) -> Problem | None:
        """Hand the job to the child, and record its progress. Recording is also how a cancellation is noticed."""
        stage, fraction = job.stage, job.fraction
        while not self.wait_until_ready(_REPORT_SECONDS):
            self._report(job, stage, fraction)
        self._child.send({"job": asdict(job)})
        started = time.monotonic()
        while True:
            for message in self._messages_within(_REPORT_SECONDS):
                if "problem" in message:
                    return cast(Problem | None, message["problem"])
                if "call" in message:
                    self._call_helper(job)
                else:
                    stage, fraction = message["stage"], max(fraction, message["fraction"])
            shown_stage = _SHORT_OF_MEMORY if guard.is_nearly_full() else stage
            try:
                self._report(job, shown_stage, fraction, time.monotonic() - started)
            except Exception:
                if self._has_succeeded(job):
                    self._wait_for_cleanup()
                    return None
                log.info("Job stopped: it can no longer be recorded, as when it is cancelled or taken over")
                with self._lock:
                    self._respawn()
                raise

    def _has_succeeded(self, job: jobs.Job) -> bool:
        """Say whether this very attempt has ended the job with its result."""
        try:
            stored = jobs.get(self._database, job.id)
        except (JobNotFoundError, DatabaseUnavailableError):
            return False
        return (stored.status, stored.attempt) == ("succeeded", job.attempt)

    def _wait_for_cleanup(self) -> None:
        """Let the child give SQLite's free pages back and empty its log. Both still hold the job's deleted rows."""
        try:
            while "problem" not in (message := self._child.receive() or {}):
                pass
        except ChildExitedError as exit_:
            log.warning("The job's cleanup was cut short: its process %s.", exit_)
        else:
            if message["problem"]:
                log.warning("The job's cleanup was cut short: %s", message["problem"]["detail"])

    def _messages_within(self, seconds: float) -> Iterator[Message]:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0 and (message := self._child.receive(left)):
            yield message

    def _call_helper(self, job: jobs.Job) -> None:
        with suppress(DatabaseUnavailableError), self._database.write() as connection:
            self._queue.call_helper(connection, job.id)

    def _report(self, job: jobs.Job, stage: str, fraction: float, elapsed: float = 0) -> None:
        is_known = elapsed >= _ESTIMATE_AFTER_SECONDS and fraction >= _ESTIMATE_AFTER_FRACTION
        # The work goes on through an outage, since the database may be back by the time that it is needed.
        with suppress(DatabaseUnavailableError), self._database.write() as connection:
            jobs.report(connection, job, stage, fraction, elapsed * (1 - fraction) / fraction if is_known else None)

    def _forget_attempt(self) -> None:
        with self._lock:
            self._attempt = None

    def _respawn(self) -> None:
        self._child.stop()
        self._spawn()

    def _spawn(self) -> None:
        self._child = Child("hypersum.app.jobs.child", self._settings)
        self._is_ready = False
