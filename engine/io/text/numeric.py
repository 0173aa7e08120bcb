"""A text as rows of numbers. Whole numbers are read exactly, never through a float."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.source import Source, bad_weight
from hypersum.engine.io.text.interner import as_arrow
from hypersum.engine.io.text.scanner import Dialect, Scanner, Spans
from hypersum.engine.io.weights import Weights, are_counts, as_weights, not_a_weight
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel

NOT_WHOLE = -1
"""Stands for a number that is negative, fractional, or 2^63 or more."""
NOT_A_NUMBER = -2

_LARGEST = 2**63 - 1
_ZERO, _NINE, _POINT, _PLUS, _MINUS, _SMALL_E, _CAPITAL_E = b"09.+-eE"
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")
_LINE = re.compile(rb"[^\r\n]*")


class Numbers(NamedTuple):
    """Row `i` is `values[starts[i]:starts[i + 1]]`, and starts at `offsets[i]` in the text. No row is empty."""

    source: Source
    values: Int64Array
    starts: Int64Array
    offsets: Int64Array
    start: int
    spare: int

    @property
    def rows(self) -> int:
        """The number of rows."""
        return len(self.offsets)

    def column(self, index: int) -> Int64Array:
        """Return one value of each row. Every row must have that many."""
        return self.values[self.starts[:-1] + index]

    def at(self, cells: Int64Array) -> NDArray[Any]:
        """Return the numbers in some cells: as integers if all are whole and not negative, and else as floats."""
        values = self.values[cells]
        if values.min(initial=0) >= 0:
            return values
        scanner = Scanner(self.source, Dialect(), self.start, self.spare)
        return np.concatenate([_reals(scanner.text, batch.cells) for batch in scanner])[cells]

    def weights(self, cells: Int64Array) -> Weights:
        """Return the weights in some cells."""
        return as_weights(self.at(cells), lambda index: not_a_weight(*self.locate(cells[index])))

    def locate(self, cell: int) -> tuple[str, bytes]:
        """Return a cell's line and its text, for a message."""
        row = int(np.searchsorted(self.starts, cell, side="right")) - 1
        offset, column = int(self.offsets[row]), int(cell - self.starts[row])
        line = next(_LINE.finditer(self.source.data, offset))[0]
        return self.source.line(offset), line.split(maxsplit=column + 1)[column]

    def refuse_cells(self, bad: BoolArray, expected: str, column: int | None = None) -> None:
        """Raise an error for the first bad cell, if any. `bad` marks the cells of one column, or else all cells."""
        if bad.any():
            place, text = self.locate(int(bad.argmax() if column is None else self.starts[bad.argmax()] + column))
            raise InputError(f"{place}: {excerpt(text)} is not {expected}.")

    def refuse_rows(self, bad: BoolArray, expected: str) -> None:
        """Raise an error for the first bad row, if any."""
        if bad.any():
            raise InputError(f"{self.source.line(self.offsets[bad.argmax()])} should hold {expected}.")

    def indices(self, column: int, count: int, what: str) -> Int32Array:
        """Return a column of numbers from 1 to `count`, less one."""
        values = self.column(column)
        self.refuse_cells((values < 1) | (values > count), f"a {what} from 1 to {count:,}", column)
        return (values - 1).astype(np.int32)


def scan_numbers(source: Source, *, start: int = 0, spare: int = 0) -> Numbers:
    """Read numbers set apart by blanks. Up to `spare` of them in a row may be something other than an incidence."""
    scanner = Scanner(source, Dialect(), start, spare)
    values = np.concatenate([np.empty(0, np.int64), *(_values(scanner.text, batch.cells) for batch in scanner)])
    return Numbers(source, values, *scanner.row_bounds(), start, spare)


def whole_numbers(words: list[str]) -> Int64Array:
    """Return the value of each word.

    >>> whole_numbers(["7", "2.0", "1.5e3", "9007199254740993", "0.5", "-2", "x"]).tolist()
    [7, 2, 1500, 9007199254740993, -1, -1, -2]
    """
    return _values(*_packed(words))


def header_numbers(line: bytes) -> list[int] | None:
    """Return the numbers on a short line that holds plain whole numbers and nothing else."""
    cells = line.split(maxsplit=8)
    return [int(cell) for cell in cells] if all(cell.isdigit() and len(cell) < 40 for cell in cells) else None


def numbers_in(source: Source, words: list[str], cells: Int32Array, place: Callable[[int], str]) -> NDArray[Any]:
    """Return the numbers that some cells of a table give as weights, of any sign. `place` says where one is."""
    number, distinct = close_gaps(cells)
    texts = [words[word] for word in distinct.tolist()]
    if doubtful := next(filter(_THOUSANDS.fullmatch, texts), None):
        source.warn("decimal_point_guessed", f"The point in the weight {doubtful} was read as a decimal point.")
    whole = whole_numbers(texts)
    numbers: NDArray[Any] = (whole if whole.min(initial=0) >= 0 else _reals(*_packed(texts)))[number]
    if not (is_number := np.isfinite(numbers)).all():
        raise not_a_weight(place(int(is_number.argmin())), words[cells[is_number.argmin()]])
    return numbers


def weights_in(source: Source, words: list[str], cells: Int32Array, place: Callable[[int], str]) -> Weights:
    """Return the weights that some cells of a table give."""
    return as_weights(numbers_in(source, words, cells, place), lambda at: not_a_weight(place(at), words[cells[at]]))


def counts_in(source: Source, words: list[str], cells: Int32Array, place: Callable[[int], str]) -> Int64Array:
    """Return the weights that some cells give, in a format that knows only counts."""
    weights = weights_in(source, words, cells, place)
    if not are_counts(weights):
        first = int(((weights < 1) | (weights % 1 > 0)).argmax())
        raise bad_weight(place(first), words[cells[first]])
    return weights


def _packed(words: list[str]) -> tuple[UInt8Array, Spans]:
    encoded = [word.strip().encode() for word in words]
    starts = starts_of(np.fromiter(map(len, encoded), np.int64, len(encoded)))
    return np.frombuffer(b"".join(encoded), np.uint8), Spans(starts[:-1], starts[1:])


def _reals(text: UInt8Array, cells: Spans) -> NDArray[np.float64]:
    """Return the value of each cell, or NaN if it is no number."""
    values = _values(text, cells)
    reals, others = np.where(values < 0, np.nan, values), values == NOT_WHOLE
    texts = as_arrow(text, Spans(cells.starts[others], cells.stops[others]))
    reals[others] = pc.utf8_ltrim(texts, "+").cast(pa.float64()).to_numpy()
    return reals


def _values(text: UInt8Array, cells: Spans) -> Int64Array:
    values = np.empty(len(cells.starts), np.int64)
    _parse(text, cells, values)
    return values


@kernel
def _parse(text: UInt8Array, cells: Spans, values: Int64Array) -> None:
    for cell in range(len(values)):
        position, stop = cells.starts[cell], cells.stops[cell]
        is_negative = position < stop and text[position] == _MINUS
        position += is_negative or (position < stop and text[position] == _PLUS)
        # The number so far is value * 10^(zeros - decimals), where value does not end in 0 or is NOT_WHOLE.
        value = zeros = digits = decimals = 0
        after_point = False
        while position < stop:
            if text[position] == _POINT and not after_point:
                after_point = True
            elif _ZERO <= text[position] <= _NINE:
                digits, decimals, zeros = digits + 1, decimals + after_point, zeros + 1
                if text[position] != _ZERO:
                    value, zeros = _shift(value, zeros, text[position] - _ZERO), 0
            else:
                break
            position += 1
        exponent = 0
        if position + 1 < stop and (text[position] == _SMALL_E or text[position] == _CAPITAL_E):
            sign = text[position + 1]
            position += 2 if (sign in (_PLUS, _MINUS)) and position + 2 < stop else 1
            while position < stop and _ZERO <= text[position] <= _NINE:
                exponent = min(10 * exponent + text[position] - _ZERO, 2**40)
                position += 1
            exponent = -exponent if sign == _MINUS else exponent
        if digits == 0 or position < stop:
            values[cell] = NOT_A_NUMBER
        elif value != 0 and (is_negative or exponent + zeros < decimals):
            values[cell] = NOT_WHOLE
        else:
            values[cell] = _shift(value, exponent + zeros - decimals, np.int64(0))


@kernel
def _shift(value: int, places: int, digit: int | np.int64) -> int:
    """Return value * 10^places + digit, or NOT_WHOLE if that is too large."""
    while places > 0 and value > 0:
        value = 10 * value if value <= _LARGEST // 10 else NOT_WHOLE
        places -= 1
    return int(value + digit) if 0 <= value <= _LARGEST - digit else NOT_WHOLE
