"""Notice a column of numbers whose sum over the lines is more than its file's, since blanks have taken a value."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.app.sql.tables.cells import CellReader
from hypersum.app.sql.tables.columns import SqlColumn
from hypersum.engine.errors import Notice, excerpt
from hypersum.engine.model import sparse
from hypersum.engine.model.columns import TEXT, as_text, to_mask
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.table import Table
from hypersum.engine.tables.notes import cell_note
from hypersum.engine.values.typed_arrays import ArrayType
from hypersum.engine.values.typed_column import blank_marks


def filled_blanks(
    column: SqlColumn, kind: ArrayType, table: Table, reader: CellReader, token: CancelToken
) -> Iterator[Notice]:
    """Warn if a line was blank in a column of `members`, and has its record's or its node's number there."""
    own = next((own for own in table.reader.schema.table if own.title == column.name and own.places), None)
    if own is None or kind.item not in ("integer", "long integer", "float"):
        return
    note = cell_note(own)

    def has_filled(place: int) -> bool:
        if note not in (segment := table.segments[place]).records.incidences.properties.notes:
            return False
        lines, cells = sparse.filled(segment.lines(token).properties.notes[note])
        is_blank = to_mask(pc.is_in(as_text(cells), pa.array(blank_marks(table.reader.declared), TEXT)))
        rows = reader.rows("members", place, lines[is_blank].astype(np.int64))
        return bool(reader.cells(column, kind, rows).null_count < rows.length)

    key, segments = ("has filled blanks", column.name), enumerate(table.segments)
    if any(segment.cache.get(key, partial(has_filled, place), token) for place, segment in segments):
        name, place = excerpt(column.name), own.places[0]
        yield Notice(
            "blanks_filled",
            f"{name} belongs to the {place}, so lines that were blank have its value, and a sum over members counts "
            f"that again. Sum it over {place}s, or ingest with place={column.name[:100]}:member.",
        )
