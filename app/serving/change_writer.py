"""Take changes: check each against the current version, and commit those that arrive together in one transaction."""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import msgspec
import sqlalchemy as sa

from hypersum.app.problems import ProblemError
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.version import StoredTables, read_options_of
from hypersum.app.serving.version_cache import VersionCache
from hypersum.app.settings import Settings
from hypersum.engine.changes.change import Change, Removal
from hypersum.engine.errors import InputError, Notice
from hypersum.engine.filters.removals import needs_resolving, resolved
from hypersum.engine.model.schema import Declarations
from hypersum.engine.runtime.cancellation import QueryCancelledError
from hypersum.engine.runtime.deadlines import cancelled_after
from hypersum.engine.segments.table import Table
from hypersum.storage import changes, idempotency, snapshots
from hypersum.storage.catalog import Address, Entry
from hypersum.storage.changes import LogRow, NewChange
from hypersum.storage.database import Database
from hypersum.storage.description import amendable
from hypersum.storage.errors import JobUnderWayError, SnapshotExistsError, VersionGoneError, VersionMismatchError
from hypersum.storage.idempotency import FirstAnswer
from hypersum.storage.preconditions import UNCONDITIONAL, Precondition
from hypersum.storage.snapshots import SnapshotRequest

_GROUP_CHANGES, _GROUP_BYTES = 500, 2**20
_WRITING_THREADS = 8


class Write(NamedTuple):
    """A change that has been checked, with its JSON. `key` and `digest` are hashes of its key and of that JSON."""

    change: Change
    body: bytes
    precondition: Precondition = UNCONDITIONAL
    key: bytes | None = None
    digest: bytes = b""
    refuses_misfits: bool = False
    snapshot: SnapshotRequest | None = None
    """One to take of the version before it."""


class Receipt(NamedTuple):
    """The version that a write made. If its key was known, `first` is what came with it then."""

    version: int
    first: FirstAnswer | None = None
    warnings: Sequence[Notice] = ()


class _Waiting(NamedTuple):
    write: Write
    done: asyncio.Future[Receipt]


def _next_group(waiting: deque[_Waiting]) -> list[_Waiting]:
    """Take the writes of one transaction. A snapshot needs a committed version, so its write comes first."""
    group = [waiting.popleft()]
    size = len(group[0].write.body)
    while waiting and len(group) < _GROUP_CHANGES and size < _GROUP_BYTES and not waiting[0].write.snapshot:
        group.append(waiting.popleft())
        size += len(group[-1].write.body)
    return group


class ChangeWriter:
    """Only the event loop's thread may call it. Each hypergraph has at most one transaction under way from here."""

    def __init__(self, database: Database, settings: Settings, versions: VersionCache) -> None:
        self._database, self._settings, self._versions = database, settings, versions
        self._threads = ThreadPoolExecutor(_WRITING_THREADS, "write")
        self._waiting: dict[str, deque[_Waiting]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def write(self, name: str, write: Write) -> Receipt:
        """Return once the change is durable, and every later request to this server sees it."""
        done = asyncio.get_running_loop().create_future()
        if name not in self._waiting:
            self._waiting[name] = deque()
            self._tasks.add(task := asyncio.create_task(self._drain(name)))
            task.add_done_callback(self._tasks.discard)
        self._waiting[name].append(_Waiting(write, done))
        receipt: Receipt = await done
        return receipt

    async def _drain(self, name: str) -> None:
        waiting = self._waiting[name]
        try:
            while waiting:
                group = _next_group(waiting)
                try:
                    outcomes = await self._commit(name, [write for write, _ in group])
                except Exception as error:
                    self._versions.invalidate(Address(name))
                    outcomes = [error] * len(group)
                for (_, done), outcome in zip(group, outcomes, strict=True):
                    if done.cancelled():
                        continue
                    if isinstance(outcome, Exception):
                        done.set_exception(outcome)
                    else:
                        done.set_result(outcome)
        finally:
            del self._waiting[name]

    async def _commit(self, name: str, writes: list[Write]) -> Sequence[Receipt | Exception]:
        while True:
            live = await self._versions.open(Address(name), LoadedVersion.exact)
            try:
                loop = asyncio.get_running_loop()
                entry, outcomes = await loop.run_in_executor(self._threads, self._transact, live, writes)
            except VersionGoneError:
                await self._versions.recover(live)
            else:
                self._versions.learn(entry)
                return outcomes

    def _transact(self, live: LiveHypergraph, writes: list[Write]) -> tuple[Entry, list[Receipt | Exception]]:
        with live.lock:
            overlay, name, savepoint = live.overlay(), live.entry.name, None
            try:
                self._database.require_room(sum(len(write.body) for write in writes))
                with self._database.write() as connection:
                    entry, is_being_replaced = changes.lock(connection, name)
                    live.follow(connection, entry)
                    savepoint = overlay.savepoint()
                    known = idempotency.find(connection, name, {write.key for write in writes if write.key})
                    group = _Group(connection, entry, live, self._settings, known, is_being_replaced=is_being_replaced)
                    outcomes = list(map(group.take, writes))
                    live.stored.require_intact()
                    idempotency.store(connection, name, group.new_keys)
                    rows: list[LogRow] = []
                    if group.logged:
                        entry, rows = changes.append(connection, entry, group.logged, overlay.state().counts)
            except BaseException:
                # If the commit went through after all, the overlay finds those changes in the log.
                if savepoint:
                    overlay.roll_back(savepoint)
                raise
            earlier = live.latest
            if rows:
                live.show(entry, rows)
        live.latest.prepare_like(earlier)
        return entry, outcomes


class _Group:
    """The writes of one transaction. One that is refused leaves the others alone."""

    def __init__(
        self,
        connection: sa.Connection,
        entry: Entry,
        live: LiveHypergraph,
        settings: Settings,
        known: dict[bytes, FirstAnswer],
        *,
        is_being_replaced: bool,
    ) -> None:
        self.logged: list[NewChange] = []
        self.new_keys: dict[bytes, FirstAnswer] = {}
        self._entry, self._overlay, self._settings, self._known = entry, live.overlay(), settings, known
        self._connection, self._tables = connection, live.summarized.tables
        self._is_being_replaced = is_being_replaced
        self._pending_bytes = entry.pending_bytes
        self._limits, self._declared = settings.limits, Declarations.of(read_options_of(entry))

    def take(self, write: Write) -> Receipt | Exception:
        if write.key and (first := self._known.get(write.key) or self.new_keys.get(write.key)):
            return Receipt(first.version, first)
        warnings: list[Notice] = []
        try:
            self._admit(write)
            if change := self._resolved(write.change):
                body = write.body if change is write.change else msgspec.json.encode(change)
                before = self._overlay.used_bytes
                warnings = self._overlay.apply(
                    change, self._next_version, self._limits, self._declared, refuse_misfits=write.refuses_misfits
                )
                self.logged.append(NewChange(body, len(body) + self._overlay.used_bytes - before))
                self._pending_bytes += self.logged[-1].size
        except (InputError, ProblemError, JobUnderWayError, SnapshotExistsError, VersionMismatchError) as refusal:
            return refusal
        if write.snapshot:
            snapshots.take(self._connection, self._entry, write.snapshot)
        version = self._entry.version + len(self.logged)
        if write.key:
            self.new_keys[write.key] = FirstAnswer(write.digest, version)
        return Receipt(version, warnings=warnings)

    @property
    def _next_version(self) -> int:
        return self._entry.version + len(self.logged) + 1

    def _resolved(self, change: Change) -> Change:
        """Return a change in which each filter has become the records that it matches now."""
        if not needs_resolving(change):
            return change
        overlay, tables, seconds = self._overlay, self._tables, self._settings.query_time_limit
        if amendable(tables.entry.description) != amendable(self._entry.description):
            tables = StoredTables(tables.stored, self._entry)  # Another server has just changed how values are read.

        def table_after(removals: list[Removal]) -> Table:
            if removals:
                overlay.apply(Change(removals), self._next_version, self._limits)
            return tables.builder(token).draft(overlay.state(), token)

        savepoint = overlay.savepoint()
        try:
            with cancelled_after(seconds) as token:
                return resolved(change, self._entry.origin, table_after, time.time_ns() // 1000, token)
        except QueryCancelledError:
            detail = f"A filter was stopped after {seconds:g} s, and nothing changed. Raise HYPERSUM_QUERY_TIME_LIMIT."
            raise ProblemError("time_limit_exceeded", detail) from None
        finally:
            overlay.roll_back(savepoint)

    def _admit(self, write: Write) -> None:
        name, settings = self._entry.name, self._settings
        version, pending = self._entry.version + len(self.logged), self._entry.pending_changes + len(self.logged)
        if self._is_being_replaced:
            raise JobUnderWayError(name)
        write.precondition.check(name, version)
        if write.snapshot:
            snapshots.require_free(self._connection, name, write.snapshot.name)
        if pending >= settings.max_pending_changes or self._pending_bytes >= settings.max_pending_bytes:
            setting = "CHANGES" if pending >= settings.max_pending_changes else "BYTES"
            raise ProblemError(
                "too_many_changes",
                f"{name!r} has {pending:,} changes of {self._pending_bytes:,} bytes that wait for a refresh, which is "
                f"the limit. See that a worker is running and try again, or raise HYPERSUM_MAX_PENDING_{setting}.",
            )
