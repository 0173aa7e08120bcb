"""Apply changes to a loaded hypergraph, in a time that depends on the change and not on the hypergraph."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hypersum.engine.changes import edits
from hypersum.engine.changes.change import Change
from hypersum.engine.changes.delta import (
    ENTRIES,
    HYPEREDGES,
    INCIDENCES,
    LINKS,
    NODES,
    VERTICES,
    Base,
)
from hypersum.engine.changes.editor import Editor
from hypersum.engine.changes.line_edits import blank_warnings
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.errors import ChangeError, LimitError, Notice
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Annotations, Dataset
from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.records import Records
from hypersum.engine.model.refs import serial_in_change
from hypersum.engine.model.schema import Declarations
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.traversal.indexed import IndexedHypergraph

MOST_ATTRIBUTES = 1000
"""Each name of a record's attribute is a column of every export, so changes may not bring names without end."""

_BYTES_PER_LINK, _BYTES_PER_ENTRY, _BYTES_PER_VERTEX, _BYTES_PER_RECORD = 30, 84, 64, 32
"""In the arrays of a delta. They grow by doubling, so these have half as much again as is filled."""
_BYTES_PER_FIELD = 280
_NO_DECLARATIONS = Declarations()


class Savepoint(NamedTuple):
    """A state that an overlay can go back to."""

    counts: Int64Array
    node_edits: int
    records: int
    record_edits: int
    fields: int
    attribute_names: frozenset[str]
    node_bytes: int
    record_bytes: int


class Overlay:
    """One thread at a time may change it. Any thread may use a `state`, which no later change touches.

    >>> from hypersum.engine.changes.change import decode_change
    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> overlay = Overlay.of(Dataset(Hypergraph.from_names(["ab", "bc"]), 6, "lines"))
    >>> before = overlay.state()
    >>> overlay.apply(decode_change(b'{"remove_nodes": ["b"], "add": [["c", "d"]]}'), 2, Limits())
    []
    >>> before.counts["hyperedges"], overlay.state().counts["hyperedges"]
    (2, 3)
    """

    def __init__(self, graph: ExactGraph, nodes: NodeIds, annotations: Annotations, records: Records) -> None:
        base = Base.of(graph.incidence, graph.edge_rows, graph.weights.astype(np.int64, copy=False), records)
        self._editor = Editor(base, nodes, annotations, records)

    @classmethod
    def of(cls, dataset: Dataset) -> "Overlay":
        """Return an overlay on a data set that no server has loaded."""
        hypergraph = dataset.hypergraph
        graph = ExactGraph.of_index(IndexedHypergraph.of(hypergraph))
        return cls(graph, NodeIds.of(hypergraph.nodes), dataset.annotations, dataset.records)

    @property
    def used_bytes(self) -> int:
        """The memory that the changes take: in its arrays, and as ids, attributes and fields."""
        editor = self._editor
        counts = editor.delta.counts
        return (
            _BYTES_PER_LINK * counts.item(LINKS)
            + _BYTES_PER_ENTRY * counts.item(ENTRIES)
            + _BYTES_PER_VERTEX * (counts.item(VERTICES) - editor.base.links.rows)
            + _BYTES_PER_RECORD * len(editor.records.added)
            + _BYTES_PER_FIELD * len(editor.fields.settled)
            + editor.nodes.used_bytes
            + editor.records.used_bytes
        )

    def index_ids(self) -> None:
        """Do now what the first change that names a record would have to."""
        self._editor.records.in_base([""])

    def state(self) -> OverlayState:
        """Return the hypergraph as it is now."""
        return self._editor.state()

    def savepoint(self) -> Savepoint:
        """Return what `roll_back` takes."""
        editor = self._editor
        sizes = editor.nodes.used_bytes, editor.records.used_bytes
        return Savepoint(editor.delta.counts.copy(), *editor.lengths(), editor.attribute_names, *sizes)

    def roll_back(self, savepoint: Savepoint) -> None:
        """Undo the changes since a savepoint. No state from after it may be in use."""
        editor = self._editor
        edits.undo(editor.base, editor.delta, savepoint.counts)
        editor.nodes.undo(savepoint.node_edits, savepoint.node_bytes)
        editor.records.undo(savepoint.records, savepoint.record_edits, savepoint.record_bytes)
        editor.fields.undo(savepoint.fields)
        editor.attribute_names = savepoint.attribute_names

    def apply(
        self,
        change: Change,
        version: int,
        limits: Limits,
        declared: Declarations = _NO_DECLARATIONS,
        *,
        refuse_misfits: bool = False,
    ) -> list[Notice]:
        """Make a version by a change that has been checked and resolved, and return its warnings.

        Or else raise, and change nothing.
        """
        editor = self._editor
        savepoint, counts = self.savepoint(), editor.delta.counts
        try:
            editor.apply(change, _serials(version, change), strict=True)
            if change.add or change.nodes or any(edit.lines for edit in change.records):
                limits.check_size(nodes=counts[NODES], incidences=counts[INCIDENCES], hyperedges=counts[HYPEREDGES])
            if len(editor.attribute_names) > max(MOST_ATTRIBUTES, len(savepoint.attribute_names)):
                raise LimitError(
                    f"The records would have more than {MOST_ATTRIBUTES:,} names of attributes. "
                    "Put keys that vary inside one attribute."
                )
            misfits = editor.fields.misfits(change, declared)
            if misfits and refuse_misfits:
                raise ChangeError(
                    f"{misfits[0].detail.partition(' Such values')[0]} With strict=true, nothing changed."
                )
        except BaseException:
            self.roll_back(savepoint)
            raise
        return [*misfits, *blank_warnings(change.records, editor.fields.stored_schema)]

    def replay(self, changes: Iterable[tuple[int, Change]]) -> None:
        """Apply logged changes, given with their versions. The result does not depend on how a log is cut into calls.

        An append may lie beneath, so what is gone is skipped. Only an append can make it raise, by taking the room
        that the changes' weights need, and that append must then not be published.
        """
        savepoint = self.savepoint()
        try:
            for only_adds, group in groupby(changes, lambda logged: len(logged[1]) == len(logged[1].add)):
                if only_adds:
                    self._replay_adds(list(group))
                else:
                    self._replay_each(group)
        except BaseException:
            self.roll_back(savepoint)
            raise

    def _replay_adds(self, changes: Sequence[tuple[int, Change]]) -> None:
        """Apply changes that only add as one, which is much faster, if their weights allow it."""
        added = [item for _, change in changes for item in change.add]
        if self._editor.total_with(added) > MAX_TOTAL_WEIGHT:
            # Each was accepted after the ones before it had taken off the weights of the records that they replaced.
            self._replay_each(changes)
        else:
            serials = [serial for version, change in changes for serial in _serials(version, change)]
            self._editor.apply(Change(add=added), serials, strict=False)

    def _replay_each(self, changes: Iterable[tuple[int, Change]]) -> None:
        for version, change in changes:
            try:
                self._editor.apply(change, _serials(version, change), strict=False)
            except ChangeError as error:
                raise ChangeError(
                    f"The change that made version {version} does not fit on top of the appended file. {error}"
                ) from None


def _serials(version: int, change: Change) -> Sequence[int]:
    return range(serial_in_change(version, 0), serial_in_change(version, len(change.add)))
