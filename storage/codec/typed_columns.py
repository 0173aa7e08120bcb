"""A typed column as a tree of transforms, chosen by trial, whose leaves are Parquet files."""

from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hypersum.engine.model.columns import JSON, TEXT
from hypersum.engine.model.sparse import Column, SparseColumn, compact
from hypersum.storage.codec.transforms import TRANSFORMS

_SAMPLE_ROWS, _SAMPLE_BYTES = 2**14, 2**18
_FEW_ROWS, _SOME_ROWS = 24, 200
"""Up to `_FEW_ROWS` values are a plain list, as Parquet's footer would outweigh them. Up to `_SOME_ROWS` may be."""

# The steps to try on each type of column. A step's branches try only later steps, which bounds the search.
_INTEGER_STEPS = ("scale", "runs", "dictionary", "delta", "PLAIN", "BYTE_STREAM_SPLIT", "DELTA_BINARY_PACKED")
_TEXT_STEPS = ("runs", "dictionary", "odometer", "affixes", "lines", "PLAIN", "DELTA_BYTE_ARRAY")
_FLOAT_STEPS = ("decimal", "bits")
_ALL_BUT_PLAIN = frozenset([*_INTEGER_STEPS, *_TEXT_STEPS, *_FLOAT_STEPS]) - {"PLAIN", "bits"}


class Tree(NamedTuple):
    """A column: the name of a transform, with its parameters and the columns that it joins, or else a leaf."""

    step: str
    rows: int
    parameters: Any
    branches: list["Tree"]


def encode_tree(column: Column, *, quickly: bool = False) -> Tree:
    """Encode a column of any type that `columns.from_values` gives. To do so `quickly`, no transform is tried.

    >>> ids = pa.array([f"order {number}" for number in range(1000)], TEXT)
    >>> decode_tree(encode_tree(ids)).equals(ids), estimate(encode_tree(ids)) < 150
    (True, True)
    """
    if isinstance(column, SparseColumn):
        branches = [encode_tree(own, quickly=quickly) for own in (pa.array(column.rows), column.values)]
        return Tree("sparse", len(column), None, branches)
    return _encode(column, _ALL_BUT_PLAIN if quickly else frozenset())


def decode_column(tree: Tree) -> Column:
    """Return a column that may be sparse."""
    if tree.step != "sparse":
        return compact(decode_tree(tree))
    rows, values = map(decode_tree, tree.branches)
    return SparseColumn(tree.rows, rows.to_numpy(), values)


def decode_tree(tree: Tree) -> pa.Array:
    """Return a column that is not sparse."""
    if tree.step == "parquet":
        values = pq.ParquetFile(pa.BufferReader(tree.parameters)).read(use_threads=False).column(0)
        return values.cast(pa.int64() if pa.types.is_integer(values.type) else TEXT).combine_chunks()
    if tree.step in ("integers", "texts"):
        return pa.array(tree.parameters, pa.int64() if tree.step == "integers" else TEXT)
    return TRANSFORMS[tree.step].join(tree.rows, tree.parameters, *map(decode_tree, tree.branches))


def estimate(tree: Tree) -> int:
    """Return about how many bytes a tree takes once it is compressed."""
    return len(pa.Codec("brotli", 5).compress(msgspec.msgpack.encode(tree)))


def sample(column: pa.Array) -> pa.Array:
    """Return a slice from the middle of a column, or the column itself if it is short."""
    rows = min(_SAMPLE_ROWS, max(4 * _FEW_ROWS, _SAMPLE_BYTES * len(column) // max(column.nbytes, 1)))
    return column if len(column) <= rows else column.slice((len(column) - rows) // 2, rows)


def _encode(column: pa.Array, barred: frozenset[str]) -> Tree:
    for step in _ranked_steps(column, barred):
        if tree := step if isinstance(step, Tree) else _apply(step, column, barred):
            return tree
    raise TypeError(f"A column of {column.type} cannot be stored.")


def _ranked_steps(column: pa.Array, barred: frozenset[str]) -> list[str | Tree]:
    """Return the steps to take, best first, or the best tree if the trial was on the whole column."""
    if column.null_count and column.type != pa.null():
        return ["present"]
    if pa.types.is_large_list(column.type):
        return ["list"]
    if column.type not in (pa.int64(), pa.float64(), TEXT) or not len(column):
        return ["constant", "cast"] if column.type in (JSON, pa.bool_()) or not len(column) else ["constant"]
    if constant := _apply("constant", column, barred):
        return [constant]
    if column.type != pa.float64() and len(column) <= _FEW_ROWS:
        return [_listed(column)]
    steps, trial = [step for step in _steps_for(column) if step not in barred], sample(column)
    if barred >= _ALL_BUT_PLAIN:
        return [*steps]
    trees = {step: tree for step in steps if (tree := _apply(step, trial, barred))}
    if column.type != pa.float64() and trial is column and len(column) <= _SOME_ROWS:
        trees["listed"] = _listed(column)
    ranked = sorted(trees, key=lambda step: estimate(trees[step]))
    return [trees[ranked[0]]] if trial is column else [*ranked]


def _listed(column: pa.Array) -> Tree:
    return Tree("texts" if column.type == TEXT else "integers", len(column), column.to_pylist(), [])


def _steps_for(column: pa.Array) -> tuple[str, ...]:
    return _TEXT_STEPS if column.type == TEXT else _FLOAT_STEPS if column.type == pa.float64() else _INTEGER_STEPS


def _apply(step: str, column: pa.Array, barred: frozenset[str]) -> Tree | None:
    if step not in TRANSFORMS:
        return Tree("parquet", len(column), _parquet(column, step), [])
    if (split := TRANSFORMS[step].split(column)) is None:
        return None
    if step in (steps := _steps_for(column)):
        barred = barred.union(steps[: steps.index(step) + 1])
    return Tree(step, len(column), split[0], [_encode(branch, barred) for branch in split[1]])


def _parquet(column: pa.Array, encoding: str) -> bytes:
    if column.type == pa.int64() and np.array_equal(column.to_numpy().astype(np.int32), column.to_numpy()):
        column = column.cast(pa.int32())
    table = pa.table([column], pa.schema([pa.field("v", column.type, nullable=False)]))
    file = pa.BufferOutputStream()
    # Whole parts are compressed afterwards, so that their files share one history and their footers cost little.
    pq.write_table(
        table,
        file,
        compression="none",
        use_dictionary=False,
        column_encoding=encoding,
        write_statistics=False,
        store_schema=False,
    )
    return bytes(file.getvalue())
