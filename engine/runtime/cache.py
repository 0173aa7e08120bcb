"""One bound on the memory of every cache of queries: typed columns, selections, indexes, scratch and results."""

import itertools
import threading
import time
import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, TypeVar, cast

from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.runtime.sizes import size_of

_Value = TypeVar("_Value")

_BYTES_PER_ENTRY = 1000
"""About the overhead of keeping track of one entry."""
_SMALL_SECONDS, _MOST_UNMEASURED = 0.005, 32
"""A value that was worked out so quickly cannot have filled much memory."""
_serials = itertools.count()


class Budget:
    """Evicts the entries of its caches that were used least recently. Any thread may use it.

    `reserved` is memory that counts against the limit, and that only its owner can free.
    """

    def __init__(self, limit: int) -> None:
        self.limit, self.reserved, self.evicted_bytes = limit, 0, 0
        self._used, self._lock = 0, threading.Lock()
        self._entries: OrderedDict[tuple[int, Hashable], tuple[weakref.ref[Cache], int]] = OrderedDict()
        self._freed: deque[tuple[int, Hashable]] = deque()
        self._unmeasured: deque[tuple[weakref.ref[Cache], Hashable]] = deque()

    @property
    def used(self) -> int:
        """The bytes in its caches."""
        self.measure()
        with self._lock:
            self._write_off()
            return self._used

    def charge(self, cache: "Cache", key: Hashable, *, is_small: bool) -> None:
        """Count an entry, and make room for it. A few small ones may wait, since under writes most are soon gone."""
        self._unmeasured.append((weakref.ref(cache), key))
        if not is_small or len(self._unmeasured) > _MOST_UNMEASURED or self._used + self.reserved > self.limit // 2:
            self.measure()

    def measure(self) -> None:
        """Count the entries that wait for it, and make room for them."""
        with suppress(IndexError):
            while True:
                owner, key = self._unmeasured.popleft()
                if (cache := owner()) and (size := cache.size_of(key)):
                    with self._lock:
                        self._write_off()
                        self._used += size - self._entries.pop((cache.serial, key), (None, 0))[1]
                        self._entries[cache.serial, key] = owner, size
        self.shrink()

    def touch(self, cache: "Cache", key: Hashable) -> None:
        """Note that an entry was used."""
        with self._lock:
            if (cache.serial, key) in self._entries:
                self._entries.move_to_end((cache.serial, key))

    def release(self, serial: int, keys: Iterable[Hashable]) -> None:
        """Note that some entries are gone. It takes no lock, so a finalizer may call it."""
        self._freed.extend((serial, key) for key in keys)

    def shrink(self) -> None:
        """Evict entries until the rest fit."""
        with self._lock:
            self._write_off()
            while self._entries and self._used + self.reserved > self.limit:
                (_, key), (owner, size) = self._entries.popitem(last=False)
                self._used, self.evicted_bytes = self._used - size, self.evicted_bytes + size
                if cache := owner():
                    cache.evict(key)
                self._write_off()  # An entry takes the caches inside it along.

    def _write_off(self) -> None:
        while self._freed:
            self._used -= self._entries.pop(self._freed.popleft(), (None, 0))[1]


class Cache:
    """Values derived from one immutable object, which go with it. With no budget, nothing is evicted.

    A value must not refer to the owner of its cache, or both would stay until Python next collects cycles.

    >>> cache = Cache(Budget(5000))
    >>> [len(cache.get(key, lambda: bytes(3000), CancelToken())) for key in "ab"], cache.budget.used < 5000
    ([3000, 3000], True)
    >>> "a" in cache, "b" in cache
    (False, True)
    """

    def __init__(self, budget: Budget | None = None, most_entries: int | None = None) -> None:
        self.budget, self.serial, self._most_entries = budget, next(_serials), most_entries
        self.is_counted_elsewhere = budget is not None
        self._memos: dict[Hashable, Memo[Any]] = {}
        self._shared: dict[Hashable, Iterable[object]] = {}

    def __del__(self) -> None:
        if self.budget:
            self.budget.release(self.serial, self._memos)

    def __contains__(self, key: Hashable) -> bool:
        return self.peek(key) is not None

    def keys(self) -> list[Hashable]:
        """Return the keys of its values."""
        return [key for key, memo in self._memos.copy().items() if memo.value is not None]

    def sibling(self, most_entries: int | None = None) -> "Cache":
        """Return an empty cache under the same budget."""
        return Cache(self.budget, most_entries)

    def peek(self, key: Hashable) -> Any:
        """Return a value if it is known, or None."""
        memo = self._memos.get(key)
        return None if memo is None else memo.value

    def get(
        self, key: Hashable, compute: Callable[[], _Value], token: CancelToken, *, shared: Iterable[object] = ()
    ) -> _Value:
        """Return a value, which one thread computes while others wait. It is not charged for the `shared` objects."""
        if (value := self.peek(key)) is not None:
            if self.budget:
                self.budget.touch(self, key)
            return cast(_Value, value)
        memo, began = self._memos.setdefault(key, Memo()), time.perf_counter()
        try:
            value = memo.get(compute, token)
        finally:
            if memo.value is None and not memo.is_computing and self._memos.get(key) is memo:
                self.evict(key)
        self._keep(key, memo, shared, is_small=time.perf_counter() - began < _SMALL_SECONDS)
        return cast(_Value, value)

    def put(self, key: Hashable, value: object) -> None:
        """Take a value that was computed elsewhere."""
        self._keep(key, Memo(value), (), is_small=False)

    def evict(self, key: Hashable) -> None:
        """Forget a value."""
        self._shared.pop(key, None)
        if self._memos.pop(key, None) and self.budget:
            self.budget.release(self.serial, [key])

    def size_of(self, key: Hashable) -> int:
        """Measure a value that has just come, or return 0 if it has gone or has been measured."""
        shared, value = self._shared.pop(key, None), self.peek(key)
        return 0 if shared is None or value is None else _BYTES_PER_ENTRY + size_of(key, value, shared=shared)

    def _keep(self, key: Hashable, memo: Memo[Any], shared: Iterable[object], *, is_small: bool) -> None:
        self._memos[key] = memo
        if self._most_entries and len(self._memos) > self._most_entries:
            self.evict(next(iter(self._memos.copy())))
        if self.budget:
            self._shared[key] = list(shared)
            self.budget.charge(self, key, is_small=is_small)
