"""GMT, the format of gene sets: a name, a description and the members on each line, with tabs between them."""

import re

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.dialect import given_delimiter
from hypersum.engine.io.text.first_rows import first_rows_of
from hypersum.engine.io.text.scanner import Dialect
from hypersum.engine.io.text.word_rows import keep_items, scan_rows
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged

_NO_MEMBER = re.compile(r"https?://\S+|na|n/a|none|null|", re.I)


def recognize(source: Source) -> bool:
    """Say whether each line starts with a name of its own, and then something that can only be a description."""
    if source.options.describes_a_table or b"\t" not in source.data[: 2**16]:
        return False
    rows = [row.cells for row in first_rows_of(source.data, 0, "\t") if not row.is_comment]
    names, members = [row[0] for row in rows], {cell for row in rows for cell in row[2:]} - {""}
    if not rows or min(map(len, rows)) < 3 or len(set(names) - members - {""}) < len(names):
        return False
    if source.precedent.format == "gmt" and not source.precedent.known_share(names):
        return True
    if len(rows) < 2 or not all(
        (_NO_MEMBER.fullmatch(row[1]) or row[1] == row[0]) and row[1] not in members for row in rows
    ):
        return False
    if any(member.startswith("http") for member in members):
        return False
    source.warn(
        "format_guessed",
        "Each line starts with a name and a description, so the file was read as GMT. If those are nodes too, pass "
        "format=lines. format=gmt says that it is right.",
    )
    return True


def read(source: Source) -> EdgeList:
    """Read the members, from the third cell of each line on."""
    delimiter = given_delimiter(source)[0] or "\t"
    # GMT knows no quotes, but a spreadsheet adds them to whole cells.
    has_quoted_cells = re.search(rb'(^|[\t,;])"[^"\t\r\n]*"([\t,;\r]|$)', source.data[: 2**20], re.M)
    dialect = Dialect(delimiter, quotes='"' if has_quoted_cells else "", comments="#", id_signs="#")
    table = scan_rows(source, dialect, spare=2, columns=True)
    if not table.columns.any():
        raise InputError("A GMT file has a name, a description and the members on each line, with tabs between them.")
    edges = keep_items(table.rows, table.columns >= 2)
    if (is_empty := edges.sizes() == 0).any():
        source.warn(
            "empty_hyperedges",
            f"{source.line(table.offsets[is_empty.argmax()])} has no member, and was read as the empty hyperedge. "
            f"Such lines: {np.count_nonzero(is_empty):,}.",
        )
    source.not_kept("hyperedge_ids", edges.rows)
    source.not_kept("hyperedge_attributes", int(np.count_nonzero(table.columns == 1)), ["description"])
    items, used = close_gaps(edges.items)
    return EdgeList([table.words[word] for word in used.tolist()], Ragged(edges.starts, items))


register_format(
    Format(
        name="gmt",
        title="GMT",
        description="Gene sets: a name, a description and the members on each line.",
        extensions=(".gmt",),
        guess=recognize,
        options=("delimiter", "sheet"),
        read=read,
    )
)
