"""The working arrays of searches, kept from one to the next so that none has to make them."""

from collections.abc import Callable, Hashable
from types import TracebackType
from typing import Generic, Protocol, TypeVar

from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken

SCRATCHES = 3
"""How many a cache keeps of one kind. One is only for queries under a budget, which cannot pay for a new one."""
_VERTICES_PER_STEP = 16


class Reusable(Protocol):
    """Working arrays."""

    def lasts_for(self, searches: int) -> bool:
        """Say whether they can serve so many more searches."""


_Scratch = TypeVar("_Scratch", bound=Reusable)


class BorrowedScratch(Generic[_Scratch]):
    """A context manager that lends arrays for so many searches, and puts them back in their cache afterwards."""

    def __init__(
        self,
        cache: Cache,
        key: Hashable,
        make: Callable[[], _Scratch],
        vertices: int,
        searches: int,
        token: CancelToken,
    ) -> None:
        def new() -> _Scratch:
            token.spend(vertices // _VERTICES_PER_STEP)
            return make()

        # They are all made at once, so that the cache counts them. The system gives their pages only as they are used.
        reserved, spare = cache.get(key, lambda: ([new()], [new() for _ in range(SCRATCHES - 1)]), token)
        self._pool = reserved if token.has_budget else spare
        try:
            scratch = self._pool.pop()
        except IndexError:
            scratch = new()
        self._scratch = scratch if scratch.lasts_for(searches) else make()

    def __enter__(self) -> _Scratch:
        return self._scratch

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if len(self._pool) < SCRATCHES - 1:
            self._pool.append(self._scratch)
