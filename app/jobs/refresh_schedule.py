"""When a refresh starts by itself: by the size and the age of the log, within a bounded share of a worker."""

from contextlib import suppress
from functools import partial

from hypersum.app.jobs.queue import JobQueue
from hypersum.app.settings import Settings
from hypersum.storage import changes, jobs
from hypersum.storage.changes import Backlog
from hypersum.storage.database import Database
from hypersum.storage.errors import HypergraphNotFoundError, JobUnderWayError
from hypersum.storage.jobs import Job

_LARGE, _URGENT = 0.05, 0.5
"""At the first share of a bound on the log, its age does not matter. At the second, nor does the worker's rest."""
_REST = 3
"""A hypergraph waits so many times as long as its last refresh took, so it takes a quarter of a worker at most."""
_REST_AFTER_FAILURE_SECONDS = 60
_MOST_WAITING = 64
"""More would fill the queue, and keep users' own jobs waiting. The fullest and then the oldest go first."""


def start_due_refreshes(database: Database, queue: JobQueue, settings: Settings) -> None:
    """Queue a refresh for each hypergraph that needs one. One that an ingest or an append is writing needs none."""

    def fullness(backlog: Backlog) -> float:
        return max(backlog.changes / settings.max_pending_changes, backlog.size / settings.max_pending_bytes)

    backlogs = changes.backlogs(database, only_pending=True)
    due = [own for own in backlogs if own.seconds >= settings.refresh_after or fullness(own) >= _LARGE]
    under_way = jobs.refreshing(database) if due else set()
    room = min(_MOST_WAITING, settings.max_queued_jobs // 2 + 1) - len(under_way)
    for backlog in sorted(due, key=lambda own: (fullness(own) < _LARGE, -own.seconds)):
        if room > 0 and backlog.name not in under_way:
            with suppress(HypergraphNotFoundError, JobUnderWayError):
                if queue.refresh_if(backlog.name, partial(has_rested, is_urgent=fullness(backlog) >= _URGENT)):
                    room -= 1


def has_rested(last: Job | None, now: float, *, is_urgent: bool) -> bool:
    """Say whether the next refresh may start."""
    if last is None:
        return True
    if last.finished_at is None:
        return False
    rest = _REST * (last.finished_at - (last.started_at or last.finished_at))
    if last.status != "succeeded":
        return now - last.finished_at >= max(rest, _REST_AFTER_FAILURE_SECONDS)
    return is_urgent or now - last.finished_at >= rest
