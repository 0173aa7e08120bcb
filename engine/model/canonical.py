"""The canonical order of a set system: items ascend within a row, and distinct rows ascend lexicographically.

Two set systems are equal exactly when their canonical arrays are, which is how a summary is proved lossless.
"""

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick

_INSERTION_SORT_LIMIT, _LONG_ROW = 64, 128


def as_sets(rows: Ragged, *, in_place: bool = False) -> Ragged:
    """Return the rows with their items ascending and each item once. `in_place` spoils the given items.

    >>> as_sets(Ragged.from_lists([[2, 0, 2], [1]])).to_lists()
    [[0, 2], [1]]
    """
    starts, items = rows.starts.copy(), rows.items if in_place else rows.items.copy()
    # NumPy sorts long rows many times as fast as a kernel can, and there are few of them.
    for row in np.flatnonzero(rows.sizes() > _LONG_ROW).tolist():
        items[starts[row] : starts[row + 1]].sort()
    _sort_each_row(Ragged(starts, items))
    tick()
    return Ragged(starts, items[: starts[-1]])


def distinct_rows(rows: Ragged) -> tuple[Ragged, Int32Array]:
    """Return the distinct rows in lexicographic order, and the place of each given row among them.

    >>> distinct, place = distinct_rows(Ragged.from_lists([[1], [0, 2], [1], []]))
    >>> distinct.to_lists(), place.tolist()
    ([[], [0, 2], [1]], [2, 1, 2, 0])
    """
    order, is_new = lexicographic_order(rows)
    place = np.empty(rows.rows, np.int32)
    place[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return rows.take(order[is_new]), place


def lexicographic_order(rows: Ragged) -> tuple[Int32Array, BoolArray]:
    """Return the order that sorts the rows, and whether each row in that order differs from the one before."""
    # Most rows differ within the few items that fit one integer, and NumPy sorts integers fast.
    keys = np.empty(rows.rows, np.int64)
    _pack_prefixes(rows, (int(rows.items.max(initial=0)) + 1).bit_length(), keys)
    order = np.argsort(keys).astype(np.int32)
    tick()
    is_new = np.ones(rows.rows, np.bool_)
    _break_ties(rows, keys[order], order, np.empty_like(order), is_new)
    return order, is_new


@kernel
def _sort_each_row(rows: Ragged) -> None:
    items = rows.items
    start = kept = 0
    for row in range(len(rows.starts) - 1):
        stop = rows.starts[row + 1]
        if stop - start <= _INSERTION_SORT_LIMIT:
            _insertion_sort(items, start, stop)
        else:
            heap_sort(items[start:stop])
        for position in range(start, stop):
            if position == start or items[position] != items[kept - 1]:
                items[kept] = items[position]
                kept += 1
        rows.starts[row + 1] = kept
        start = stop


@kernel
def _insertion_sort(items: Int32Array, start: int, stop: int) -> None:
    for position in range(start + 1, stop):
        item, hole = items[position], position
        while hole > start and items[hole - 1] > item:
            items[hole] = items[hole - 1]
            hole -= 1
        items[hole] = item


@kernel
def heap_sort(items: Int32Array) -> None:
    """Sort in place. Unlike Numba's quicksort, no input makes this quadratic."""
    ordered = 1
    while ordered < len(items) and items[ordered - 1] <= items[ordered]:
        ordered += 1
    if ordered >= len(items):
        return
    for root in range(len(items) // 2 - 1, -1, -1):
        _sift_down(items, root, len(items))
    for size in range(len(items) - 1, 0, -1):
        items[0], items[size] = items[size], items[0]
        _sift_down(items, 0, size)


@kernel
def _sift_down(heap: Int32Array, root: int, size: int) -> None:
    item = heap[root]
    while 2 * root + 1 < size:
        child = 2 * root + 1
        if child + 1 < size:
            child += heap[child + 1] > heap[child]
        if heap[child] <= item:
            break
        heap[root] = heap[child]
        root = child
    heap[root] = item


@kernel
def _pack_prefixes(rows: Ragged, bits: int, keys: Int64Array) -> None:
    for row in range(len(keys)):
        start, key = rows.starts[row], 0
        for position in range(start, start + 63 // bits):
            key = key << bits | (rows.items[position] + 1 if position < rows.starts[row + 1] else 0)
        keys[row] = key


@kernel
def _break_ties(rows: Ragged, sorted_keys: Int64Array, order: Int32Array, spare: Int32Array, is_new: BoolArray) -> None:
    start = 0
    for stop in range(1, len(order) + 1):
        if stop < len(order) and sorted_keys[stop] == sorted_keys[start]:
            continue
        width = 1
        while width < stop - start:
            for left in range(start, stop - width, 2 * width):
                _merge(rows, order, spare, left, left + width, min(left + 2 * width, stop))
            width *= 2
        for position in range(start + 1, stop):
            is_new[position] = _compare(rows, order[position - 1], order[position]) != 0
        start = stop


@kernel
def _merge(rows: Ragged, order: Int32Array, spare: Int32Array, start: int, middle: int, stop: int) -> None:
    if _compare(rows, order[middle - 1], order[middle]) <= 0:
        return
    for position in range(start, middle):
        spare[position] = order[position]
    left, right, filled = start, middle, start
    while left < middle:
        if right < stop and _compare(rows, order[right], spare[left]) < 0:
            order[filled] = order[right]
            right += 1
        else:
            order[filled] = spare[left]
            left += 1
        filled += 1


@kernel
def _compare(rows: Ragged, first: int, second: int) -> int:
    a, b = rows.starts[first], rows.starts[second]
    size_a, size_b = rows.starts[first + 1] - a, rows.starts[second + 1] - b
    for offset in range(min(size_a, size_b)):
        if rows.items[a + offset] != rows.items[b + offset]:
            return -1 if rows.items[a + offset] < rows.items[b + offset] else 1
    return int(size_a - size_b)
