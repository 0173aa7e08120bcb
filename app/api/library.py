"""Find the current version of a hypergraph, and have it in memory."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from starlette.concurrency import run_in_threadpool

from hypersum.app.api.cache import Cache, Value
from hypersum.app.parts import Directory
from hypersum.storage import catalog
from hypersum.storage.database import Database
from hypersum.storage.errors import HypergraphNotFoundError, VersionGoneError

_TRUST_SECONDS = 0.5
"""How long a name is taken to show the same version. It bounds how stale a replica's answer can be."""

_CONCURRENT_LOADS = 4

_Source = TypeVar("_Source")


class _Lookup(NamedTuple):
    began: float
    entry: asyncio.Task[catalog.Entry]


class Library:
    """The database's hypergraphs, through a cache."""

    def __init__(self, database: Database, cache: Cache, kernels_loaded: asyncio.Event) -> None:
        self._database = database
        self._cache = cache
        self._kernels_loaded = kernels_loaded
        self._loaders = ThreadPoolExecutor(_CONCURRENT_LOADS, "load")
        self._lookups: dict[str, _Lookup] = {}
        self._version_of: dict[str, str] = {}

    async def directory(self, name: str) -> Directory:
        """Return the nodes of the current version."""
        while True:
            entry = await self._entry(name)
            try:
                return await self._get(entry, Directory, entry)
            except VersionGoneError:
                self.doubt(name)

    async def open(self, name: str, part: Callable[[Database, Directory], Value]) -> tuple[Directory, Value]:
        """Return the nodes and another part, both of one version."""
        while True:
            directory = await self.directory(name)
            try:
                return directory, await self._get(directory.entry, part, directory)
            except VersionGoneError:
                self.doubt(name)

    def doubt(self, name: str) -> None:
        """Have the next request for a name ask the database, since it may have changed."""
        self._lookups.pop(name, None)

    def forget(self, name: str) -> None:
        """Free the memory of a hypergraph that no longer exists."""
        self.doubt(name)
        if version_id := self._version_of.pop(name, None):
            self._cache.drop(version_id)

    async def _entry(self, name: str) -> catalog.Entry:
        now = time.monotonic()
        lookup = self._lookups.get(name)
        if lookup is None or now - lookup.began > _TRUST_SECONDS:
            lookup = self._lookups[name] = _Lookup(now, asyncio.create_task(self._look_up(name)))
        return await asyncio.shield(lookup.entry)

    async def _look_up(self, name: str) -> catalog.Entry:
        try:
            entry = await run_in_threadpool(catalog.get, self._database, name)
        except HypergraphNotFoundError:
            self.forget(name)
            raise
        except Exception:
            self.doubt(name)
            raise
        if self._version_of.setdefault(name, entry.version_id) != entry.version_id:
            self._cache.drop(self._version_of[name])
            self._version_of[name] = entry.version_id
        return entry

    async def _get(self, entry: catalog.Entry, part: Callable[[Database, _Source], Value], source: _Source) -> Value:
        async def load() -> Value:
            await self._kernels_loaded.wait()
            return await asyncio.get_running_loop().run_in_executor(self._loaders, part, self._database, source)

        return await self._cache.get((entry.version_id, part), load)
