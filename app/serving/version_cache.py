"""Find the current version of a hypergraph, and keep the hypergraphs that were used last in memory."""

import asyncio
import time
from collections import OrderedDict
from contextlib import suppress
from dataclasses import replace
from typing import cast

from hypersum.app.logs import fields, log
from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.entry_cache import EntryCache
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.app.serving.loader import Loader
from hypersum.app.serving.reservations import Reservations
from hypersum.app.serving.retention import Retention
from hypersum.app.serving.version import Version
from hypersum.engine.changes.overlay_state import COUNTS
from hypersum.engine.runtime.cache import Budget
from hypersum.storage import snapshots
from hypersum.storage.catalog import Address, Entry, SummaryRank
from hypersum.storage.database import Database
from hypersum.storage.errors import HypergraphNotFoundError, SnapshotNotFoundError, VersionGoneError

_MEASURING_SECONDS = 0.02
"""How long one round may hold up the event loop. The next goes on from there."""


class VersionCache:
    """Bounded in bytes, it evicts the hypergraph used least recently. Only the event loop's thread may call it."""

    def __init__(self, database: Database, files: ArrayFiles, limit: int, kernels_loaded: asyncio.Event) -> None:
        self.budget = Budget(limit)
        """The hypergraphs reserve their memory of it, and the rest is for the results of queries."""
        self.reservations = Reservations(self.budget, shared=[database, files])
        self.evictions = 0
        self._database, self._files = database, files
        self._loader = Loader(kernels_loaded, after_load=self.make_room)
        self._entries = EntryCache(self._look_up)
        self._hypergraphs: OrderedDict[Address, LiveHypergraph] = OrderedDict()
        self._retentions: dict[Address, Retention] = {}
        self._unmeasured: set[Address] = set()
        """The hypergraphs that may have grown since they were measured."""

    @property
    def nbytes(self) -> int:
        """The memory that it holds. Any thread may ask."""
        return self.budget.reserved + self.budget.used

    @property
    def hits(self) -> int:
        """How often a part was found in memory."""
        return self._loader.hits

    @property
    def loads(self) -> int:
        """How often a part had to be loaded."""
        return self._loader.loads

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
        part: Part,
        min_version: int = 0,
        *,
        summary: bool = False,
        time_limit: float | None = None,
    ) -> LiveHypergraph:
        """Return a hypergraph that has its nodes and one more part of its stored version, given as a method.

        It has caught up with the changes, unless only its `summary` is wanted. `time_limit` bounds each wait.
        """
        while True:
            live = self.learn(await self._entries.get(address, min_version))
            if not live.stored.is_intact():
                self.evict(address)
                continue
            self._hypergraphs.move_to_end(address)
            self._unmeasured.add(address)
            wanted = live.entry.version
            try:
                if summary and live.renewal and live.stored.entry.summary_rank < live.announced:
                    raise VersionGoneError(address.name)
                await self._loader.require(live, LoadedVersion.nodes, time_limit)
                await self._loader.require(live, part, time_limit)
                while not summary and live.version < wanted:
                    await self._loader.catch_up(live, time_limit)
            except VersionGoneError:
                await self.recover(live)
            else:
                return live

    async def recover(self, live: LiveHypergraph) -> None:
        """Get ready to open a hypergraph again, after its version has gone from the database."""
        self.invalidate(live.entry.address)
        self.learn(await self._entries.get(live.entry.address))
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
        if live and (entry is live.entry or _recency(entry) < _recency(live.entry)):
            return live  # A slow look-up may come back after a later one.
        if live is None or live.entry.lineage != entry.lineage:
            live = self._start_lineage(entry, live)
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
        self._entries.invalidate(address)

    def evict(self, address: Address) -> None:
        """Free the memory of a hypergraph or a snapshot."""
        self.invalidate(address)
        self._hypergraphs.pop(address, None)
        self._retentions.pop(address, None)
        self.reservations.release(address)

    def evict_all(self, name: str) -> None:
        """Free the memory of a hypergraph and of its snapshots."""
        for address in [own for own in self._hypergraphs.keys() | self._entries.addresses() if own.name == name]:
            self.evict(address)

    def __contains__(self, address: object) -> bool:
        return address in self._hypergraphs

    def entries(self) -> list[Entry]:
        """Return the newest entry that is known of each hypergraph and snapshot that it holds."""
        return [live.entry for live in self._hypergraphs.values()]

    def ahead_of_entries(self) -> set[str]:
        """Return the names of the hypergraphs whose overlay is at a later version than their newest known entry."""
        return {address.name for address, live in self._hypergraphs.items() if live.version > live.entry.version}

    def keep_up(self, entry: Entry, began: float) -> None:
        """Take note of an entry that the watcher has read, and start loading it before a request asks."""
        self._drop_if_lost(entry, began)
        is_new, live = entry.address not in self._hypergraphs, self.learn(entry)
        if is_new:
            self._loader.prefetch(live, [LoadedVersion.nodes, LoadedVersion.exact])
        elif live.version < entry.version and LoadedVersion.exact in live.stored.loaded:
            self._loader.start_catching_up(live)

    def tidy(self) -> None:
        """Evict hypergraphs with damaged files, drop expired past versions, and measure the sizes again."""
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

        Cached results go first, then past versions, and then the hypergraphs used least recently.
        """
        address, budget = grown.entry.address, self.budget
        if self._hypergraphs.get(address) is grown:
            self._measure(grown)
        if budget.reserved > budget.limit:
            self._drop_superseded_versions()
        if (size := self.reservations.size(address)) > budget.limit:
            log.warning(
                "A hypergraph is too large for HYPERSUM_CACHE_BYTES, so requests load it again.",
                extra=fields(bytes=size, limit=budget.limit),
            )
            self.evict(address)
        while budget.reserved > budget.limit:
            # Its look-up goes too, which may be older than a change that this server has acknowledged.
            self.evict(next(iter(self._hypergraphs)))
            self.evictions += 1
        budget.shrink()

    def _start_lineage(self, entry: Entry, previous: LiveHypergraph | None) -> LiveHypergraph:
        """Serve an entry from a new hypergraph, and prefetch the parts that the previous one had in use."""
        parts: list[Part] = []
        if previous:
            parts = previous.parts_in_use()
            self.retention(previous).retire(previous.history())
        if entry.is_trivial:  # Exact mode answers in the place of that summary.
            parts = [LoadedVersion.exact if part is LoadedVersion.approximate else part for part in parts]
        live = self._hypergraphs[entry.address] = LiveHypergraph(self._database, entry, self._files, self.budget)
        self._retentions[entry.address] = self.retention(live)
        self._loader.prefetch(live, parts)
        return live

    def _drop_superseded_versions(self) -> None:
        """Drop each hypergraph's past versions, if some of them keep an earlier stored version in memory."""
        for live in list(self._hypergraphs.values()):
            if any(past.stored is not live.stored for past in self.retention(live).held()):
                self._retentions[live.entry.address] = Retention(live.entry.origin)
                self._measure(live)

    def _measure(self, live: LiveHypergraph) -> None:
        self.reservations.measure(live, self.retention(live).held())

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
        """Drop a hypergraph whose commits the database has lost. `began` is when the read of the entry started."""
        if (live := self._hypergraphs.get(entry.address)) is None or began <= live.learned_at:
            return
        if entry.snapshot is not None:
            if entry != live.entry:  # Another has taken its name.
                self._drop(live)
        elif live.contradicts(entry) or _recency(entry) < _recency(live.newest):
            self._drop_lost(live, entry)

    def _drop_lost(self, live: LiveHypergraph, entry: Entry) -> None:
        log.warning(
            "The database has gone back in time, as in a failover, so a hypergraph is loaded again.",
            extra=fields(hypergraph=entry.name, served=live.newest.version, stored=entry.version),
        )
        self._drop(live)

    async def _renew(self, live: LiveHypergraph) -> None:
        """Load the summary that a refresh has published, while the one before goes on serving."""
        address = live.entry.address
        try:
            await self._loader.kernels_loaded.wait()
            while self._hypergraphs.get(address) is live:
                with suppress(VersionGoneError):
                    entry = await self._read(address)
                    successor = LiveHypergraph(self._database, entry, self._files, self.budget)
                    await self._loader.load_successor(successor, live)
                    if self._hypergraphs.get(address) is live:
                        self._hypergraphs[address], successor.announced = successor, live.announced
                        self.retention(live).retire(live.history())
                        self.reservations.has_churned = True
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


def _recency(entry: Entry) -> tuple[float, int, int, float]:
    """Return a key by which a later entry of a name sorts after an earlier one."""
    return entry.created_at, entry.version, entry.summary_version, entry.updated_at
