"""Breadth-first search from one source."""

import numpy as np

from hypersum.engine.kernel import Bools, Ints, Longs, kernel
from hypersum.engine.queries.incidence import Incidence, prefetch_rows
from hypersum.engine.queries.stop import Stop, tripped


def explore(incidence: Incidence, sources: Ints, max_hops: int, stop: Stop) -> tuple[Ints, Ints]:
    """Search from each source in turn, and return the nodes reached with their hops, in order of discovery.

    The sources must be in different components. Each starts its own run of the result, at 0 hops.
    """
    stop.spend(incidence.vertices // 64)
    seen, queue = np.zeros(incidence.vertices, np.bool_), np.empty(incidence.vertices + 1, np.int32)
    found, hops = np.empty(incidence.nodes, np.int32), np.empty(incidence.nodes, np.int32)
    max_links = 2 * min(max_hops, incidence.nodes)
    count, steps = _explore(incidence, sources, max_links, seen, queue, found, hops, stop.signal)
    stop.spend(steps)
    return found[:count], hops[:count]


@kernel
def _explore(
    incidence: Incidence,
    sources: Ints,
    max_links: int,
    seen: Bools,
    queue: Ints,
    found: Ints,
    hops: Ints,
    signal: Longs,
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
                if tripped(signal, steps):
                    return count, steps
                for position in range(np.uint64(first), np.uint64(end)):
                    # Writing first and counting only a new vertex spares a branch that cannot be predicted.
                    vertex = np.uint32(items[position])
                    queue[np.uint64(tail)] = vertex
                    tail += not seen[vertex]
                    seen[vertex] = True
            head, links = level_end, links + 1
    return count, steps
