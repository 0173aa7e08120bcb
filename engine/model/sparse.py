"""Columns in which few rows have a value, at the cost of those values. Each function takes a plain column too."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from hypersum.engine.model import columns
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Int64Array

_ROWS_PER_VALUE, _FEW_ROWS = 16, 256
"""A column is sparse if it has more than `_FEW_ROWS` rows, and more than `_ROWS_PER_VALUE` for each value."""


@dataclass(frozen=True, eq=False)
class SparseColumn:
    """The rows that have a value, ascending, and their values. `type` and `null_count` are as in Arrow."""

    length: int
    rows: Int64Array
    values: pa.Array

    def __len__(self) -> int:
        return self.length

    @property
    def type(self) -> pa.DataType:
        """The type of its values."""
        return self.values.type

    @property
    def null_count(self) -> int:
        """The number of rows with no value."""
        return self.length - len(self.rows)


Column: TypeAlias = "pa.Array | SparseColumn"


def from_cells(length: int, rows: Int64Array, values: pa.Array) -> Column:
    """Return the column in which some ascending rows have these values. It is sparse if they are few.

    >>> few = from_cells(1000, np.array([7]), pa.array([2.5]))
    >>> few.null_count, dense(few)[7].as_py(), from_cells(2, np.array([1]), pa.array([2.5])).to_pylist()
    (999, 2.5, [None, 2.5])
    """
    if values.null_count:
        rows, values = rows[columns.to_mask(values.is_valid())], values.drop_null()
    column = SparseColumn(length, rows, values)
    return column if _is_sparse(length, len(rows)) else dense(column)


def dense(column: Column) -> pa.Array:
    """Return a column with a cell for each row."""
    if not isinstance(column, SparseColumn):
        return column
    if not column.null_count:
        return column.values
    places = np.full(len(column), -1)
    places[column.rows] = np.arange(len(column.rows))
    return columns.take(column.values, places)


def compact(column: Column) -> Column:
    """Return a column as a sparse one, if it has few enough values."""
    if isinstance(column, SparseColumn) or not _is_sparse(len(column), len(column) - column.null_count):
        return column
    return SparseColumn(len(column), *filled(column))


def filled(column: Column) -> tuple[Int64Array, pa.Array]:
    """Return the rows that have a value, and those values."""
    if isinstance(column, SparseColumn):
        return column.rows, column.values
    if column.null_count == len(column):
        return np.empty(0, np.int64), column.slice(0, 0)
    if not column.null_count:
        return np.arange(len(column)), column
    return np.flatnonzero(columns.to_mask(column.is_valid())), column.drop_null()


def concatenate(parts: Sequence[Column]) -> Column:
    """Join columns end to end."""
    firsts = starts_of(list(map(len, parts))).tolist()
    if not _is_sparse(firsts[-1], sum(len(part) - part.null_count for part in parts)):
        return columns.concatenate(list(map(dense, parts)))
    cells = list(map(filled, parts))
    rows = np.concatenate([own + first for (own, _), first in zip(cells, firsts, strict=False)])
    return SparseColumn(firsts[-1], rows, columns.concatenate([values for _, values in cells]))


def patched(column: Column, rows: Int64Array, values: pa.Array) -> Column:
    """Return a column with other values in some distinct rows. A null takes the row's value away."""
    old_rows, old_values = filled(column)
    is_kept = ~np.isin(old_rows, rows)
    rows = np.append(old_rows[is_kept], rows)
    values = columns.concatenate([old_values.filter(is_kept), values])
    order = np.argsort(rows, kind="stable")
    return from_cells(len(column), rows[order], values.take(order))


def are_equal(first: Column, second: Column) -> bool:
    """Say whether two columns have the same cells, whatever their forms."""
    if not isinstance(first, SparseColumn) and not isinstance(second, SparseColumn):
        return bool(first.equals(second))
    (rows, values), (other_rows, other_values) = filled(first), filled(second)
    return len(first) == len(second) and np.array_equal(rows, other_rows) and bool(values.equals(other_values))


class RowPicker:
    """Takes the same rows from many columns. A negative row gives no value."""

    def __init__(self, rows: Any) -> None:
        self._rows = rows

    def take(self, column: Column) -> Column:
        """Return the cells of those rows. For a sparse column the time follows the shorter of the two."""
        rows = self._rows
        if not isinstance(column, SparseColumn):
            return compact(columns.take(column, rows))
        if len(rows) <= len(column.rows):
            places = np.searchsorted(column.rows, rows).clip(max=len(column.rows) - 1)
            found = np.flatnonzero(column.rows[places] == rows)
            return from_cells(len(rows), found, column.values.take(places[found]))
        order, ascending = self._sorted
        first = np.searchsorted(ascending, column.rows)
        stop = np.searchsorted(ascending, column.rows, side="right")
        cell_of = np.repeat(np.arange(len(first)), stop - first)
        found = order[np.arange(len(cell_of)) + (first - starts_of(stop - first)[:-1])[cell_of]]
        by_row = np.argsort(found)
        return from_cells(len(rows), found[by_row], column.values.take(cell_of[by_row]))

    @cached_property
    def _sorted(self) -> tuple[Int64Array, Int64Array]:
        order = np.argsort(self._rows, kind="stable")
        return order, self._rows[order].astype(np.int64)


def _is_sparse(rows: int, values: int) -> bool:
    return rows > max(_FEW_ROWS, _ROWS_PER_VALUE * values)
