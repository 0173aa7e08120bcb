"""Breadth-first search from 256 sources at once, each with its own bit, or lane, at every node.

The idea is from Then et al., "The More the Merrier: Efficient Multi-Source Graph Traversal". A level relaxes
hyperedges: it gathers the lanes that have seen any member, and hands them to all members. So a hyperedge costs its
size, never the square of it, and keeps no state.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.kernel import Ints, Longs, Words, kernel
from hypersum.engine.queries.incidence import Incidence, prefetch_rows
from hypersum.engine.queries.instructions import (
    WORDS,
    copy_block,
    lacks_bits,
    lowest_bit,
    merge_block,
    merge_difference,
    prefetch,
)
from hypersum.engine.queries.stop import NEVER, Stop, tripped
from hypersum.engine.ragged import Ragged
from hypersum.engine.threads import parallel_map

LANES = 64 * WORDS

_STRIDE = 2 * WORDS
_LOOKAHEAD = 48
_SWEEP_ADVANTAGE = 32
"""Picking out hyperedges beats sweeping all of them while the rows that name them are below this part of the whole."""


class Wave(NamedTuple):
    """The state of a search.

    Each node has two blocks of `bits` on one cache line: the lanes that had seen it before this level, then the lanes
    that have reached it by now. They differ exactly on the frontier. Two spare blocks follow the last node.
    """

    bits: Words
    frontier: Ints
    chosen: Ints
    stamps: Ints
    """The last level at which each vertex was put in `chosen`."""

    @classmethod
    def start(cls, incidence: Incidence, sources: Ragged) -> tuple["Wave", int]:
        """Start a lane from the nodes of each row. Return the wave at level 0, and the length of its frontier."""
        nodes, vertices = incidence.nodes, incidence.vertices
        padded = np.zeros((nodes + 2) * _STRIDE, np.uint64)
        bits = padded[-padded.ctypes.data % 64 // 8 :][: (nodes + 1) * _STRIDE]
        wave = cls(
            bits, np.empty(nodes + 1, np.int32), np.empty(vertices - nodes, np.int32), np.zeros(vertices, np.int32)
        )
        return wave, _place_sources(sources.starts, sources.items, bits, wave.frontier)


def distance_table(incidence: Incidence, sources: Ints, stop: Stop = NEVER) -> Ints:
    """Return the hops from each source to every node, in a row for each source; -1 where there is no path.

    >>> distance_table(Incidence.of(Ragged.from_lists([[0, 1], [1, 2]]), 4), np.array([2], np.int32)).tolist()
    [[2, 1, 0, -1]]
    """
    table = np.full((len(sources), incidence.nodes), -1, np.int32)

    def fill(first: int) -> None:
        lanes = Ragged.singletons(sources[first : first + LANES])
        record_levels(incidence, lanes, table[first:].reshape(-1), (incidence.nodes, 1), incidence.nodes, stop)

    parallel_map(fill, range(0, len(sources), LANES))
    return table


def record_levels(
    incidence: Incidence, sources: Ragged, table: NDArray[np.integer], strides: tuple[int, int], last: int, stop: Stop
) -> int:
    """Write the level, up to `last`, at which each lane reaches each node, and return the last level written.

    `strides` are the steps in `table` from one lane to the next, and from one node to the next.
    """
    wave, count = Wave.start(incidence, sources)
    levels, steps = _record_levels(incidence, wave, count, table, strides, last, stop.signal)
    stop.spend(steps)
    return levels - 1


@kernel
def arrivals(bits: Words, node: int, word: int) -> np.uint64:
    """Return one word of the lanes that reached a node at this level."""
    return np.uint64(bits[node * _STRIDE + WORDS + word] & ~bits[node * _STRIDE + word])


@kernel
def advance(incidence: Incidence, wave: Wave, count: int, level: int, signal: Longs, steps: int) -> tuple[int, int]:
    """Move a frontier of `count` nodes on to `level`. Return its new length, 0 if stopped, and the steps so far."""
    starts, items, sizes = incidence
    bits, frontier, chosen, stamps = wave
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
        copy_block(bits, seen, seen + WORDS)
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
        if tripped(signal, steps):
            return 0, steps
        _gather(items, first, end, bits, joint)
        for position in range(first, end):
            node = items[position]
            if lacks_bits(bits, node * _STRIDE + WORDS, joint):
                frontier[count] = node
                count += not lacks_bits(bits, node * _STRIDE, node * _STRIDE + WORDS)
                merge_block(bits, node * _STRIDE + WORDS, joint)
    return count, steps


@kernel
def _relax_all(starts: Longs, items: Ints, bits: Words, frontier: Ints, signal: Longs, steps: int) -> tuple[int, int]:
    nodes, last = len(bits) // _STRIDE - 1, np.uint64(len(items) - 1)
    joint = nodes * _STRIDE + WORDS
    for edge in range(nodes, len(starts) - 1):
        first, end = starts[edge], starts[edge + 1]
        steps += end - first
        if tripped(signal, steps):
            return 0, steps
        if end - first < 2:
            break
        _gather(items, first, end, bits, joint)
        for position in range(np.uint64(first), np.uint64(end)):
            prefetch(bits, items[min(position + np.uint64(_LOOKAHEAD), last)] * _STRIDE)
            merge_block(bits, items[position] * _STRIDE + WORDS, joint)
    count = 0
    for node in range(nodes):
        frontier[count] = node
        count += lacks_bits(bits, node * _STRIDE, node * _STRIDE + WORDS)
    return count, steps


@kernel
def _gather(items: Ints, first: int, end: int, bits: Words, joint: int) -> None:
    copy_block(bits, joint, items[np.uint64(first)] * _STRIDE)
    for position in range(np.uint64(first + 1), np.uint64(end)):
        merge_block(bits, joint, items[position] * _STRIDE)


@kernel
def _place_sources(starts: Longs, items: Ints, bits: Words, frontier: Ints) -> int:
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
def _record_levels(
    incidence: Incidence,
    wave: Wave,
    count: int,
    table: NDArray[np.integer],
    strides: tuple[int, int],
    last: int,
    signal: Longs,
) -> tuple[int, int]:
    bits, frontier = wave.bits, wave.frontier
    level, steps = 0, len(frontier)
    while count and level <= last:
        for slot in range(count):
            node = frontier[slot]
            for word in range(WORDS):
                lanes = arrivals(bits, node, word)
                while lanes:
                    table[(64 * word + lowest_bit(lanes)) * strides[0] + node * strides[1]] = level
                    lanes &= lanes - np.uint64(1)
        level += 1
        count, steps = advance(incidence, wave, count, level, signal, steps)
    return level, steps
