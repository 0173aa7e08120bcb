"""Rows of integers of unequal length, packed in two arrays. Every set system in the engine has this form."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick


class Ragged(NamedTuple):
    """Row `i` is `items[starts[i]:starts[i + 1]]`. `starts` runs from 0 to `len(items)`.

    >>> Ragged.from_lists([[0, 2], [], [2]]).transpose(3).to_lists()
    [[0], [], [0, 2]]
    """

    starts: Int64Array
    items: Int32Array

    @classmethod
    def from_sizes(cls, sizes: ArrayLike, items: ArrayLike) -> "Ragged":
        """Cut `items` into consecutive rows of the given sizes."""
        return cls(starts_of(sizes), np.require(items, np.int32, ["C", "W"]))

    @classmethod
    def from_lists(cls, rows: Sequence[Sequence[int]]) -> "Ragged":
        """Pack Python lists."""
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        return cls.from_sizes(sizes, np.fromiter(chain.from_iterable(rows), np.int32))

    @classmethod
    def singletons(cls, items: ArrayLike) -> "Ragged":
        """Give each item a row of its own."""
        packed = np.require(items, np.int32, ["C", "W"])
        return cls(np.arange(len(packed) + 1, dtype=np.int64), packed)

    @classmethod
    def grouping(cls, group_of: Int32Array, groups: int) -> "Ragged":
        """Return, for each group, the positions in `group_of` that name it, in ascending order."""
        return cls.singletons(group_of).transpose(groups)

    @classmethod
    def concatenate(cls, parts: Iterable["Ragged"]) -> "Ragged":
        """Return the rows of all the parts, in order."""
        parts = [cls.from_lists([]), *parts]
        return cls.from_sizes(np.concatenate([p.sizes() for p in parts]), np.concatenate([p.items for p in parts]))

    @property
    def rows(self) -> int:
        """The number of rows."""
        return len(self.starts) - 1

    def sizes(self) -> Int64Array:
        """Return the length of each row."""
        return np.diff(self.starts)

    def row_of_items(self) -> Int32Array:
        """Return the row that each item is in."""
        row_of = np.empty(len(self.items), np.int32)
        _fill_rows(self.starts, row_of)
        return row_of

    def row(self, index: int) -> Int32Array:
        """Return one row, as a view."""
        return self.items[self.starts[index] : self.starts[index + 1]]

    def span(self, first: int, stop: int) -> "Ragged":
        """Return the rows from `first` up to `stop`, or up to the end, sharing their items."""
        starts = self.starts[min(first, self.rows) : stop + 1]
        return Ragged(starts - starts[0], self.items[starts[0] : starts[-1]])

    def take(self, rows: ArrayLike, into: Int32Array | None = None) -> "Ragged":
        """Return the given rows, in the given order. `into` is where to put their items."""
        chosen = np.require(rows, np.int32, ["C", "W"])
        starts = starts_of(self.starts[1:][chosen] - self.starts[chosen])
        taken = Ragged(starts, np.empty(starts[-1], np.int32) if into is None else into)
        _copy_rows(self, chosen, taken)
        tick()
        return taken

    def relabel(self, new_item: Int32Array) -> "Ragged":
        """Replace each item `v` by `new_item[v]`."""
        return Ragged(self.starts, new_item[self.items])

    def renumbered(self, new_item: Int32Array) -> "Ragged":
        """Like `relabel`, but leave out each item whose new number is negative."""
        kept = Ragged(
            np.zeros_like(self.starts), np.empty(self.item_counts(len(new_item))[new_item >= 0].sum(), np.int32)
        )
        _renumber(self, new_item, kept)
        return kept

    def where(self, is_kept: BoolArray) -> "Ragged":
        """Return every row, with only the marked items."""
        starts = np.zeros_like(self.starts)
        _count_kept(self.starts, is_kept, starts)
        return Ragged(starts, self.items[is_kept])

    def expanded(self, members: "Ragged") -> "Ragged":
        """Replace each item `v` by the items of row `v` of `members`."""
        starts = starts_of(self.sums(members.sizes()))
        whole = Ragged(starts, np.empty(starts[-1], np.int32))
        _copy_rows(members, self.items, whole)
        return whole

    def item_counts(self, width: int) -> Int64Array:
        """Return how often each item below `width` occurs. Unlike `np.bincount`, it makes no copy of the items."""
        counts = np.zeros(width, np.int64)
        _count_items(self.items, counts)
        return counts

    def sums(self, of_item: Int64Array) -> Int64Array:
        """Return, for each row, the sum of a value over its items."""
        sums = np.zeros(self.rows, np.int64)
        _sum_items(self, of_item, sums)
        return sums

    def transpose(self, width: int, into: "Ragged | None" = None) -> "Ragged":
        """Return, for each item below `width`, the rows that hold it, in ascending order. `into` starts as zeros."""
        transposed = into or Ragged(np.zeros(width + 1, np.int64), np.empty(len(self.items), np.int32))
        _transpose(self, transposed)
        tick()
        return transposed

    def equals(self, other: "Ragged") -> bool:
        """Say whether both have the same rows in the same order."""
        return np.array_equal(self.starts, other.starts) and np.array_equal(self.items, other.items)

    def to_lists(self) -> list[list[int]]:
        """Unpack to Python lists."""
        items = self.items.tolist()
        return [items[start:stop] for start, stop in pairwise(self.starts.tolist())]


def starts_of(sizes: ArrayLike) -> Int64Array:
    """Return where each row starts, and where the last one ends."""
    sizes = np.asarray(sizes)
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:], dtype=np.int64)
    return starts


@kernel
def _fill_rows(starts: Int64Array, row_of: Int32Array) -> None:
    for row in range(len(starts) - 1):
        for position in range(starts[row], starts[row + 1]):
            row_of[position] = row


@kernel
def _renumber(source: Ragged, new_item: Int32Array, target: Ragged) -> None:
    filled = 0
    for row in range(len(source.starts) - 1):
        for position in range(source.starts[row], source.starts[row + 1]):
            if new_item[source.items[position]] >= 0:
                target.items[filled] = new_item[source.items[position]]
                filled += 1
        target.starts[row + 1] = filled


@kernel
def _count_kept(starts: Int64Array, is_kept: BoolArray, kept_starts: Int64Array) -> None:
    kept = 0
    for row in range(len(starts) - 1):
        for position in range(starts[row], starts[row + 1]):
            kept += is_kept[position]
        kept_starts[row + 1] = kept


@kernel
def _count_items(items: Int32Array, counts: Int64Array) -> None:
    for item in items:
        counts[item] += 1


@kernel
def _sum_items(rows: Ragged, of_item: Int64Array, sums: Int64Array) -> None:
    for row in range(len(sums)):
        for position in range(rows.starts[row], rows.starts[row + 1]):
            sums[row] += of_item[rows.items[position]]


@kernel
def _copy_rows(source: Ragged, rows: Int32Array, target: Ragged) -> None:
    filled = 0
    for row in rows:
        for position in range(source.starts[row], source.starts[row + 1]):
            target.items[filled] = source.items[position]
            filled += 1


@kernel
def _transpose(source: Ragged, target: Ragged) -> None:
    for item in source.items:
        target.starts[item] += 1
    for item in range(1, len(target.starts)):
        target.starts[item] += target.starts[item - 1]
    # Each entry now marks the end of its row. Filling backwards leaves it at the start.
    for row in range(len(source.starts) - 2, -1, -1):
        for position in range(source.starts[row], source.starts[row + 1]):
            item = source.items[position]
            target.starts[item] -= 1
            target.items[target.starts[item]] = row
