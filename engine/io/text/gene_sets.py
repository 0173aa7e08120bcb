"""Gene sets, for GMT and GMX: each is a name, a description and its members, in a row or in a column."""

import re

import numpy as np

from hypersum.engine.errors import excerpt
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.dialect import given_delimiter
from hypersum.engine.io.record_building import properties_with_ids
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.scanner import Dialect
from hypersum.engine.io.text.word_rows import WordRows, scan_rows
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged

NO_MEMBER = re.compile(r"https?://\S+|na|n/a|none|null|", re.I)
"""A cell that can only be a description."""


def scan_sets(source: Source) -> WordRows:
    """Return the rows of the text, with the column of each cell."""
    # These formats know no quotes, but a spreadsheet adds them to whole cells.
    has_quoted_cells = re.search(rb'(^|[\t,;])"[^"\t\r\n]*"([\t,;\r]|$)', source.data[: 2**20], re.M)
    delimiter, start = given_delimiter(source)
    dialect = Dialect(delimiter or "\t", quotes='"' if has_quoted_cells else "", comments="#", id_signs="#")
    return scan_rows(source, dialect, start=start, spare=2, columns=True)


def as_records(source: Source, sets: WordRows, *, described: bool = True) -> EdgeList:
    """Read each row as a record: its id, its `description` if the sets are `described`, and then its members."""
    edges = sets.rows.where(sets.columns >= (2 if described else 1))
    if (is_empty := edges.sizes() == 0).any():
        row = int(is_empty.argmax())
        source.warn(
            "empty_hyperedges",
            f"{source.line(sets.offsets[row])}: the set {excerpt(sets.row(row)[0])} has no member, and was read as "
            f"the empty hyperedge. Such sets: {np.count_nonzero(is_empty):,}.",
        )
    properties = properties_with_ids(sets.column(0), {"description": sets.column(1)} if described else {})
    items, used = close_gaps(edges.items)
    return EdgeList([sets.words[word] for word in used.tolist()], Ragged(edges.starts, items), properties=properties)
