"""Bidirectional breadth-first search, which always widens the cheaper side. It clears nothing between searches.

See Borassi and Natale, "KADABRA is an ADaptive Algorithm for Betweenness via Random Approximation", on why balancing
the two sides makes it cost so little.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex

_BLOCKED = 2**31 - 1
_LOOKAHEAD = 8


class Scratch(NamedTuple):
    """The working arrays of one search at a time.

    A search takes two new stamps, one for each side, so whatever earlier searches left in `marks` counts as unseen.
    The last mark is the last stamp taken. The sides fill `queue` from opposite ends, and never share a vertex.
    """

    marks: Int32Array
    queue: Int32Array
    parents: Int32Array
    """Empty, or the vertex from which each was reached. The two vertices where the sides met follow."""

    @classmethod
    def of(cls, incidence: IncidenceIndex, blocked: Int32Array, *, parents: bool = False) -> "Scratch":
        """Return fresh arrays for searches that never enter the `blocked` vertices."""
        count = incidence.vertices
        marks = np.zeros(count + 1, np.int32)
        marks[blocked] = _BLOCKED
        return cls(marks, np.empty(count, np.int32), np.empty(count + 2 if parents else 0, np.int32))

    def lasts_for(self, searches: int) -> bool:
        """Say whether enough stamps are left."""
        return bool(self.marks.item(-1) + 2 * searches < _BLOCKED)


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

    The target's side follows `backward`, which is `forward` itself unless hyperedges have a direction.
    """
    marks, queue, parents = scratch
    if marks[source] == _BLOCKED or marks[target] == _BLOCKED:
        return -1, steps
    oldest = marks[-1] + 1
    marks[source], marks[target], marks[-1] = oldest, oldest + 1, oldest + 1
    end = len(queue) - 1
    queue[0], queue[end] = source, target
    # A side is its stamp, its direction in the queue, the bounds of its frontier, and the links of that frontier.
    near = (oldest, 1, 0, 1, forward.starts[source + 1] - forward.starts[source])
    far = (oldest + 1, -1, end, end - 1, backward.starts[target + 1] - backward.starts[target])
    for links in range(1, 2 * max_hops + 1):
        if far[4] < near[4]:
            near, far = far, near
        stamp, direction, head, tail, _ = near
        starts, items, _ = forward if direction > 0 else backward
        filled, load, is_last = tail, 0, links == 2 * max_hops
        for slot in range(head, tail, direction):
            vertex = queue[slot]
            ahead = slot + direction * _LOOKAHEAD
            if (tail - ahead) * direction > 0:
                prefetch(items, starts[queue[ahead]])
            steps += starts[vertex + 1] - starts[vertex]
            if is_cancelled(signal, steps):
                return -1, steps
            for position in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                reached = np.uint32(items[position])
                if marks[reached] == far[0]:
                    if len(parents):
                        parents[-2], parents[-1] = vertex, reached
                    return links // 2, steps
                if not is_last and marks[reached] < oldest:
                    marks[reached] = stamp
                    queue[filled] = reached
                    filled += direction
                    load += starts[reached + 1] - starts[reached]
                    if len(parents):
                        parents[reached] = vertex
        if filled == tail:
            break
        near = (stamp, direction, tail, filled, load)
    return -1, steps
