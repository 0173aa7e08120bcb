"""The versions that lie between a stored summary and the newest, which can be made again from their log."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.version import StoredTables, Version
from hypersum.engine.changes.change import decode_change
from hypersum.engine.changes.overlay import Overlay
from hypersum.storage.catalog import Entry


class History(NamedTuple):
    """A stored version, the entry of the newest one on top of it, and the version and the JSON of each change."""

    stored: LoadedVersion
    entry: Entry
    log: Sequence[tuple[int, bytes]]

    def has(self, label: str, *, summarized: bool) -> bool:
        """Say whether it can make the version that a cursor names, or the summary of that version."""
        lineage, _, number = label.partition(".")
        last = self.stored.entry.version if summarized else self.entry.version
        return lineage == self.entry.lineage and number.isdigit() and self.stored.entry.version <= int(number) <= last

    def version(self, label: str) -> Version:
        """Make a version that it has."""
        number = int(label.partition(".")[2])
        entry, tables = replace(self.entry, version=number), StoredTables(self.stored, self.entry)
        if number == self.stored.entry.version:
            return Version(tables, entry)
        overlay = new_overlay(self.stored)
        overlay.replay((version, decode_change(body)) for version, body in self.log[:] if version <= number)
        return Version(tables, entry, overlay.snapshot())


def new_overlay(stored: LoadedVersion) -> Overlay:
    """Return an overlay with no changes, after loading all that it stands on."""
    ids, annotations, _ = stored.nodes()
    return Overlay(stored.exact(), ids, annotations, stored.records())
