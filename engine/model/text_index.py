"""A hash index over a column of text, with no Python object for each cell."""

import secrets
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import pyarrow as pa

from hypersum.engine.model.columns import bytes_of, to_mask
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel

PackedTexts = tuple[UInt8Array, Int64Array]
"""Bytes, which are read-only, and where each text starts."""
_BATCH = 2**17
_TEXTS_AT_ONCE = 64


class TextIndex:
    """Open addressing, at most two thirds full.

    >>> index = TextIndex.of(pa.array(["a", None, "b", "a"], pa.large_string()))
    >>> index.find(["b", "c", "a", ""]).tolist(), index.repeats
    ([2, -1, 0, -1], {0: [3]})
    """

    def __init__(self, texts: PackedTexts, slots: Int32Array, salt: np.uint64) -> None:
        self.texts, self.slots, self.salt = texts, slots, salt
        self.repeats: dict[int, list[int]] = {}
        """The later places of each text that has several."""

    @classmethod
    def of(cls, column: pa.Array) -> "TextIndex":
        """Index the cells that have a value."""
        # No result depends on the salt. It keeps crafted texts from all landing in one slot.
        slots, salt = np.zeros(slot_count(len(column)), np.int32), np.uint64(secrets.randbits(64) | 1)
        index = cls(bytes_of(column), slots, salt)
        firsts = _look_up(index.texts, slots, salt, index.texts, to_mask(column.is_valid()), True)
        for place in np.flatnonzero(firsts >= 0).tolist():
            index.repeats.setdefault(int(firsts[place]), []).append(place)
        return index

    def find(self, texts: Sequence[str]) -> Int32Array:
        """Return the first place of each text, or -1."""
        return self.find_packed(packed(texts))

    def find_packed(self, texts: PackedTexts) -> Int32Array:
        """Like `find`, for texts that are already packed."""
        return _look_up(self.texts, self.slots, self.salt, texts, np.ones(len(texts[1]) - 1, np.bool_), False)


def slot_count(texts: int) -> int:
    """Return the length of the table for so many texts."""
    return texts + texts // 2 + 1


def packed(texts: Sequence[str]) -> PackedTexts:
    """Return texts in UTF-8."""
    if len(texts) > _BATCH:
        parts = [packed(texts[first : first + _BATCH]) for first in range(0, len(texts), _BATCH)]
        sizes = np.concatenate([np.diff(starts) for _, starts in parts])
        return np.frombuffer(b"".join(text.data for text, _ in parts), np.uint8), starts_of(sizes)
    encoded = [text.encode(errors="surrogatepass") for text in texts]
    starts = np.fromiter(accumulate(map(len, encoded), initial=0), np.int64, len(encoded) + 1)
    return np.frombuffer(b"".join(encoded), np.uint8), starts


@kernel
def _look_up(
    known: PackedTexts, slots: Int32Array, salt: np.uint64, asked: PackedTexts, is_asked: BoolArray, insert: bool
) -> Int32Array:
    """Find each text. To `insert`, the texts asked for must be the known ones.

    A slot holds a place plus 1. Its spare bits are some of the hash's, so other texts are mostly passed without a look.
    """
    (text, starts), (wanted, bounds) = known, asked
    found, place_bits = np.full(len(is_asked), -1, np.int32), 1
    while place_bits < len(starts) - 1:
        place_bits = 2 * place_bits + 1
    homes, tags = np.empty(_TEXTS_AT_ONCE, np.int64), np.empty(_TEXTS_AT_ONCE, np.int64)
    # A look-up reads three places, each found from the last. Taking many through each stage overlaps the waits.
    for first in range(0, len(found), _TEXTS_AT_ONCE):
        count = min(_TEXTS_AT_ONCE, len(found) - first)
        for own in range(count):
            key = np.uint64(bounds[first + own + 1] - bounds[first + own])
            for position in range(bounds[first + own], bounds[first + own + 1]):
                key = (key ^ key >> np.uint64(29) ^ np.uint64(wanted[position])) * salt
            key = (key ^ key >> np.uint64(32)) * salt
            homes[own] = (key >> np.uint64(32)) * np.uint64(len(slots)) >> np.uint64(32)
            tags[own] = np.int64(key & np.uint64(2**31 - 1)) & ~place_bits
            prefetch(slots, homes[own])
        for own in range(count):
            while slots[homes[own]] and slots[homes[own]] & ~place_bits != tags[own]:
                homes[own] = _next_slot(homes[own], len(slots))
            prefetch(starts, slots[homes[own]] & place_bits)
        for own in range(count):
            prefetch(text, starts[max((slots[homes[own]] & place_bits) - 1, 0)])
        for own in range(count):
            cell, slot = first + own, homes[own]
            if not is_asked[cell]:
                continue
            start, length = bounds[cell], bounds[cell + 1] - bounds[cell]
            while slots[slot] and found[cell] < 0:
                other, same = (slots[slot] & place_bits) - 1, 0
                if slots[slot] & ~place_bits == tags[own] and starts[other + 1] - starts[other] == length:
                    while same < length and text[starts[other] + same] == wanted[start + same]:
                        same += 1
                    if same == length:
                        found[cell] = other
                slot = _next_slot(slot, len(slots))
            if insert and found[cell] < 0:
                slots[slot] = tags[own] | cell + 1
    return found


@kernel
def _next_slot(slot: int, slots: int) -> int:
    return slot + 1 if slot + 1 < slots else 0
