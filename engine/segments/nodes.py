"""The nodes of a version: their numbers, ids, labels and attributes.

A stored node's number is its place among the stored ids, which are in order. New nodes get higher numbers, with gaps.
"""

from collections.abc import Callable, Iterator, Sequence
from operator import methodcaller
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.changes.names import ABSENT, NodeNames
from hypersum.engine.model import columns
from hypersum.engine.model.columns import JSON, TEXT, bytes_of, to_mask
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ordering import top_k
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import LABEL, Place
from hypersum.engine.model.sparse import Column
from hypersum.engine.model.text_index import TextIndex
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.segments.segment import ColumnKey, Segment, cached
from hypersum.engine.values.folding import folded, folded_column
from hypersum.engine.values.value_reader import ValueReader


class NodeSegment(Segment):
    """Some nodes. A label is the attribute `name`, or else `label`, or else the `label_attribute`."""

    def __init__(
        self,
        ids: NodeIds,
        properties: PropertyTable | None,
        reader: ValueReader,
        label_attribute: str | None,
        cache: Cache,
        earlier: "NodeSegment | None" = None,
    ) -> None:
        self.ids, self.label_attribute = ids, label_attribute
        if properties is not None:
            vars(self)["properties"] = properties
        super().__init__(len(ids), reader, cache, earlier)

    @lazy_property
    def properties(self) -> PropertyTable:
        """A row for each node."""
        return PropertyTable(self.rows)

    @property
    def label_names(self) -> list[str]:
        """The attributes that may hold its labels, in order."""
        return [name for name in (LABEL, "label", self.label_attribute) if name and name in self.properties.attributes]

    def names(self, place: Place) -> list[str]:
        """See `Segment`."""
        return list(self.properties.attributes)

    def properties_at(self, place: Place, token: CancelToken) -> PropertyTable:
        """See `Segment`."""
        return self.properties

    def built_in(self, key: ColumnKey, token: CancelToken) -> Column:
        """Return the nodes' labels, or their ids."""
        return self.labels(token) if key.name == "label" else self.ids.column()

    @cached
    def shown(self, token: CancelToken) -> PropertyTable:
        """Return the attributes as JSON gives them. A whole column is converted at once, so that it has one type."""
        return self.reader.shown("node", self.properties).in_use()

    @cached
    def labels(self, token: CancelToken) -> pa.Array:
        """Return each node's label, or null."""
        shown = self.reader.shown("node", self.properties)
        return pc.coalesce(*(_as_labels(shown.attribute(name)) for name in self.label_names), pa.nulls(self.rows, TEXT))

    @cached
    def label_index(self, token: CancelToken) -> TextIndex:
        """Return the way from a label to its rows."""
        return TextIndex.of(self.labels(token))

    @cached
    def folded(self, column: str, is_loose: bool, token: CancelToken) -> pa.Array:
        """Return the `id` or the `label` of each node, in the form in which text is searched."""
        return folded_column(self.labels(token) if column == "label" else self.ids.column(), is_loose)

    def shared_with(self, entry: tuple[Any, ...]) -> Iterator[object]:
        """See `Segment`."""
        yield from super().shared_with(entry)
        yield from self.ids.texts
        if entry[0] in ("shown", "labels"):
            yield from self.properties.attributes.values()


class ChangedNodes(NodeSegment):
    """The nodes that some edits touched, as they are after the last. It begins where the `earlier` segment ends."""

    end: int

    def __init__(self, names: NodeNames, end: int, gap: int, earlier: NodeSegment, reader: ValueReader) -> None:
        """`gap` is how many vertices lie between the stored nodes and the new ones."""
        edits = names.edits[earlier.end if isinstance(earlier, ChangedNodes) else 0 : end]
        latest, stored = {state.node: state.vertex for state in edits}, len(names.base_nodes)
        living = sorted((vertex, node) for node, vertex in latest.items() if vertex != ABSENT)
        removals = [state for state in edits if state.vertex == ABSENT]
        first_times = names.vertices([state.node for state in removals if not state.earlier], 0) if removals else []
        gone = [*first_times, *(state.earlier.vertex for state in removals if state.earlier)]
        self.numbers, self.removed = (
            np.array([vertex if vertex < stored else vertex - gap for vertex in own if vertex != ABSENT], np.int32)
            for own in ([vertex for vertex, _ in living], gone)
        )
        self.end, self._names, self._ids = end, names, [node for _, node in living]
        super().__init__(NodeIds.of(self._ids), None, reader, earlier.label_attribute, Cache(), earlier)

    @lazy_property
    def properties(self) -> PropertyTable:
        """A row for each node."""
        return self._names.attributes(self._ids, self.end).in_use()


class Nodes:
    """Each method takes only the numbers of nodes that are there."""

    def __init__(
        self,
        base: NodeSegment,
        changed: Sequence[ChangedNodes] = (),
        names: NodeNames | None = None,
        vertices: range = range(0),
    ) -> None:
        """`vertices` are those that changes have brought, some of which are nodes."""
        self.base, self.changed, self._names = base, changed, names if changed else None
        self.segments, self._gap = [base, *changed], vertices.start - base.rows
        self.width = base.rows + (len(vertices) if changed else 0)
        """Every node's number is below this."""

    @property
    def has_labels(self) -> bool:
        """Whether any node may have a label."""
        is_described = self._names is not None and bool(self._names.described)
        return bool(self.base.label_names) or (is_described and any(own.label_names for own in self.changed))

    def attribute_names(self) -> list[str]:
        """Return the names of the nodes' attributes."""
        return list(dict.fromkeys(name for segment in self.segments for name in segment.names("node")))

    def find(self, ids: Sequence[str]) -> Int32Array:
        """Return the number of each id, or -1."""
        if self._names is None:
            return self.base.ids.find(ids)
        vertices = np.array(self._names.vertices(ids, self.changed[-1].end), np.int32)
        vertices[vertices >= self.base.rows] -= self._gap
        return vertices

    def ids(self, numbers: Int32Array) -> list[str]:
        """Return the id of each node."""
        if self._names is None:
            return self.base.ids.take(numbers.tolist())
        return self._names.ids([own if own < self.base.rows else own + self._gap for own in numbers.tolist()])

    def id_column(self, numbers: Int32Array) -> pa.Array:
        """Return the id of each node, as a column."""
        if numbers.max(initial=-1) < self.base.rows:
            return self.base.ids.column().take(numbers)
        return self.gather(numbers, lambda segment: segment.ids.column())

    def packed_ids(self, numbers: Int32Array) -> NodeIds:
        """Return the id of each node, as a hypergraph holds them."""
        return NodeIds(bytes_of(self.id_column(numbers)))

    def labels(self, numbers: Int32Array, token: CancelToken) -> pa.Array:
        """Return the label of each node, or null."""
        return self.gather(numbers, lambda segment: segment.labels(token))

    def properties(
        self, numbers: Int32Array, read: Callable[[NodeSegment], PropertyTable] = lambda own: own.properties
    ) -> PropertyTable:
        """Return a row of attributes for each node. `read` gives those of a segment."""
        pieces, order = self._locate(numbers)
        taken = [read(segment).take(rows) for segment, rows in pieces]
        return taken[0] if order is None else PropertyTable.concatenate(taken).take(order)

    def id_order(self, numbers: Int32Array) -> Int32Array | Int64Array:
        """Return the order of some nodes by their ids: shorter ones first, then by code point."""
        if numbers.max(initial=-1) < self.base.rows:
            return numbers.argsort(kind="stable")
        return self.packed_ids(numbers).order()

    def in_id_order(self, rows: Ragged) -> Ragged:
        """Return some rows of ascending nodes, with those of each in the order of their ids."""
        if rows.items.max(initial=-1) < self.base.rows:
            return rows
        numbers, places = np.unique(rows.items, return_inverse=True)
        ranks = self.id_order(numbers).argsort()[places]
        return Ragged(rows.starts, rows.items[np.lexsort((ranks, rows.row_of_items()))])

    def id_lists(self, rows: Ragged) -> pa.Array:
        """Return the ids of each row of nodes, as a column."""
        return pa.LargeListArray.from_arrays(rows.starts, self.id_column(rows.items))

    def is_node(self) -> BoolArray:
        """Mark the numbers that are a node's."""
        marked = np.zeros(self.width, np.bool_)
        marked[: self.base.rows] = True
        for segment in self.changed:
            marked[segment.removed] = False
            marked[segment.numbers] = True
        return marked

    def numbers_by_segment(self) -> list[Int64Array]:
        """Return, for each segment, the number of each of its rows, or -1 if the row is outdated."""
        places, found, first = self.places(), [], 0
        for segment in self.segments:
            numbers = segment.numbers if isinstance(segment, ChangedNodes) else np.arange(segment.rows)
            found.append(np.where(places[numbers] == np.arange(first, first + segment.rows), numbers, -1))
            first += segment.rows
        return found

    def places(self) -> Int32Array:
        """Return, for each number, its row among those of all the segments, or -1 if it is no node's."""
        places, first = np.arange(self.width, dtype=np.int32), self.base.rows
        for segment in self.changed:
            places[segment.numbers] = np.arange(first, first + segment.rows)
            first += segment.rows
        if self.changed:
            places[~self.is_node()] = -1
        return places

    def where(self, test: Callable[[NodeSegment], BoolArray]) -> BoolArray:
        """Mark the nodes that pass a test, which marks the rows of one segment."""
        if not self.changed:
            return test(self.base)
        marked = np.zeros(self.width, np.bool_)
        marked[: self.base.rows] = test(self.base)
        for segment in self.changed:
            marked[segment.numbers] = test(segment)
        return marked & self.is_node()

    def labelled(self, label: str, token: CancelToken) -> Int32Array:
        """Return the nodes that have just this label."""
        found = []
        for segment in self.segments:
            index = segment.label_index(token)
            if (first := index.find([label]).item()) >= 0:
                found += segment.ids.take([first, *index.repeats.get(first, ())])
        numbers = self.find(list(dict.fromkeys(found)))
        if not self.changed:
            return numbers
        numbers = numbers[numbers >= 0]
        return numbers[to_mask(pc.equal(self.labels(numbers, token), columns.text(label)))]

    def containing(self, column: str, text: str, token: CancelToken, *, is_loose: bool = False) -> Int32Array:
        """Return the nodes whose `id` or `label` holds some text, in any case, in the order of their ids."""
        token.spend(self.width)
        wanted = folded(text, is_loose)
        marked = self.where(lambda own: to_mask(pc.match_substring(own.folded(column, is_loose, token), wanted)))
        found = np.flatnonzero(marked).astype(np.int32)
        return found[self.id_order(found)]

    def search(self, text: str, token: CancelToken, *, is_loose: bool = False) -> Int32Array:
        """Return the nodes whose id or label holds a text, in any case: first those that are it, or start with it.

        A loose search passes over accents and extra spaces too.
        """
        found, closeness, wanted = [], [], folded(text, is_loose)
        for column in ("id", "label") if self.has_labels else ("id",):
            found.append(numbers := self.containing(column, text, token, is_loose=is_loose))
            texts = self.id_column(numbers) if column == "id" else self.labels(numbers, token)
            searched = self.gather(numbers, methodcaller("folded", column, is_loose, token))
            signs = [pc.starts_with(searched, wanted), pc.equal(texts, columns.text(text))]
            if is_loose:
                signs.append(pc.equal(searched, columns.text(wanted)))
            closeness.append(np.sum(list(map(to_mask, signs)), axis=0))
        numbers = np.concatenate(found)[np.argsort(-np.concatenate(closeness), kind="stable")]
        return numbers[np.sort(np.unique(numbers, return_index=True)[1])]

    def highest(self, numbers: Int32Array, values: Int64Array | Float64Array, k: int) -> Int32Array:
        """Return the places of the k highest values of some ascending nodes. Equal ones go by the nodes' ids."""
        stored = int(numbers.searchsorted(self.base.rows))
        leading = top_k(values[:stored], k)
        new = np.arange(stored, len(numbers), dtype=np.int32)
        if not len(new := new[values[new] >= values[leading[-1]]] if len(leading) == k > 0 else new):
            return leading
        places = np.append(leading, new)
        places = places[self.id_order(numbers[places])]
        return places[top_k(values[places], k)]

    def gather(self, numbers: Int32Array, column_of: Callable[[NodeSegment], pa.Array]) -> pa.Array:
        """Return each node's cell in a column, of which `column_of` gives each segment's part."""
        pieces, order = self._locate(numbers)
        taken = [column_of(segment).take(rows) for segment, rows in pieces]
        return taken[0] if order is None else pa.concat_arrays(taken).take(order)

    def _locate(self, numbers: Int32Array) -> tuple[list[tuple[NodeSegment, Any]], Int64Array | None]:
        """Return the rows of some nodes in each segment, and the order that brings those back to the given one."""
        rows, owner = numbers, None
        for place, segment in enumerate(self.changed, 1):
            found = segment.numbers.searchsorted(numbers)
            if len(segment.numbers) and (is_own := segment.numbers.take(found, mode="clip") == numbers).any():
                rows = np.where(is_own, found, rows)
                owner = np.where(is_own, place, 0 if owner is None else owner)
        if owner is None:
            return [(self.base, numbers)], None
        pieces = [(segment, rows[owner == place]) for place, segment in enumerate(self.segments)]
        return pieces, owner.argsort(kind="stable").argsort()


def _as_labels(column: pa.Array) -> pa.Array:
    """Return text and numbers as text, and null for anything else and for the empty text."""
    if column.type not in (TEXT, JSON, pa.int64(), pa.float64()):
        return pa.nulls(len(column), TEXT)
    texts = columns.as_text(column)
    is_label = pc.not_equal(texts, "")
    if column.type == JSON:
        is_label = pc.and_(is_label, pc.match_substring_regex(column, r'^["\d-]'))
    return texts if is_label.false_count == 0 else pc.if_else(is_label, texts, None)
