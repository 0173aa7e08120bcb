"""GMX, which is GMT transposed: a set in each column, with its name, its description and then its members."""

import re

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.dialect import given_delimiter
from hypersum.engine.io.guessing.first_rows import first_rows_of
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.gene_sets import as_records, scan_sets
from hypersum.engine.io.text.word_rows import WordRows
from hypersum.engine.model.ragged import Ragged


def read(source: Source) -> EdgeList:
    """Read each column as a record."""
    table, (delimiter, start) = scan_sets(source), given_delimiter(source)
    heads = [row for row in first_rows_of(source.data, start, delimiter or "\t") if not row.is_comment][:2]
    has_other_delimiter = not delimiter and not table.columns.any() and re.search(rb"[,;]", source.data)
    if table.rows.rows < 2 or has_other_delimiter:
        raise InputError(
            "A GMX file has a line of names, a line of descriptions, and then each set's members below. If anything "
            "but tabs separates its columns, or it has only one, pass delimiter=."
        )
    places = table.rows.row_of_items()
    if len(heads) == 2 and heads[1].follows_blank:  # A scan leaves out a line of blank descriptions.
        places[places > 0] += 1
    cells = Ragged.grouping(table.columns, int(table.columns.max()) + 1)
    cells = cells.take(np.flatnonzero(cells.sizes()))
    offsets = np.full(cells.rows, table.offsets[0])
    return as_records(source, WordRows(table.words, cells.relabel(table.rows.items), offsets, places[cells.items]))


register_format(
    Format(
        name="gmx",
        title="GMX",
        description="Gene sets: a name, a description and the members in each column.",
        extensions=(".gmx",),
        options=("delimiter", "sheet"),
        read=read,
    )
)
