"""Itemsets as the search finds them: a *family* is a core with each choice of so many of its perfect extensions.

Dense data has many sets in few families. So families are sorted and held, and sets are written out when asked for.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.borrowing import borrowed
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel

CORE, EXTENSIONS, CHOSEN, LISTED, SHAPE_SIZE = range(5)
"""A family's shape: the nodes in its core, its extensions, how many of those a set has, and how many sets it lists."""

_PAST_EVERY_NODE = 2**31 - 1
_LOOKAHEAD = 8


class Families(NamedTuple):
    """Sets are numbered through the families, and in each by their extensions, as words are in a dictionary."""

    shapes: Int32Array
    """A row for each family."""
    cell_starts: Int64Array
    cells: Int32Array
    """From each start, a core and then its extensions. Both ascend."""
    set_starts: Int64Array

    @classmethod
    def of(cls, shapes: Int32Array, cells: Int32Array, order: Int32Array) -> "Families":
        """Return in some order the families whose cells follow each other."""
        cell_starts, ordered = starts_of(shapes[:, CORE] + shapes[:, EXTENSIONS]), shapes.take(order, axis=0)
        return cls(ordered, cell_starts.take(order), cells, starts_of(ordered[:, LISTED]))

    def members(self, sets: Int32Array) -> Ragged:
        """Return the ascending nodes of the sets that have some numbers."""
        owners, starts = _owners(self, sets)
        found = Ragged(starts, np.empty(starts[-1], np.int32))
        _write_sets(self, sets, owners, found)
        return found


@kernel
def ways_to_choose(total: int, chosen: int) -> float:
    """Return a binomial coefficient. It is a float, since sixty nodes already make more sets than an integer holds."""
    ways = 1.0
    for taken in range(min(chosen, total - chosen)):
        ways = np.rint(ways * (total - taken) / (taken + 1))
    return ways


@kernel
def _owners(families: Families, sets: Int32Array) -> tuple[Int32Array, Int64Array]:
    """Return the family of each set, and where its nodes would start among those of all."""
    shapes, _, _, set_starts = borrowed(families)
    owners, starts, family = np.empty(len(sets), np.int32), np.zeros(len(sets) + 1, np.int64), 0
    for place, number in enumerate(sets):
        family += number >= set_starts[family + 1]
        if not set_starts[family] <= number < set_starts[family + 1]:
            family = np.searchsorted(set_starts, number + 1) - 1
        owners[place], starts[place + 1] = family, starts[place] + shapes[family, CORE] + shapes[family, CHOSEN]
    return owners, starts


@kernel
def _write_sets(families: Families, sets: Int32Array, owners: Int32Array, found: Ragged) -> None:
    (shapes, cell_starts, cells, set_starts), (starts, items) = borrowed(families), borrowed(found)
    largest = 0
    for place in range(len(sets)):
        largest = max(largest, starts[place + 1] - starts[place])
    choice, core, added = np.empty(largest, np.int64), np.empty(largest + 1, np.int32), np.empty(largest + 1, np.int32)
    for place in range(len(sets)):
        family, first = owners[place], cell_starts[owners[place]]
        size, extensions, chosen = shapes[family, CORE], shapes[family, EXTENSIONS], shapes[family, CHOSEN]
        if place and family == owners[place - 1] and sets[place] == sets[place - 1] + 1:
            moved = chosen - 1
            while choice[moved] == extensions - chosen + moved:
                moved -= 1
            choice[moved] += 1
            for later in range(moved + 1, chosen):
                choice[later] = choice[later - 1] + 1
        else:
            prefetch(cells, cell_starts[owners[min(place + _LOOKAHEAD, len(sets) - 1)]])
            for at in range(size):
                core[at] = cells[first + at]
            core[size] = added[chosen] = _PAST_EVERY_NODE
            moved, rank, candidate = 0, sets[place] - set_starts[family], 0
            for at in range(chosen):
                while rank and rank >= ways_to_choose(extensions - candidate - 1, chosen - at - 1):
                    rank -= int(ways_to_choose(extensions - candidate - 1, chosen - at - 1))
                    candidate += 1
                choice[at], candidate = candidate, candidate + 1
        for at in range(moved, chosen):
            added[at] = cells[first + size + choice[at]]
        in_core, in_added = np.uint64(0), np.uint64(0)
        for target in range(np.uint64(starts[place]), np.uint64(starts[place + 1])):
            one, other = core[in_core], added[in_added]
            items[target] = min(one, other)
            in_core, in_added = in_core + np.uint64(one < other), in_added + np.uint64(other < one)
