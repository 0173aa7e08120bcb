"""A stored summary in memory, kept current by applying the log of changes to an overlay."""

import asyncio
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import sqlalchemy as sa

from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.history import History, new_overlay
from hypersum.app.serving.loaded_version import LoadedVersion, Part
from hypersum.app.serving.version import StoredTables, Version
from hypersum.engine.changes.change import decode_logged
from hypersum.engine.changes.names import NodeNames
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.runtime.cache import Budget
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.segments.nodes import Nodes
from hypersum.storage import changes, snapshots
from hypersum.storage.catalog import Entry, SummaryRank
from hypersum.storage.changes import LogRow
from hypersum.storage.database import Database
from hypersum.storage.description import amendable, amended
from hypersum.storage.errors import HypergraphNotFoundError, SnapshotNotFoundError, VersionGoneError


class _NodeLog(NamedTuple):
    """The nodes after the changes up to some version."""

    entry: Entry
    names: NodeNames
    nodes: Nodes | None = None


class LiveHypergraph:
    """It stays right after a refresh has replaced its summary, for as long as it has missed no change.

    A method that reads the database raises `VersionGoneError` if it has, if an ingest or an append has come, or if
    the database has lost changes that it has applied.
    """

    def __init__(
        self, database: Database, entry: Entry, files: ArrayFiles | None = None, budget: Budget | None = None
    ) -> None:
        self.entry = entry
        """The newest that is known. The overlay may have yet to catch up with it."""
        self.learned_at = time.monotonic()
        """A read of the database that begins later sees its `newest` entry or a newer one, unless commits were lost."""
        self.stored = LoadedVersion(database, entry.summarized(), files, budget)
        self.summarized = Version(StoredTables(self.stored, self.stored.entry), self.stored.entry)
        """The version that the stored summary covers."""
        self.latest = self.summarized
        """The version that the overlay has reached."""
        self.lock = threading.Lock()
        """Held by whoever changes the overlay."""
        self.renewal: asyncio.Task[None] | None = None
        """The loading of a later summary."""
        self.announced = SummaryRank(0)
        """A summary that a client has been told of."""
        self._showing = threading.Lock()
        self._database = database
        self._overlay: Overlay | None = None
        self._log: list[LogRow] = []
        self._node_log: _NodeLog | None = None

    @property
    def version(self) -> int:
        """The version that it can answer for."""
        return self.latest.entry.version

    @property
    def newest(self) -> Entry:
        """The entry of the latest version that it knows of. In catching up, the overlay may have passed `entry`."""
        return latest if (latest := self.latest.entry).version > self.entry.version else self.entry

    def contradicts(self, entry: Entry) -> bool:
        """Say whether it has other content under an entry's version, as after a failover."""
        same = (own for own in (self.entry, self.latest.entry) if own.version == entry.version)
        return any(own.lineage == entry.lineage and own.stamp != entry.stamp for own in same)

    @property
    def is_summary_pending(self) -> bool:
        """Whether the summary that it serves lacks a file which came with `summarize=later`."""
        return self.stored.entry.is_summary_pending_for(self.newest)

    @property
    def has_overlay(self) -> bool:
        """Whether it follows the changes in full, for which the exact form is loaded."""
        return self._overlay is not None

    def learn(self, entry: Entry) -> None:
        """Take a later entry of the same lineage, with the labels and the declarations that hold now."""
        if (amendments := amendable(entry.description)) != amendable(self.summarized.entry.description):
            with self._showing:
                old = self.summarized.entry
                tables = StoredTables(self.stored, replace(old, description=amended(old.description, **amendments)))
                self.summarized = Version(tables, tables.entry)
                pending = self.latest.changes
                self.latest = Version(tables, self.latest.entry, pending) if pending else self.summarized
        if entry.mark != self.entry.mark:
            self.learned_at = time.monotonic()
        self.entry = entry

    def overlay(self) -> Overlay:
        """Return the overlay. The first call loads the exact graph and the records. The caller holds the lock."""
        if self._overlay is None:
            self._overlay, self._node_log = new_overlay(self.stored), None
        return self._overlay

    def catch_up(self) -> None:
        """Apply the changes that the overlay has not seen."""
        with self.lock:
            self.overlay()
            with self._reading() as (connection, entry):
                self.follow(connection, entry)

    def follow(self, connection: sa.Connection, entry: Entry) -> None:
        """Catch up with an entry, in the transaction that read it. The caller holds the lock."""
        if logged := _log_between(connection, self.latest.entry, entry):
            self.overlay().replay((row.version, decode_logged(row.body)) for row in logged)
        if entry.version > self.version:
            self.show(entry, logged)

    def show(self, entry: Entry, logged: Iterable[LogRow]) -> None:
        """Let readers see the overlay as the version that some changes have made. The caller holds the lock."""
        self._log += logged
        state = self.overlay().state()
        with self._showing:
            self.learned_at = time.monotonic()
            self.latest = Version(self.summarized.tables, entry, state)

    def current_nodes(self) -> Nodes:
        """Return the nodes of the newest version from the log alone, which spares loading the exact form."""
        with self.lock:
            ids, annotations, _ = self.stored.nodes()
            log = self._node_log or _NodeLog(self.stored.entry, NodeNames(ids, annotations))
            tables = self.summarized.tables
            if (
                log.nodes is None
                or log.entry.version < self.entry.version
                or log.nodes.base is not tables.nodes(NEVER_CANCELLED).base
            ):
                self._node_log = None  # A replay that fails halfway must not be continued.
                with self._reading() as (connection, entry):
                    log.names.replay(decode_logged(row.body) for row in _log_between(connection, log.entry, entry))
                log = self._node_log = _NodeLog(entry, log.names, tables.nodes_after(log.names, NEVER_CANCELLED))
            assert log.nodes
            return log.nodes

    def history(self) -> History:
        """Return the history from which any version between its summary's and its latest can be made again."""
        return History(self.stored, self.latest.entry, self._log)

    def parts_in_use(self) -> list[Part]:
        """Return the parts that its successor should load ahead. The matrix is costly, and waits until asked for."""
        return [part for part in self.stored.loaded.copy() if part is not LoadedVersion.matrix]

    def load_like(self, other: "LiveHypergraph") -> None:
        """Load the same parts as its predecessor, so that nobody waits when this takes its place."""
        for part in other.parts_in_use():
            part(self.stored)
        self.summarized.tables.prepare_like(other.summarized.tables, NEVER_CANCELLED)
        if other._overlay:
            with self.lock:
                self.overlay().index_ids()
            self.catch_up()

    @contextmanager
    def _reading(self) -> Iterator[tuple[sa.Connection, Entry]]:
        """Open a transaction, and read the entry. It must be at least as new as the one that was known before."""
        known = self.entry
        with self._database.read() as connection:
            try:
                entry = snapshots.entry_at(connection, known.address)
            except (HypergraphNotFoundError, SnapshotNotFoundError):
                raise VersionGoneError(known.name) from None
            if entry.version < known.version:
                raise VersionGoneError(known.name)
            yield connection, entry


def _log_between(connection: sa.Connection, known: Entry, entry: Entry) -> list[LogRow]:
    """Return the changes that lead from one version to another, unless the log no longer does."""
    if not changes.leads_to(connection, known, entry):
        raise VersionGoneError(entry.name)
    return changes.since(connection, entry, known.version) if entry.version > known.version else []
