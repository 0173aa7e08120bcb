"""Select rows of a stored table in SQL, in the way that costs DuckDB least for their pattern."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import BoolArray, Int64Array

_MOST_RANGES = 4
_ROWS_PER_LISTED = 16
"""Listing the rows to leave out is quicker than a bit for each, while they are no more than one in so many."""


class Runs(NamedTuple):
    """The selected rows, as ascending ranges."""

    starts: Int64Array
    stops: Int64Array

    @classmethod
    def of_mask(cls, is_kept: BoolArray) -> "Runs":
        """Return the marked rows.

        >>> [own.tolist() for own in Runs.of_mask(np.array([True, True, False, True]))]
        [[0, 3], [2, 4]]
        """
        edges = np.flatnonzero(np.diff(is_kept, prepend=False, append=False))
        return cls(edges[::2], edges[1::2])

    @classmethod
    def whole(cls, rows: int) -> "Runs":
        """Return all of some rows."""
        return cls(np.zeros(1, np.int64), np.array([rows]))


class Mask(NamedTuple):
    """Each clause follows `FROM table stored`, and gives some of the rows. They may read the table `listed`."""

    clauses: list[str]
    listed: pa.Table | None = None

    @classmethod
    def of(cls, runs: Runs, column: str, listed_name: str) -> "Mask":
        """Return the mask that keeps the rows whose number in a column lies in some runs."""
        (starts, stops), number = runs, f"stored.{column}"

        def within(start: int, stop: int) -> str:
            return f"WHERE {number} >= {start} AND {number} < {stop}"

        if len(starts) <= _MOST_RANGES:
            return cls(list(map(within, starts.tolist(), stops.tolist())) or ["WHERE false"])
        first, stop, gaps = starts.item(0), stops.item(-1), starts[1:] - stops[:-1]
        if gaps.sum() * _ROWS_PER_LISTED <= stop - first:
            left_out = np.arange(gaps.sum()) + np.repeat(stops[:-1] - starts_of(gaps)[:-1], gaps)
            clause = f"ANTI JOIN {listed_name} mask ON {number} = mask.left_out {within(first, stop)}"
            return cls([clause], pa.table({"left_out": left_out.astype(np.int32)}))
        edges = np.concatenate([[0], np.column_stack(runs).ravel(), [stop + -stop % 64]])
        is_kept = np.repeat(np.arange(len(edges) - 1) % 2 == 1, np.diff(edges))
        words = np.packbits(is_kept, bitorder="little").view("<u8")
        used = np.flatnonzero(words).astype(np.int32)
        has_bit = f"(mask.bits >> ({number} & 63)::UBIGINT) & 1 = 1"
        clause = f"JOIN {listed_name} mask ON {number} >> 6 = mask.word {within(first, stop)} AND {has_bit}"
        return cls([clause], pa.table({"word": used, "bits": words[used]}))
