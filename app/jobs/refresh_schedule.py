"""When a refresh starts by itself: by the size and the age of the log, within a bounded share of a worker."""

from contextlib import suppress
from functools import partial

from hypersum.app.jobs.queue import JobQueue
from hypersum.app.settings import Settings
from hypersum.storage import changes
from hypersum.storage.database import Database
from hypersum.storage.errors import HypergraphNotFoundError, JobUnderWayError
from hypersum.storage.jobs import Job

_LARGE, _URGENT = 0.05, 0.5
"""At the first share of a bound on the log, its age does not matter. At the second, nor does the worker's rest."""
_REST = 3
"""A hypergraph waits so many times as long as its last refresh took, so it takes a quarter of a worker at most."""
_REST_AFTER_FAILURE_SECONDS = 60


def start_due_refreshes(database: Database, queue: JobQueue, settings: Settings) -> None:
    """Queue a refresh for each hypergraph that needs one. One that an ingest or an append is writing needs none."""
    for backlog in changes.backlogs(database):
        fullness = max(backlog.changes / settings.max_pending_changes, backlog.size / settings.max_pending_bytes)
        if backlog.changes and (backlog.seconds >= settings.refresh_after or fullness >= _LARGE):
            with suppress(HypergraphNotFoundError, JobUnderWayError):
                queue.refresh(backlog.name, partial(has_rested, is_urgent=fullness >= _URGENT))


def has_rested(last: Job | None, now: float, *, is_urgent: bool) -> bool:
    """Say whether the next refresh may start."""
    if last is None or last.finished_at is None:
        return last is None
    rest = _REST * (last.finished_at - (last.started_at or last.finished_at))
    if last.status != "succeeded":
        return now - last.finished_at >= max(rest, _REST_AFTER_FAILURE_SECONDS)
    return is_urgent or now - last.finished_at >= rest
