"""Values that are computed at most once, by whichever thread needs them first."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from numpy.typing import NDArray

from hypersum.engine.runtime.cancellation import CancelToken, QueryCancelledError

_Value = TypeVar("_Value")

_POLL_SECONDS = 0.02


class Memo(Generic[_Value]):
    """Holds `value` once it is known. A computation that is cancelled leaves it unknown, for the next caller to try."""

    def __init__(self) -> None:
        self.value: _Value | None = None
        self._computing = threading.Lock()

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


class Remembered:
    """The arrays that were asked for last, each under a key, and computed once while it stays."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._memos: OrderedDict[str, Memo[NDArray[Any]]] = OrderedDict()

    def __contains__(self, key: str) -> bool:
        return (memo := self._memos.get(key)) is not None and memo.value is not None

    @property
    def nbytes(self) -> int:
        """The memory that they take."""
        with self._lock:
            return sum(memo.value.nbytes for memo in self._memos.values() if memo.value is not None)

    def get(self, key: str, compute: Callable[[], NDArray[Any]], token: CancelToken) -> NDArray[Any]:
        """Return an array, as `Memo.get` does."""
        return self._memo(key).get(compute, token)

    def put(self, key: str, array: NDArray[Any]) -> None:
        """Take an array that was computed elsewhere."""
        self._memo(key).value = array

    def _memo(self, key: str) -> Memo[NDArray[Any]]:
        with self._lock:
            memo = self._memos.setdefault(key, Memo())
            self._memos.move_to_end(key)
            if len(self._memos) > self._most:
                self._memos.popitem(last=False)
        return memo
