"""Find the current version of a hypergraph, and keep the hypergraphs that were used last in memory."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

from hypersum.app.logs import fields, log
from hypersum.app.problems import ProblemError
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import LoadedVersion, is_large
from hypersum.app.serving.retention import Retention
from hypersum.app.serving.version import Version
from hypersum.engine.changes.snapshot import COUNTS
from hypersum.engine.runtime.cache import Budget
from hypersum.engine.runtime.sizes import size_of
from hypersum.storage import snapshots
from hypersum.storage.catalog import Address, Entry, SummaryRank
from hypersum.storage.database import Database
from hypersum.storage.errors import HypergraphNotFoundError, SnapshotNotFoundError, VersionGoneError

_TRUST_SECONDS = 0.5
"""How long a name is taken to show the same version. It bounds how stale a replica's answer can be."""
_CONCURRENT_LOADS = 4
_CHURN_BYTES = 2**22
_MOST_COUNTED = 0.875
"""The share of the cache that one hypergraph's files may take. More would leave its searches no room for scratch."""
_MEASURING_SECONDS = 0.02
"""How long one round may hold up the event loop. The next goes on from there."""

Load = Callable[[LoadedVersion], object]


class _Lookup(NamedTuple):
    began: float
    entry: asyncio.Task[Entry]


class VersionCache:
    """Bounded in bytes, it evicts the hypergraph used least recently. Only the event loop's thread may call it."""

    def __init__(self, database: Database, files: ArrayFiles, limit: int, kernels_loaded: asyncio.Event) -> None:
        self.budget = Budget(limit)
        """It reserves the memory of the hypergraphs, and leaves the rest to what queries work out."""
        self.hits = self.loads = self.evictions = 0
        self.has_churned = False
        """Set when much has been loaded or dropped, which leaves freed memory with the allocator."""
        self._database, self._files = database, files
        self._kernels_loaded = kernels_loaded
        self._loaders = ThreadPoolExecutor(_CONCURRENT_LOADS, "load")
        self._lookups: dict[Address, _Lookup] = {}
        self._hypergraphs: OrderedDict[Address, LiveHypergraph] = OrderedDict()
        self._loading: dict[tuple[LiveHypergraph, Load | None], asyncio.Task[None]] = {}
        self._warming: set[asyncio.Task[None]] = set()
        self._retentions: dict[Address, Retention] = {}
        self._sizes: dict[Address, int] = {}
        self._unmeasured: set[Address] = set()
        """The hypergraphs that may have grown since they were measured."""

    @property
    def nbytes(self) -> int:
        """The memory that it holds. Any thread may ask."""
        return self.budget.reserved + self.budget.used

    def is_current(self, version: Version) -> bool:
        """Say whether no later version is known."""
        live = self._hypergraphs.get(version.entry.address)
        return live is not None and live.entry.version <= version.entry.version

    def retention(self, live: LiveHypergraph) -> Retention:
        """Return the past versions that are held of a hypergraph. Nothing is kept for one that has left the cache."""
        retention = self._retentions.get(live.entry.address)
        return retention if retention and retention.origin == live.entry.origin else Retention(live.entry.origin)

    async def open(
        self,
        address: Address,
        part: Load,
        min_version: int = 0,
        *,
        summary: bool = False,
        patience: float | None = None,
    ) -> LiveHypergraph:
        """Return a hypergraph that has its nodes and one more part of its stored version, given as a method.

        It has caught up with the changes, unless only its `summary` is wanted. `patience` bounds each wait.
        """
        while True:
            live = self.learn(await self._entry(address, min_version))
            if not live.stored.is_intact():
                self.evict(address)
                continue
            self._hypergraphs.move_to_end(address)
            self._unmeasured.add(address)
            wanted = live.entry.version
            try:
                if summary and live.renewal and live.stored.entry.summary_rank < live.announced:
                    raise VersionGoneError(address.name)
                await self._require(live, LoadedVersion.nodes, patience)
                await self._require(live, part, patience)
                while not summary and live.version < wanted:
                    await self._share(live, None, patience)
            except VersionGoneError:
                await self.recover(live)
            else:
                return live

    async def recover(self, live: LiveHypergraph) -> None:
        """Get ready to open a hypergraph again, after what it needed has gone from the database."""
        self.invalidate(live.entry.address)
        self.learn(await self._entry(live.entry.address, 0))
        if live.renewal:
            await asyncio.shield(live.renewal)
        else:
            self._drop(live)  # If it is still here, the database has lost commits, and has taken others since.

    def learn(self, entry: Entry) -> LiveHypergraph:
        """Take note of an entry, and return the hypergraph that serves its name."""
        live = self._hypergraphs.get(entry.address)
        if live and entry is not live.entry and live.contradicts(entry):
            self._drop_lost(live, entry)
            live = None
        if live and (entry is live.entry or _age(entry) < _age(live.entry)):
            return live  # A slow look-up may come back after a later one.
        if live is None or live.entry.lineage != entry.lineage:
            parts = live.parts_in_use() if live else []
            if entry.is_trivial:  # Exact mode answers in the place of that summary.
                parts = [LoadedVersion.exact if part is LoadedVersion.approximate else part for part in parts]
            if live:
                self.retention(live).retire(live.history())
            live = self._hypergraphs[entry.address] = LiveHypergraph(self._database, entry, self._files, self.budget)
            self._retentions[entry.address] = self.retention(live)
            self._warm(live, parts)
        live.learn(entry)
        self._retentions[entry.address].learn(entry)
        if entry.version_id != live.stored.entry.version_id and not live.renewal:
            live.renewal = asyncio.create_task(self._renew(live))
        return live

    def as_served(self, entry: Entry) -> Entry:
        """Return an entry to show to a client, who is never served anything older afterwards.

        While a refreshed summary is still being loaded, that is the entry with the summary before it.
        """
        if entry.snapshot is not None:
            return entry
        self.invalidate(entry.address)
        live = self.learn(entry) if entry.address in self._hypergraphs else None
        if live is None or not live.renewal or live.entry.lineage != entry.lineage:
            return entry
        old = live.summarized.entry
        if not live.announced <= old.summary_rank < entry.summary_rank:
            return entry
        counts = entry.counts or {name: cast(int, entry.description.get(name, 0)) for name in COUNTS}
        pending = entry.version - old.version
        return replace(
            entry, description=old.description, summary_version=old.version, pending_changes=pending, counts=counts
        )

    def announce(self, address: Address, summary_version: int) -> None:
        """Have requests wait for a summary that a client has been told of."""
        self.invalidate(address)
        if live := self._hypergraphs.get(address):
            live.announced = max(live.announced, SummaryRank(summary_version))

    def invalidate(self, address: Address) -> None:
        """Have the next request for a name ask the database, since it may have changed."""
        self._lookups.pop(address, None)

    def evict(self, address: Address) -> None:
        """Free the memory of a hypergraph or a snapshot."""
        self.invalidate(address)
        self._hypergraphs.pop(address, None)
        self._retentions.pop(address, None)
        self.has_churned |= self._sizes.get(address, 0) > _CHURN_BYTES
        self.budget.reserved -= self._sizes.pop(address, 0)

    def evict_all(self, name: str) -> None:
        """Free the memory of a hypergraph and of its snapshots."""
        for address in [own for own in self._hypergraphs.keys() | self._lookups.keys() if own.name == name]:
            self.evict(address)

    def __contains__(self, address: object) -> bool:
        return address in self._hypergraphs

    def entries(self) -> list[Entry]:
        """Return the newest entry that is known of each hypergraph and snapshot that it holds."""
        return [live.entry for live in self._hypergraphs.values()]

    def ahead(self) -> set[str]:
        """Return the hypergraphs that have applied changes which no entry has told of yet."""
        return {address.name for address, live in self._hypergraphs.items() if live.version > live.entry.version}

    def keep_up(self, entry: Entry, began: float) -> None:
        """Take note of an entry that nobody has asked for, and begin what a request would otherwise wait for."""
        self._drop_if_lost(entry, began)
        is_new, live = entry.address not in self._hypergraphs, self.learn(entry)
        if is_new:
            self._warm(live, [LoadedVersion.nodes, LoadedVersion.exact])
        elif live.version < entry.version and LoadedVersion.exact in live.stored.loaded:
            self._start(live, None)

    def tidy(self) -> None:
        """Let go of what is damaged and of the past versions whose time is up, and count what has grown or shrunk."""
        for address, live in list(self._hypergraphs.items()):
            if not all(own.stored.is_intact() for own in (live.latest, *self._retentions[address].held())):
                self.evict(address)
        self._unmeasured |= {address for address, retention in self._retentions.items() if retention.expire()}
        self.budget.measure()
        deadline = time.monotonic() + _MEASURING_SECONDS
        while self._unmeasured and time.monotonic() < deadline:
            if grown := self._hypergraphs.get(self._unmeasured.pop()):
                self.make_room(grown)

    def make_room(self, grown: LiveHypergraph) -> None:
        """Get back within the limit after a hypergraph has grown.

        What queries have worked out goes first, then past versions, and then the hypergraphs used least recently.
        """
        address, budget = grown.entry.address, self.budget
        if self._hypergraphs.get(address) is grown:
            self._measure(grown)
        for live in list(self._hypergraphs.values()) if budget.reserved > budget.limit else ():
            if any(past.stored is not live.stored for past in self.retention(live).held()):
                self._retentions[live.entry.address] = Retention(live.entry.origin)
                self._measure(live)
        if self._sizes.get(address, 0) > budget.limit:
            log.warning(
                "A hypergraph is too large for HYPERSUM_CACHE_BYTES, so requests load it again.",
                extra=fields(bytes=self._sizes[address], limit=budget.limit),
            )
            self.evict(address)
        while budget.reserved > budget.limit:
            # Its look-up goes too, which may be older than a change that this server has acknowledged.
            self.evict(next(iter(self._hypergraphs)))
            self.evictions += 1
        budget.shrink()

    def _measure(self, live: LiveHypergraph) -> None:
        size = size_of(live, *self.retention(live).held(), shared=[self._database, self._files, self.budget])
        if size > _MOST_COUNTED * self.budget.limit:  # Its files are left to the system, which pages them in and out.
            size = max(size - live.stored.mapped_bytes, 0)
        self.has_churned |= abs(size - self._sizes.get(live.entry.address, 0)) > _CHURN_BYTES
        self.budget.reserved += size - self._sizes.get(live.entry.address, 0)
        self._sizes[live.entry.address] = size

    async def _entry(self, address: Address, min_version: int) -> Entry:
        now = time.monotonic()
        lookup = self._lookups.get(address)
        # A version's number says nothing here: a name that was deleted and used again gives it out twice.
        if lookup and now - lookup.began <= _TRUST_SECONDS and not min_version:
            return await asyncio.shield(lookup.entry)
        lookup = self._lookups[address] = _Lookup(now, asyncio.create_task(self._look_up(address)))
        return require_min_version(await asyncio.shield(lookup.entry), min_version)

    async def _look_up(self, address: Address) -> Entry:
        try:
            return await self._read(address)
        except (HypergraphNotFoundError, SnapshotNotFoundError):
            self.evict(address)
            raise
        except Exception:
            self.invalidate(address)
            raise

    async def _read(self, address: Address) -> Entry:
        began = time.monotonic()
        entry = await asyncio.to_thread(snapshots.look_up, self._database, address)
        self._drop_if_lost(entry, began)
        return entry

    def _drop_if_lost(self, entry: Entry, began: float) -> None:
        """Drop what the database no longer has, as after a failover, going by an entry whose read `began` then."""
        if (live := self._hypergraphs.get(entry.address)) is None or began <= live.learned_at:
            return
        if entry.snapshot is not None:
            if entry != live.entry:  # Another has taken its name.
                self._drop(live)
        elif live.contradicts(entry) or _age(entry) < _age(live.newest):
            self._drop_lost(live, entry)

    def _drop_lost(self, live: LiveHypergraph, entry: Entry) -> None:
        log.warning(
            "The database has gone back in time, as in a failover, so a hypergraph is loaded again.",
            extra=fields(hypergraph=entry.name, served=live.newest.version, stored=entry.version),
        )
        self._drop(live)

    async def _require(self, live: LiveHypergraph, part: Load, patience: float | None = None) -> None:
        if part in live.stored.loaded:
            self.hits += 1
        else:
            await self._share(live, part, patience)

    async def _share(self, live: LiveHypergraph, part: Load | None, patience: float | None) -> None:
        """Wait for a load. It is shared, so it goes on without a caller that leaves."""
        loading = self._start(live, part)
        await self._kernels_loaded.wait()
        if not (await asyncio.wait([loading], timeout=patience))[0]:
            raise ProblemError(
                "time_limit_exceeded",
                f"{live.entry.name!r} is still loading after {patience:g} s, and that goes on. Ask again, or raise "
                "HYPERSUM_QUERY_TIME_LIMIT.",
            )
        loading.result()

    def _start(self, live: LiveHypergraph, part: Load | None) -> asyncio.Task[None]:
        """Begin to load a part, or with none to catch up with the changes, unless that is under way."""
        if (live, part) not in self._loading:
            task = self._loading[live, part] = asyncio.create_task(self._load(live, part))
            task.add_done_callback(lambda done: done.cancelled() or done.exception())  # Nobody may be waiting.
        return self._loading[live, part]

    async def _load(self, live: LiveHypergraph, part: Load | None) -> None:
        self.loads += part is not None
        try:
            await self._kernels_loaded.wait()
            if part is None:
                await asyncio.to_thread(live.catch_up)  # It is usually quick, so it does not queue behind loads.
            else:
                await asyncio.get_running_loop().run_in_executor(self._loaders, part, live.stored)
        finally:
            del self._loading[live, part]
            self.make_room(live)

    def _warm(self, live: LiveHypergraph, parts: list[Load]) -> None:
        async def load_in_turn() -> None:
            with suppress(Exception):  # A request will meet the same error, and be told of it.
                for part in parts:
                    await self._require(live, part)

        if parts and is_large(live.entry.description):
            self._warming.add(task := asyncio.create_task(load_in_turn()))
            task.add_done_callback(self._warming.discard)

    async def _renew(self, live: LiveHypergraph) -> None:
        """Load the summary that a refresh has published, while the one before goes on serving."""
        address, loop = live.entry.address, asyncio.get_running_loop()
        try:
            await self._kernels_loaded.wait()
            while self._hypergraphs.get(address) is live:
                with suppress(VersionGoneError):
                    entry = await self._read(address)
                    successor = LiveHypergraph(self._database, entry, self._files, self.budget)
                    await loop.run_in_executor(self._loaders, partial(successor.load_like, live))
                    if self._hypergraphs.get(address) is live:
                        self._hypergraphs[address], successor.announced = successor, live.announced
                        self.retention(live).retire(live.history())
                        self.has_churned = True
                        self.make_room(self.learn(live.entry))
        except Exception as error:
            # The next request loads it, and is told what is wrong.
            log.warning("A refreshed summary could not be loaded: %r", error, extra=fields(hypergraph=address.name))
            self._drop(live)
        finally:
            live.renewal = None

    def _drop(self, live: LiveHypergraph) -> None:
        if self._hypergraphs.get(live.entry.address) is live:
            self.evict(live.entry.address)


def require_min_version(entry: Entry, min_version: int) -> Entry:
    """Refuse an entry, just read, that is older than a client has asked for."""
    if entry.version < min_version:
        subject = repr(entry.name) if entry.snapshot is None else f"The snapshot {entry.snapshot!r}"
        raise ProblemError(
            "version_mismatch", f"{subject} is at version {entry.version}, and min_version is {min_version}."
        )
    return entry


def _age(entry: Entry) -> tuple[float, int, int, float]:
    return entry.created_at, entry.version, entry.summary_version, entry.updated_at
