"""The rows of one segment that live and that pass the filters."""

import numpy as np

from hypersum.engine.runtime.arrays import BoolArray, Int32Array
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.scan.runs import unmarked


class KeptRows:
    """Of `count` rows, those that are in the `run`, are not among the ascending `dead`, and are not marked in `is_out`.

    A window in time mostly leaves a run, and a query that only lists its rows then never makes a mask of them all.

    >>> kept = KeptRows(6, np.array([3], np.int32)).within(range(2, 5))
    >>> kept.places().tolist(), kept.mask.astype(int).tolist()
    ([2, 4], [1, 1, 0, 1, 0, 1])
    """

    def __init__(self, count: int, dead: Int32Array, run: range | None = None, is_out: BoolArray | None = None) -> None:
        self._count, self._dead, self._is_out = count, dead, is_out
        self._run = range(count) if run is None else run

    def __sizeof__(self) -> int:
        """Count a mask that may yet be made, since a cache measures its entries only once."""
        is_to_come = "mask" not in vars(self) and self._has_unmarked_gaps
        return super().__sizeof__() + (self._count if is_to_come else 0)

    @lazy_property
    def mask(self) -> BoolArray | None:
        """Marks the rows that are left out. None marks nothing."""
        if not self._has_unmarked_gaps:
            return self._is_out
        return self._with_gaps(np.zeros(self._count, np.bool_))

    def places(self) -> Int32Array:
        """Return the rows, ascending."""
        if self._is_out is not None and (mask := self.mask) is not None:
            return unmarked(mask)
        start, stop = self._run.start, self._run.stop
        rows = np.arange(start, stop, dtype=np.int32)
        if not len(self._dead):
            return rows
        first, end = self._dead.searchsorted([start, stop])
        return np.delete(rows, self._dead[first:end] - start) if first < end else rows

    def within(self, run: range) -> "KeptRows":
        """Leave out the rows that are not in a run."""
        start = max(run.start, self._run.start)
        return KeptRows(self._count, self._dead, range(start, max(start, min(run.stop, self._run.stop))), self._is_out)

    def keeping(self, kept: BoolArray) -> "KeptRows":
        """Leave out the rows that are not marked."""
        return KeptRows(self._count, self._dead[:0], is_out=self._with_gaps(~kept))

    @property
    def _has_unmarked_gaps(self) -> bool:
        return len(self._run) < self._count or len(self._dead) > 0

    def _with_gaps(self, marked: BoolArray) -> BoolArray:
        """Mark every row that is left out in a mask, and return that."""
        if self._has_unmarked_gaps:
            marked[: self._run.start] = marked[self._run.stop :] = marked[self._dead] = True
        if self._is_out is not None:
            marked |= self._is_out
        return marked
