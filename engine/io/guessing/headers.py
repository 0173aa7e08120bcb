"""Tell a header row from a hyperedge, in a file with one hyperedge a line."""

import re
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.guessing.column_names import (
    NUMBERED,
    WEIGHT_NAMES,
    column_name,
    is_plain_header,
    numbering,
    sound_like_columns,
)
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.word_rows import WordRows
from hypersum.engine.runtime.arrays import BoolArray

_COLUMN_STEMS = {"item", "node", "member", "vertex", "col", "column", "field", "unnamed", "var"}
_ROW_LABEL = re.compile(r"(id|no|number|index|count|size|items|edge|row|basket|transaction|order|group|set)$")
_TITLE_ROWS = 5
_WIDEST = 10_000


class Header(NamedTuple):
    """The rows to skip, and any columns that the header shows to hold no nodes."""

    skipped: BoolArray
    label_column: int | None = None
    """A first column that names or counts the rows."""
    weight_column: int | None = None


def find_header(source: Source, table: WordRows) -> Header | None:
    """Return the header, which may be below a title. Each guess leaves a warning."""
    if source.options.header is False or table.rows.rows == 0:
        return None
    earlier = list(filter(None, source.prior.columns))
    if earlier and source.options.header is None and table.row(0) == earlier:
        source = replace(source, options=replace(source.options, header=True))
    for row in range(min(table.rows.rows, _TITLE_ROWS)):
        if len(table.rows.row(row)) <= _WIDEST and (header := _header_at(source, table, row)):
            return header
        if len(table.rows.row(row)) > 1:
            break
    if source.options.header:
        return Header(np.arange(table.rows.rows) == 0)
    _check_first_row(source, table)
    return None


def _header_at(source: Source, table: WordRows, row: int) -> Header | None:
    cells = table.row(row)
    has_weights = len(cells) > 1 and column_name(cells[-1]) in WEIGHT_NAMES
    names = cells[:-1] if has_weights else cells
    stem, others = numbering(names)
    if stem == "" and cells[0] != "0":
        return None
    # pandas numbers both the columns and the rows from 0, so the header's words come again.
    if stem == "" and _has_index(table, row) and table.row(row + 1)[0] == "0":
        return _with_warnings(source, table, row, Header(np.arange(table.rows.rows) <= row, label_column=0))
    is_plain = is_plain_header(names)
    if stem is None and not is_plain and not (has_weights and source.options.weighted):
        return None
    # Joined files repeat their header. Any other row that holds one of its words shows them to be ids.
    skipped = table.copies_of(row)
    words = [word for word, cell in zip(table.rows.row(row), cells, strict=True) if stem is None or cell not in others]
    if np.count_nonzero(np.isin(table.rows.items, words)) > np.count_nonzero(skipped) * len(words):
        return None
    skipped[:row] = True
    if skipped.all() or (stem is not None and not _stands_apart(table, row, stem, skipped)):
        return None
    weight_column = int(table.columns[table.rows.starts[row + 1] - 1]) if has_weights else None
    return _with_warnings(source, table, row, Header(skipped, _label_column(source, table, row, others), weight_column))


def _with_warnings(source: Source, table: WordRows, row: int, header: Header) -> Header:
    line, more = source.line(table.offsets[row]), np.count_nonzero(header.skipped) - 1
    if more or not source.options.header:
        with_it = f" Titles and copies of it that were skipped too: {more:,}." if more else ""
        source.warn(
            "header_skipped",
            f"{line}, which starts with {excerpt(table.row(row)[0])}, was taken as a header.{with_it} "
            "If it is a hyperedge, pass header=false.",
        )
    if header.label_column is not None:
        source.warn("columns_not_kept", f"{line} shows that the first column holds no nodes. Columns not kept: 1.")
    return header


def _stands_apart(table: WordRows, row: int, stem: str, skipped: BoolArray) -> bool:
    """Say whether a numbered row is unlike the rest, as Item1, Item2 is and v1, v2 above v3, v4 is not."""
    cells, widest = table.row(row), table.rows.sizes().max()
    if len(cells) == 1 < widest:
        return False
    if stem not in _COLUMN_STEMS:
        # Above columns that have no names, R writes V1 or X1, and pandas bare numbers from 0.
        is_telling = len(stem) > 2 or stem in ("v", "x", "")
        following = table.row(int(skipped.argmin()))
        spans_table = len(cells) > 1 and len(cells) + _has_index(table, row) >= widest
        if not is_telling or not spans_table or numbering(following[:_WIDEST])[0] is not None:
            return False
    own = set(cells)
    others = (NUMBERED.fullmatch(word) for word in table.words if word not in own)
    return not any(found and found[1].lower() == stem for found in others)


def _label_column(source: Source, table: WordRows, row: int, others: list[str]) -> int | None:
    """Return the column that labels the rows, if any, given the header's names that are not numbered."""
    if others == table.row(row)[:1] and _ROW_LABEL.search(column_name(others[0])):
        return int(table.columns[table.rows.starts[row]])
    if others and not source.options.header:
        raise InputError(
            f"{source.line(table.offsets[row])} looks like a header of numbered columns and {excerpts(others)}. "
            "Pass node_column= for each column that holds nodes, or header=true if they all do. If the line is a "
            "hyperedge, pass header=false."
        )
    return 0 if _has_index(table, row) else None


def _has_index(table: WordRows, row: int) -> bool:
    """Say whether a row opens with a blank cell and the next does not, as in a table saved with its index."""
    return row + 1 < table.rows.rows and table.columns[table.rows.starts[row : row + 2]].tolist() == [1, 0]


def _check_first_row(source: Source, table: WordRows) -> None:
    """Refuse or warn if the first row is unlike all the others, but is no recognized header."""
    first = table.rows.row(0)
    if table.rows.rows == 1 < len(first) <= _WIDEST and sound_like_columns(table.row(0)):
        source.warn(
            "possible_header",
            f"The file has one line, which was read as a hyperedge but looks like a header with no rows below it: "
            f"{excerpts(table.row(0))}. If it is a hyperedge, header=false says so.",
        )
    if table.rows.rows < 3 or table.words[first[0]].isdigit():
        return
    is_own = np.zeros(len(table.words), np.bool_)
    is_own[first] = True
    if is_own[table.rows.items[len(first) :]].any():
        return
    line, cells = source.line(table.offsets[0]), table.row(0)
    only_words = not any(map(str.isdigit, cells))
    if table.rows.rows > 3 and only_words and all(map(str.isdigit, compress(table.words, ~is_own))):
        raise InputError(
            f"{line} has words such as {excerpt(cells[0])}, and every other line has numbers. Pass header=true to skip "
            "it or header=false to keep it. If each row is a hyperedge's id and a node, pass edge_column= "
            "and node_column= too."
        )
    between = source.data[table.offsets[0] : table.offsets[1]]
    if len(first) == 1 and re.search(rb"(\n|\r(?!\n))[ \t,;]*[\r\n]", between):
        source.warn(
            "possible_title",
            f"{line}, {excerpt(cells[0])}, was kept as a hyperedge. If it is a title, pass header=true.",
        )
