"""Delimited text as a table, which is scanned when a column is first needed."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.first_rows import Row
from hypersum.engine.io.text.interner import as_arrow
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.scanner import Dialect
from hypersum.engine.io.text.word_rows import GUARD, INVISIBLE, scan_cells
from hypersum.engine.model.columns import to_mask
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array


class Frame(NamedTuple):
    """Where a table is in a text."""

    delimiter: str
    titles: list[Row]
    header: Row | None
    rows: list[Row]
    """The first few."""

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.header.cells) if self.header else max((len(row.cells) for row in self.rows), default=0)

    @property
    def is_rectangle(self) -> bool:
        """Whether the rows have a cell for each column, blank or not, with few exceptions."""
        width = self.width
        fitting = sum(len(row.cells) >= width and not any(row.cells[width:]) for row in self.rows)
        return 5 * fitting >= 4 * len(self.rows) > 0


class _Body(NamedTuple):
    words: pa.Array
    by_column: Ragged
    """The cells of each column."""
    word_of: Int32Array
    row_of: Int32Array
    offsets: Int64Array


class DelimitedTable(Table):
    """All its columns are text."""

    def __init__(self, source: Source, frame: Frame) -> None:
        names = frame.header.cells if frame.header else [""] * frame.width
        super().__init__(source, names, [row.cells for row in frame.rows if row.cells != names])
        self.frame = frame

    def column(self, index: int) -> pa.Array:
        """Return a whole column."""
        return _column(self._body, index)

    def place(self, row: int) -> str:
        """Return the line of a row."""
        return self.source.line(self._body.offsets[row])

    @cached_property
    def _body(self) -> _Body:
        source, frame = self.source, self.frame
        start = frame.rows[0].start if frame.rows else frame.header.stop if frame.header else len(source.data)
        cells = scan_cells(source, self._dialect(start), start=start, spare=self.width - 1, columns=True)
        if (too_wide := cells.columns[cells.rows.starts[1:] - 1] >= self.width).any():
            raise InputError(
                f"{source.line(cells.offsets[too_wide.argmax()])} has more than the table's {self.width} columns. Put "
                "quotes around a cell that holds the delimiter, or pass format=lines if each line is a hyperedge."
            )
        words = _unquoted(
            as_arrow(np.frombuffer(source.data, np.uint8), cells.words), find_marker(source.data) is not None
        )
        row_of = np.repeat(np.arange(cells.rows.rows, dtype=np.int32), cells.rows.sizes())
        body = _Body(words, Ragged.grouping(cells.columns, self.width), cells.rows.items, row_of, cells.offsets)
        is_copy = np.full(cells.rows.rows, self.has_header)
        for index, name in enumerate(self.names):
            if name and is_copy.any():
                column = _column(body, index)
                is_copy &= to_mask(pc.equal(column.dictionary, name).take(column.indices))
        self._announce(int(np.count_nonzero(is_copy)), cells.rows.rows)
        is_kept = ~is_copy & (np.bincount(row_of[to_mask(words.is_valid())[body.word_of]], minlength=len(is_copy)) > 0)
        if is_kept.all():
            return body
        number = np.where(is_kept, np.cumsum(is_kept, dtype=np.int32) - 1, np.int32(-1))
        return body._replace(row_of=number[row_of], offsets=cells.offsets[is_kept])

    def _dialect(self, start: int) -> Dialect:
        """Let rows start with a comment's sign, if some line does so and has the delimiter as a row would."""
        data, delimiter = self.source.data, self.frame.delimiter
        sign = re.escape(delimiter.encode())
        rest = rb"(?:[^\r\n%b]*%b){%d}" % (sign, sign, min(max(self.width - 1, 1), 50))
        has_signs = delimiter != " " and (b"#" in data or b"%" in data)
        row_with_sign = re.compile(rb"(?<![^\r\n])[#%%]\w(?:[^\s,;|]{0,200}%b|%b)" % (sign, rest))
        if has_signs and (found := re.compile(rb"(?<![^\r\n])[#%%](?!\w)%b" % rest).search(data, start)):
            self.source.warn(
                "comments_skipped",
                f"{self.source.line(found.start())} was skipped as a comment, though it has a row's cells. To keep "
                "such a line, put its first cell in quotes.",
            )
        return Dialect(delimiter, quotes='"', id_signs="#%" if has_signs and row_with_sign.search(data, start) else "")

    def _announce(self, copies: int, rows: int) -> None:
        source, frame = self.source, self.frame
        is_text = source.findings.container == "text"
        source.chose(header=frame.header is not None, delimiter=frame.delimiter if is_text and self.width > 1 else None)
        if frame.titles:
            source.warn("title_skipped", f"Lines above the table were skipped as a title: {len(frame.titles):,}.")
        if copies:
            source.warn("header_skipped", f"Rows that repeat the header were skipped: {copies:,}.")
        if copies == rows:
            source.warn(
                "no_rows", "The table has a header and no rows. If that line is a hyperedge, pass format=lines."
            )


def _column(body: _Body, index: int) -> pa.Array:
    cells = body.by_column.row(index)
    codes = np.full(len(body.offsets) + 1, -1, np.int32)
    codes[body.row_of[cells]] = body.word_of[cells]
    # The words of all columns share one dictionary, which must not be gone through whole for each column.
    encoded = pc.dictionary_encode(pa.array(codes[:-1], mask=codes[:-1] < 0))
    return pa.DictionaryArray.from_arrays(encoded.indices, body.words.take(encoded.dictionary))


def _unquoted(words: pa.Array, is_ours: bool) -> pa.Array:
    """Take off quotes, guards and invisible padding. A word that is left blank becomes null."""
    words = pc.utf8_trim(words, INVISIBLE)
    if pc.any(pc.starts_with(words, '"')).as_py():
        inner = pc.replace_substring(pc.utf8_slice_codeunits(words, 1, -1), '""', '"')
        words = pc.if_else(pc.match_substring_regex(words, r'^"[^"]*(?:""[^"]*)*"$'), inner, words)
    words = pc.if_else(pc.equal(pc.utf8_trim(words, INVISIBLE), ""), None, words)
    return pc.replace_substring_regex(words, f"^{GUARD}", "", max_replacements=1) if is_ours else words
