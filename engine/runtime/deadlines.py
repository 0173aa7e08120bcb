"""Stop work that is not run from an event loop, when its time is up."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hypersum.engine.runtime.cancellation import CancelToken


@contextmanager
def cancelled_after(seconds: float) -> Iterator[CancelToken]:
    """Yield a token that is cancelled after so long."""
    token = CancelToken()
    timer = threading.Timer(seconds, token.cancel)
    timer.start()
    try:
        yield token
    finally:
        timer.cancel()
