"""A text as rows of words."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import excerpt
from hypersum.engine.io.source import Source
from hypersum.engine.io.spool import page_out
from hypersum.engine.io.text.interner import Interner, as_strings
from hypersum.engine.io.text.marker import find_marker
from hypersum.engine.io.text.scanner import BATCH_CELLS, Dialect, Scanner, Spans
from hypersum.engine.model.columns import TEXT, take
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.progress import tick

GUARD = "'"
"""In a file with our marker, this sign before a cell keeps it text in a spreadsheet, and is no part of the id."""
INVISIBLE = " \t\xa0\u2007\u200b\u202f\u3000\ufeff"


class WordRows(NamedTuple):
    """The cells that are not blank, as numbers of distinct words. No row is empty."""

    words: list[str]
    rows: Ragged
    offsets: Int64Array
    """Where each row starts in the text."""
    columns: Int32Array
    """The column of each cell, if the scan was asked for that."""

    def row(self, index: int) -> list[str]:
        """Return the words of one row."""
        return [self.words[word] for word in self.rows.row(index).tolist()]

    def column(self, index: int) -> pa.Array:
        """Return each row's word in one column, or null."""
        cells, words = np.flatnonzero(self.columns == index), np.full(self.rows.rows, -1)
        words[np.searchsorted(self.rows.starts, cells, side="right") - 1] = self.rows.items[cells]
        return take(pa.array(self.words, TEXT), words)

    def copies_of(self, index: int) -> BoolArray:
        """Mark the rows that equal a given one, which is among them."""
        words = self.rows.row(index).tolist()
        same: BoolArray = (self.rows.sizes() == len(words)) & (self.rows.items[self.rows.starts[:-1]] == words[0])
        candidates = np.flatnonzero(same)
        for place, word in enumerate(words):
            differs = self.rows.items[self.rows.starts[candidates] + place] != word
            same[candidates[differs]] = False
            candidates = candidates[~differs]
            if len(candidates) == 1:
                break
        return same

    def respelled(self, words: Sequence[str | None]) -> "WordRows":
        """Return the table with a new spelling of each word, which may make some equal. None makes a cell blank."""
        distinct = [word for word in dict.fromkeys(words) if word is not None]
        place: dict[str | None, int] = {None: -1} | {word: number for number, word in enumerate(distinct)}
        rows = self.rows.relabel(np.array([place[word] for word in words], np.int32))
        table = self._replace(words=distinct, rows=rows)
        return table.keep_cells(rows.items >= 0) if None in words else table

    def keep_cells(self, kept: BoolArray) -> "WordRows":
        """Return the table with only some of its cells, and the rows that still have one."""
        rows = self.rows.where(kept)
        filled = rows.sizes() > 0
        rows = Ragged(np.append(rows.starts[:-1][filled], len(rows.items)), rows.items)
        return WordRows(
            self.words, rows, self.offsets[filled], self.columns[kept] if len(self.columns) else self.columns
        )

    def keep_rows(self, kept: BoolArray) -> "WordRows":
        """Return the table with only some of its rows."""
        dropped = len(kept) - int(np.count_nonzero(kept))
        if kept[dropped:].all():  # Only a header goes, which takes no copy of the cells.
            rest, first_cell = self.rows.span(dropped, len(kept)), self.rows.starts[dropped]
            return WordRows(self.words, rest, self.offsets[dropped:], self.columns[first_cell:])
        rows = np.flatnonzero(kept)
        columns = Ragged(self.rows.starts, self.columns).take(rows).items if len(self.columns) else self.columns
        return WordRows(self.words, self.rows.take(rows), self.offsets[rows], columns)


class SpanRows(NamedTuple):
    """Like `WordRows`, but the words are still pieces of the text, with their quotes."""

    words: Spans
    rows: Ragged
    offsets: Int64Array
    columns: Int32Array


def scan_rows(source: Source, dialect: Dialect, *, start: int = 0, spare: int = 0, columns: bool = False) -> WordRows:
    """Read the text as `scan_cells` does, and make a string of each distinct word."""
    text = np.frombuffer(source.data, np.uint8)
    spans, rows, offsets, places = scan_cells(source, dialect, start=start, spare=spare, columns=columns)
    tick()
    table = WordRows(as_strings(text, spans), rows, offsets, places)
    tick()
    if not dialect.quotes:
        page_out(source.data)
        return table
    first, last = text[spans.starts], text[spans.stops - 1]
    page_out(source.data)
    return _unwrap(source, table, np.flatnonzero((first > 127) | (last > 127) | np.isin(first, list(b"\"'"))))


def scan_cells(source: Source, dialect: Dialect, *, start: int = 0, spare: int = 0, columns: bool = False) -> SpanRows:
    """Read the text from `start` on. Up to `spare` cells of a row may be something other than a node."""
    scanner = Scanner(source, dialect, start, spare)
    interner = Interner(scanner.text)
    items, places = array("i"), array("i")  # These grow in place, where joining batches would hold each twice.
    for batch in scanner:
        items.frombytes(interner.number(batch.cells).tobytes())
        if columns:
            places.frombytes(batch.columns.tobytes())
        source.limits.check_size(nodes=interner.size - spare * scanner.rows - BATCH_CELLS)
        source.limits.check_memory(
            nodes=interner.size, incidences=scanner.cells, hyperedges=scanner.rows, as_listed=True
        )
    release_free_memory()
    if scanner.tight_comments:
        source.warn(
            "comments_skipped",
            f"Lines that start with # or % were skipped as comments, and some could be data: "
            f'{scanner.tight_comments:,}. To keep such a line, put its first id in quotes: "#id".',
        )
    starts, offsets = scanner.row_bounds()
    spans, place = interner.finish()
    numbers = np.frombuffer(items, np.int32)
    for first in range(0, len(numbers), BATCH_CELLS):
        numbers[first : first + BATCH_CELLS] = place.take(numbers[first : first + BATCH_CELLS])
    return SpanRows(spans, Ragged(starts, numbers), offsets, np.frombuffer(places, np.int32))


def unquoted(source: Source, words: pa.Array) -> pa.Array:
    """Take off quotes, guards and invisible padding. A word that is left blank becomes null."""
    words = inner = pc.utf8_trim(words, INVISIBLE)
    if pc.any(pc.starts_with(words, '"')).as_py():
        inner = pc.replace_substring(pc.utf8_slice_codeunits(words, 1, -1), '""', '"')
        words = pc.if_else(pc.match_substring_regex(words, r'^"[^"]*(?:""[^"]*)*"$'), inner, words)
        inner = pc.utf8_trim(words, INVISIBLE)
    if pc.any(is_blank := pc.equal(inner, "")).as_py():
        words = pc.if_else(is_blank, None, words)
    return pc.replace_substring_regex(words, f"^{GUARD}", "", max_replacements=1) if find_marker(source.data) else words


def _unwrap(source: Source, table: WordRows, suspects: Int64Array) -> WordRows:
    """Unquote the given words, which may make some equal and others blank."""
    words: list[str | None] = list(table.words)
    spelled = unquoted(source, pa.array([words[number] for number in suspects.tolist()], TEXT))
    for number, word in zip(suspects.tolist(), spelled.to_pylist(), strict=True):
        words[number] = word
    if words == table.words:
        return table
    table = table.respelled(words)
    if not find_marker(source.data) and (broken := [word for word in table.words if "\n" in word or "\r" in word]):
        source.warn(
            "cells_span_lines",
            f"Quoted cells that run over several lines: {len(broken):,} (the first is {excerpt(broken[0])}). "
            "If that is not meant, look for a stray quote.",
        )
    return table
