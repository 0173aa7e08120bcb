"""Breadth-first search from one source."""

import numpy as np

from hypersum.engine.kernel import Bools, Ints, Longs, kernel
from hypersum.engine.queries.incidence import Incidence
from hypersum.engine.queries.stop import Stop, tripped


def explore(incidence: Incidence, sources: Ints, max_hops: int, stop: Stop) -> tuple[Ints, Ints]:
    """Search from each source in turn, and return the nodes reached with their hops, in order of discovery.

    The sources must be in different components. Each starts its own run of the result, at 0 hops.
    """
    stop.spend(incidence.vertices // 64)
    seen = np.zeros(incidence.vertices, np.bool_)
    found, hops = np.empty(incidence.nodes + 1, np.int32), np.empty(incidence.nodes + 1, np.int32)
    count, steps = _explore(incidence, sources, min(max_hops, incidence.nodes), seen, found, hops, stop.signal)
    stop.spend(steps)
    return found[:count], hops[:count]


@kernel
def _explore(
    incidence: Incidence, sources: Ints, max_hops: int, seen: Bools, found: Ints, hops: Ints, signal: Longs
) -> tuple[int, int]:
    starts, items, _ = incidence
    count = steps = 0
    for source in sources:
        head = count
        found[count], hops[count], seen[source] = source, 0, True
        count += 1
        while head < count and hops[head] < max_hops:
            node, onward = found[head], hops[head] + 1
            head += 1
            for slot in range(starts[node], starts[node + 1]):
                edge = items[slot]
                if seen[edge]:
                    continue
                seen[edge] = True
                steps += starts[edge + 1] - starts[edge]
                if tripped(signal, steps):
                    return count, steps
                for position in range(starts[edge], starts[edge + 1]):
                    # Writing first and counting only a new node spares a branch that cannot be predicted.
                    member = items[position]
                    found[count], hops[count] = member, onward
                    count += not seen[member]
                    seen[member] = True
    return count, steps
