"""What one task of a search for itemsets knows, and how it takes note of the sets that it finds.

A node that is in every row of a set is a *perfect extension*: adding it leaves the count as it is. The search does not
branch on those. It finds a `core` and its perfect extensions, which together stand for every set between the two.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.intrinsics import reload
from hypersum.engine.runtime.kernel import kernel

BOUND, SETS, CELLS, STEPS, HELD, OUTCOME, STATE_SIZE = range(7)
"""In `state`: the least count, the sets and cells so far, the work done, the bytes in use, and how it ended."""
RUNNING, ENOUGH, TOO_MANY, TOO_DEEP, CANCELLED = range(5)

MOST_HELD_BYTES = 2**30
_TALLY_STRIDE = 8
"""Each task's tally has a cache line of its own."""


class Task(NamedTuple):
    """With a `heap`, it keeps only the highest counts, and raises its bound as it goes."""

    min_size: int
    max_size: int
    is_closed: bool
    ceiling: int
    """A set with a higher count is passed over."""
    most_sets: int
    most_cells: int
    is_content_with_most: bool
    """Whether it stops at `most_sets`, where it would otherwise give up."""
    heap: Int64Array
    state: Int64Array
    core: Int32Array
    perfect: Int32Array
    number: int
    tallies: Int64Array
    """The sets and the cells that each task has found, by which all stop once there are too many together."""
    signal: Int64Array


class Found(NamedTuple):
    """Each list has one array, which is replaced as it grows."""

    counts: list[Int64Array]
    sizes: list[Int32Array]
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
    """Take the sets that so many nodes of the core make with so many perfect extensions. Only the whole is closed."""
    fewest, most = max(task.min_size - depth, perfect if task.is_closed else 0), min(task.max_size - depth, perfect)
    if fewest > most or count > task.ceiling or task.state[OUTCOME] != RUNNING:
        return
    sets, cells, ways = 0.0, 0.0, 1.0  # Floats, since sixty extensions already make more sets than an integer holds.
    for chosen in range(min(fewest, perfect - fewest)):
        ways = np.rint(ways * (perfect - chosen) / (chosen + 1))
    for extra in range(fewest, most + 1):
        sets, cells = sets + ways, cells + ways * (depth + extra)
        ways = np.rint(ways * (perfect - extra) / (extra + 1))
        if sets > 1e18:
            break
    if len(task.heap):
        _rank(task.heap, count, int(min(sets, len(task.heap))))
        task.state[BOUND] = task.heap[0] + 1
    elif _make_room(task, found, sets, cells, depth + most):
        for extra in range(fewest, most + 1):
            _write_sets(task, found, depth, perfect, extra, count)


@kernel
def collect_last(task: Task, found: Found, depth: int, perfect: int, names: Int32Array, counts: Int64Array) -> None:
    """Take the sets that one more node each makes of a core, if that is their greatest size and they may be open."""
    if len(task.heap) or task.is_content_with_most:
        for place in range(len(names)):
            if counts[place] >= task.state[BOUND]:
                task.core[depth] = names[place]
                collect(task, found, depth + 1, perfect, counts[place])
    elif len(names) and _make_room(task, found, float(len(names)), float(len(names) * (depth + 1)), depth + 1):
        state, core, cells, own_counts, sizes = task.state, task.core, found.cells[0], found.counts[0], found.sizes[0]
        for place in range(len(names)):
            first = state[CELLS] + place * (depth + 1)
            for at in range(depth):
                cells[first + at] = core[at]
            cells[first + depth] = names[place]
            own_counts[state[SETS] + place], sizes[state[SETS] + place] = counts[place], depth + 1
        state[SETS] += len(names)
        state[CELLS] += len(names) * (depth + 1)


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
def _make_room(task: Task, found: Found, sets: float, cells: float, largest: int) -> bool:
    state = task.state
    if task.is_content_with_most:
        sets = min(sets, float(task.most_sets - state[SETS]))
        cells = min(cells, sets * largest)
    sets, cells = state[SETS] + sets, state[CELLS] + cells
    if sets <= len(found.counts[0]) and cells <= len(found.cells[0]):
        return True
    task.tallies[_TALLY_STRIDE * task.number], task.tallies[_TALLY_STRIDE * task.number + 1] = 0, 0
    others, other_cells = 0, 0
    for first in range(0, len(task.tallies), _TALLY_STRIDE):
        others, other_cells = others + reload(task.tallies, first), other_cells + reload(task.tallies, first + 1)
    if others + sets > task.most_sets or other_cells + cells > task.most_cells:
        state[OUTCOME] = TOO_MANY
        return False
    task.tallies[_TALLY_STRIDE * task.number], task.tallies[_TALLY_STRIDE * task.number + 1] = int(sets), int(cells)
    if sets > len(found.counts[0]):
        found.counts[0] = _grown(found.counts[0], state[SETS], 2 * int(sets) + 64)
        found.sizes[0] = _grown(found.sizes[0], state[SETS], 2 * int(sets) + 64)
    if cells > len(found.cells[0]):
        found.cells[0] = _grown(found.cells[0], state[CELLS], 2 * int(cells) + 256)
    return True


@kernel
def _grown(old: NDArray[Any], used: int, size: int) -> NDArray[Any]:
    new = np.empty(size, old.dtype)
    for place in range(used):
        new[place] = old[place]
    return new


@kernel
def _write_sets(task: Task, found: Found, depth: int, perfect: int, extra: int, count: int) -> None:
    """Write the core with each choice of so many `extra` extensions."""
    state, core, extensions = task.state, task.core, task.perfect
    counts, sizes, cells = found.counts[0], found.sizes[0], found.cells[0]
    chosen, sets, used = core[depth:], state[SETS], state[CELLS]  # Past the core, that array is free.
    for place in range(extra):
        chosen[place] = place
    while not (task.is_content_with_most and sets == task.most_sets):
        for place in range(depth):
            cells[used + place] = core[place]
        for place in range(extra):
            cells[used + depth + place] = extensions[chosen[place]]
        counts[sets], sizes[sets] = count, depth + extra
        sets, used, place = sets + 1, used + depth + extra, extra - 1
        while place >= 0 and chosen[place] == perfect - extra + place:
            place -= 1
        if place < 0:
            break
        chosen[place] += 1
        for later in range(place + 1, extra):
            chosen[later] = chosen[later - 1] + 1
    state[SETS], state[CELLS] = sets, used
    if task.is_content_with_most and sets == task.most_sets:
        state[OUTCOME] = ENOUGH
