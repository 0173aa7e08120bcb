"""Cut text into rows and cells, a batch at a time. Every text format but JSON is read through this."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io.source import Source
from hypersum.engine.io.spool import page_out
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import report

BATCH_CELLS = 2**16
HIDDEN = (0xFC, 0xFD, 0xFE)
"""These stand for CR, LF and the delimiter in quotes. No UTF-8 text holds them, or `_STAND_IN`."""
_STAND_IN = b"\xfb"

# The meanings that a byte can have, as bits.
_LINE_END, _DELIMITER, _BLANK, _QUOTE, _COMMENT, _STARTS_IDS, _LETTER = 1, 2, 4, 8, 16, 32, 64
# The places in the state that one batch hands to the next.
_POSITION, _COLUMN, _IN_ROW, _TIGHT_COMMENTS, _BAD_QUOTE = range(5)

_CONTENT_LINE = re.compile(rb"(?<![^\r\n])[ \t]*([^\s#%][^\r\n]*)")


class Dialect(NamedTuple):
    """How cells are set apart. A space as the delimiter stands for any run of spaces and tabs."""

    delimiter: str = " "
    quotes: str = ""
    comments: str = "#%"
    id_signs: str = ""
    """The comment signs that also start ids. They open a comment only when no letter or digit follows."""


class Spans(NamedTuple):
    """Pieces of a text: piece `i` is `text[starts[i]:stops[i]]`."""

    starts: Int64Array
    stops: Int64Array


class CellBatch(NamedTuple):
    """Consecutive cells, trimmed but still quoted. Blank cells, blank rows and comments are left out."""

    cells: Spans
    columns: Int32Array
    row_starts: Int64Array
    """The cells that open a row. A row may go on in the next batch."""


class Scanner:
    """Yields the batches of a text, and refuses it as soon as it is past a limit.

    `spare` is how many cells of a row may be something other than an incidence.
    """

    def __init__(self, source: Source, dialect: Dialect, start: int, spare: int) -> None:
        sign = dialect.delimiter.encode()
        self.text = np.frombuffer(source.data.replace(sign, stand_in(sign)) if len(sign) > 1 else source.data, np.uint8)
        self.cells = self.rows = 0
        self._source, self._spare, self._meaning = source, spare, _meanings(dialect)
        self._state = np.array([start, 0, 0, 0, -1], np.int64)
        self._row_starts, self._row_offsets = [np.empty(0, np.int64)], [np.empty(0, np.int64)]

    def __iter__(self) -> Iterator[CellBatch]:
        """Yield each batch, in arrays that the next one overwrites."""
        size = min(BATCH_CELLS, len(self.text))
        starts, stops, row_starts = np.empty((3, size), np.int64)
        room = CellBatch(Spans(starts, stops), np.empty(size, np.int32), row_starts)
        limits = self._source.limits
        while self._state[_POSITION] < len(self.text):
            cells, rows = _scan(self.text, self._meaning, self._state, room)
            if self._state[_BAD_QUOTE] >= 0:
                raise InputError(
                    f"{self._source.line(self._state[_BAD_QUOTE])}: a quote opens a cell, and none closes it before a "
                    'delimiter. Check delimiter=, and write a quote inside a quoted cell twice: "a ""b"" c".'
                )
            self._row_starts.append(row_starts[:rows] + self.cells)
            self._row_offsets.append(starts[row_starts[:rows]])
            self.cells, self.rows = self.cells + cells, self.rows + rows
            # The caller checks the exact counts. A batch's worth of slack covers titles and headers.
            limits.check_size(incidences=self.cells - self._spare * self.rows - BATCH_CELLS)
            if self.rows - BATCH_CELLS > limits.max_incidences:
                limits.refuse("max_incidences", f"The input has at least {self.rows:,} lines of data")
            yield CellBatch(Spans(starts[:cells], stops[:cells]), room.columns[:cells], row_starts[:rows])
            page_out(self._source.data)
            report(0.7 * int(self._state[_POSITION]) / len(self.text))

    @property
    def tight_comments(self) -> int:
        """The comments so far that have a letter or digit right after their sign, as an id such as #tag would."""
        return int(self._state[_TIGHT_COMMENTS])

    def row_bounds(self) -> tuple[Int64Array, Int64Array]:
        """Return where the rows start and end among the cells, and where each starts in the text."""
        return np.concatenate([*self._row_starts, [self.cells]]), np.concatenate(self._row_offsets)


def content_lines(data: bytes, start: int = 0) -> Iterator[re.Match[bytes]]:
    """Yield the lines that are neither blank nor comments. This is for headers: it is far slower than a Scanner."""
    return _CONTENT_LINE.finditer(data, start)


def stand_in(sign: bytes) -> bytes:
    """Return a separator as one byte and then spaces. Put in its place, that leaves every cell where it is."""
    return _STAND_IN.ljust(len(sign)) if len(sign) > 1 else sign


def hide_quoted(data: bytes, dialect: Dialect, start: int, block: UInt8Array) -> bool:
    """Put the `HIDDEN` bytes in a copy of some rows, which begin at `start`. Return False for a quote with no end."""
    quotes = np.flatnonzero(block == ord(dialect.quotes))
    return _hide(np.frombuffer(data, np.uint8)[start:], _meanings(dialect), quotes, block)


def _meanings(dialect: Dialect) -> UInt8Array:
    meaning = np.zeros(256, np.uint8)
    meaning[[byte for byte in range(256) if 127 < byte < _STAND_IN[0] or bytes([byte]).isalnum()]] = _LETTER
    blanks, delimiter = b" \t\f\v", stand_in(dialect.delimiter.encode())[:1]
    for signs, bit in (
        (b"\r\n", _LINE_END),
        (blanks if delimiter == b" " else blanks.replace(delimiter, b""), _BLANK),
        (blanks if delimiter == b" " else delimiter, _DELIMITER),
        (dialect.quotes.encode(), _QUOTE),
        (dialect.comments.encode(), _COMMENT),
        (dialect.id_signs.encode(), _STARTS_IDS),
    ):
        meaning[list(signs)] |= bit
    return meaning


@kernel
def _scan(text: UInt8Array, meaning: UInt8Array, state: Int64Array, batch: CellBatch) -> tuple[int, int]:
    """Fill the batch from the state's position on, and return its numbers of cells and of new rows."""
    position, column, in_row = state[_POSITION], state[_COLUMN], state[_IN_ROW]
    starts, stops, columns, row_starts = batch.cells.starts, batch.cells.stops, batch.columns, batch.row_starts
    cells = rows = 0
    while position < len(text) and cells < len(starts):
        kind = meaning[text[position]]
        if kind & (_LINE_END | _BLANK | _DELIMITER):
            if kind & _LINE_END:
                column = in_row = 0
            elif not kind & _BLANK:
                column += 1
            position += 1
            continue
        if kind & _COMMENT and column == 0:
            is_tight = position + 1 < len(text) and meaning[text[position + 1]] & _LETTER != 0
            if not (is_tight and kind & _STARTS_IDS):
                state[_TIGHT_COMMENTS] += is_tight
                while position < len(text) and not meaning[text[position]] & _LINE_END:
                    position += 1
                continue
        start = position
        if kind & _QUOTE:
            position = _skip_quoted(text, meaning, start)
            if position < 0:
                state[_BAD_QUOTE] = start
                break
        while position < len(text) and not meaning[text[position]] & (_LINE_END | _DELIMITER):
            position += 1
        stop = position
        while meaning[text[stop - 1]] & _BLANK:  # The cell's first byte is no blank, which ends this.
            stop -= 1
        if not (kind & _QUOTE and stop - start == 2):
            if not in_row:
                row_starts[rows] = cells
                rows += 1
                in_row = 1
            starts[cells], stops[cells], columns[cells] = start, stop, column
            cells += 1
        if position < len(text) and meaning[text[position]] & _DELIMITER:
            column += 1
            position += 1
    state[_POSITION], state[_COLUMN], state[_IN_ROW] = position, column, in_row
    return cells, rows


@kernel
def _skip_quoted(text: UInt8Array, meaning: UInt8Array, start: int) -> int:
    """Return the position after the quote that closes the one at `start`, or -1 if the cell has no sure end.

    More text may follow the closing quote, as in `"Big" Al`, if the cell ends in the same place on either reading.
    """
    position, hides_an_end = start + 1, False
    while True:
        if position >= len(text):
            return -1
        kind = meaning[text[position]]
        position += 1
        if kind & _QUOTE:
            if position == len(text) or not meaning[text[position]] & _QUOTE:
                break
            position += 1
        elif kind & (_LINE_END | _DELIMITER):
            hides_an_end = True
    after = position
    while after < len(text) and not meaning[text[after]] & (_LINE_END | _DELIMITER):
        if hides_an_end and not meaning[text[after]] & _BLANK:
            return -1
        after += 1
    return position


@kernel
def _hide(text: UInt8Array, meaning: UInt8Array, quotes: Int64Array, block: UInt8Array) -> bool:
    stop = 0
    for quote in quotes:
        if quote < stop:
            continue
        before = quote - 1
        while before >= 0 and meaning[text[before]] & _BLANK:
            before -= 1
        if before < 0 or meaning[text[before]] & (_LINE_END | _DELIMITER):
            stop = _skip_quoted(text, meaning, quote)
            if stop < 0:
                return False
            for position in range(quote, min(stop, len(block))):
                if meaning[text[position]] & _LINE_END:
                    block[position] = HIDDEN[0] if text[position] == ord("\r") else HIDDEN[1]
                elif meaning[text[position]] & _DELIMITER:
                    block[position] = HIDDEN[2]
    return True
