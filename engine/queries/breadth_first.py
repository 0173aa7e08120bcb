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
    seen = np.zeros(incidence.vertices, np.bool_)
    found, hops = np.empty(incidence.nodes + 1, np.int32), np.empty(incidence.nodes, np.int32)
    edges = np.empty(incidence.vertices - incidence.nodes + 1, np.int32)
    max_hops = min(max_hops, incidence.nodes)
    count, steps = _explore(incidence, sources, max_hops, seen, edges, found, hops, stop.signal)
    stop.spend(steps)
    return found[:count], hops[:count]


@kernel
def _explore(
    incidence: Incidence, sources: Ints, max_hops: int, seen: Bools, edges: Ints, found: Ints, hops: Ints, signal: Longs
) -> tuple[int, int]:
    starts, items, _ = incidence
    count = steps = zero = np.int64(0)
    for source in sources:
        found[count], hops[count], seen[source] = source, 0, True
        head, count = count, count + 1
        for level in range(1, max_hops + 1):
            crossed, steps = _widen(starts, items, found, head, count, seen, edges, zero, signal, steps)
            head = count
            count, steps = _widen(starts, items, edges, zero, crossed, seen, found, count, signal, steps)
            for slot in range(head, count):
                hops[slot] = level
            if head == count:
                break
    return count, steps


@kernel
def _widen(
    starts: Longs,
    items: Ints,
    frontier: Ints,
    head: int,
    tail: int,
    seen: Bools,
    found: Ints,
    count: int,
    signal: Longs,
    steps: int,
) -> tuple[int, int]:
    """Append the unseen links of `frontier[head:tail]` to `found`. Return its new length, and the steps so far."""
    for slot in range(head, tail):
        prefetch_rows(starts, items, frontier, slot, tail - 1)
        first, end = starts[frontier[slot]], starts[frontier[slot] + 1]
        steps += end - first
        if tripped(signal, steps):
            break
        for position in range(np.uint64(first), np.uint64(end)):
            # Writing first and counting only a new vertex spares a branch that cannot be predicted.
            vertex = np.uint32(items[position])
            found[np.uint64(count)] = vertex
            count += not seen[vertex]
            seen[vertex] = True
    return count, steps
