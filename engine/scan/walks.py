"""The kernels that search through the selected rows of all the segments. They have no landmarks to go by.

The vertices of a search are the nodes' numbers, and then the rows of each segment in turn.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.scan.rows import Rows, edge_span, place_of
from hypersum.engine.segments.records import RowIndex

_STEPS_PER_PAIR = 64
_LAST_STAMP = 2**31 - 2


class StampedScratch(NamedTuple):
    """The working arrays of one search at a time.

    A search takes two new stamps, one for each side, so whatever earlier searches left in `marks` counts as unseen.
    The last mark is the last stamp taken. The sides fill `queue` from opposite ends, and never share a vertex.
    """

    marks: Int32Array
    queue: Int32Array
    parents: Int32Array
    """The vertex from which each was reached. The two vertices where the sides met follow."""

    @classmethod
    def of(cls, vertices: int) -> "StampedScratch":
        """Return fresh arrays."""
        return cls(np.zeros(vertices + 1, np.int32), np.empty(vertices, np.int32), np.empty(vertices + 2, np.int32))

    def lasts_for(self, searches: int) -> bool:
        """Say whether enough stamps are left."""
        return bool(self.marks.item(-1) + 2 * searches <= _LAST_STAMP)


class Part(NamedTuple):
    """One segment, whose rows are the vertices from `first` up to `stop`."""

    row_index: RowIndex
    rows: Rows
    first: int
    stop: int


Parts = tuple[Part, Part, Part]
"""The base comes first. There are always three, since a kernel would be compiled again for each length."""


class _Side(NamedTuple):
    """One side of a search: its stamp, its direction in the queue, the bounds of its frontier, and their links."""

    stamp: int
    direction: int
    head: int
    tail: int
    load: int


@kernel
def distances(
    parts: Parts, scratch: StampedScratch, pairs: Int32Array, max_hops: int, found: Int32Array, signal: Int64Array
) -> int:
    """Search from both ends of each pair, always widening the cheaper side. Return the steps."""
    marks, queue, _ = scratch
    steps, end, starts = 0, len(queue) - 1, parts[0].row_index.starts
    for pair in range(len(found)):
        source, target, oldest = pairs[0, pair] + 0, pairs[1, pair] + 0, marks[-1] + 1
        marks[source], marks[target], marks[-1] = oldest, oldest + 1, oldest + 1
        queue[0], queue[end] = source, target
        near = _Side(oldest, 1, 0, 1, _load(starts, source))
        far = _Side(oldest + 1, -1, end, end - 1, _load(starts, target))
        found[pair], steps = 0 if source == target else -1, steps + _STEPS_PER_PAIR
        at_nodes = far_at_nodes = True
        for links in range(1, 2 * max_hops * (source != target) + 1):
            if far.load < near.load:
                near, far, at_nodes, far_at_nodes = far, near, far_at_nodes, at_nodes
            near, has_met, steps = _widen(parts, scratch, near, at_nodes, oldest, steps, signal)
            at_nodes = not at_nodes
            if has_met:
                found[pair] = links // 2
            if has_met or near.head == near.tail:
                break
        if is_cancelled(signal, steps):
            break
    return steps


@kernel
def trace_stamped_walk(scratch: StampedScratch, source: int, target: int, walk: Int32Array) -> None:
    """Fill in the vertices from source to target, after `distances` has found a walk for one pair."""
    marks, _, parents = scratch
    toward_source, toward_target = parents[-2], parents[-1]
    if marks[toward_source] != marks[source]:
        toward_source, toward_target = toward_target, toward_source
    middle, vertex = 0, toward_source
    while vertex != source:
        middle, vertex = middle + 1, parents[vertex]
    for place in range(middle, 0, -1):
        walk[place], toward_source = toward_source, parents[toward_source]
    for place in range(middle + 1, len(walk) - 1):
        walk[place], toward_target = toward_target, parents[toward_target]
    walk[0], walk[-1] = source, target


@kernel
def neighbors(
    parts: Parts, scratch: StampedScratch, node: int, max_hops: int, signal: Int64Array
) -> tuple[Int32Array, Int32Array, int]:
    """Return the other nodes within some hops, nearest first, their distances, and the steps."""
    marks, queue, parents = scratch
    stamp = marks[-1] + 1
    marks[node], marks[-1], queue[0] = stamp, stamp, node
    side, steps, links, count = _Side(stamp, 1, 0, 1, 0), 0, 0, 0
    while links < 2 * max_hops and side.head < side.tail:
        side, _, steps = _widen(parts, scratch, side, links % 2 == 0, stamp, steps, signal)
        links += 1
        # No walk is traced here, so the parents' array can hold each node's hops, and 0 for a row.
        for slot in range(side.head, side.tail):
            parents[queue[slot]] = 0 if links % 2 else links // 2
    found, hops = np.empty(side.tail, np.int32), np.empty(side.tail, np.int32)
    for slot in range(1, side.tail):
        found[count], hops[count] = queue[slot], parents[queue[slot]]
        count += hops[count] > 0
    return found[:count], hops[:count], steps


@kernel
def degrees(parts: Parts, scratch: StampedScratch, nodes: Int32Array, signal: Int64Array) -> tuple[Int64Array, int]:
    """Return each node's number of neighbours, and the steps."""
    marks, queue, _ = scratch
    counts, steps = np.zeros(len(nodes), np.int64), 0
    for place, node in enumerate(nodes):
        stamp = marks[-1] + 1
        marks[node], marks[-1], queue[0] = stamp, stamp, node
        side = _Side(stamp, 1, 0, 1, 0)
        for links in range(2):
            side, _, steps = _widen(parts, scratch, side, links == 0, stamp, steps, signal)
        counts[place] = side.tail - side.head
    return counts, steps


@kernel
def _widen(
    parts: Parts, scratch: StampedScratch, side: _Side, at_nodes: bool, oldest: int, steps: int, signal: Int64Array
) -> tuple[_Side, bool, int]:
    """Go one link further, and say whether that met the other side. A cancelled search has no frontier left."""
    grown = _Side(side.stamp, side.direction, side.tail, side.tail, 0)
    for part in parts:
        if part.first == part.stop:
            continue
        if at_nodes:
            grown, has_met, steps = _enter_rows(part, scratch, side, grown, oldest, steps, signal)
        else:
            starts = parts[0].row_index.starts
            grown, has_met, steps = _enter_nodes(part, starts, scratch, side, grown, oldest, steps, signal)
        if has_met:
            return grown, True, steps
    if is_cancelled(signal, steps):
        return _Side(side.stamp, side.direction, side.tail, side.tail, 0), False, steps
    return grown, False, steps


@kernel
def _enter_rows(
    part: Part, scratch: StampedScratch, side: _Side, grown: _Side, oldest: int, steps: int, signal: Int64Array
) -> tuple[_Side, bool, int]:
    index_starts, edges, first_edge, listed, row_starts, rows_of = part.row_index
    starts, items, edge_of, is_out, slot_starts, is_slot_out, _ = part.rows
    (marks, queue, parents), (stamp, direction, head, filled, load) = scratch, grown
    for slot in range(side.head, side.tail, direction):
        node = queue[slot] + 0
        span = edge_span(index_starts, listed, node)
        steps += span[1] - span[0] + 1
        if is_cancelled(signal, steps):
            break
        for position in range(span[0], span[1]):
            edge = edges[position] - first_edge
            first, end = (row_starts[edge], row_starts[edge + 1]) if len(row_starts) else (edge, edge + 1)
            for at in range(first, end):
                row = rows_of[at] if len(row_starts) else at
                if len(is_out) and is_out[row]:
                    continue
                if marks[part.first + row] != stamp:
                    own = edge_of[row] if len(edge_of) else row
                    if len(is_slot_out):
                        place = place_of(items, starts[own], starts[own + 1], node) - starts[own]
                        if is_slot_out[slot_starts[row] + place]:
                            continue
                    reached = part.first + row
                    if marks[reached] >= oldest:
                        parents[-2], parents[-1] = node, reached
                        return grown, True, steps
                    marks[reached], parents[reached], queue[filled] = stamp, node, reached
                    filled, load = filled + direction, load + starts[own + 1] - starts[own]
                if not len(is_slot_out):
                    break  # The other rows of this hyperedge lead to the same nodes.
    return _Side(stamp, direction, head, filled, load), False, steps


@kernel
def _enter_nodes(
    part: Part,
    base_starts: Int64Array,
    scratch: StampedScratch,
    side: _Side,
    grown: _Side,
    oldest: int,
    steps: int,
    signal: Int64Array,
) -> tuple[_Side, bool, int]:
    starts, items, edge_of, _, slot_starts, is_slot_out, is_node_out = part.rows
    (marks, queue, parents), (stamp, direction, head, filled, load) = scratch, grown
    for slot in range(side.head, side.tail, direction):
        vertex = queue[slot]
        if not part.first <= vertex < part.stop:
            continue
        row = vertex - part.first
        edge = edge_of[row] if len(edge_of) else row
        steps += starts[edge + 1] - starts[edge] + 1
        if is_cancelled(signal, steps):
            break
        for position in range(starts[edge], starts[edge + 1]):
            node = items[position]
            if marks[node] == stamp or (len(is_node_out) and is_node_out[node]):
                continue
            if len(is_slot_out) and is_slot_out[slot_starts[row] + position - starts[edge]]:
                continue
            if marks[node] >= oldest:
                parents[-2], parents[-1] = vertex, node
                return grown, True, steps
            marks[node], parents[node], queue[filled] = stamp, vertex, node
            filled, load = filled + direction, load + _load(base_starts, node + 0)
    return _Side(stamp, direction, head, filled, load), False, steps


@kernel
def _load(base_starts: Int64Array, node: int) -> int:
    return int(1 + (base_starts[node + 1] - base_starts[node] if node + 1 < len(base_starts) else 0))
