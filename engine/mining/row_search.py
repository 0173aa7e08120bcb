"""The search for itemsets where rows are sparse: it counts in the rows that hold a core, and cuts them down to go on.

This is LCM, from Uno, Kiyomi and Arimura, "LCM ver. 2: Efficient Mining Algorithms for Frequent/Closed/Maximal
Itemsets". Nodes are numbered from the commonest, and a core is extended only by earlier ones. Dense rows are handed to
`bit_search`.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.mining.bit_search import BitFrame, as_bits, search_bits, words_by_power
from hypersum.engine.mining.collecting import (
    BOUND,
    CELLS,
    FAMILIES,
    HELD,
    STEPS,
    Found,
    Task,
    collect,
    collect_last,
    has_ended,
    nothing_found,
)
from hypersum.engine.mining.families import SHAPE_SIZE
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.borrowing import borrowed
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel

_WORDS_PER_LAST_PAIR, _WORDS_PER_PAIR = 2, 8
"""Bits are used while they take at most so many words for each pair in a row. Further down they gain on rows."""
_MOST_WORDS = 2**24
_BYTES_PER_ITEM = 16
_LOOKAHEAD = 8


class Holders(NamedTuple):
    """For each candidate, the rows in which it is not the first node, and its position in each."""

    starts: Int64Array
    rows: Int32Array
    positions: Int32Array


class RowFrame(NamedTuple):
    """The rows that hold a core, each ascending. `BitFrame` explains the other fields."""

    rows: Ragged
    weights: Int64Array
    holders: Holders
    names: Int32Array
    counts: Int64Array
    candidates: int
    depth: int
    perfect: int


@kernel
def holders_of(rows: Ragged, candidates: int, with_first: bool) -> Holders:
    """Index some rows. A row's first node has no earlier one to be counted with, so only closed sets need it."""
    (starts, items), ends, skipped = rows, np.zeros(candidates + 2, np.int64), 0 if with_first else 1
    for row in range(len(starts) - 1):
        for position in range(np.uint64(starts[row] + skipped), np.uint64(starts[row + 1])):
            if items[position] < candidates:
                ends[np.uint32(items[position] + 2)] += 1
    for node in range(candidates):
        ends[node + 2] += ends[node + 1]
    found, positions = np.empty(ends[-1], np.int32), np.empty(ends[-1], np.int32)
    for row in range(len(starts) - 1):
        for position in range(np.uint64(starts[row] + skipped), np.uint64(starts[row + 1])):
            if items[position] < candidates:
                slot = np.uint32(items[position] + 1)
                found[np.uint64(ends[slot])], positions[np.uint64(ends[slot])] = row, position
                ends[slot] += 1
    return Holders(ends[:-1], found, positions)


@kernel
def search_rows(task: Task, root: RowFrame, total: int, tasks: int) -> tuple[Int64Array, Int32Array, Int32Array]:
    """Search from one in so many of the root's nodes. Return the counts, shapes and cells of the families."""
    task, root = borrowed(task), borrowed(root)
    state, found, frames, next_nodes = task.state, nothing_found(), [root], [task.number]
    sums, kept = np.zeros(len(root.names), np.int64), np.empty(len(root.names), np.int32)
    numbers = np.full(len(root.names), -1, np.int32)
    if task.number == 0 and total >= state[BOUND]:
        collect(task, found, root.depth, root.perfect, total)
    while frames and not has_ended(task):
        frame, node = frames[-1], next_nodes[-1]
        if node >= frame.candidates or _is_full(task, frame.depth, frame.perfect):
            state[HELD] -= _BYTES_PER_ITEM * len(frames.pop().rows.items)
            next_nodes.pop()
            continue
        next_nodes[-1] += tasks if len(frames) == 1 else 1
        if frame.counts[node] >= state[BOUND] and frame.depth + 1 + frame.perfect + node >= task.min_size:
            _extend(task, found, frames, node, sums, kept, numbers)
            if len(frames) > len(next_nodes):
                next_nodes.append(0)
                state[HELD] += _BYTES_PER_ITEM * len(frames[-1].rows.items)
    families = state[FAMILIES]
    return found.counts[0][:families], found.shapes[0][: SHAPE_SIZE * families], found.cells[0][: state[CELLS]]


@kernel
def _is_full(task: Task, depth: int, perfect: int) -> bool:
    return depth + (perfect if task.is_closed else 0) >= task.max_size


@kernel
def _extend(
    task: Task, found: Found, frames: list[RowFrame], node: int, sums: Int64Array, kept: Int32Array, numbers: Int32Array
) -> None:
    """Add a node to the last frame's core. If something is then left to search by rows, add the frame for that."""
    frame = frames[-1]
    count, depth, perfect = frame.counts[node], frame.depth + 1, frame.perfect
    task.core[frame.depth] = frame.names[node]
    met, steps = _count_others(frame, node, task.is_closed, sums, kept)
    task.state[STEPS] += steps
    total, is_open = 0, False
    for place in range(met):
        other = kept[place]
        if other != node and sums[other] == count:
            is_open |= other > node
            task.perfect[perfect], perfect = frame.names[other], perfect + 1
        if other != node and task.state[BOUND] <= sums[other] < count:
            kept[total], total = other, total + 1
        else:
            sums[other] = 0
    names, counts, candidates = np.empty(total, np.int32), np.empty(total, np.int64), 0
    for place in range(total):
        other = kept[place]
        names[place], counts[place], sums[other] = frame.names[other], sums[other], 0
        candidates += other < node
    if is_open:
        return
    collect(task, found, depth, perfect, count)
    if candidates == 0 or _is_full(task, depth, perfect):
        return
    if depth + 1 == task.max_size and not task.is_closed:
        collect_last(task, found, depth, perfect, names, counts)
        return

    for place in range(total):
        numbers[kept[place]] = place
    rows, weights, pairs = _cut_rows(frame, node, task.is_closed, numbers, candidates, steps)
    for place in range(total):
        numbers[kept[place]] = -1
    firsts = words_by_power(weights)
    pairs_of_nodes = candidates * (total if task.is_closed else (candidates - 1) / 2)
    allowed = pairs * (_WORDS_PER_LAST_PAIR if depth + 2 == task.max_size else _WORDS_PER_PAIR)
    if pairs_of_nodes * firsts[64] <= allowed and total * firsts[64] <= _MOST_WORDS:
        bits, shifts = as_bits(rows, weights, firsts, total)
        search_bits(task, found, BitFrame(bits, shifts, names, counts, candidates, depth, perfect))
        return
    holders = holders_of(rows, candidates, task.is_closed)
    frames.append(RowFrame(rows, weights, holders, names, counts, candidates, depth, perfect))


@kernel
def _count_others(frame: RowFrame, node: int, with_later: bool, sums: Int64Array, met: Int32Array) -> tuple[int, int]:
    """Add up the other nodes of a node's rows, and list them in order. Return their number, and the cells read."""
    (starts, items), (holder_starts, rows, positions), weights = frame.rows, frame.holders, frame.weights
    first, stop, width = holder_starts[node], holder_starts[node + 1], len(frame.names) if with_later else node
    is_sparse = 16 * (stop - first) < width  # If so, it is quicker to note each than to look at all.
    count, steps = 0, 0
    for holder in range(first, stop):
        row = rows[holder]
        prefetch(starts, rows[min(holder + 2 * _LOOKAHEAD, stop - 1)])
        prefetch(weights, rows[min(holder + _LOOKAHEAD, stop - 1)])
        prefetch(items, starts[rows[min(holder + _LOOKAHEAD, stop - 1)]])
        begin, end, weight = starts[row], starts[row + 1] if with_later else positions[holder], weights[row]
        steps += end - begin
        if is_sparse:
            for position in range(begin, end):
                if sums[items[position]] == 0:
                    met[count], count = items[position], count + 1
                sums[items[position]] += weight
        else:
            for position in range(np.uint64(begin), np.uint64(end)):
                sums[np.uint32(items[position])] += weight
    if is_sparse and 16 * count < width:
        met[:count].sort()
        return count, steps
    count = 0
    for other in range(width):
        met[count] = other
        count += sums[other] != 0
    return count, steps


@kernel
def _cut_rows(
    frame: RowFrame, node: int, with_later: bool, numbers: Int32Array, candidates: int, room: int
) -> tuple[Ragged, Int64Array, float]:
    """Return a node's rows with the nodes that have new `numbers`, and how many pairs those have.

    A row that is left with one node says nothing that the counts do not.
    """
    (starts, items), (holder_starts, rows, positions), weights = frame.rows, frame.holders, frame.weights
    first, stop = holder_starts[node], holder_starts[node + 1]
    new_starts, new_weights = np.zeros(stop - first + 1, np.int64), np.empty(stop - first, np.int64)
    new_items, count, pairs = np.empty(room + 1, np.int32), 0, 0.0
    for holder in range(first, stop):
        row, used = rows[holder], np.uint64(new_starts[count])
        prefetch(items, starts[rows[min(holder + _LOOKAHEAD, stop - 1)]])
        for position in range(np.uint64(starts[row]), np.uint64(starts[row + 1] if with_later else positions[holder])):
            new_items[used] = number = numbers[np.uint32(items[position])]
            used += np.uint64(number >= 0)
        size = np.int64(used) - new_starts[count]
        if size > 1 and new_items[new_starts[count]] < candidates:
            new_starts[count + 1], new_weights[count] = used, weights[row]
            count, pairs = count + 1, pairs + size * (size - 1) / 2
    return Ragged(new_starts[: count + 1], new_items[: new_starts[count]]), new_weights[:count], pairs
