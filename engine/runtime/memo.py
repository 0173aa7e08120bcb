"""A value that is computed at most once, by whichever thread needs it first."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from hypersum.engine.runtime.cancellation import CancelToken, QueryCancelledError

_Value = TypeVar("_Value")

_POLL_SECONDS = 0.02


class Memo(Generic[_Value]):
    """Holds `value` once it is known. A computation that is cancelled leaves it unknown, for the next caller to try."""

    def __init__(self, value: _Value | None = None) -> None:
        self.value = value
        self._computing = threading.Lock()

    @property
    def is_computing(self) -> bool:
        """Whether some thread is working the value out."""
        return self._computing.locked()

    def get(self, compute: Callable[[], _Value], token: CancelToken) -> _Value:
        """Return the value. A thread that waits for another still obeys its own token."""
        if self.value is not None:
            return self.value
        while not self._computing.acquire(timeout=0 if token.has_budget else _POLL_SECONDS):
            if token.has_budget or token.is_cancelled():
                raise QueryCancelledError
        try:
            if self.value is None:
                self.value = compute()
            return self.value
        finally:
            self._computing.release()
