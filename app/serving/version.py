"""One version of a hypergraph as queries see it: a stored summary, and any changes since."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.changes.names import NodeNames
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.model.schema import Declarations
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.segments.nodes import ChangedNodes, Nodes, NodeSegment
from hypersum.engine.segments.records import NO_INT32S, HyperedgeSegment, RecordSegment, StoredSegment
from hypersum.engine.segments.table import Table, TableBuilder
from hypersum.engine.values.value_reader import ValueReader
from hypersum.storage.catalog import Entry

_MOST_SELECTIONS = 64
_OF_TRIVIAL = "t"


class StoredTables:
    """A stored version as segments, read with the labels and the declarations of an entry. Its versions share these."""

    def __init__(self, stored: LoadedVersion, entry: Entry) -> None:
        self.stored, self.entry = stored, entry
        self._nodes: Memo[Nodes] = Memo()
        self._hyperedges: Memo[Table] = Memo()
        self._builder: Memo[TableBuilder] = Memo()
        self.preparations: set[Callable[[StoredTables], object]] = set()
        """Called with the tables that will replace these, before those are served."""

    def nodes(self, token: CancelToken) -> Nodes:
        """Return the stored nodes."""

        def make() -> Nodes:
            ids, annotations, properties = self.stored.nodes()
            reader = ValueReader(annotations.schema, Declarations.of(read_options_of(self.entry)))
            label_attribute = self.entry.description.get("label_attribute")
            return Nodes(NodeSegment(ids, properties, reader, label_attribute, Cache(self.stored.budget)))

        return self._nodes.get(make, token)

    def nodes_after(self, names: NodeNames, token: CancelToken) -> Nodes:
        """Return the nodes as the edits of `NodeNames.replay` leave them."""
        base, edits = self.nodes(token).base, len(names.edits)
        changed = ChangedNodes(names, edits, 0, base, base.reader)
        return Nodes(base, [changed], names, range(base.rows, base.rows + edits))

    def hyperedges(self, token: CancelToken) -> Table:
        """Return the stored hyperedges, as if there were no records."""
        return self._hyperedges.get(
            lambda: self._table(HyperedgeSegment(self.stored.exact(), Cache(self.stored.budget)), token), token
        )

    def without_rows(self, token: CancelToken) -> Table:
        """Return a table that has only the stored nodes."""
        nodes = self.nodes(token)
        return Table(nodes, [], [], nodes.base.reader, self.entry.origin, self.stored.nodes().annotations)

    def builder(self, token: CancelToken) -> TableBuilder:
        """Return the builder that has the table of the stored records, and adds the segments of changes to it."""

        def make() -> TableBuilder:
            stored, reader = self.stored, self.nodes(token).base.reader
            token.spend(8 * stored.hypergraph().edges.rows + 8 * len(stored.records()))
            segment = StoredSegment(stored.hypergraph(), stored.records(), stored.exact(), reader, Cache(stored.budget))
            return TableBuilder(self._table(segment, token))

        return self._builder.get(make, token)

    def prepare_like(self, other: "StoredTables", token: CancelToken) -> None:
        """Build ahead the tables and columns that queries have used in a predecessor."""
        if other._nodes.value:
            self.nodes(token).base.prepare_like(other._nodes.value.base)
        if other._builder.value:
            self.builder(token).stored.segments[0].prepare_like(other._builder.value.stored.segments[0])
        for prepare in other.preparations.copy():
            prepare(self)

    def _table(self, segment: RecordSegment, token: CancelToken) -> Table:
        nodes, annotations = self.nodes(token), self.stored.nodes().annotations
        return Table(nodes, [segment], [NO_INT32S], nodes.base.reader, self.entry.origin, annotations)


class Version:
    """It never changes, and any thread may use it. The results of queries on it are in its caches, and go with it."""

    def __init__(self, tables: StoredTables, entry: Entry, changes: OverlayState | None = None) -> None:
        self.tables, self.stored = tables, tables.stored
        self.changes = changes
        """The overlay as it stood at this version, or None if no change is pending."""
        if entry.description is not tables.entry.description:
            entry = replace(entry, description=tables.entry.description)
        self.entry = entry
        self.cache, self.selections = Cache(self.stored.budget), Cache(self.stored.budget, _MOST_SELECTIONS)
        self._table: Memo[Table] = Memo()

    @property
    def label(self) -> str:
        """A name that no other content ever gets, for cursors and entity tags."""
        is_trivial = self.changes is None and self.stored.entry.is_trivial
        return label_of(self.entry.lineage, self.entry.version, self.entry.stamp, is_trivial=is_trivial)

    def has_label(self, label: str, *, of_summary: bool) -> bool:
        """Say whether a label names it. Only for its summary does it matter whether that was the trivial one."""
        if of_summary:
            return label == self.label
        return label.removesuffix(_OF_TRIVIAL) == self.label.removesuffix(_OF_TRIVIAL)

    def summarized(self) -> "Version":
        """Return the version that its stored summary covers."""
        return Version(self.tables, self.tables.entry) if self.changes else self

    def without_results(self) -> "Version":
        """Return the same version with empty caches, which costs almost nothing to hold on to."""
        return Version(self.tables, self.entry, self.changes)

    def prepare_like(self, earlier: "Version") -> None:
        """Make the segment of its changes now, with the columns that queries read in the version before, if any did."""
        if (queried := earlier._table.value) and (earlier.selections.keys() or earlier.cache.keys()):
            segments = self.table(NEVER_CANCELLED).segments
            if len(queried.segments) > 1:
                for segment in segments[1:]:
                    segment.prepare_like(queried.segments[-1])

    def nodes(self, token: CancelToken) -> Nodes:
        """Return its nodes."""
        return self.table(token).nodes if self.changes else self.tables.nodes(token)

    def table(self, token: CancelToken, *, with_records: bool = True) -> Table:
        """Return its table. One without records need not load them."""
        if (changes := self.changes) is not None:
            return self._table.get(lambda: self.tables.builder(token).table(changes, token), token)
        return self.tables.builder(token).stored if with_records else self.tables.hyperedges(token)


def label_of(lineage: str, version: int, stamp: int, *, is_trivial: bool) -> str:
    """Spell a `Version.label`. With no stamp, it is as earlier releases had it, so their cursors go on.

    The trivial summary has a label of its own, since a refresh gives the same version another summary.
    """
    label = f"{lineage}.{version}.{stamp}" if stamp else f"{lineage}.{version}"
    return label + _OF_TRIVIAL if is_trivial else label


def read_options_of(entry: Entry) -> dict[str, Any]:
    """Return the options by which a hypergraph's files and values are read."""
    return entry.description.get("read_options", {})
