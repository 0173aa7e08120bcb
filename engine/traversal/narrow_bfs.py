"""Multi-source search with one word of lanes. It takes a third of the wide one's memory, and misses caches less."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.intrinsics import lowest_bit, prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows

LANES = 64

_LOOKAHEAD = 48
_SWEEP_ADVANTAGE = 8
"""Picking out hyperedges beats sweeping all of them while the rows that name them are below this part of the whole."""


class NarrowState(NamedTuple):
    """For each node, the lanes that had `seen` it before this level, and those that have `reached` it by now."""

    seen: UInt64Array
    reached: UInt64Array
    frontier: Int32Array
    chosen: Int32Array
    is_chosen: BoolArray

    @classmethod
    def start(cls, incidence: IncidenceIndex, sources: Ragged) -> tuple["NarrowState", int]:
        """Start a lane from the nodes of each row. Return the state at level 0, and the length of its frontier."""
        nodes, edges = incidence.nodes, incidence.vertices - incidence.nodes
        seen, reached = np.zeros((2, nodes), np.uint64)
        for lane in range(sources.rows):
            reached[sources.row(lane)] |= np.uint64(1 << lane)
        frontier, first = np.empty(nodes + 1, np.int32), np.flatnonzero(reached)
        frontier[: len(first)] = first
        return cls(seen, reached, frontier, np.empty(edges + 1, np.int32), np.zeros(edges, np.bool_)), len(first)


@kernel
def write_narrow_levels(
    incidence: IncidenceIndex,
    state: NarrowState,
    count: int,
    levels: tuple[int, int],
    table: NDArray[np.integer],
    strides: tuple[int, int],
    pause_after: int,
    signal: Int64Array,
) -> tuple[int, int, int]:
    """Write `levels` from the first to the last, or pause. Return the frontier's length, its level and the steps."""
    starts, (seen, reached, frontier, _, _) = incidence.starts, state
    (level, last), steps = levels, 0
    while count and level <= last and steps < pause_after and not is_cancelled(signal, steps):
        load = 0
        for slot in range(count):
            node = frontier[slot]
            lanes, seen[node] = reached[node] & ~seen[node], reached[node]
            load += starts[node + 1] - starts[node]
            while lanes:
                table[lowest_bit(lanes) * strides[0] + node * strides[1]] = level
                lanes &= lanes - np.uint64(1)
        is_few = load * _SWEEP_ADVANTAGE < len(incidence.items) // 2
        count, work = _relax_chosen(incidence, state, count) if is_few else _relax_all(incidence, state)
        level, steps = level + 1, steps + work
    return count, level, steps


@kernel
def _relax_chosen(incidence: IncidenceIndex, state: NarrowState, count: int) -> tuple[int, int]:
    (starts, items, sizes), (seen, reached, frontier, chosen, is_chosen) = incidence, state
    edges = steps = 0
    for slot in range(count):
        for position in range(starts[frontier[slot]], starts[frontier[slot] + 1]):
            chosen[edges] = items[position]
            edges += not is_chosen[items[position] - len(sizes)]
            is_chosen[items[position] - len(sizes)] = True
    count = 0
    for slot in range(edges):
        prefetch_rows(starts, items, chosen, slot, edges - 1)
        first, end, joint = starts[chosen[slot]], starts[chosen[slot] + 1], np.uint64(0)
        is_chosen[chosen[slot] - len(sizes)] = False
        for position in range(np.uint64(first), np.uint64(end)):
            joint |= seen[np.uint32(items[position])]
        for position in range(np.uint64(first), np.uint64(end)):
            node = np.uint32(items[position])
            frontier[count] = node
            count += (reached[node] == seen[node]) & (joint & ~seen[node] != 0)
            reached[node] |= joint
        steps += end - first
    return count, steps


@kernel
def _relax_all(incidence: IncidenceIndex, state: NarrowState) -> tuple[int, int]:
    (starts, items, sizes), (seen, reached, frontier, _, _) = incidence, state
    last = np.uint64(len(items) - 1)
    for edge in range(len(sizes), len(starts) - 1):
        first, end, joint, common = np.uint64(starts[edge]), np.uint64(starts[edge + 1]), np.uint64(0), ~np.uint64(0)
        for position in range(first, end):
            prefetch(seen, items[min(position + np.uint64(_LOOKAHEAD), last)])
            lanes = seen[np.uint32(items[position])]
            joint, common = joint | lanes, common & lanes
        for position in range(first, end if joint != common else first):
            reached[np.uint32(items[position])] |= joint
    count = 0
    for node in range(len(sizes)):
        frontier[count] = node
        count += reached[node] != seen[node]
    return count, len(items) // 2
