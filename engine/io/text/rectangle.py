"""Let PyArrow cut a text whose rows all have the same number of cells. It finds the cells that a scan would.

PyArrow takes quotes off, and with them goes the sign of whether a cell's padding counts. So it is told of no quotes.
The delimiters and line ends inside them are hidden from it instead, as bytes that no UTF-8 text holds.
"""

import re
from bisect import bisect_right
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from hypersum.engine.errors import LimitError
from hypersum.engine.io.source import Source
from hypersum.engine.io.spool import page_out
from hypersum.engine.io.text.scanner import HIDDEN, Dialect, hide_quoted
from hypersum.engine.model.columns import TEXT
from hypersum.engine.runtime.progress import report

_BLOCK_BYTES = 2**22
_WIDEST = 500
"""A wider table is mostly flags or blanks, for which a scan is quicker."""
_WORDS = pa.dictionary(pa.int32(), pa.large_binary())


class Rectangle:
    """The columns of a text, with cells that are trimmed but still quoted. Empty lines are no rows."""

    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.columns: list[pa.DictionaryArray] = []
        self._source, self._dialect = source, dialect
        self._starts: list[int] = []
        self._first_rows: list[int] = []

    def read(self, start: int, width: int) -> bool:
        """Fill the columns, or return False to leave the text to a scan: for ragged rows, comments or an error."""
        delimiter = self._dialect.delimiter
        if delimiter == " " or len(delimiter.encode()) > 1 or not 0 < width <= _WIDEST:
            return False
        try:
            self.columns = list(map(self._column, self._parse(start, width).columns))
        except (ValueError, LimitError):
            return False
        return not self._has_comments()

    def offset(self, row: int) -> int:
        """Return where a row starts in the text."""
        block = bisect_right(self._first_rows, row) - 1
        lines = re.finditer(rb"[^\r\n]+", self._block(self._starts[block]))
        return self._starts[block] + next(islice(lines, row - self._first_rows[block], None)).start()

    def _parse(self, start: int, width: int) -> pa.Table:
        data, limits, names = self._source.data, self._source.limits, list(map(str, range(width)))
        options = (
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            csv.ParseOptions(delimiter=self._dialect.delimiter, quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, _WORDS), null_values=[""], strings_can_be_null=True),
        )
        parts, rows = [], 0
        while start < len(data):
            block = self._block(start)
            parts.append(csv.read_csv(pa.BufferReader(block), *options))
            self._starts.append(start)
            self._first_rows.append(rows)
            start, rows = start + len(block), rows + parts[-1].num_rows
            limits.check_size(hyperedges=rows)
            limits.check_memory(nodes=0, incidences=rows * width, hyperedges=rows, as_listed=True)
            page_out(data)
            report(0.7 * start / len(data))
        return pa.concat_tables(parts)

    def _block(self, start: int) -> memoryview:
        """Return the whole rows that start at a place and fit in a block."""
        data = self._source.data
        block = bytearray(memoryview(data)[start : start + _BLOCK_BYTES])
        if b'"' in block and not hide_quoted(data, self._dialect, start, np.frombuffer(block, np.uint8)):
            raise ValueError("A quote is not closed.")
        stop = len(block) if start + len(block) == len(data) else max(block.rfind(b"\n"), block.rfind(b"\r"))
        if stop <= 0:
            raise ValueError("A row is longer than a block.")
        return memoryview(block)[:stop]

    def _column(self, chunks: pa.ChunkedArray) -> pa.DictionaryArray:
        column = chunks.combine_chunks()
        words = column.dictionary
        if b'"' in bytes(words.buffers()[2] or b""):
            for hidden, sign in zip(HIDDEN, ("\r", "\n", self._dialect.delimiter), strict=True):
                words = pc.replace_substring(words, bytes([hidden]), sign)
        return pa.DictionaryArray.from_arrays(column.indices, pc.ascii_trim(words.cast(TEXT), " \t\f\v"), safe=False)

    def _has_comments(self) -> bool:
        first = self.columns[0].dictionary
        signed = first.filter(pc.or_(pc.starts_with(first, "#"), pc.starts_with(first, "%")))
        comment = r"^.(?:$|[^0-9A-Za-z\x80-\x{10ffff}])" if self._dialect.id_signs else ""
        return bool(pc.any(pc.match_substring_regex(signed, comment)).as_py())
