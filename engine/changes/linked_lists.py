"""Linked lists in arrays, which one thread extends while others read.

A cell is only ever added at the end of a list, and cells are numbered in the order in which they were added. So a
reader that stops at the first cell from its `limit` on sees the lists as they once were, and needs no lock.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.kernel import kernel

FIRST, LAST, LENGTH = range(3)
OWNER, VALUE, NEXT, PREVIOUS = range(4)
NO_OWNER = -1


class LinkedLists(NamedTuple):
    """A row of `ends` for each owner, and a row of `cells` for each cell. Cell 0 stands for none."""

    ends: Int32Array
    cells: Int32Array


@kernel
def append(lists: LinkedLists, cell: int, owner: int, value: int) -> None:
    """Put the next free cell at the end of a list."""
    ends, cells = lists
    cells[cell, OWNER], cells[cell, VALUE], cells[cell, NEXT] = owner, value, 0
    if owner != NO_OWNER:
        cells[cell, PREVIOUS] = last = ends[owner, LAST]
        if last:
            cells[last, NEXT] = cell
        else:
            ends[owner, FIRST] = cell
        ends[owner, LAST] = cell
        ends[owner, LENGTH] += 1


@kernel
def truncate(lists: LinkedLists, limit: int, used: int) -> None:
    """Take back the cells from `limit` on."""
    ends, cells = lists
    for cell in range(used - 1, limit - 1, -1):
        owner, last = cells[cell, OWNER], cells[cell, PREVIOUS]
        if owner != NO_OWNER:
            if last:
                cells[last, NEXT] = 0
            else:
                ends[owner, FIRST] = 0
            ends[owner, LAST] = last
            ends[owner, LENGTH] -= 1


@kernel
def values_of(lists: LinkedLists, owner: int, limit: int) -> Int32Array:
    """Return the values in one list."""
    ends, cells = lists
    values, count, cell = np.empty(ends[owner, LENGTH], np.int32), 0, ends[owner, FIRST]
    while 0 < cell < limit:
        values[count], cell = cells[cell, VALUE], cells[cell, NEXT]
        count += 1
    return values[:count]


@kernel
def last_cell(lists: LinkedLists, owner: int, limit: int) -> int:
    """Return the last cell of a list, or 0."""
    ends, cells = lists
    last = ends[owner, LAST]
    if last >= limit:
        last, cell = 0, ends[owner, FIRST]
        while 0 < cell < limit:
            last, cell = cell, cells[cell, NEXT]
    return int(last)
