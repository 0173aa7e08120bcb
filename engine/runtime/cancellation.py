"""Cancel a running query, from another thread or after a budget of work."""

import numpy as np

from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.runtime.intrinsics import reload
from hypersum.engine.runtime.kernel import kernel

_IS_CANCELLED, _BUDGET = 0, 1
_UNLIMITED = 2**62


class QueryCancelledError(Exception):
    """The query was cancelled before it had an answer."""


class CancelToken:
    """A signal that queries watch. With a budget, it also cancels itself after about that many array steps.

    A query under a budget waits for no lock, and pays for set-up before doing it, so an event loop can run it.

    >>> token = CancelToken(budget=10)
    >>> token.spend(10)
    >>> token.is_cancelled()
    False
    """

    __slots__ = ("has_budget", "signal")

    def __init__(self, budget: int | None = None) -> None:
        self.has_budget = budget is not None
        self.signal: Int64Array = np.array((0, _UNLIMITED if budget is None else budget), np.int64)

    def cancel(self) -> None:
        """Make every query that watches this raise `QueryCancelledError`. Any thread may call it."""
        self.signal[_IS_CANCELLED] = 1

    def is_cancelled(self) -> bool:
        """Say whether it was cancelled, or ran out of budget."""
        return bool(self.signal[_IS_CANCELLED])

    def require_thread(self) -> None:
        """Come before work that blocks, or whose steps nobody counts. It ends a query that has a budget."""
        self.spend(_UNLIMITED)

    def spend(self, steps: int = 0) -> None:
        """Count work against the budget, and raise `QueryCancelledError` if the query must end."""
        if self.has_budget:
            left = self.signal[_BUDGET] = self.signal.item(_BUDGET) - steps
            if left < 0:
                self.cancel()
        if self.signal.item(_IS_CANCELLED):
            raise QueryCancelledError


NEVER_CANCELLED = CancelToken()
"""Stands in where a caller gives no token."""


@kernel
def is_cancelled(signal: Int64Array, steps: int) -> bool:
    """Say whether a kernel that has taken `steps` must give up.

    A kernel returns its steps either way, and its caller passes them to `CancelToken.spend` before it reads any result.
    """
    return bool((reload(signal, _IS_CANCELLED) != 0) | (steps > signal[_BUDGET]))
