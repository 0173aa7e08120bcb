"""The state of one task of a search for itemsets, and how it collects the sets that it finds.

A node that is in every row of a set is a *perfect extension*: adding it leaves the count as it is. The search does not
branch on those. It finds a `core` and its perfect extensions, which together stand for every set between the two.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.mining.families import CHOSEN, CORE, EXTENSIONS, LISTED, SHAPE_SIZE, ways_to_choose
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.intrinsics import reload
from hypersum.engine.runtime.kernel import kernel

BOUND, SETS, NODES, FAMILIES, CELLS, STEPS, HELD, OUTCOME, STATE_SIZE = range(9)
"""In `state`: the least count, the sets so far and their nodes, the families and their cells, the work done, the bytes
in use, and how it ended."""
RUNNING, ENOUGH, TOO_MANY, TOO_DEEP, CANCELLED = range(5)

MOST_HELD_BYTES = 2**30
_FEW_NODES = 32
_TALLY_STRIDE = 8
"""Each task's tally has a cache line of its own."""


class Task(NamedTuple):
    """One task of a search. With a `heap`, it keeps only the highest counts, and raises its bound as it goes."""

    min_size: int
    max_size: int
    is_closed: bool
    ceiling: int
    """A set with a higher count is passed over."""
    most_sets: int
    most_cells: int
    stops_at_most_sets: bool
    """Whether reaching `most_sets` ends the search normally. Otherwise, passing it is an error."""
    heap: Int64Array
    state: Int64Array
    core: Int32Array
    perfect: Int32Array
    number: int
    tallies: Int64Array
    """The sets that each task has found and their nodes, by which all stop once there are too many together."""
    signal: Int64Array


class Found(NamedTuple):
    """The families found so far. Each list holds one array, so that a kernel can replace it as it grows."""

    counts: list[Int64Array]
    shapes: list[Int32Array]
    cells: list[Int32Array]


def new_tallies(tasks: int) -> Int64Array:
    """Return the array that some tasks share."""
    return np.zeros(_TALLY_STRIDE * tasks, np.int64)


@kernel
def nothing_found() -> Found:
    """Return empty arrays. Only a kernel may hold the result."""
    return Found([np.empty(0, np.int64)], [np.empty(0, np.int32)], [np.empty(0, np.int32)])


@kernel
def has_ended(task: Task) -> bool:
    """Say whether the search must stop."""
    state = task.state
    if state[OUTCOME] == RUNNING and is_cancelled(task.signal, state[STEPS]):
        state[OUTCOME] = CANCELLED
    if state[OUTCOME] == RUNNING and state[HELD] > MOST_HELD_BYTES:
        state[OUTCOME] = TOO_DEEP
    return bool(state[OUTCOME] != RUNNING)


@kernel
def collect(task: Task, found: Found, depth: int, perfect: int, count: int) -> None:
    """Record the sets made of `depth` core nodes and any of the `perfect` extensions. Only the largest is closed."""
    state, heap = task.state, task.heap
    fewest, most = max(task.min_size - depth, perfect if task.is_closed else 0), min(task.max_size - depth, perfect)
    for chosen in range(fewest, most + 1):
        if count > task.ceiling or count < state[BOUND] or state[OUTCOME] != RUNNING:
            return
        sets = int(min(ways_to_choose(perfect, chosen), len(heap) or task.most_sets + 1))
        if len(heap):
            _rank(heap, count, sets)
            state[BOUND] = heap[0] + 1
            continue
        if task.stops_at_most_sets and sets >= task.most_sets - state[SETS]:
            sets, state[OUTCOME] = task.most_sets - state[SETS], ENOUGH
        extensions = perfect if chosen else 0
        state[SETS] += sets
        state[NODES] += sets * (depth + chosen)
        if _make_room(task, found, depth + extensions):
            family, first, cells = state[FAMILIES], state[CELLS], found.cells[0]
            _copy_sorted(task.core, depth, cells, first)
            _copy_sorted(task.perfect, extensions, cells, first + depth)
            shapes, at = found.shapes[0], SHAPE_SIZE * family
            shapes[at + CORE], shapes[at + EXTENSIONS] = depth, extensions
            shapes[at + CHOSEN], shapes[at + LISTED] = chosen, sets
            found.counts[0][family], state[FAMILIES], state[CELLS] = count, family + 1, first + depth + extensions


@kernel
def collect_last(task: Task, found: Found, depth: int, perfect: int, names: Int32Array, counts: Int64Array) -> None:
    """Record each set that adds one node to the core. It is for the last level of a search for any sets."""
    for place in range(len(names)):
        if counts[place] >= task.state[BOUND]:
            task.core[depth] = names[place]
            collect(task, found, depth + 1, perfect, counts[place])


@kernel
def _rank(heap: Int64Array, count: int, times: int) -> None:
    """Put a count in the place of the least, up to so many times."""
    for _ in range(times):
        if count <= heap[0]:
            return
        place = 0
        while 2 * place + 1 < len(heap):
            child = 2 * place + 1
            if child + 1 < len(heap) and heap[child + 1] < heap[child]:
                child += 1
            if heap[child] >= count:
                break
            heap[place], place = heap[child], child
        heap[place] = count


@kernel
def _make_room(task: Task, found: Found, cells: int) -> bool:
    """Say whether the search may go on. The other tasks' sets count only when an array must grow."""
    state, tallies, sets, nodes = task.state, task.tallies, task.state[SETS], task.state[NODES]
    families, cells = state[FAMILIES] + 1, state[CELLS] + cells
    is_full = families > len(found.counts[0]) or cells > len(found.cells[0])
    if is_full:
        tallies[_TALLY_STRIDE * task.number], tallies[_TALLY_STRIDE * task.number + 1], sets, nodes = sets, nodes, 0, 0
        for first in range(0, len(tallies), _TALLY_STRIDE):
            sets, nodes = sets + reload(tallies, first), nodes + reload(tallies, first + 1)
    if sets > task.most_sets or nodes > task.most_cells:
        state[OUTCOME] = TOO_MANY
        return False
    if families > len(found.counts[0]):
        found.counts[0] = _grown(found.counts[0], state[FAMILIES], 2 * families + 64)
        found.shapes[0] = _grown(found.shapes[0], SHAPE_SIZE * state[FAMILIES], SHAPE_SIZE * (2 * families + 64))
    if cells > len(found.cells[0]):
        found.cells[0] = _grown(found.cells[0], state[CELLS], 2 * cells + 256)
    return True


@kernel
def _grown(old: NDArray[Any], used: int, size: int) -> NDArray[Any]:
    new = np.empty(size, old.dtype)
    for place in range(used):
        new[place] = old[place]
    return new


@kernel
def _copy_sorted(nodes: Int32Array, count: int, cells: Int32Array, first: int) -> None:
    """Put each of the first nodes at its rank. For a few, counting beats sorting, since it never branches."""
    for place in range(count):
        rank = place
        if count <= _FEW_NODES:
            rank = 0
            for other in range(count):
                rank += nodes[other] < nodes[place]
        cells[first + rank] = nodes[place]
    if count > _FEW_NODES:
        cells[first : first + count].sort()
