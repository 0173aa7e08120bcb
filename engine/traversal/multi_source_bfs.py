"""Multi-source breadth-first search (MS-BFS): 256 sources at once, each with its own bit, or lane, at every node.

The idea is from Then et al., "The More the Merrier: Efficient Multi-Source Graph Traversal". A level relaxes
hyperedges: it gathers the lanes that have seen any member, and hands them to all members. So a hyperedge costs its
size, never the square of it, and keeps no state.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import (
    WORDS,
    copy_vector,
    lacks_bits,
    lowest_bit,
    merge_difference,
    merge_vector,
    prefetch,
)
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal import narrow_bfs
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows

LANES = 64 * WORDS

_STRIDE = 2 * WORDS
_LOOKAHEAD = 48
_STEPS_PER_TICK = 20_000_000
_SWEEP_ADVANTAGE = 32
"""Picking out hyperedges beats sweeping all of them while the rows that name them are below this part of the whole."""


class SearchState(NamedTuple):
    """The state of a search.

    Each node has two vectors of `bits` on one cache line: the lanes that had seen it before this level, then the lanes
    that have reached it by now. They differ exactly on the frontier. Two spare vectors follow the last node.
    """

    bits: UInt64Array
    frontier: Int32Array
    chosen: Int32Array
    stamps: Int32Array
    """The last level at which each vertex was put in `chosen`."""

    @classmethod
    def start(cls, incidence: IncidenceIndex, sources: Ragged) -> tuple["SearchState", int]:
        """Start a lane from the nodes of each row. Return the state at level 0, and the length of its frontier."""
        nodes, vertices = incidence.nodes, incidence.vertices
        padded = np.zeros((nodes + 2) * _STRIDE, np.uint64)
        bits = padded[-padded.ctypes.data % 64 // 8 :][: (nodes + 1) * _STRIDE]
        state = cls(
            bits, np.empty(nodes + 1, np.int32), np.empty(vertices - nodes, np.int32), np.zeros(vertices, np.int32)
        )
        return state, _place_sources(sources.starts, sources.items, bits, state.frontier)


def distance_table(incidence: IncidenceIndex, sources: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int32Array:
    """Return the hops from each source to every node, in a row for each source; -1 where there is no path.

    >>> distance_table(IncidenceIndex.of(Ragged.from_lists([[0, 1], [1, 2]]), 4), np.array([2], np.int32)).tolist()
    [[2, 1, 0, -1]]
    """
    table = np.full((len(sources), incidence.nodes), -1, np.int32)

    def fill(first: int) -> None:
        lanes = Ragged.singletons(sources[first : first + LANES])
        write_levels(incidence, lanes, table[first:].reshape(-1), (incidence.nodes, 1), incidence.nodes, token)

    parallel_map(fill, range(0, len(sources), LANES))
    return table


def write_levels(
    incidence: IncidenceIndex,
    sources: Ragged,
    table: NDArray[np.integer],
    strides: tuple[int, int],
    last: int,
    token: CancelToken,
) -> int:
    """Write the level, up to `last`, at which each lane reaches each node, and return the last level written.

    `strides` are the steps in `table` from one lane to the next, and from one node to the next.
    """
    is_narrow = sources.rows <= narrow_bfs.LANES
    record: Callable[..., tuple[int, int, int]] = narrow_bfs.write_narrow_levels if is_narrow else _write_levels
    (state, count), level = (narrow_bfs.NarrowState if is_narrow else SearchState).start(incidence, sources), 0
    token.spend(incidence.nodes)
    while count and level <= last:
        count, level, steps = record(
            incidence, state, count, (level, last), table, strides, _STEPS_PER_TICK, token.signal
        )
        token.spend(steps)
        tick()
    return level - 1


@kernel
def arrivals(bits: UInt64Array, node: int, word: int) -> np.uint64:
    """Return one word of the lanes that reached a node at this level."""
    return np.uint64(bits[node * _STRIDE + WORDS + word] & ~bits[node * _STRIDE + word])


@kernel
def advance(
    incidence: IncidenceIndex, state: SearchState, count: int, level: int, signal: Int64Array, steps: int
) -> tuple[int, int]:
    """Move a frontier of `count` nodes on to `level`. Return its new length, 0 if stopped, and the steps so far."""
    starts, items, sizes = incidence
    bits, frontier, chosen, stamps = state
    nodes, few = len(sizes), (len(sizes) + len(items)) // _SWEEP_ADVANTAGE
    live, load = nodes * _STRIDE, 0
    for slot in range(count):
        load += starts[frontier[slot] + 1] - starts[frontier[slot]]
    for word in range(WORDS):
        bits[live + word] = 0
    for slot in range(count):
        prefetch(bits, frontier[min(slot + _LOOKAHEAD, count - 1)] * _STRIDE)
        seen = frontier[slot] * _STRIDE
        merge_difference(bits, live, seen + WORDS, seen)
        copy_vector(bits, seen, seen + WORDS)
    if load > few:
        # Turn round: only a hyperedge with a member that some live lane has yet to see can change anything.
        count = load = 0
        for node in range(nodes):
            if lacks_bits(bits, node * _STRIDE, live):
                frontier[count] = node
                count += 1
                load += starts[node + 1] - starts[node]
                if load > few:
                    return _relax_all(starts, items, bits, frontier, signal, steps)

    edges = 0
    for slot in range(count):
        for position in range(starts[frontier[slot]], starts[frontier[slot] + 1]):
            if stamps[items[position]] != level:
                stamps[items[position]], chosen[edges] = level, items[position]
                edges += 1
    count, joint = 0, live + WORDS
    for slot in range(edges):
        prefetch_rows(starts, items, chosen, slot, edges - 1)
        first, end = starts[chosen[slot]], starts[chosen[slot] + 1]
        steps += end - first
        if is_cancelled(signal, steps):
            return 0, steps
        _gather(items, first, end, bits, joint)
        for position in range(first, end):
            node = items[position]
            if lacks_bits(bits, node * _STRIDE + WORDS, joint):
                frontier[count] = node
                count += not lacks_bits(bits, node * _STRIDE, node * _STRIDE + WORDS)
                merge_vector(bits, node * _STRIDE + WORDS, joint)
    return count, steps


@kernel
def _relax_all(
    starts: Int64Array, items: Int32Array, bits: UInt64Array, frontier: Int32Array, signal: Int64Array, steps: int
) -> tuple[int, int]:
    nodes, last = len(bits) // _STRIDE - 1, np.uint64(len(items) - 1)
    joint = nodes * _STRIDE + WORDS
    for edge in range(nodes, len(starts) - 1):
        first, end = starts[edge], starts[edge + 1]
        steps += end - first
        if is_cancelled(signal, steps):
            return 0, steps
        if end - first < 2:
            break
        _gather(items, first, end, bits, joint)
        for position in range(np.uint64(first), np.uint64(end)):
            prefetch(bits, items[min(position + np.uint64(_LOOKAHEAD), last)] * _STRIDE)
            merge_vector(bits, items[position] * _STRIDE + WORDS, joint)
    count = 0
    for node in range(nodes):
        frontier[count] = node
        count += lacks_bits(bits, node * _STRIDE, node * _STRIDE + WORDS)
    return count, steps


@kernel
def _gather(items: Int32Array, first: int, end: int, bits: UInt64Array, joint: int) -> None:
    copy_vector(bits, joint, items[np.uint64(first)] * _STRIDE)
    for position in range(np.uint64(first + 1), np.uint64(end)):
        merge_vector(bits, joint, items[position] * _STRIDE)


@kernel
def _place_sources(starts: Int64Array, items: Int32Array, bits: UInt64Array, frontier: Int32Array) -> int:
    count = 0
    for lane in range(len(starts) - 1):
        for position in range(starts[lane], starts[lane + 1]):
            seen = items[position] * _STRIDE
            if not lacks_bits(bits, seen, seen + WORDS):
                frontier[count] = items[position]
                count += 1
            bits[seen + WORDS + lane // 64] |= np.uint64(1) << np.uint64(lane % 64)
    return count


@kernel
def _write_levels(
    incidence: IncidenceIndex,
    state: SearchState,
    count: int,
    levels: tuple[int, int],
    table: NDArray[np.integer],
    strides: tuple[int, int],
    pause_after: int,
    signal: Int64Array,
) -> tuple[int, int, int]:
    bits, frontier, (level, last), steps = state.bits, state.frontier, levels, 0
    while count and level <= last and steps < pause_after:
        for slot in range(count):
            node = frontier[slot]
            for word in range(WORDS):
                lanes = arrivals(bits, node, word)
                while lanes:
                    table[(64 * word + lowest_bit(lanes)) * strides[0] + node * strides[1]] = level
                    lanes &= lanes - np.uint64(1)
        level += 1
        count, steps = advance(incidence, state, count, level, signal, steps)
    return count, level, steps
