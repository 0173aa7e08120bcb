"""Stop a running query, from another thread or after a budget of work."""

import numpy as np

from hypersum.engine.kernel import Longs, kernel
from hypersum.engine.queries.instructions import reload

_IS_SET, _BUDGET = 0, 1
_UNLIMITED = 2**62


class StoppedError(Exception):
    """The query was stopped before it had an answer."""


class Stop:
    """A signal that queries watch. With a budget, it also trips by itself after about that many array steps.

    A query under a budget waits for no lock, and pays for set-up before doing it, so an event loop can run it.

    >>> stop = Stop(budget=10)
    >>> stop.spend(10)
    >>> stop.is_set()
    False
    """

    __slots__ = ("has_budget", "signal")

    def __init__(self, budget: int | None = None) -> None:
        self.has_budget = budget is not None
        self.signal: Longs = np.array((0, _UNLIMITED if budget is None else budget), np.int64)

    def set(self) -> None:
        """Make every query that watches this raise `StoppedError`. Any thread may call it."""
        self.signal[_IS_SET] = 1

    def is_set(self) -> bool:
        """Say whether it was set, or ran out of budget."""
        return bool(self.signal[_IS_SET])

    def spend(self, steps: int = 0) -> None:
        """Count work against the budget, and raise `StoppedError` if the query must end."""
        if self.has_budget:
            left = self.signal[_BUDGET] = self.signal.item(_BUDGET) - steps
            if left < 0:
                self.set()
        if self.signal.item(_IS_SET):
            raise StoppedError


NEVER = Stop()
"""Stands in where a caller gives no stop."""


@kernel
def tripped(signal: Longs, steps: int) -> bool:
    """Say whether a kernel that has taken `steps` must give up.

    A kernel returns its steps either way, and its caller passes them to `Stop.spend` before it reads any result.
    """
    return bool((reload(signal, _IS_SET) != 0) | (steps > signal[_BUDGET]))
