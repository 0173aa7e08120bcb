"""Count shortest walks from many sources, and how much they depend on each node.

The method is that of Brandes, "A Faster Algorithm for Betweenness Centrality". Each of 16 sources has a *lane*: a bit
in a mask, and a column in a node's row of numbers. A hop adds up rows over a hyperedge and hands the sum to its nodes,
so a hyperedge needs no state, and one of any size takes two passes.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import DOUBLES, add_doubles, lowest_bit, prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import this_stretch
from hypersum.engine.runtime.threads import parallel_map, thread_count
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows

_Masks = NDArray[np.uint16]

_ALL_LANES = 2**DOUBLES - 1
_MOST_TASKS = 64
_SCAN_ABOVE = 6
"""Past one part in so many of the incidences, it is quicker to read all hyperedges in order than to find some."""
_HUGE, _TINY = 1e100, 1e-200
_LOOKAHEAD = 16


class _Scratch(NamedTuple):
    """Working arrays. The lists are made for the worst case, but the system gives only the pages that are touched."""

    counts: Float64Array
    """For each node and lane: the walks to its real nodes, and on the way back each walk's dependency."""
    arrived: Float64Array
    unseen: _Masks
    giving: _Masks
    taking: _Masks
    visits: Int32Array
    """The nodes of each level, one level after another."""
    visit_lanes: _Masks
    level_starts: Int64Array
    shrunk_by: Float64Array
    """The divisor of each level's counts, which keeps them from overflowing."""
    hit: _Masks
    edges: Int32Array
    is_listed: BoolArray

    @classmethod
    def of(cls, incidence: IncidenceIndex) -> "_Scratch":
        nodes, visits = incidence.nodes, DOUBLES * incidence.nodes + 1
        return cls(
            counts=_aligned_rows(nodes),
            arrived=_aligned_rows(nodes + 1),
            unseen=np.full(nodes, _ALL_LANES, np.uint16),
            giving=np.zeros(nodes, np.uint16),
            taking=np.zeros(nodes, np.uint16),
            visits=np.empty(visits, np.int32),
            visit_lanes=np.empty(visits, np.uint16),
            level_starts=np.empty(nodes + 3, np.int64),
            shrunk_by=np.empty((nodes + 2, DOUBLES)),
            hit=np.zeros(nodes, np.uint16),
            edges=np.empty(incidence.vertices - nodes + 1, np.int32),
            is_listed=np.zeros(incidence.vertices, np.bool_),
        )


def summed_dependencies(
    incidence: IncidenceIndex, sources: Int32Array, factors: Float64Array, token: CancelToken
) -> Float64Array:
    """Return, for one real node of each node, the sum of each source's dependency on it, times that source's factor.

    A source's dependency on a node is the summed share of its shortest walks to all others that pass that node.
    """
    firsts = np.arange(0, len(sources), DOUBLES)
    tasks = np.array_split(firsts, max(min(len(firsts), _MOST_TASKS), 1))
    done, progress, spare = itertools.count(1), this_stretch(), list[_Scratch]()

    def search(task: Int64Array) -> Float64Array:
        try:
            scratch = spare.pop()
        except IndexError:
            scratch = _Scratch.of(incidence)
        sums = np.zeros(incidence.nodes)
        for first in task:
            lanes = slice(first, first + DOUBLES)
            token.spend(_search(incidence, scratch, sources[lanes], factors[lanes], sums, token.signal))
            progress(next(done) / len(firsts))
        spare.append(scratch)
        return sums

    # The tasks are added in their own order, so that rounding does not depend on the number of threads.
    totals, at_once = np.zeros(incidence.nodes), 4 * thread_count()
    for first in range(0, len(tasks), at_once):
        for sums in parallel_map(search, tasks[first : first + at_once]):
            totals += sums
    return totals


def _aligned_rows(rows: int) -> Float64Array:
    """Return zeros, in rows that begin where the processor's cache lines do."""
    flat = np.zeros((rows + 1) * DOUBLES)
    first = -flat.ctypes.data // flat.itemsize % DOUBLES
    return flat[first : first + rows * DOUBLES].reshape(rows, DOUBLES)


@kernel
def _search(
    incidence: IncidenceIndex,
    scratch: _Scratch,
    sources: Int32Array,
    factors: Float64Array,
    sums: Float64Array,
    signal: Int64Array,
) -> int:
    """Add the sources' dependencies to `sums`. Unless it is cancelled, it leaves the scratch as it found it."""
    counts, arrived, unseen, giving, taking, visits, visit_lanes, level_starts, shrunk_by = scratch[:9]
    sizes, depth, steps = incidence.sizes, 0, 0
    for lane, source in enumerate(sources):
        visits[lane], visit_lanes[lane], counts[source, lane] = source, 1 << lane, 1
        unseen[source] ^= 1 << lane
    level_starts[0], level_starts[1] = 0, len(sources)
    while level_starts[depth + 1] > level_starts[depth]:
        first, end = level_starts[depth], level_starts[depth + 1]
        alive, links = _mark(incidence, scratch, giving, first, end)
        listed = _edges_ahead(incidence, scratch, visits[first:end], links, alive)
        stop, taken = _hop(incidence, scratch, listed, unseen, end, signal)
        steps += taken
        if is_cancelled(signal, steps):
            return steps
        giving[visits[first:end]] = 0
        depth += 1
        level_starts[depth + 1] = stop
        _settle(scratch, sizes, end, stop, shrunk_by[depth])

    for slot in range(level_starts[depth - 1], level_starts[depth]):
        lanes = np.uint64(visit_lanes[slot])
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - np.uint64(1))
            counts[visits[slot], lane] = float(sizes[visits[slot]]) ** 2 / counts[visits[slot], lane]
    for level in range(depth - 2, 0, -1):
        first, middle, end = level_starts[level], level_starts[level + 1], level_starts[level + 2]
        nearer = _mark(incidence, scratch, taking, first, middle)[1]
        farther = _mark(incidence, scratch, giving, middle, end)[1]
        fewer = visits[first:middle] if nearer < farther else visits[middle:end]
        listed = _list_edges(incidence, scratch, fewer, min(nearer, farther))
        steps += _hop(incidence, scratch, listed, taking, -1, signal)[1]
        if is_cancelled(signal, steps):
            return steps
        giving[visits[middle:end]] = 0
        for slot in range(first, middle):
            node, lanes = visits[slot], np.uint64(visit_lanes[slot])
            taking[node] = 0
            while lanes:
                lane, lanes = lowest_bit(lanes), lanes & (lanes - np.uint64(1))
                walks = counts[node, lane] / sizes[node]
                dependency = walks * arrived[node, lane] / shrunk_by[level + 1, lane]
                sums[node] += factors[lane] * dependency
                counts[node, lane], arrived[node, lane] = sizes[node] * (1 + dependency) / walks, 0
    unseen[visits[: level_starts[depth]]] = _ALL_LANES
    return steps


@kernel
def _mark(incidence: IncidenceIndex, scratch: _Scratch, masks: _Masks, first: int, end: int) -> tuple[int, int]:
    """Give each node of a level its lanes in `masks`. Return all those lanes, and the links of those nodes."""
    alive = links = 0
    for slot in range(first, end):
        node = scratch.visits[slot]
        masks[node] = scratch.visit_lanes[slot]
        alive |= scratch.visit_lanes[slot]
        links += incidence.starts[node + 1] - incidence.starts[node]
    return alive, links


@kernel
def _edges_ahead(incidence: IncidenceIndex, scratch: _Scratch, level: Int32Array, links: int, alive: int) -> int:
    """List the hyperedges of a level, or else those of the nodes not yet reached, if they are fewer."""
    if links > incidence.sizes.size:
        behind = np.flatnonzero(scratch.unseen & alive).astype(np.int32)
        others = 0
        for node in behind:
            others += incidence.starts[node + 1] - incidence.starts[node]
        if others < links:
            return _list_edges(incidence, scratch, behind, others)
    return _list_edges(incidence, scratch, level, links)


@kernel
def _list_edges(incidence: IncidenceIndex, scratch: _Scratch, nodes: Int32Array, links: int) -> int:
    """Put in `scratch.edges` at least the hyperedges of some nodes, and return how many there are."""
    (starts, items, sizes), edges, is_listed, count = incidence, scratch.edges, scratch.is_listed, 0
    if 2 * _SCAN_ABOVE * links > len(items):
        for place in range(len(edges) - 1):
            edges[place] = len(sizes) + place
        return len(edges) - 1
    for slot in range(len(nodes)):
        prefetch_rows(starts, items, nodes, slot, len(nodes) - 1)
        for position in range(starts[nodes[slot]], starts[nodes[slot] + 1]):
            edges[count] = items[position]
            count += not is_listed[items[position]]
            is_listed[items[position]] = True
    for edge in edges[:count]:
        is_listed[edge] = False
    return count


@kernel
def _hop(
    incidence: IncidenceIndex, scratch: _Scratch, listed: int, taking: _Masks, tail: int, signal: Int64Array
) -> tuple[int, int]:
    """Through each listed hyperedge, add the counts of the nodes that are `giving` to the arrivals of those `taking`.

    Unless `tail` is negative, put the nodes that took some in `visits` from there on. Return the end, and the steps.
    """
    (starts, items, _), steps = incidence, 0
    counts, arrived, giving, edges, hit = scratch.counts, scratch.arrived, scratch.giving, scratch.edges, scratch.hit
    total, last, is_far = len(counts), len(items) - 1, len(counts) > 2**13
    for slot in range(listed):
        prefetch_rows(starts, items, edges, slot, listed - 1)
        first, end = starts[edges[slot]], starts[edges[slot] + 1]
        given = wanted = 0
        for position in range(first, end):
            given |= giving[items[position]]
            wanted |= taking[items[position]]
        steps += end - first
        lanes = given & wanted
        if not lanes:
            continue
        for lane in range(DOUBLES):
            arrived[total, lane] = 0
        for position in range(first, end):
            if is_far:
                ahead = DOUBLES * np.int64(items[min(position + _LOOKAHEAD, last)])
                prefetch(counts, ahead)
                prefetch(counts, ahead + DOUBLES // 2)
                prefetch(arrived, ahead)
                prefetch(arrived, ahead + DOUBLES // 2)
            if giving[items[position]] & lanes:
                add_doubles(arrived, total, counts, items[position], giving[items[position]])
        for position in range(first, end):
            node = items[position]
            taken = taking[node] & lanes
            if taken:
                add_doubles(arrived, node, arrived, total, taken)
                if tail >= 0:
                    scratch.visits[tail] = node
                    tail += hit[node] == 0
                    hit[node] |= taken
        if is_cancelled(signal, 0):
            break
    return tail, steps


@kernel
def _settle(scratch: _Scratch, sizes: Int32Array, first: int, end: int, shrunk_by: Float64Array) -> None:
    """Make the arrivals of a new level its counts."""
    counts, arrived = scratch.counts, scratch.arrived
    shrunk_by[:] = 0
    for slot in range(first, end):
        node = scratch.visits[slot]
        scratch.visit_lanes[slot], scratch.hit[node] = scratch.hit[node], 0
        scratch.unseen[node] ^= scratch.visit_lanes[slot]
        lanes = np.uint64(scratch.visit_lanes[slot])
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - np.uint64(1))
            counts[node, lane], arrived[node, lane] = sizes[node] * arrived[node, lane], 0
            shrunk_by[lane] = max(shrunk_by[lane], counts[node, lane])
    for lane in range(DOUBLES):
        if shrunk_by[lane] < _HUGE:
            shrunk_by[lane] = 1
            continue
        for slot in range(first, end):
            if scratch.visit_lanes[slot] >> lane & 1:
                counts[scratch.visits[slot], lane] = max(counts[scratch.visits[slot], lane] / shrunk_by[lane], _TINY)
