"""Find the current version of a hypergraph, and keep the versions that were used last in memory."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, cast

from hypersum.app.logs import fields, log
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.storage import catalog
from hypersum.storage.database import Database
from hypersum.storage.errors import HypergraphNotFoundError, VersionGoneError

_TRUST_SECONDS = 0.5
"""How long a name is taken to show the same version. It bounds how stale a replica's answer can be."""

_CONCURRENT_LOADS = 4


class _Lookup(NamedTuple):
    began: float
    entry: asyncio.Task[catalog.Entry]


class VersionCache:
    """Bounded in bytes, it evicts the version used least recently. Only the event loop's thread may call it."""

    def __init__(self, database: Database, limit: int, kernels_loaded: asyncio.Event) -> None:
        self.limit = limit
        self.hits = self.loads = self.evictions = 0
        self._database = database
        self._kernels_loaded = kernels_loaded
        self._loaders = ThreadPoolExecutor(_CONCURRENT_LOADS, "load")
        self._lookups: dict[str, _Lookup] = {}
        self._versions: OrderedDict[str, LoadedVersion] = OrderedDict()
        self._loading: dict[tuple[LoadedVersion, object], asyncio.Task[None]] = {}

    @property
    def nbytes(self) -> int:
        """The memory that it holds. Any thread may ask."""
        return sum(version.nbytes for version in list(self._versions.values()))

    async def open(self, name: str, part: Callable[[LoadedVersion], Part]) -> tuple[LoadedVersion, Part]:
        """Return the current version with its nodes loaded, and one part of it, given as a method."""
        while True:
            version = self._version(await self._entry(name))
            try:
                await self._require(version, LoadedVersion.nodes)
                await self._require(version, part)
            except VersionGoneError:
                self.invalidate(name)
            else:
                return version, cast(Part, version.loaded[part])

    def invalidate(self, name: str) -> None:
        """Have the next request for a name ask the database, since it may have changed."""
        self._lookups.pop(name, None)

    def evict(self, name: str) -> None:
        """Free the memory of a hypergraph that no longer exists."""
        self.invalidate(name)
        self._versions.pop(name, None)

    async def _entry(self, name: str) -> catalog.Entry:
        now = time.monotonic()
        lookup = self._lookups.get(name)
        if lookup is None or now - lookup.began > _TRUST_SECONDS:
            lookup = self._lookups[name] = _Lookup(now, asyncio.create_task(self._look_up(name)))
        return await asyncio.shield(lookup.entry)

    async def _look_up(self, name: str) -> catalog.Entry:
        try:
            return await asyncio.to_thread(catalog.get, self._database, name)
        except HypergraphNotFoundError:
            self.evict(name)
            raise
        except Exception:
            self.invalidate(name)
            raise

    def _version(self, entry: catalog.Entry) -> LoadedVersion:
        version = self._versions.get(entry.name)
        if version is None or version.entry.version_id != entry.version_id:
            if version and (version.entry.created_at, version.entry.version) > (entry.created_at, entry.version):
                return version  # A slow look-up has come back after a later one.
            version = self._versions[entry.name] = LoadedVersion(self._database, entry)
        elif entry.updated_at > version.entry.updated_at:
            version.amend(entry)
        self._versions.move_to_end(entry.name)
        return version

    async def _require(self, version: LoadedVersion, part: Callable[[LoadedVersion], object]) -> None:
        if part in version.loaded:
            self.hits += 1
            return
        if (version, part) not in self._loading:
            self._loading[version, part] = asyncio.create_task(self._load(version, part))
        # The load is shared, so a caller that goes away must not cancel it.
        await asyncio.shield(self._loading[version, part])

    async def _load(self, version: LoadedVersion, part: Callable[[LoadedVersion], object]) -> None:
        self.loads += 1
        try:
            await self._kernels_loaded.wait()
            await asyncio.get_running_loop().run_in_executor(self._loaders, part, version)
        except VersionGoneError:
            self._drop(version)
            raise
        finally:
            del self._loading[version, part]
            self.make_room(version)

    def in_background(self, version: LoadedVersion, work: Callable[[], None]) -> None:
        """Do work that adds to a version, and that no request waits for."""
        done = asyncio.get_running_loop().run_in_executor(self._loaders, work)
        done.add_done_callback(lambda _: self.make_room(version))

    def make_room(self, grown: LoadedVersion) -> None:
        """Get back within the limit after a version has grown. Filtered parts go first: they are quick to remake."""
        excess = self.nbytes - self.limit
        for version in self._versions.values():
            while excess > 0 and version.scopes:
                excess -= version.scopes.popitem(last=False)[1].nbytes
        if grown.nbytes > self.limit:
            log.warning(
                "A hypergraph is too large for HYPERSUM_CACHE_BYTES, so requests load it again.",
                extra=fields(bytes=grown.nbytes, limit=self.limit),
            )
            self._drop(grown)
        excess = self.nbytes - self.limit
        while excess > 0 and self._versions:
            excess -= self._versions.popitem(last=False)[1].nbytes
            self.evictions += 1

    def _drop(self, version: LoadedVersion) -> None:
        if self._versions.get(version.entry.name) is version:
            del self._versions[version.entry.name]
