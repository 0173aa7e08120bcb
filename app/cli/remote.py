"""How the commands use the client: with rich's progress bar, and with notes on what else the user can do."""

from typing import Any

from hypersum.app.cli.output import note, progress_bar
from hypersum.client.connection import Connection
from hypersum.client.errors import UnavailableError
from hypersum.client.progress import time_left


def first_results(connection: Connection, path: str, limit: int, **params: Any) -> dict[str, Any]:
    """Return the start of a list, and say so if there is more."""
    answer = connection.listing(path, params, limit)
    if answer["next"]:
        note(f"These are the first {limit} of {answer.get('total', 'more')}. --limit shows more.")
    return answer


def finish(connection: Connection, job: dict[str, Any]) -> dict[str, Any]:
    """Follow a job with a progress bar, and return it once it has succeeded."""
    try:
        with progress_bar(job["progress"]["stage"]) as show:
            return connection.finish(job, lambda now: show(now["stage"], now["fraction"], time_left(now)))
    except (KeyboardInterrupt, UnavailableError):
        note(f"The job goes on. `hypersum jobs {job['id']}` follows it with --wait, and stops it with --cancel.")
        raise
