"""The least and the greatest value in each block of a column, which settle most of a comparison on ordered data."""

import operator
from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.runtime.arrays import BoolArray

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ORDER_SIGNS = ("<", "<=", ">", ">=")

_BLOCK = 4096
_FEWEST_BLOCKS = 8
_BLOCKS_PER_OPEN_BLOCK = 8
"""If the bounds leave more than one block in this many undecided, a plain pass is quicker."""


class ZoneMap(NamedTuple):
    """The minimum and the maximum of each whole block. Any rows after the last one are not covered."""

    lows: NDArray[Any]
    highs: NDArray[Any]
    is_ascending: bool
    """Whether no value of the whole column is less than the one before."""

    @classmethod
    def of(cls, values: NDArray[Any]) -> "ZoneMap | None":
        """Return None for a column that is too short to gain from one."""
        if len(values) < _FEWEST_BLOCKS * _BLOCK or values.dtype.kind not in "if":
            return None
        blocks = values[: len(values) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        return cls(blocks.min(axis=1), blocks.max(axis=1), bool((values[:-1] <= values[1:]).all()))


def compare(values: Any, sign: str, constant: Any, zone_map: ZoneMap | None) -> BoolArray:
    """Mark the values that stand in some relation to a constant.

    >>> times = np.arange(100_000)
    >>> int(compare(times, ">=", 90_000, ZoneMap.of(times)).sum())
    10000
    """
    test = COMPARISONS[sign]
    if zone_map is not None:
        is_open = (zone_map.lows <= constant) & (constant <= zone_map.highs)
        if len(open_blocks := np.flatnonzero(is_open).tolist()) * _BLOCKS_PER_OPEN_BLOCK <= len(is_open):
            marked, end = np.empty(len(values), np.bool_), len(is_open) * _BLOCK
            # A whole word is written at a time: eight rows with the same answer.
            words = test(zone_map.lows, constant) * np.uint64(0x0101010101010101)
            marked[:end].view(np.uint64).reshape(len(words), -1)[:] = words[:, None]
            for first in (*(block * _BLOCK for block in open_blocks), end):
                marked[first : first + _BLOCK] = test(values[first : first + _BLOCK], constant)
            return marked
    return np.asarray(test(values, constant), np.bool_)


def search_ascending(values: NDArray[Any], sign: str, constant: Any) -> range:
    """Return the places that `compare` would mark, for one of the `ORDER_SIGNS` and values that ascend.

    >>> search_ascending(np.array([1, 2, 2, 5]), ">=", 2), search_ascending(np.array([1, 2, 2, 5]), "<", 1)
    (range(1, 4), range(0, 0))
    """
    test, holds_at_end = COMPARISONS[sign], sign in (">", ">=")
    turn = bisect_left(range(len(values)), True, key=lambda row: bool(test(values[row], constant)) == holds_at_end)
    return range(turn, len(values)) if holds_at_end else range(turn)
