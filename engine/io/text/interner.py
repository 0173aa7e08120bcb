"""Number the distinct cells of a text, without making a string of each cell."""

import secrets

import numpy as np
import pyarrow as pa

from hypersum.engine.io.text.scanner import Spans
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt8Array, UInt64Array
from hypersum.engine.runtime.kernel import kernel

_SEPARATOR = 0xFF
"""No UTF-8 text holds this byte."""
_SHORT = 7
"""A word of up to this many bytes is its own key, so finding it takes no look at the text."""
_LONG = np.uint64(1 << 63)
"""The bit that marks the key of a longer word, which is a hash."""


class Interner:
    """The distinct words of a text, numbered as they first appear. It is a hash table at most half full."""

    def __init__(self, text: UInt8Array) -> None:
        self.size = 0
        self._text = text
        self._words = Spans(np.empty(0, np.int64), np.empty(0, np.int64))
        self._slots = np.zeros(4, np.uint64)
        # No result depends on the salt. It keeps a crafted file from putting all its words in one slot.
        self._salt = np.uint64(secrets.randbits(64) | 1)

    def number(self, cells: Spans) -> Int32Array:
        """Return the number of each cell's word."""
        if (needed := self.size + len(cells.starts)) > len(self._words.starts):
            known = Spans(self._words.starts[: self.size], self._words.stops[: self.size])
            room = 1 << needed.bit_length()
            self._words = Spans(np.empty(room, np.int64), np.empty(room, np.int64))
            self._slots, self.size = np.zeros(4 * room, np.uint64), 0
            self.number(known)
        numbers = np.empty(len(cells.starts), np.int32)
        keys, homes = np.empty(len(numbers), np.uint64), np.empty(len(numbers), np.int64)
        _hash(self._text, cells, self._salt, keys, homes)
        self.size = _look_up(self._text, cells, keys, homes, self._slots, self._words, self.size, numbers)
        return numbers

    def finish(self) -> tuple[Spans, Int32Array]:
        """Return where each word first appears, and the place of each number among the words.

        Short words come in the order of nodes, by length and then by text, which leaves little for a later sort.
        """
        keys, numbers = self._slots.reshape(-1, 2)[self._slots[::2] != 0].T
        order = numbers[np.argsort(np.where(keys < _LONG, keys, numbers + _LONG))]
        place = np.empty(self.size, np.int32)
        place[order] = np.arange(self.size, dtype=np.int32)
        return Spans(self._words.starts[order], self._words.stops[order]), place


def as_strings(text: UInt8Array, spans: Spans) -> list[str]:
    """Return pieces of a text as Python's strings."""
    joined = np.empty((spans.stops - spans.starts).sum() + len(spans.starts), np.uint8)
    _join(text, spans, True, joined)
    return str(joined.data, errors="surrogateescape").split(chr(0xDC00 + _SEPARATOR))[:-1]


def as_arrow(text: UInt8Array, spans: Spans) -> pa.Array:
    """Return pieces of a text as one Arrow array."""
    offsets = starts_of(spans.stops - spans.starts)
    joined = np.empty(offsets[-1], np.uint8)
    _join(text, spans, False, joined)
    return pa.LargeStringArray.from_buffers(len(spans.starts), pa.py_buffer(offsets), pa.py_buffer(joined))


@kernel
def _hash(text: UInt8Array, cells: Spans, salt: np.uint64, keys: UInt64Array, homes: Int64Array) -> None:
    """Give each cell a key, which is never 0, and the bits that choose its slot."""
    for cell in range(len(keys)):
        start, stop = cells.starts[cell], cells.stops[cell]
        key = np.uint64(stop - start)
        if stop - start <= _SHORT:
            for position in range(start, stop):
                key = key << np.uint64(8) | np.uint64(text[position])
        else:
            for position in range(start, stop):
                key = (key ^ key >> np.uint64(29) ^ np.uint64(text[position])) * salt
            key |= _LONG
        mixed = key * salt
        keys[cell], homes[cell] = key, (mixed ^ mixed >> np.uint64(32)) * salt >> np.uint64(28)


@kernel
def _look_up(
    text: UInt8Array,
    cells: Spans,
    keys: UInt64Array,
    homes: Int64Array,
    slots: UInt64Array,
    words: Spans,
    size: int,
    numbers: Int32Array,
) -> int:
    """Find or add each cell, and return the new size. A slot is a key and then a word's number."""
    mask = len(slots) - 2
    # Most cells are short words in their first slot. With no branch here, the waits for memory overlap.
    for cell in range(len(keys)):
        slot = homes[cell] & mask
        numbers[cell] = (np.int64(slots[slot + 1]) + 1) * ((slots[slot] == keys[cell]) & (keys[cell] < _LONG)) - 1
    for cell in range(len(keys)):
        if numbers[cell] >= 0:
            continue
        key, slot = keys[cell], homes[cell] & mask
        start, length = cells.starts[cell], cells.stops[cell] - cells.starts[cell]
        while slots[slot]:
            if slots[slot] == key:
                if key < _LONG:
                    break
                other, same = words.starts[slots[slot + 1]], 0
                if words.stops[slots[slot + 1]] - other == length:
                    while same < length and text[start + same] == text[other + same]:
                        same += 1
                if same == length:
                    break
            slot = slot + 2 & mask
        if not slots[slot]:
            slots[slot], slots[slot + 1] = key, size
            words.starts[size], words.stops[size] = start, start + length
            size += 1
        numbers[cell] = slots[slot + 1]
    return size


@kernel
def _join(text: UInt8Array, spans: Spans, separate: bool, joined: UInt8Array) -> None:
    filled = 0
    for word in range(len(spans.starts)):
        for position in range(spans.starts[word], spans.stops[word]):
            joined[filled] = text[position]
            filled += 1
        if separate:
            joined[filled] = _SEPARATOR
            filled += 1
