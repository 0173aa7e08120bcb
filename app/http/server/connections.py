"""Keep clients that have stalled from using up the files that a process may open."""

import sys
import time
from collections.abc import Collection
from contextlib import suppress

from hypersum.app.http.server.protocol import Protocol
from hypersum.app.logs import fields, log

_MOST_FILES = 65_536
_CROWDED_TIMEOUT_SECONDS = 1


def room_for_connections() -> int:
    """Raise the limit on open files as far as is allowed, and return the number of connections that is a crowd."""
    if sys.platform == "win32":
        return _MOST_FILES
    import resource

    soft, hard = (_MOST_FILES if own < 0 else own for own in resource.getrlimit(resource.RLIMIT_NOFILE))
    with suppress(OSError, ValueError):
        wanted = max(soft, min(hard, _MOST_FILES))
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
        soft = wanted
    return soft // 2  # An upload takes a second file.


def close_stalled(connections: Collection[Protocol], timeout: float, crowd: int) -> None:
    """Close those whose clients have kept us waiting too long. In a crowd, the longest waiters go much sooner."""
    now = time.monotonic()
    waits = sorted(((now - own.waiting_since(now), own) for own in connections), key=lambda wait: -wait[0])
    stalled = [
        own
        for place, (seconds, own) in enumerate(waits)
        if seconds > timeout or (seconds > _CROWDED_TIMEOUT_SECONDS and len(waits) - place > crowd)
    ]
    for connection in stalled:
        connection.transport.abort()
    if len(waits) > crowd:
        log.warning(
            "There are too many connections for the limit on open files, so stalled ones are closed early.",
            extra=fields(connections=len(waits), closed=len(stalled)),
        )
    elif stalled:
        log.info("Stalled connections closed", extra=fields(closed=len(stalled)))
