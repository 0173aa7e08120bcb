"""The versions that lie between a stored summary and the newest, which can be made again from their log."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.version import StoredTables, Version, label_of
from hypersum.engine.changes.change import decode_logged
from hypersum.engine.changes.overlay import Overlay
from hypersum.storage.catalog import Entry
from hypersum.storage.changes import LogRow


class History(NamedTuple):
    """A stored version, the entry of the newest one on top of it, and the changes between the two."""

    stored: LoadedVersion
    entry: Entry
    log: Sequence[LogRow]

    def has(self, label: str, *, summarized: bool) -> bool:
        """Say whether it can make the version that a cursor names, or the summary of that version."""
        return label in self._labelled(summarized=summarized)

    def _labelled(self, *, summarized: bool = False) -> dict[str, tuple[int, int]]:
        """Return the number and the stamp of each version that it can make."""
        known = [(self.stored.entry.version, self.stored.entry.stamp)]
        if not summarized:
            known += [*((row.version - 1, row.follows) for row in self.log[:]), (self.entry.version, self.entry.stamp)]
        trivial = known[0] if self.stored.entry.is_trivial else None
        return {label_of(self.entry.lineage, *own, is_trivial=own == trivial): own for own in known}

    def version(self, label: str) -> Version:
        """Make a version that it has."""
        number, stamp = self._labelled()[label]
        entry = replace(self.entry, version=number, stamp=stamp)
        tables = StoredTables(self.stored, self.entry)
        if number == self.stored.entry.version:
            return Version(tables, entry)
        overlay = new_overlay(self.stored)
        overlay.replay((row.version, decode_logged(row.body)) for row in self.log[:] if row.version <= number)
        return Version(tables, entry, overlay.state())


def new_overlay(stored: LoadedVersion) -> Overlay:
    """Return an overlay with no changes. It loads the nodes, the exact graph and the records."""
    ids, annotations, _ = stored.nodes()
    return Overlay(stored.exact(), ids, annotations, stored.records())
