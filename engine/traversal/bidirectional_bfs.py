"""Bidirectional breadth-first search, which always widens the cheaper side.

See Borassi and Natale, "KADABRA is an ADaptive Algorithm for Betweenness via Random Approximation", on why balancing
the two sides makes it cost so little.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex

UNSEEN, BLOCKED, _FROM_SOURCE, _FROM_TARGET = range(4)
QUEUE_IS_FULL = -2

_LOOKAHEAD = 8
_LEAST_QUEUE, _VERTICES_PER_SLOT = 2**16, 16
_ROWS_PER_COUNT = 16
_BISECTION_STEPS = 16
"""About the cost of finding an item in a row, in steps of reading one through."""


class Scratch(NamedTuple):
    """The working arrays of one search at a time, which leaves `marks` as it found them.

    The sides fill `queue` from opposite ends, and never share a vertex. Few searches see much of a large hypergraph,
    so it is short.
    """

    marks: UInt8Array
    queue: Int32Array
    parents: Int32Array
    """Empty, or each queue slot's parent slot, followed by the two slots where the sides met."""

    @classmethod
    def of(cls, vertices: int) -> "Scratch":
        """Return fresh arrays."""
        return cls(np.zeros(vertices, np.uint8), np.empty(_queue_length(vertices), np.int32), np.empty(0, np.int32))

    def with_whole_queue(self) -> "Scratch":
        """Return the same marks with a queue that is never full."""
        return self._replace(queue=np.empty(len(self.marks) + 2, np.int32))

    def with_parents(self) -> "Scratch":
        """Return the same arrays for a search that `trace_walk` can follow."""
        return self._replace(parents=np.empty(len(self.queue) + 2, np.int32))

    def lasts_for(self, searches: int) -> bool:
        """Return True: these arrays can be reused for any number of searches."""
        return True


class _Side(NamedTuple):
    """The frontier is the queue from `head` to `tail`. Up to `counted`, its rows have `load` links."""

    mark: int
    direction: int
    head: int
    tail: int
    counted: int
    load: int


def scratch_bytes(vertices: int) -> int:
    """Return the size of a new `Scratch`."""
    return vertices + 4 * _queue_length(vertices)


def _queue_length(vertices: int) -> int:
    return min(vertices + 2, max(_LEAST_QUEUE, vertices // _VERTICES_PER_SLOT))


@kernel
def bidirectional_bfs(
    forward: IncidenceIndex,
    backward: IncidenceIndex,
    scratch: Scratch,
    source: int,
    target: int,
    max_hops: int,
    signal: Int64Array,
    steps: int,
) -> tuple[int, int]:
    """Return the distance between two different nodes, or -1 if it is above `max_hops`, and the steps so far.

    It enters no vertex that is marked as `BLOCKED`, and may give up with `QUEUE_IS_FULL`. The target's side follows
    `backward`, which is `forward` itself unless hyperedges have a direction.
    """
    marks, queue, parents = scratch
    if max_hops < 1 or marks[source] == BLOCKED or marks[target] == BLOCKED:
        return -1, steps
    if max_hops == 1 and not len(parents):
        is_shared, work = _share_a_hyperedge(forward, backward, marks, source, target)
        return 1 if is_shared else -1, steps + work
    end, hops = len(queue) - 1, -1
    marks[source], marks[target], queue[0], queue[end] = _FROM_SOURCE, _FROM_TARGET, source, target
    near, far = _Side(_FROM_SOURCE, 1, 0, 1, 0, 0), _Side(_FROM_TARGET, -1, end, end - 1, end, 0)
    for links in range(1, 2 * max_hops + 1):
        # The dearer side is counted only until it is known to be that. The largest frontier is seldom widened.
        while True:
            if far.load < near.load:
                near, far = far, near
            if near.counted == near.tail:
                break
            near = _count_more(forward if near.direction > 0 else backward, queue, near)
        index = forward if near.direction > 0 else backward
        if links == 2 * max_hops and not len(parents):
            has_met, steps = _touches(index, scratch, near, far.mark, signal, steps)
            hops = max_hops if has_met else -1
            break
        filled, outcome, steps = _widen(index, scratch, near, far, signal, steps)
        near = _Side(near.mark, near.direction, near.tail, filled, near.tail, 0)
        if outcome or near.head == near.tail:
            hops = links // 2 if outcome > 0 else min(outcome, -1)
            break
    low, high = (near.tail, far.tail) if near.direction > 0 else (far.tail, near.tail)
    for slot in range(np.uint64(low)):
        marks[np.uint32(queue[slot])] = UNSEEN
    for slot in range(np.uint64(high + 1), np.uint64(end + 1)):
        marks[np.uint32(queue[slot])] = UNSEEN
    return hops, steps


@kernel
def trace_walk(scratch: Scratch, walk: Int32Array) -> None:
    """Fill in the vertices from source to target, after a search that recorded parents."""
    _, queue, parents = scratch
    toward_source, toward_target = min(parents[-2], parents[-1]), max(parents[-2], parents[-1])
    middle, slot = 0, toward_source
    while slot:
        middle, slot = middle + 1, parents[slot]
    for place in range(middle, -1, -1):
        walk[place], toward_source = queue[toward_source], parents[toward_source]
    for place in range(middle + 1, len(walk)):
        walk[place], toward_target = queue[toward_target], parents[toward_target]


@kernel
def _count_more(index: IncidenceIndex, queue: Int32Array, side: _Side) -> _Side:
    (starts, items, _), (mark, direction, head, tail, counted, load) = index, side
    for _row in range(min((tail - counted) * direction, _ROWS_PER_COUNT)):
        vertex = np.uint32(queue[np.uint64(counted)])
        load += starts[vertex + np.uint32(1)] - starts[vertex]
        counted += direction
        prefetch(items, starts[vertex])  # Most frontiers are too short for the look ahead that widens them.
    return _Side(mark, direction, head, tail, counted, load)


@kernel
def _widen(
    index: IncidenceIndex, scratch: Scratch, near: _Side, far: _Side, signal: Int64Array, steps: int
) -> tuple[int, int, int]:
    """Go one link further. Return the new tail, an outcome and the steps.

    The outcome is 1 if the sides met, -1 if it was cancelled, `QUEUE_IS_FULL`, or else 0.
    """
    (starts, items, _), (marks, queue, parents) = index, scratch
    mark, direction, head, tail, _, _ = near
    filled, is_short = tail, len(queue) < len(marks) + 2
    for slot in range(head, tail, direction):
        ahead = slot + direction * _LOOKAHEAD
        if (tail - ahead) * direction > 0:
            prefetch(items, starts[np.uint32(queue[np.uint64(ahead)])])
        vertex = np.uint32(queue[np.uint64(slot)])
        first, end = starts[vertex], starts[vertex + np.uint32(1)]
        steps += end - first
        if is_cancelled(signal, steps):
            return filled, -1, steps
        if is_short and end - first > (far.tail - filled) * direction:
            return filled, QUEUE_IS_FULL, steps
        before = filled
        for position in range(np.uint64(first), np.uint64(end)):
            reached = np.uint32(items[position])
            if marks[reached] == UNSEEN:
                queue[np.uint64(filled)], marks[reached] = reached, mark
                filled += direction
            elif marks[reached] == far.mark:
                if len(parents):
                    parents[-2], parents[-1] = slot, _slot_of(queue, far, items[position])
                return filled, 1, steps
        if len(parents):
            for child in range(before, filled, direction):
                parents[child] = slot
    return filled, 0, steps


@kernel
def _slot_of(queue: Int32Array, side: _Side, vertex: int) -> int:
    slot = side.tail - side.direction
    while queue[slot] != vertex:
        slot -= side.direction
    return slot


@kernel
def _touches(
    index: IncidenceIndex, scratch: Scratch, side: _Side, mark: int, signal: Int64Array, steps: int
) -> tuple[bool, int]:
    """Say whether a vertex with some mark is one link from the frontier."""
    (starts, items, _), (marks, queue, _) = index, scratch
    for slot in range(side.head, side.tail, side.direction):
        ahead = slot + side.direction * _LOOKAHEAD
        if (side.tail - ahead) * side.direction > 0:
            prefetch(items, starts[np.uint32(queue[np.uint64(ahead)])])
        vertex = np.uint32(queue[np.uint64(slot)])
        first, end = starts[vertex], starts[vertex + np.uint32(1)]
        steps += end - first
        if is_cancelled(signal, steps):
            break
        for position in range(np.uint64(first), np.uint64(end)):
            if marks[np.uint32(items[position])] == mark:
                return True, steps
    return False, steps


@kernel
def _share_a_hyperedge(
    forward: IncidenceIndex, backward: IncidenceIndex, marks: UInt8Array, source: int, target: int
) -> tuple[bool, int]:
    """Say whether the ascending rows of two nodes have an item in common, and return the steps."""
    few = forward.items[forward.starts[source] : forward.starts[source + 1]]
    many = backward.items[backward.starts[target] : backward.starts[target + 1]]
    if len(many) < len(few):
        few, many = many, few
    if _BISECTION_STEPS * len(few) < len(many):
        for edge in few:
            low, span = np.uint64(0), np.uint64(len(many))
            while span > np.uint64(1):
                half = span >> np.uint64(1)
                low += half * np.uint64(many[low + half] <= edge)
                span -= half
            if many[low] == edge:
                return True, _BISECTION_STEPS * len(few)
        return False, _BISECTION_STEPS * len(few)
    # The bit is flipped and flipped back, which keeps the mark of a blocked hyperedge.
    is_shared = False
    for edge in few:
        marks[np.uint32(edge)] ^= _FROM_SOURCE
    for edge in many:
        if marks[np.uint32(edge)] & _FROM_SOURCE:
            is_shared = True
            break
    for edge in few:
        marks[np.uint32(edge)] ^= _FROM_SOURCE
    return is_shared, len(few) + len(many)
