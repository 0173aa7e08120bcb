"""Breadth-first search from one source."""

import numpy as np

from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows


def bfs(
    incidence: IncidenceIndex, sources: Int32Array, max_hops: int, token: CancelToken
) -> tuple[Int32Array, Int32Array]:
    """Search from each source in turn, and return the nodes reached with their hops, in order of discovery.

    The sources must be in different components. Each starts its own run of the result, at 0 hops.
    """
    token.spend(incidence.vertices // 64)
    seen, queue = np.zeros(incidence.vertices, np.bool_), np.empty(incidence.vertices + 1, np.int32)
    found, hops = np.empty(incidence.nodes, np.int32), np.empty(incidence.nodes, np.int32)
    max_links = 2 * min(max_hops, incidence.nodes)
    count, steps = _bfs(incidence, sources, max_links, seen, queue, found, hops, token.signal)
    token.spend(steps)
    return found[:count], hops[:count]


@kernel
def _bfs(
    incidence: IncidenceIndex,
    sources: Int32Array,
    max_links: int,
    seen: BoolArray,
    queue: Int32Array,
    found: Int32Array,
    hops: Int32Array,
    signal: Int64Array,
) -> tuple[int, int]:
    starts, items, _ = incidence
    count = steps = 0
    for source in sources:
        queue[0], seen[source] = source, True
        head, tail, links = 0, 1, 0
        while head < tail:
            level_end = tail
            for slot in range(head, level_end if links % 2 == 0 else head):
                found[count], hops[count] = queue[slot], links // 2
                count += 1
            for slot in range(head, level_end if links < max_links else head):
                prefetch_rows(starts, items, queue, slot, level_end - 1)
                first, end = starts[queue[slot]], starts[queue[slot] + 1]
                steps += end - first
                if is_cancelled(signal, steps):
                    return count, steps
                for position in range(np.uint64(first), np.uint64(end)):
                    # Writing first and counting only a new vertex spares a branch that cannot be predicted.
                    vertex = np.uint32(items[position])
                    queue[np.uint64(tail)] = vertex
                    tail += not seen[vertex]
                    seen[vertex] = True
            head, links = level_end, links + 1
    return count, steps
