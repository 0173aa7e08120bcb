"""Tell a header row from a hyperedge, in a file with one hyperedge a line."""

import re
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.formats.source import Source, shown
from hypersum.engine.formats.table import Table
from hypersum.engine.kernel import Bools

WEIGHT_NAMES = {"weight", "weights", "edgeweight", "hyperedgeweight"}
_NUMBERED = re.compile(r"([^\d]{0,30}?)[\s_.:#-]{0,3}(\d{1,9})")
_COLUMN_STEMS = {"item", "node", "member", "vertex", "col", "column", "field", "unnamed", "var", "v", "x"}
_PLAIN_HEADERS = (
    {"source", "target"}, {"src", "dst"}, {"from", "to"}, {"nodes"}, {"members"}, {"items"}, {"hyperedge"},
    {"hyperedges"},
)  # fmt: skip
_TITLE_ROWS = 5


class Header(NamedTuple):
    """The rows that are no hyperedges, and what the header says of the columns."""

    skipped: Bools
    has_labels: bool
    """The first cell of each row names or counts the row."""
    has_weights: bool


def column_name(cell: str) -> str:
    """Return a column's name without its case, spaces and signs.

    >>> column_name(" Edge_Weight ")
    'edgeweight'
    """
    return re.sub(r"[\W_]+", "", cell).lower()


def find_header(source: Source, table: Table) -> Header | None:
    """Return the header, which may be below a title. Each guess leaves a warning."""
    if source.options.header is False or table.rows.rows == 0:
        return None
    for row in range(min(table.rows.rows, _TITLE_ROWS)):
        if header := _header_at(source, table, row):
            return header
        if len(table.rows.row(row)) > 1:
            break
    if source.options.header:
        return Header(np.arange(table.rows.rows) == 0, has_labels=False, has_weights=False)
    _question_first_row(source, table)
    return None


def _header_at(source: Source, table: Table, row: int) -> Header | None:
    cells = table.row(row)
    has_weights = len(cells) > 1 and column_name(cells[-1]) in WEIGHT_NAMES
    names = cells[:-1] if has_weights else cells
    is_plain = len(names) <= 2 and set(map(column_name, names)) in _PLAIN_HEADERS
    stem = _stem(names)
    has_labels = stem is None and len(names) > 2 and (stem := _stem(names[1:])) is not None
    if not (is_plain or stem is not None or (has_weights and source.options.weighted)):
        return None
    # Joined files repeat their header. Any other row that holds one of its words shows them to be ids.
    skipped = table.copies_of(row)
    uses = np.count_nonzero(np.isin(table.rows.items, table.rows.row(row)[int(has_labels) :]))
    skipped_uses = np.count_nonzero(skipped) * (len(cells) - has_labels)
    skipped[:row] = True
    if stem is not None and not _names_columns(table, row, stem, skipped):
        return None
    if stem != "" and (uses > skipped_uses or skipped.all()):
        return None
    line = source.line(table.offsets[row])
    if not source.options.header or np.count_nonzero(skipped) > 1:
        source.warn(
            "header_skipped",
            f"{line}, which starts with {shown(cells[0])}, was taken as a header. Rows skipped with it, as titles or "
            f"copies: {np.count_nonzero(skipped) - 1:,}. If it is a hyperedge, pass header=false.",
        )
    # A table saved with its index has a blank above that column.
    has_labels |= source.data[: table.offsets[row]][-3:].rstrip(b" ").endswith((b",", b";", b"\t"))
    if has_labels:
        source.warn("columns_not_kept", f"{line} shows that the first column holds no nodes. Columns not kept: 1.")
    return Header(skipped, has_labels, has_weights)


def _stem(names: list[str]) -> str | None:
    """Return the word that the names number, from 0 or 1 on, as `item` in Item1, Item2."""
    first = _NUMBERED.fullmatch(names[0])
    if not first or int(first[2]) > 1:
        return None
    for number, name in enumerate(names, int(first[2])):
        found = _NUMBERED.fullmatch(name)
        if not found or found[1].lower() != first[1].lower() or int(found[2]) != number:
            return None
    return first[1].lower()


def _names_columns(table: Table, row: int, stem: str, skipped: Bools) -> bool:
    """Say whether a numbered row stands apart from the rest, as Item1, Item2 does and v1, v2 above v3, v4 does not."""
    cells, sizes = table.row(row), table.rows.sizes()
    if skipped.all() or (len(cells) == 1 and sizes.max() > 1):
        return False
    if stem not in _COLUMN_STEMS:
        is_telling = len(stem) > 2 or (stem == "" and cells[0] == "0")
        following = table.row(int(skipped.argmin()))
        if not is_telling or not 1 < len(cells) == sizes.max() or _stem(following) is not None:
            return False
    own = set(cells)
    others = (_NUMBERED.fullmatch(word) for word in table.words if word not in own)
    if stem == "" and np.isin(table.rows.items[table.rows.starts[row + 1] :], table.rows.row(row)).any():
        return False
    return not any(found and found[1].lower() == stem for found in others)


def _question_first_row(source: Source, table: Table) -> None:
    """Stop or warn if the first row is unlike all the others, though nothing says what it is."""
    first = table.rows.row(0)
    if table.rows.rows < 3 or table.words[first[0]].isdigit():
        return
    # Words are numbered as they first appear, so those of the first row come first.
    own = int(first.max()) + 1
    if table.rows.items[len(first) :].min() < own:
        return
    line, cells = source.line(table.offsets[0]), table.row(0)
    if all(map(str.isdigit, table.words[own:])) and not any(map(str.isdigit, cells)) and table.rows.rows > 3:
        raise InputError(
            f"{line} has words such as {shown(cells[0])}, and every other line has numbers. Pass header=true to skip "
            "it or header=false to keep it. If each row is a hyperedge's id and a node, pass format=incidence too."
        )
    between = source.data[table.offsets[0] : table.offsets[1]]
    if len(re.findall(rb"\r\n?|\n", between)) > 1 and len(first) == 1 < len(table.rows.row(1)):
        source.warn(
            "possible_title", f"{line}, {shown(cells[0])}, was kept as a hyperedge. If it is a title, pass header=true."
        )
