"""A stored summary in memory, kept current by applying the log of changes to an overlay."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import replace

import sqlalchemy as sa

from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.changed_version import ChangedVersion
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.changes.change import decode_change
from hypersum.engine.changes.overlay import Overlay
from hypersum.storage import catalog, changes
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database
from hypersum.storage.description import amendable
from hypersum.storage.errors import VersionGoneError


class LiveHypergraph:
    """It stays right after a refresh has replaced its summary, for as long as it has missed no change.

    A method that reads the database raises `VersionGoneError` if it has, or if an ingest or an append has come.
    """

    def __init__(self, database: Database, entry: Entry, files: ArrayFiles | None = None) -> None:
        self.entry = entry
        """The newest that is known. The overlay may have yet to catch up with it."""
        self.stored = LoadedVersion(database, replace(entry, version=entry.summary_version), files)
        self.changed: ChangedVersion | None = None
        """The version that the overlay has reached, unless that is the stored one."""
        self.lock = threading.Lock()
        """Held by whoever changes the overlay."""
        self.renewal: asyncio.Task[None] | None = None
        """The loading of a later summary."""
        self.announced = 0
        """A summary's version that a client has been told of."""
        self._showing = threading.Lock()
        self._database = database
        self._overlay: Overlay | None = None

    @property
    def version(self) -> int:
        """The version that it can answer for."""
        return (self.changed or self.stored).entry.version

    @property
    def forms(self) -> list[LoadedVersion]:
        """The stored version, and the merged one if it has been made."""
        merged = self.changed and self.changed.merged_form.value
        return [self.stored, merged] if merged else [self.stored]

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return sum(form.nbytes for form in self.forms) + (self._overlay.nbytes if self._overlay else 0)

    def learn(self, entry: Entry) -> None:
        """Take a later entry of the same lineage."""
        amendments = amendable(entry.description)
        if amendments != amendable(self.entry.description):
            self.stored.amend(**amendments)
        self.entry = entry

    def current(self) -> ChangedVersion | None:
        """Return `changed`, with the labels and the declarations that hold now."""
        changed, described = self.changed, self.stored.entry.description
        if changed and changed.entry.description is not described:
            with self._showing:
                if self.changed is changed:
                    self.changed = ChangedVersion(
                        self.stored, replace(changed.entry, description=described), changed.snapshot
                    )
                return self.changed
        return changed

    def overlay(self) -> Overlay:
        """Return the overlay, after loading all that it stands on. The caller holds the lock."""
        if self._overlay is None:
            nodes, records = self.stored.nodes(), self.stored.records().stored
            self._overlay = Overlay(self.stored.exact(), nodes.nodes, nodes.annotations, records)
        return self._overlay

    def catch_up(self) -> None:
        """Apply the changes that the overlay has not seen."""
        with self.lock:
            self.overlay()
            with self._database.read() as connection:
                self.follow(connection, catalog.find(connection, self.entry.name))

    def follow(self, connection: sa.Connection, entry: Entry | None) -> None:
        """Catch up with an entry, in the transaction that read it. The caller holds the lock."""
        if entry is None or entry.lineage != self.stored.entry.lineage or entry.summary_version > self.version:
            raise VersionGoneError(self.entry.name)
        if entry.version > self.version:
            self.overlay().replay(
                decode_change(body) for _, body in changes.since(connection, entry.name, self.version)
            )
            self.show(entry)

    def show(self, entry: Entry) -> None:
        """Let readers see the overlay as the version of an entry. The caller holds the lock."""
        snapshot = self.overlay().snapshot()
        with self._showing:
            self.changed = ChangedVersion(
                self.stored, replace(entry, description=self.stored.entry.description), snapshot
            )

    def parts_in_use(self) -> list[Callable[[LoadedVersion], object]]:
        """Return what its successor should load ahead. The picture is dear, and is left until it is asked for."""
        return [part for part in self.stored.loaded.copy() if part is not LoadedVersion.matrix]

    def load_like(self, other: "LiveHypergraph") -> None:
        """Load what the one before has, so that nobody waits when this takes its place."""
        for part in other.parts_in_use():
            part(self.stored)
        if other._overlay:
            self.catch_up()
            self.overlay().index_ids()
