"""Number the distinct cells of a text, without making a string of each cell."""

import secrets

import numpy as np

from hypersum.engine.formats.scanner import Spans
from hypersum.engine.kernel import Bytes, Ints, Words, kernel
from hypersum.engine.ragged import starts_of

_SEPARATOR = 0xFF
"""No UTF-8 text holds this byte."""
_SHORT = 7
"""A word of up to this many bytes is its own key, so finding it takes no look at the text."""


class Vocabulary:
    """The distinct words of a text, numbered as they first appear. It is a hash table at most half full."""

    def __init__(self, text: Bytes) -> None:
        self.size = 0
        self._text = text
        self._words = Spans(np.empty(0, np.int64), np.empty(0, np.int64))
        self._slots = np.zeros(4, np.uint64)
        # No result depends on the salt. It keeps a crafted file from putting all its words in one slot.
        self._salt = np.uint64(secrets.randbits(64) | 1)

    def number(self, cells: Spans) -> Ints:
        """Return the number of each cell's word."""
        if (needed := self.size + len(cells.starts)) > len(self._words.starts):
            known = self.spans()
            room = 1 << needed.bit_length()
            self._words = Spans(np.empty(room, np.int64), np.empty(room, np.int64))
            self._slots, self.size = np.zeros(4 * room, np.uint64), 0
            self.number(known)
        numbers = np.empty(len(cells.starts), np.int32)
        self.size = _look_up(self._text, cells, self._salt, self._slots, self._words, self.size, numbers)
        return numbers

    def spans(self) -> Spans:
        """Return where each word first appears."""
        return Spans(self._words.starts[: self.size], self._words.stops[: self.size])

    def words(self) -> list[str]:
        """Return the words as they are written."""
        spans = self.spans()
        joined = np.empty(starts_of(spans.stops - spans.starts)[-1] + self.size, np.uint8)
        _join(self._text, spans, joined)
        return str(joined.data, errors="surrogateescape").split(chr(0xDC00 + _SEPARATOR))[:-1]


@kernel
def _look_up(text: Bytes, cells: Spans, salt: np.uint64, slots: Words, words: Spans, size: int, numbers: Ints) -> int:
    """Find or add each cell, and return the new size. A slot is a key, which is never 0, and a word's number."""
    mask = len(slots) - 2
    for cell in range(len(numbers)):
        start, length = cells.starts[cell], cells.stops[cell] - cells.starts[cell]
        key = np.uint64(length)
        if length <= _SHORT:
            for position in range(start, start + length):
                key = key << np.uint64(8) | np.uint64(text[position])
        else:
            for position in range(start, start + length):
                key = (key ^ key >> np.uint64(29) ^ np.uint64(text[position])) * salt
            key |= np.uint64(1 << 63)
        mixed = key * salt
        slot = np.int64((mixed ^ mixed >> np.uint64(32)) * salt >> np.uint64(28)) & mask
        while slots[slot]:
            if slots[slot] == key:
                if length <= _SHORT:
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
def _join(text: Bytes, spans: Spans, joined: Bytes) -> None:
    filled = 0
    for word in range(len(spans.starts)):
        for position in range(spans.starts[word], spans.stops[word]):
            joined[filled] = text[position]
            filled += 1
        joined[filled] = _SEPARATOR
        filled += 1
