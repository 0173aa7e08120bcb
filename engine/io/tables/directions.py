"""The column that says whether a row's nodes are in the tail or the head of their hyperedge."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.tables.cells import distinct
from hypersum.engine.io.tables.table import Table
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.records import HEAD, NO_DIRECTION, TAIL
from hypersum.engine.runtime.arrays import Int8Array

_PAIRS = ("tail head", "source target", "in out", "input output", "reactant product", "substrate product", "-1 1")
_SIDES = {word: side for pair in _PAIRS for word, side in zip(pair.split(), (TAIL, HEAD), strict=True)} | {"+1": HEAD}


def direction_named(table: Table, taken: set[int]) -> int | None:
    """Return the column that is named `direction`, if it holds only tail and head."""
    place = place_of(table.names, "direction")
    if place is None or place in taken or pa.types.is_nested((column := table.column(place)).type):
        return None
    texts = distinct(column).texts
    return place if pc.all(pc.is_in(pc.utf8_lower(texts), pa.array(["tail", "head"], TEXT))).as_py() else None


def directions(table: Table, place: int) -> Int8Array:
    """Return the direction of each row."""
    texts, codes = distinct(table.column(place))
    sides = []
    for code, cell in enumerate(texts):
        word = cell.as_py()
        side = NO_DIRECTION if word in table.source.options.missing else _SIDES.get(word.lower().removesuffix(".0"))
        if side is None:
            raise InputError(
                f"{table.row_location(int((codes == code).argmax()))} has the direction {excerpt(word)}. Use one of "
                f"{', '.join(pair.replace(' ', '/') for pair in _PAIRS)}, or leave direction_column out."
            )
        sides.append(side)
    return np.array([*sides, NO_DIRECTION], np.int8)[codes]
