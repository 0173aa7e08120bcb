"""A cache that is bounded in bytes, and loads each missing value once however many ask for it."""

import asyncio
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from typing import Protocol, TypeVar, cast

from hypersum.app.logs import fields, log


class Sized(Protocol):
    """A value that knows its memory."""

    nbytes: int


Value = TypeVar("Value", bound=Sized)
Key = tuple[str, Hashable]
"""A version's id, and which part of it."""


class Cache:
    """Evicts the value used least recently. Only the event loop's thread may call it, so it needs no lock."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.nbytes = self.hits = self.loads = self.evictions = 0
        self._values: OrderedDict[Key, Sized] = OrderedDict()
        self._loading: dict[Key, asyncio.Task[Sized]] = {}

    async def get(self, key: Key, load: Callable[[], Awaitable[Value]]) -> Value:
        """Return the value for a key, loading it if need be."""
        value = self._values.get(key)
        if value is not None:
            self.hits += 1
            self._values.move_to_end(key)
            return cast(Value, value)
        if key not in self._loading:
            self._loading[key] = asyncio.create_task(self._load(key, load))
        # The load is shared, so a caller that goes away must not cancel it.
        return cast(Value, await asyncio.shield(self._loading[key]))

    def drop(self, version_id: str) -> None:
        """Forget every part of a version, those being loaded too."""
        for key in [key for key in self._values if key[0] == version_id]:
            self.nbytes -= self._values.pop(key).nbytes
        self._loading = {key: task for key, task in self._loading.items() if key[0] != version_id}

    async def _load(self, key: Key, load: Callable[[], Awaitable[Sized]]) -> Sized:
        self.loads += 1
        try:
            value = await load()
        finally:
            is_wanted = self._loading.get(key) is asyncio.current_task()
            if is_wanted:
                del self._loading[key]
        if value.nbytes > self.limit:
            log.warning(
                "A hypergraph is too large for HYPERSUM_CACHE_BYTES, so each request loads it again.",
                extra=fields(bytes=value.nbytes, limit=self.limit),
            )
        elif is_wanted:
            self._values[key] = value
            self.nbytes += value.nbytes
            while self.nbytes > self.limit:
                self.nbytes -= self._values.popitem(last=False)[1].nbytes
                self.evictions += 1
        return value
