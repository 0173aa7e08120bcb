"""Farness: the sum of the distances from one real node to all others of its component."""

import numpy as np

from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.intrinsics import WORDS, add_by_bit
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.bfs import bfs
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.multi_source_bfs import LANES, SearchState, advance, arrivals

NO_CEILING = 2**62

_FEW_SOURCES = 2
_DEEP = 64
"""A search that is under half done at this level is on a long, thin hypergraph, where lanes share little work."""


def farness(
    incidence: IncidenceIndex,
    reach: Int32Array,
    sources: Int32Array,
    token: CancelToken,
    ceilings: Int64Array | None = None,
) -> Int64Array:
    """Return the farness of each source, given the number of real nodes in each node's component.

    A search may end once it is sure to pass its ceiling. Its result is then a lower bound, above that ceiling.
    """
    sizes, reached = incidence.sizes, reach[sources].astype(np.int64)
    # The other real nodes that a source stands for are one hop away, and not zero.
    totals = np.minimum(sizes[sources], reached) - 1
    unreached = np.maximum(reached - sizes[sources], 0)
    pending = np.flatnonzero(unreached)

    def search_alone(place: int) -> None:
        found, hops = bfs(incidence, sources[place : place + 1], incidence.nodes, token)
        totals[place] += _weighted_sum(hops, found, sizes)

    def search_together(places: Int64Array) -> list[int]:
        limits = np.full(len(places), NO_CEILING) if ceilings is None else ceilings[places]
        sums = _search_lanes(
            incidence, Ragged.singletons(sources[places]), unreached[places], limits - totals[places], token
        )
        if sums is None:
            return list(places)
        totals[places] += sums
        return []

    alone = pending.tolist()
    if len(pending) > _FEW_SOURCES:
        given_up = parallel_map(search_together, np.array_split(pending, -(-len(pending) // LANES)))
        alone = [place for places in given_up for place in places]
    parallel_map(search_alone, alone)
    return totals


def group_farness(
    incidence: IncidenceIndex, reach: int, groups: Ragged, ceiling: int, token: CancelToken
) -> Int64Array:
    """Return, for each group of nodes of one component, a farness that none of its members is below.

    It is the sum of the distances from the group as a whole, so one lane does for all its members.
    """
    real = np.diff(starts_of(incidence.sizes[groups.items])[groups.starts])

    def search(first: int) -> Int64Array:
        own = real[first : first + LANES]
        sums = _search_lanes(incidence, groups.span(first, first + LANES), reach - own, ceiling - own + 1, token)
        return own - 1 if sums is None else sums + own - 1

    return np.concatenate(parallel_map(search, range(0, groups.rows, LANES)))


def _search_lanes(
    incidence: IncidenceIndex, lanes: Ragged, unreached: Int64Array, ceilings: Int64Array, token: CancelToken
) -> Int64Array | None:
    """Return each lane's sum of distances, cut short once above its ceiling, or None if single searches are faster."""
    token.spend(incidence.nodes)
    state, count = SearchState.start(incidence, lanes)
    sums, counters = np.zeros(lanes.rows, np.int64), np.zeros(LANES, np.int32)
    finished, steps = _sum_levels(incidence, state, count, unreached, ceilings, counters, sums, token.signal)
    token.spend(steps)
    return sums if finished else None


@kernel
def _weighted_sum(hops: Int32Array, nodes: Int32Array, sizes: Int32Array) -> int:
    total = 0
    for place, node in enumerate(nodes):
        total += hops[place] * sizes[node]
    return total


@kernel
def _sum_levels(
    incidence: IncidenceIndex,
    state: SearchState,
    count: int,
    unreached: Int64Array,
    ceilings: Int64Array,
    counters: Int32Array,
    sums: Int64Array,
    signal: Int64Array,
) -> tuple[bool, int]:
    """Add to each lane's sum, before each level, one hop for every real node that it has yet to reach.

    Return whether it finished, or gave up because single searches would be faster, and the steps taken.
    """
    bits, frontier, sizes = state.bits, state.frontier, incidence.sizes
    level, steps = 0, len(frontier)
    at_first = 0
    while count:
        undecided = remaining = 0
        for lane in range(len(sums)):
            unreached[lane] -= counters[lane]
            counters[lane] = 0
            sums[lane] += unreached[lane]
            undecided += (unreached[lane] > 0) & (sums[lane] <= ceilings[lane])
            remaining += unreached[lane]
        at_first = max(at_first, remaining)
        if not undecided:
            break
        if level == _DEEP and 2 * remaining > at_first:
            return False, steps
        level += 1
        count, steps = advance(incidence, state, count, level, signal, steps)
        for slot in range(count):
            node = frontier[slot]
            for word in range(WORDS):
                lanes = arrivals(bits, node, word)
                if lanes:
                    add_by_bit(counters, 64 * word, lanes, sizes[node])
    return True, steps
