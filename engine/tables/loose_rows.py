"""Rows that lack a record or a node. They are no lines, so their cells are kept as text in the note `LOOSE_ROWS`."""

from collections.abc import Mapping

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, text
from hypersum.engine.model.property_table import ColumnsBuilder, PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

_BATCH = 2**14


def pack(cells: Mapping[str, pa.Array], owner_of: Int32Array, owners: int) -> sparse.Column:
    """Return each owner's note, given the cells of some rows and the record or node that owns each row.

    >>> note = pack({"qty": pa.array(["2", None], TEXT)}, np.array([1, 1], np.int32), 2)
    >>> unpack(note)[0].tolist(), unpack(note)[1].objects()
    ([1, 1], [{'qty': '2'}, {}])
    """
    fields = [
        pc.binary_join_element_wise(
            text(f",{msgspec.json.encode(name).decode()}:"), columns.as_json(own).cast(TEXT), text("")
        ).fill_null("")
        for name, own in cells.items()
    ]
    inner = pc.utf8_ltrim(pc.binary_join_element_wise(pa.repeat(text(""), len(owner_of)), *fields, text("")), ",")
    rows = pc.binary_join_element_wise(text("{"), inner, text("}\n"), text(""))
    used, group_of = np.unique(owner_of, return_inverse=True)
    groups = Ragged.grouping(group_of.astype(np.int32), len(used))
    notes = pc.binary_join(pa.LargeListArray.from_arrays(groups.starts, rows.take(groups.items)), text(""))
    return sparse.from_cells(owners, used.astype(np.int64), notes)


def unpack(note: sparse.Column) -> tuple[Int64Array, PropertyTable]:
    """Return the owner of each row, and its cells."""
    owners, notes = sparse.filled(note)
    builder = ColumnsBuilder()
    if not len(owners):
        return owners, PropertyTable(0)
    rows = pc.split_pattern(pc.utf8_rtrim(notes, "\n"), "\n")
    for first in range(0, len(flat := rows.flatten()), _BATCH):
        builder.add(list(map(msgspec.json.decode, flat.slice(first, _BATCH).to_pylist())))
    return np.repeat(owners, pc.list_value_length(rows).to_numpy()), PropertyTable(builder.rows, builder.columns())
