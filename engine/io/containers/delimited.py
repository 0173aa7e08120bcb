"""Delimited text as a table, which is cut into cells when a column is first needed."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpts
from hypersum.engine.io.guessing.first_rows import Row
from hypersum.engine.io.guessing.inner_header import warn_of_inner_header
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.interner import as_arrow
from hypersum.engine.io.text.rectangle import Rectangle
from hypersum.engine.io.text.scanner import Dialect
from hypersum.engine.io.text.word_rows import scan_cells, unquoted
from hypersum.engine.model.columns import codes_of, to_mask
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array


class TableFrame(NamedTuple):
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
    column: Callable[[int], pa.DictionaryArray]
    offset: Callable[[int], int]
    """Gives where a row starts in the text."""
    is_filled: BoolArray
    """For each row, whether some cell is not blank."""


class DelimitedTable(Table):
    """All its columns are text."""

    def __init__(self, source: Source, frame: TableFrame) -> None:
        names = frame.header.cells if frame.header else [""] * frame.width
        super().__init__(source, names, [row.cells for row in frame.rows if row.cells != names])
        self.frame = frame

    def column(self, index: int) -> pa.Array:
        """Return a whole column."""
        return self._body.column(index)

    def row_location(self, row: int) -> str:
        """Return the line of a row."""
        return self.source.line(self._body.offset(row))

    @cached_property
    def _body(self) -> _Body:
        source, frame = self.source, self.frame
        start = frame.rows[0].start if frame.rows else frame.header.stop if frame.header else len(source.data)
        dialect = self._dialect(start)
        whole = _parsed(source, dialect, start, self.width) or _scanned(source, dialect, start, self.width)
        is_copy = np.full(len(whole.is_filled), self.has_header)
        for index, name in enumerate(self.names):
            if name and is_copy.any():
                column = whole.column(index)
                is_copy &= to_mask(pc.equal(column.dictionary, name).take(column.indices))
        body, is_kept = whole, whole.is_filled & ~is_copy
        if not is_kept.all():
            rows = np.flatnonzero(is_kept)
            body = _Body(
                lambda index: _encoded(codes_of(column := whole.column(index))[rows], column.dictionary),
                lambda row: whole.offset(int(rows[row])),
                is_kept[rows],
            )
        self._report_choices(has_rows=bool(is_kept.any()))
        if is_copy.any():
            source.warn(
                "header_skipped",
                f"Rows that repeat the header were skipped: {np.count_nonzero(is_copy):,}. "
                f"{source.line(whole.offset(int(is_copy.argmax())))} is one: {excerpts(filter(None, self.names))}.",
            )
        warn_of_inner_header(self, body.column, lambda row: source.line(body.offset(row)))
        return body

    def _dialect(self, start: int) -> Dialect:
        """Return the dialect. `#` and `%` may start ids, if a line that starts with one has a row's delimiters."""
        data, delimiter = self.source.data, self.frame.delimiter
        sign = re.escape(delimiter.encode())
        rest = rb"(?>[^\r\n]*?%b){%d}" % (sign, min(max(self.width - 1, 1), 50))

        def lines_like(pattern: bytes) -> list[Iterator[re.Match[bytes]]]:
            # A pattern that opens with one fixed byte is searched for far more quickly.
            openings = (b"%b(?<![^\r\n].)" % mark for mark in (b"#", b"%") if delimiter != " " and mark in data)
            return [re.compile(opening + pattern).finditer(data, start) for opening in openings]

        if offsets := [match.start() for found in lines_like(rb"(?!\w)%b" % rest) for match in found]:
            self.source.warn(
                "comments_skipped",
                f"{self.source.line(min(offsets))} was skipped as a comment, though it has a row's cells. Such "
                f"lines: {len(offsets):,}. To keep one, put its first cell in quotes.",
            )
        has_ids = any(map(any, lines_like(rb"\w(?:[^\s,;|]{0,200}%b|%b)" % (sign, rest))))
        return Dialect(delimiter, quotes='"', id_signs="#%" if has_ids else "")

    def _report_choices(self, *, has_rows: bool) -> None:
        source, frame = self.source, self.frame
        is_text = source.findings.container == "text"
        source.chose(header=frame.header is not None, delimiter=frame.delimiter if is_text and self.width > 1 else None)
        if frame.titles:
            source.warn("title_skipped", f"Lines above the table were skipped as a title: {len(frame.titles):,}.")
        if not has_rows:
            source.warn(
                "no_rows",
                f"The table has a header and no rows. Its columns are {self.listing()}. If that line is a hyperedge, "
                "pass format=lines.",
            )


def _parsed(source: Source, dialect: Dialect, start: int, width: int) -> _Body | None:
    if not (rectangle := Rectangle(source, dialect)).read(start, width):
        return None
    columns, is_filled = [], np.zeros(len(rectangle.columns[0]), np.bool_)
    for cells in rectangle.columns:
        words = unquoted(source, cells.dictionary)
        columns.append(pa.DictionaryArray.from_arrays(cells.indices, words, safe=False))
        if not is_filled.all():
            is_filled |= to_mask(words.is_valid().take(cells.indices))
    return _Body(columns.__getitem__, rectangle.offset, is_filled)


def _scanned(source: Source, dialect: Dialect, start: int, width: int) -> _Body:
    spans, rows, offsets, columns = scan_cells(source, dialect, start=start, spare=width - 1, columns=True)
    if (too_wide := columns[rows.starts[1:] - 1] >= width).any():
        raise InputError(
            f"{source.line(offsets[too_wide.argmax()])} has more than the table's {width} columns. Put "
            "quotes around a cell that holds the delimiter, or pass format=lines if each line is a hyperedge."
        )
    words = unquoted(source, as_arrow(np.frombuffer(source.data, np.uint8), spans))
    row_of, by_column = rows.row_of_items(), Ragged.grouping(columns, width)

    def column(index: int) -> pa.DictionaryArray:
        cells, codes = by_column.row(index), np.full(rows.rows, -1, np.int32)
        codes[row_of[cells]] = rows.items[cells]
        return _encoded(codes, words)

    is_filled = np.bincount(row_of[to_mask(words.is_valid())[rows.items]], minlength=rows.rows) > 0
    return _Body(column, offsets.item, is_filled)


def _encoded(codes: Int32Array, words: pa.Array) -> pa.DictionaryArray:
    """Return a column whose dictionary has only the words that it uses, since its type is judged by those."""
    encoded = pc.dictionary_encode(pa.array(codes, mask=codes < 0))
    return pa.DictionaryArray.from_arrays(encoded.indices, words.take(encoded.dictionary))
