"""Client calls for the commands, with rich's progress bar and with hints for the user."""

from functools import partial
from typing import Any

from hypersum.app.cli.output import note, progress_bar
from hypersum.client.connection import Connection, Json
from hypersum.client.errors import UnavailableError
from hypersum.client.progress import time_left
from hypersum.client.uploads import Upload


def first_results(
    connection: Connection, path: str, limit: int, body: Json | None = None, /, **params: Any
) -> dict[str, Any]:
    """Return the start of a list, and say so if there is more."""
    answer = connection.listing(path, params, limit, body)
    if answer["next"]:
        note(f"These are the first {limit} of {answer.get('total', 'more')}. --limit shows more.")
    return answer


def send_upload(connection: Connection, path: str, upload: Upload) -> dict[str, Any]:
    """Send a file with a progress bar, and return its job."""
    with progress_bar("uploading") as show:
        chunks = partial(upload.chunks, partial(show, "uploading"))
        return dict(connection.call("POST", path, upload.options, content=chunks))


def finish(connection: Connection, job: dict[str, Any]) -> dict[str, Any]:
    """Follow a job with a progress bar, and return it once it has succeeded."""
    try:
        with progress_bar(job["progress"]["stage"]) as show:
            return connection.finish(job, lambda now: show(now["stage"], now["fraction"], time_left(now)))
    except (KeyboardInterrupt, UnavailableError):
        note(f"The job goes on. `hypersum jobs {job['id']}` follows it with --wait, and stops it with --cancel.")
        raise
