"""The cells of a column as the values of an attribute."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError
from hypersum.engine.io.containers.arrow_values import as_values
from hypersum.engine.io.guessing.evidence import LIST_CELL, SURE_LIST_CELL
from hypersum.engine.io.tables.cells import members
from hypersum.engine.io.tables.table import Table
from hypersum.engine.model.columns import Coded, codes_of, matches, take
from hypersum.engine.model.schema import Declarations, Field
from hypersum.engine.model.sparse import dense
from hypersum.engine.values.typed_column import read_column, shown

_NESTED = r"""['"]\s*:|^\w*\(?[\[{(]\s*[\[{(]"""


def given_cells(table: Table, place: int) -> Coded:
    """Return a column with the type that its container gives it. Each of its distinct values is in some row."""
    column = table.column(place)
    if not pa.types.is_dictionary(column.type):
        return Coded.of(as_values(column))
    values, codes = as_values(column.dictionary), codes_of(column)
    if table.source.findings.container != "text":  # A typed file's dictionary may have values that no row has.
        is_used = np.bincount(codes + 1, minlength=len(values) + 1)[1:] > 0
        values = take(values, np.where(is_used, np.arange(len(values)), -1))
    return Coded(values, codes).respelled(values)


def from_text(texts: pa.Array, missing: tuple[str, ...] = ()) -> pa.Array:
    """Return texts as numbers or booleans if all are plainly that, but for words that stand for a blank cell.

    >>> columns = ["1", "NA"], ["1", "2.5"], ["01", "NA"], ["TRUE"]
    >>> [from_text(pa.array(cells, pa.large_string())).to_pylist() for cells in columns]
    [[1, None], [1.0, 2.5], ['01', 'NA'], [True]]
    """
    declared = Declarations(missing=missing)
    typed = read_column("", texts, Field(is_spelled=True), declared)
    is_plain = not len(typed.misfits.rows) and not matches(texts, r"\d[^\d.eE+-]|[^\d.eE+-]\d").any()
    return dense(shown("", texts, typed.field, declared)) if is_plain else texts


def _all_match(cells: pa.Array, pattern: str) -> bool:
    """Look at the first cells first, which settles it for most columns."""
    start = pc.all(pc.match_substring_regex(cells.slice(0, 100), pattern)).as_py()
    return start is not False and bool(pc.all(pc.match_substring_regex(cells, pattern)).as_py())


def as_lists(texts: pa.Array) -> pa.Array:
    """Return texts as lists, if all are flat lists."""

    def any_match(pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())

    if not _all_match(texts, LIST_CELL) or not any_match(SURE_LIST_CELL) or any_match(_NESTED):
        return texts
    try:
        items, rows = members(texts, None)
    except InputError:
        return texts
    items = items.take(rows.items)
    if items.null_count:
        return texts
    return pa.LargeListArray.from_arrays(rows.starts, items if any_match("['\"]") else from_text(items, ("",)))
