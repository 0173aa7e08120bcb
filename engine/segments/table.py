"""A version's nodes and records, each as a list of segments, and the making of those from an overlay's states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from hypersum.engine.changes.delta import VERTICES
from hypersum.engine.changes.merge import merged_annotations
from hypersum.engine.changes.overlay_state import OverlayState
from hypersum.engine.model.dataset import Annotations, Dataset
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.model.schema import Declarations, Place
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.segments.nodes import ChangedNodes, Nodes, NodeSegment
from hypersum.engine.segments.records import NO_INT32S, ChangedSegment, RecordSegment, StoredSegment, log_position
from hypersum.engine.segments.segment import ColumnKey, Segment
from hypersum.engine.values.attribute import Attribute
from hypersum.engine.values.value_reader import ValueReader

_Changed = TypeVar("_Changed", ChangedSegment, ChangedNodes)

_FRESH_ROWS, _FRESH_SQUARED_PER_SEALED = 64, 16
"""The fresh segment is made again for each version. It is sealed into the other once it is past both bounds."""
_STEPS_PER_CHANGE = 200


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are numbered through all the segments, the dead ones included."""

    nodes: Nodes
    segments: Sequence[RecordSegment]
    dead: Sequence[Int32Array]
    """For each segment, the ascending rows that later ones take the place of."""
    reader: ValueReader
    origin: int
    """The number that its records' refs have in common."""
    stored_annotations: Annotations
    state: OverlayState | None = None

    @classmethod
    def of(
        cls, dataset: Dataset, declared: Declarations, cache: Cache, origin: int = 0, label_attribute: str | None = None
    ) -> "Table":
        """Return a data set as a table of one segment."""
        hypergraph, annotations = dataset.hypergraph, dataset.annotations
        reader, ids = ValueReader(annotations.schema, declared), NodeIds.of(hypergraph.nodes)
        nodes = NodeSegment(ids, annotations.attributes.aligned(ids), reader, label_attribute, cache.sibling())
        segment = StoredSegment(hypergraph, dataset.records, None, reader, cache)
        return cls(Nodes(nodes), [segment], [NO_INT32S], reader, origin, annotations)

    @lazy_property
    def firsts(self) -> list[int]:
        """The number of each segment's first row, and then the number of rows."""
        return list(starts_of([segment.rows for segment in self.segments]).tolist())

    def annotations(self) -> Annotations:
        """Return its nodes' attributes, its metadata and its schema."""
        return merged_annotations(self.state) if self.state else self.stored_annotations

    def split(self, rows: Int32Array) -> list[Int32Array]:
        """Return, for each segment, its own of some ascending rows."""
        if len(self.segments) == 1:
            return [rows]
        ends = pairwise(rows.searchsorted(self.firsts).tolist())
        return [rows[start:stop] - np.int32(first) for (start, stop), first in zip(ends, self.firsts, strict=False)]

    def joined(self, rows: Sequence[Int32Array]) -> Int32Array:
        """Undo `split`."""
        if len(rows) == 1:
            return rows[0]
        return np.concatenate([own + np.int32(first) for own, first in zip(rows, self.firsts, strict=False)])

    def segments_at(self, place: Place) -> Sequence[Segment]:
        """Return the segments that have the columns of a place."""
        return self.nodes.segments if place == "node" else self.segments

    def names(self, place: Place) -> list[str]:
        """Return the attributes at a place. One stays known when its last value has gone."""
        own = (name for segment in self.segments_at(place) for name in segment.names(place))
        settled = (name for (at, name), field in self.reader.schema.fields.items() if at == place and field.type)
        return list(dict.fromkeys([*own, *settled]))

    def attributes(self, key: ColumnKey, token: CancelToken) -> list[Attribute]:
        """Return a column of each segment that has some of it, or else of the last."""
        found = [segment.attribute(key, token) for segment in self.segments_at(key.place)]
        return [attribute for attribute in found if attribute.has_cells] or found[-1:]

    def joined_attribute(self, place: Place, read: Callable[[Segment], Attribute], token: CancelToken) -> Attribute:
        """Return one column for all the rows, nodes or lines, given each segment's. Dead ones have no value."""
        attributes = list(map(read, self.segments_at(place)))
        if len(attributes) == 1 and (place == "node" or not len(self.dead[0])):
            return attributes[0]
        if place == "node":
            return Attribute.joined(
                list(zip(attributes, self.nodes.numbers_by_segment(), strict=True)), self.nodes.width
            )
        numbers: list[Int64Array] = []
        for segment, attribute, dead in zip(self.segments, attributes, self.dead, strict=True):
            numbers.append(np.arange(attribute.rows) + sum(map(len, numbers)))
            numbers[-1][dead if place == "record" else np.isin(segment.lines(token).record, dead)] = -1
        return Attribute.joined(list(zip(attributes, numbers, strict=True)), sum(map(len, numbers)))


class TableBuilder:
    """Makes the table of each state of one overlay, and reuses the segments of the states before."""

    def __init__(self, stored: Table) -> None:
        (base,) = stored.segments
        assert isinstance(base, StoredSegment)
        self.stored, self._base = stored, base
        self._records: list[ChangedSegment] = []
        self._nodes: list[ChangedNodes] = []

    def table(self, state: OverlayState, token: CancelToken) -> Table:
        """Return the table of a state that is committed."""
        table, records, nodes = self._build(state, token)
        if not self._records or self._records[-1].end <= log_position(state):
            self._records = records
        if not self._nodes or self._nodes[-1].end <= state.node_edits:
            self._nodes = nodes
        return table

    def draft(self, state: OverlayState, token: CancelToken) -> Table:
        """Return the table of a state that may yet be rolled back, so nothing of it is kept."""
        return self._build(state, token)[0]

    def _build(self, state: OverlayState, token: CancelToken) -> tuple[Table, list[ChangedSegment], list[ChangedNodes]]:
        stored, gap = self.stored, len(state.base.weights)
        reader = stored.reader._replace(schema=state.schema())
        records = _extended(
            [(own, sum(own.end) - 1) for own in self._records],
            sum(log_position(state)) - 1,
            lambda earlier: ChangedSegment(state, earlier or self._base, reader),
            token,
        )
        nodes = _extended(
            [(own, own.end) for own in self._nodes],
            state.node_edits,
            lambda earlier: ChangedNodes(state.nodes, state.node_edits, gap, earlier or stored.nodes.base, reader),
            token,
        )
        vertices = range(state.base.links.rows, state.delta.counts.item(VERTICES))
        segments: list[StoredSegment | ChangedSegment] = [self._base, *records]
        dead = []
        for place, segment in enumerate(segments):
            rows = [own for later in records[place:] if len(own := segment.rows_of_keys(later.touched))]
            dead.append(np.union1d(*rows) if len(rows) > 1 else rows[0] if rows else NO_INT32S)
        every_node = Nodes(stored.nodes.base, nodes, state.nodes, vertices)
        table = Table(every_node, segments, dead, reader, stored.origin, stored.stored_annotations, state)
        return table, records, nodes


def _extended(
    known: list[tuple[_Changed, int]], end: int, make: Callable[[_Changed | None], _Changed], token: CancelToken
) -> list[_Changed]:
    """Return the one or two segments that reach to `end`, given those that were last made, with their ends."""
    usable = [(segment, own_end) for segment, own_end in known if own_end <= end]
    if not end or (usable and usable[-1][1] == end):
        return [segment for segment, _ in usable]
    if usable and usable[0][1] > _FRESH_ROWS:
        sealed, sealed_size = usable[0]
        fresh = end - sealed_size
        if fresh <= _FRESH_ROWS or fresh**2 <= _FRESH_SQUARED_PER_SEALED * sealed_size:
            token.spend(_STEPS_PER_CHANGE * fresh)
            return [sealed, make(sealed)]
    token.spend(_STEPS_PER_CHANGE * end)
    return [make(None)]
