"""A header among the rows of a table, as is left where files with other headers or with none were joined."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import excerpt, excerpts
from hypersum.engine.io.guessing.column_names import sound_like_columns
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.tables.table import Table
from hypersum.engine.model.columns import TEXT, to_mask
from hypersum.engine.values.typed_column import MISSING_WORDS

_JUDGED_COLUMNS, _JUDGED_CELLS, _JUDGED_ROWS = 12, 20, 20


def warn_of_inner_header(
    table: Table, column: Callable[[int], pa.DictionaryArray], place: Callable[[int], str]
) -> None:
    """Look for a row of names: with words where the others have numbers or dates, or with the header's own words."""
    if table.width < 2:
        return
    places = range(min(table.width, _JUDGED_COLUMNS))
    typed = [index for index in places if _is_typed(table.sampled(index)[:_JUDGED_CELLS])]
    names, marks = [name.lower() for name in table.names[:_JUDGED_COLUMNS]], []
    for index in typed or places[:2]:
        words = (cells := column(index)).dictionary
        if typed:
            is_name = pc.and_not(pc.greater_equal(words, "A"), pc.is_in(words, pa.array(MISSING_WORDS, TEXT)))
        else:
            is_name = pc.is_in(pc.utf8_lower(words), pa.array(names, TEXT))
        if not pc.any(is_name).as_py():
            return
        marks.append(to_mask(is_name.take(cells.indices)))
    rows = np.flatnonzero(np.logical_and.reduce(marks))[:_JUDGED_ROWS]
    for row, *texts in zip(rows.tolist(), *(column(index).take(rows).to_pylist() for index in places), strict=True):
        named = list(filter(None, texts))
        if len(set(named)) == len(named) > 1 and (
            sound_like_columns(named) or {name.lower() for name in named} <= set(names) or len(typed) > 1
        ):
            index = typed[0] if typed else 0
            table.source.warn(
                "possible_header",
                f"{place(row)} looks like a header ({excerpts(named)}) but was read as data, so "
                f"{excerpt(table.title(index))} has the cell {excerpt(texts[index])}. If it is one, remove it.",
            )
            return


def _is_typed(cells: list[str]) -> bool:
    return 2 * sum(kind_of([cell]) in ("integer", "decimal", "date") for cell in cells) > len(cells)
