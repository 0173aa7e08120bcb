"""The cells of a column as ids: one to a cell, or several as a list or between separators."""

import ast
import re
import warnings
from typing import NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.containers.arrow_values import decimal_texts
from hypersum.engine.io.guessing.evidence import LIST_CELL, SURE_LIST_CELL
from hypersum.engine.io.options import NO_SPLIT
from hypersum.engine.io.text.interner import Interner, as_arrow, as_strings
from hypersum.engine.io.text.json_document import id_text
from hypersum.engine.io.text.scanner import BATCH_CELLS, Spans, stand_in
from hypersum.engine.model.columns import JSON, TEXT, bytes_of, codes_of, to_mask
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel

_SPACE, _COMMA, _SINGLE, _DOUBLE, _BACKSLASH, _ZERO, _NINE, _SQUARE = b" ,'\"\\09["
_NO_SEPARATOR = -1
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*)\)", re.S)


class Distinct(NamedTuple):
    """A column as its distinct texts, in the order in which they first come."""

    texts: pa.Array
    codes: Int32Array
    """For each row, the place of its text, or -1 if the cell is blank."""


class Members(NamedTuple):
    """For each row, places among some ids."""

    ids: pa.Array
    rows: Ragged


def distinct(column: pa.Array, *, verbatim: bool = False) -> Distinct:
    """Encode a column of single values. Text of nothing but spaces is a blank cell, unless it is taken `verbatim`.

    >>> texts, codes = distinct(pa.array([13.0, None, 2.5, 13.0]))
    >>> texts.to_pylist(), codes.tolist()
    (['13', '2.5'], [0, -1, 1, 0])
    """
    if pa.types.is_nested(column.type) or pa.types.is_interval(column.type):
        raise InputError(f"A column of {column.type} cannot give one id to a row. Choose a column of text or numbers.")
    if close := close_integers(column):
        return close._replace(texts=close.texts.cast(TEXT))
    if pa.types.is_null(column.type):
        column = column.cast(TEXT)
    values = column if pa.types.is_dictionary(column.type) else pc.dictionary_encode(column)
    texts = as_text(values.dictionary)
    if not verbatim:
        texts = pc.if_else(pc.equal(pc.utf8_trim_whitespace(texts), ""), None, texts)
    spelled = pc.dictionary_encode(texts)
    codes = np.append(codes_of(spelled), np.int32(-1))[codes_of(values)]
    order = np.empty(len(spelled.dictionary), np.int32)
    used = _number_by_appearance(codes, np.full(len(order), -1, np.int32), order)
    return Distinct(spelled.dictionary.take(order[:used]), codes)


def close_integers(column: pa.Array, *, ascending: bool = False) -> Distinct | None:
    """Encode integers that lie close together, which takes no hashing. They stay integers."""
    if not pa.types.is_signed_integer(column.type) or column.null_count or not len(column):
        return None
    values = column.to_numpy()
    low, high = int(values.min()), int(values.max())
    if high - low >= min(2 * len(values) + 2**16, 2**31 - 1):
        return None
    codes = np.empty(len(values), np.int32)
    np.subtract(values, low, out=codes, dtype=np.int64, casting="unsafe")
    if ascending:
        codes, order = close_gaps(codes)
    else:
        firsts = np.empty(high - low + 1, np.int32)
        order = firsts[: _number_by_appearance(codes, np.full(len(firsts), -1, np.int32), firsts)].astype(np.int64)
    return Distinct(pa.array(order + low), codes)


def as_text(values: pa.Array) -> pa.Array:
    """Spell values as ids. A whole number has no decimal point, whatever its type."""
    if values.type == JSON:
        return pa.array([cell and _json_id(msgspec.json.decode(cell)) for cell in values.to_pylist()], TEXT)
    if not pa.types.is_floating(values.type):
        return decimal_texts(values) if pa.types.is_decimal(values.type) else values.cast(TEXT)
    values = pc.if_else(pc.is_nan(values), None, values)
    is_whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**63))
    whole = pc.if_else(is_whole, values, None).cast(pa.int64(), safe=False)
    return pc.if_else(is_whole, whole.cast(TEXT), values.cast(TEXT))


def members(column: pa.Array, split: str | None, *, verbatim: bool = False) -> Members:
    """Return the ids in each cell, in its own order. They are distinct, and each is in some row.

    >>> ids, rows = members(pa.array(["['a', 'b, c']", "{a}", None]), None)
    >>> [[ids[place].as_py() for place in row] for row in rows.to_lists()]
    [['a', 'b, c'], ['a'], []]
    """
    if pa.types.is_large_list(column.type):
        ids, codes = _ids_of(column.flatten(), verbatim=False)
        return _filled(ids, Ragged(starts_of(pc.list_value_length(column).fill_null(0).to_numpy()), codes))
    if column.type == JSON:
        lists = (msgspec.json.decode(cell or b"null") for cell in column.to_pylist())
        listed = [list(map(_json_id, cell if isinstance(cell, list) else [cell])) for cell in lists]
        return members(pa.array(listed, pa.large_list(TEXT)), split)
    texts, codes = _ids_of(column, verbatim=verbatim)
    could_be_lists = split != NO_SPLIT and not pa.types.is_integer(column.type)
    has_lists = could_be_lists and pc.any(pc.match_substring_regex(texts, SURE_LIST_CELL)).as_py()
    if not has_lists and split in (None, NO_SPLIT):
        return _filled(texts, Ragged.singletons(codes))
    ids, pieces = cut(texts, split, lists=bool(has_lists))
    ids, number = distinct(ids)
    with_blank = Ragged(np.append(pieces.starts, pieces.starts[-1]), number[pieces.items])
    return _filled(ids, with_blank.take(np.where(codes < 0, pieces.rows, codes)))


def _ids_of(column: pa.Array, *, verbatim: bool) -> Distinct:
    """Encode node ids in any order. Integers come ascending, which leaves little for the sort of the nodes."""
    if column.type == TEXT and not column.null_count and len(column) > BATCH_CELLS:
        text, offsets = bytes_of(column)
        if (offsets[1:] > offsets[:-1]).all():
            words, codes = _interned(text, Spans(offsets[:-1], offsets[1:]))
            texts, number = distinct(as_arrow(text, words), verbatim=verbatim)
            return Distinct(texts, codes if len(texts) == len(number) else number[codes])
    close = close_integers(column, ascending=True)
    return close._replace(texts=close.texts.cast(TEXT)) if close else distinct(column, verbatim=verbatim)


def _filled(ids: pa.Array, rows: Ragged) -> Members:
    """Leave out the blank items."""
    return Members(ids, rows if rows.items.min(initial=0) >= 0 else rows.where(rows.items >= 0))


def cut(texts: pa.Array, split: str | None, *, lists: bool) -> Members:
    """Cut texts at a separator, but not in double quotes. With `lists`, one in brackets gives its items."""
    is_list = np.zeros(len(texts), np.bool_)
    if lists:
        texts = pc.replace_substring_regex(
            texts, r"(?s)^(?:(?:frozenset|set|array)\(([\[{].*)\)|(?:frozenset|set|c)(\(.*))$", r"\1\2"
        )
        is_list = to_mask(pc.match_substring_regex(texts, LIST_CELL))
    text, offsets = marked, bounds = bytes_of(texts)
    sign = (split or "").encode()
    if len(sign) > 1:
        marked, bounds = bytes_of(pc.replace_substring(texts.cast(pa.large_binary()), sign, stand_in(sign)))
        text = text[offsets[0] - bounds[0] :]
    separator, starts = stand_in(sign)[0] if split else _NO_SEPARATOR, np.zeros(len(texts) + 1, np.int64)
    _cut(marked, bounds, is_list, separator, starts, Spans(starts[:0], starts[:0]))
    pieces = Spans(np.empty(starts[-1], np.int64), np.empty(starts[-1], np.int64))
    _cut(marked, bounds, is_list, separator, starts, pieces)
    spans, items = _interned(text, pieces)
    words = as_strings(text, spans)
    return Members(pa.array(list(map(_list_item, words)) if lists else words, TEXT), Ragged(starts, items))


def _interned(text: UInt8Array, pieces: Spans) -> tuple[Spans, Int32Array]:
    """Return the distinct words among pieces that are not empty, and the place of each piece among them."""
    interner, numbers = Interner(text), np.empty(len(pieces.starts), np.int32)
    for first in range(0, len(numbers), BATCH_CELLS):
        batch = slice(first, first + BATCH_CELLS)
        numbers[batch] = interner.number(Spans(pieces.starts[batch], pieces.stops[batch]))
    words, place = interner.finish()
    return words, place.take(numbers)


def _json_id(value: object) -> str | None:
    if value is not None and type(value) not in (str, int, float):
        raise InputError(f"The id {excerpt(value)} is neither text nor a number. Choose another column.")
    return id_text(value) if isinstance(value, str | int | float) else None


def _list_item(word: str) -> str:
    """Return the id that an item of a printed list stands for."""
    if scalar := _NUMPY_SCALAR.fullmatch(word):
        word = scalar[1]
    if word == "...":
        raise InputError("A list in a cell has '...' for some of its items, as a printed array does. Save them all.")
    if word[:1] in ("[", "{", "(") and not re.search(r"[\]})]", word):
        raise InputError(f"A list in a cell holds another list, at {excerpt(word)}. Flatten it, or pass split=none.")
    if word[:1] not in ("'", '"'):
        return word
    if len(word) > 1 and word[-1] == word[0] and "\\" not in word and word[0] not in word[1:-1]:
        return word[1:-1]
    try:
        with warnings.catch_warnings(action="ignore"):
            is_json = word[0] == '"' and "\\x" not in word
            value = msgspec.json.decode(word) if is_json else ast.literal_eval(word)
        return str.encode(value).decode()
    except (ValueError, SyntaxError, TypeError, RecursionError, msgspec.DecodeError):
        raise InputError(
            f"The item {excerpt(word)} of a list in a cell is not one quoted id. Mend it, or pass split=none."
        ) from None


@kernel
def _number_by_appearance(codes: Int32Array, number: Int32Array, order: Int32Array) -> int:
    """Renumber the codes in place, fill `order` with the old code of each number, and return how many there are."""
    count = 0
    for row, code in enumerate(codes):
        if code >= 0:
            if number[code] < 0:
                number[code], order[count] = count, code
                count += 1
            codes[row] = number[code]
    return count


@kernel
def _cut(
    text: UInt8Array, offsets: Int64Array, is_list: BoolArray, separator: int, starts: Int64Array, pieces: Spans
) -> None:
    """Count the pieces of each cell into `starts`, and note them in `pieces` if that has room."""
    count = 0
    for cell in range(len(is_list)):
        position, stop, sign = offsets[cell] + is_list[cell], offsets[cell + 1] - is_list[cell], separator
        if is_list[cell] and sign == _NO_SEPARATOR:
            # NumPy prints an array of numbers with only spaces between them.
            sign = _SPACE if text[position - 1] == _SQUARE else _COMMA
            for byte in text[position:stop]:
                if byte > _SPACE and not _ZERO <= byte <= _NINE and byte != ord("."):
                    sign = _COMMA
        while position < stop:
            if text[position] <= _SPACE or text[position] == sign:
                position += 1
                continue
            start, quote = position, text[position]
            is_quoted = is_list[cell] and quote in (_SINGLE, _DOUBLE)
            if is_quoted:
                position += 1
                while position < stop and text[position] != quote:
                    position += 2 if text[position] == _BACKSLASH else 1
                position = min(position + 1, stop)
            if not (is_quoted and position < stop and text[position] <= _SPACE):
                while position < stop and text[position] != sign and (sign != _SPACE or text[position] > _SPACE):
                    opens = text[position] == _DOUBLE and (position == start or text[position - 1] <= _SPACE)
                    position = _after_quotes(text, position, stop) if opens and not is_list[cell] else position + 1
            end = position
            while text[end - 1] <= _SPACE:
                end -= 1
            if count < len(pieces.starts):
                pieces.starts[count], pieces.stops[count] = start, end
            count += 1
        starts[cell + 1] = count


@kernel
def _after_quotes(text: UInt8Array, start: int, stop: int) -> int:
    """Return the position after the quote that closes the one at `start`, or after that one if none does."""
    for position in range(start + 1, stop):
        if text[position] == _DOUBLE:
            return position + 1
    return start + 1
