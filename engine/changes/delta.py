"""The arrays of an overlay: the hypergraph as it was loaded, and what has happened to it since.

Nodes and hyperedges are *vertices*, numbered as in the base's incidence index, and new ones follow those. A hyperedge
never changes its nodes. It dies when its weight reaches 0, and if its nodes come again they are a new vertex.

Every change of a weight is an *entry*, and nothing that a reader uses is ever overwritten. So a copy of `counts` is a
state: it says how many entries to believe.
"""

import secrets
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.changes.linked_lists import OWNER, LinkedLists, last_cell
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex

# The places in `Delta.counts`. The first three are how much of the arrays is in use, and the next five are figures of
# the hypergraph. ROOM is what an edit lacked, when it stopped for that.
VERTICES, LINKS, ENTRIES, NODES, HYPEREDGES, INCIDENCES, TOTAL_WEIGHT, RECORDS, ROOM, SALT = range(10)
# The columns of `Delta.amounts`: after an entry, its hyperedge's weight, the records' part of that, and its record's.
WEIGHT, RECORDED, OWN = range(3)
# The columns of `Delta.heaps`: whether the hyperedge has a heap yet, and the item at its top.
IS_BUILT, TOP = range(2)
PLAIN = -1
"""Stands in an entry for weight that belongs to no record."""

wide = cast(Callable[[Any], int], np.int64)
"""Widens an argument, so that the kernel which takes it is compiled for one type only."""

_FIRST_ROOM = 64


class Base(NamedTuple):
    """The loaded hypergraph. `weights`, `recorded` and `records_of` have an item for each hyperedge of its index."""

    links: Ragged
    weights: Int64Array
    recorded: Int64Array
    records_of: Ragged
    in_order: Int32Array
    """The hyperedges' vertices, in canonical order."""
    record_edge: Int32Array
    record_weight: Int64Array

    @classmethod
    def of(cls, incidence: IncidenceIndex, edge_rows: Int32Array, weights: Int64Array, records: Records) -> "Base":
        """Share the arrays of an index."""
        count = len(edge_rows)
        place = np.empty(count, np.int32)
        place[edge_rows] = np.arange(count, dtype=np.int32)
        own, first = place[records.edge_of], np.int32(incidence.nodes)
        recorded, of_records = records.set_weights(count)[edge_rows], np.require(records.weights, None, ["C", "W"])
        return cls(
            incidence.links, weights, recorded, Ragged.grouping(own, count), place + first, own + first, of_records
        )


class Delta(NamedTuple):
    """What has happened since the base was loaded."""

    counts: Int64Array
    rows: Ragged
    """The nodes of each new vertex. A node has none."""
    died: Int32Array
    """For each vertex, the entry that took the last of its weight, or 0."""
    links: LinkedLists
    """For each node, its hyperedges that have an entry."""
    entries: LinkedLists
    """For each hyperedge, its entries. The value is the entry's record. The `ends` are those of `links`."""
    history: LinkedLists
    """For each record, its entries."""
    amounts: Int64Array
    has_id: BoolArray
    buckets: Int32Array
    """A hash table of the new hyperedges by their nodes, which only the writer uses. Each bucket has its newest."""
    chain: Int32Array
    """For each new vertex, the one before it in its bucket."""
    heaps: Int32Array
    """For each hyperedge, a heap of its living records that have no id, with the oldest on top.

    Only the writer uses them, and it builds one when a removal by weight first needs it.
    """
    heap_children: Int32Array
    """The two items below each item of a heap. An item is a record's number plus 1, and 0 stands for none."""

    @classmethod
    def none(cls, base: Base, has_id: BoolArray) -> "Delta":
        """Return the delta in which nothing has happened."""
        counts, vertices = np.zeros(SALT + 1, np.int64), base.links.rows
        counts[[VERTICES, LINKS, ENTRIES, HYPEREDGES]] = vertices, 1, 1, len(base.weights)
        counts[[NODES, INCIDENCES]] = vertices - len(base.weights), len(base.links.items) // 2
        counts[[TOTAL_WEIGHT, RECORDS, SALT]] = base.weights.sum(), len(has_id), secrets.randbits(63) | 1
        nothing, lists = np.zeros(0, np.int32), LinkedLists(np.zeros((0, 3), np.int32), np.zeros((0, 4), np.int32))
        rows, amounts = Ragged(np.zeros(1, np.int64), nothing), np.zeros((0, 3), np.int64)
        pairs = np.zeros((0, 2), np.int32)
        bare = cls(counts, rows, nothing, lists, lists, lists, amounts, has_id, nothing, nothing, pairs, pairs)
        return bare.with_room(base, _FIRST_ROOM + vertices // 16, len(has_id))

    def with_room(self, base: Base, room: int, records: int) -> "Delta":
        """Return it with `room` free in each array. Those that are replaced still serve their states.

        If `chain` is replaced, the `buckets` are empty.
        """
        new = int(self.counts[VERTICES]) - base.links.rows
        chain, entries = _at_least(self.chain, new + room), int(self.counts[ENTRIES]) + room
        ends = _exactly(self.links.ends, base.links.rows + len(chain))
        has_id = _at_least(self.has_id, records)
        return Delta(
            self.counts,
            Ragged(
                _exactly(self.rows.starts, len(chain) + 1), _at_least(self.rows.items, self.rows.starts[new] + room)
            ),
            _exactly(self.died, len(ends)),
            LinkedLists(ends, _at_least(self.links.cells, self.counts[LINKS] + room)),
            LinkedLists(ends, _at_least(self.entries.cells, entries)),
            LinkedLists(_exactly(self.history.ends, len(has_id)), _at_least(self.history.cells, entries)),
            _at_least(self.amounts, entries),
            has_id,
            self.buckets if chain is self.chain else np.full(1 << len(chain).bit_length(), -1, np.int32),
            chain,
            _exactly(self.heaps, len(ends)),
            _exactly(self.heap_children, len(has_id) + 1),
        )


def _at_least(array: NDArray[Any], rows: int) -> NDArray[Any]:
    return array if rows <= len(array) else _exactly(array, max(rows, 2 * len(array)))


def _exactly(array: NDArray[Any], rows: int) -> NDArray[Any]:
    if rows == len(array):
        return array
    longer = np.zeros((rows, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


@kernel
def row_of(links: Ragged, rows: Ragged, vertex: int) -> Int32Array:
    """Return a hyperedge's nodes, or the hyperedges that a node had in the base."""
    new = vertex - (len(links.starts) - 1)
    if new < 0:
        return links.items[links.starts[vertex] : links.starts[vertex + 1]]
    return rows.items[rows.starts[new] : rows.starts[new + 1]]


@kernel
def base_place(base: Base, edge: int) -> int:
    """Return a hyperedge's place among those of the base, or a negative number if it is new."""
    vertices = len(base.links.starts) - 1
    return edge - vertices + len(base.weights) if edge < vertices else -1


@kernel
def weights_of(base: Base, delta: Delta, edge: int) -> tuple[int, int]:
    """Return a hyperedge's weight, and how much of that belongs to records."""
    entry = last_cell(delta.entries, edge, delta.counts[ENTRIES])
    if entry:
        return delta.amounts[entry, WEIGHT], delta.amounts[entry, RECORDED]
    place = base_place(base, edge)
    return (base.weights[place], base.recorded[place]) if place >= 0 else (0, 0)


@kernel
def state_of(base: Base, delta: Delta, record: int) -> tuple[int, int]:
    """Return a record's hyperedge and its weight, which is 0 if it is gone."""
    entry = last_cell(delta.history, record, delta.counts[ENTRIES])
    if entry:
        return wide(delta.entries.cells[entry, OWNER]), delta.amounts[entry, OWN]
    if record < len(base.record_edge):
        return wide(base.record_edge[record]), base.record_weight[record]
    return -1, 0
