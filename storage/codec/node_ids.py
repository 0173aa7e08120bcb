"""Node ids: decimal numbers as the gaps between them, and other ids as text that shares prefixes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import zstandard

from hypersum.engine.model.columns import TEXT, bytes_of
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.storage.codec.columns import Column, decode_column, encode_column
from hypersum.storage.codec.framing import Kind, pack_blocks, unpack_blocks

_MAX_DIGITS = 18
_END = 0xFF
"""Ends each text. UTF-8 has no such byte, and the length of a shared prefix is kept below it."""

_TEXTS_IN_SEGMENT = 1 << 16


class _CodedIds(NamedTuple):
    steps: Column
    """For each id, how far it is above the last number, or 0 if it is the next text."""
    texts: list[bytes]


def encode_nodes(nodes: Sequence[str], *, quickly: bool = False) -> list[bytes]:
    """Encode any ids in any order. They take least room in a hypergraph's own order.

    >>> list(decode_nodes(encode_nodes(["", "7", "8", "007", "é"])))
    ['', '7', '8', '007', 'é']
    """
    text, starts = NodeIds.of(nodes).texts
    steps = np.zeros(len(nodes), np.int64)
    _find_steps(text, starts, steps)
    places = np.flatnonzero(steps == 0)

    def encode_texts(first: int) -> bytes:
        own = places[first : first + _TEXTS_IN_SEGMENT]
        entries = np.empty((starts[own + 1] - starts[own]).sum() + 2 * len(own), np.uint8)
        content = entries[: _abbreviate(text, starts, own, entries) - 1].tobytes()
        return zstandard.compress(content, 1) if quickly else compress(content)

    texts = parallel_map(encode_texts, range(0, len(places), _TEXTS_IN_SEGMENT))
    return pack_blocks(Kind.NODES, _CodedIds(encode_column(steps), texts))


def decode_nodes(blocks: list[bytes]) -> NodeIds:
    """Return the ids. Raises `DamagedBlockError`."""
    coded = unpack_blocks(Kind.NODES, blocks, _CodedIds)
    steps = decode_column(coded.steps)
    is_text = steps == 0
    numbers = pa.array((np.cumsum(steps) - 1)[~is_text]).cast(TEXT)
    places = np.where(is_text, len(numbers) + np.cumsum(is_text), np.cumsum(~is_text)) - 1
    return NodeIds(bytes_of(pa.concat_arrays([numbers, *parallel_map(_decode_texts, coded.texts)]).take(places)))


def compress(content: bytes) -> bytes:
    """Return a Zstandard frame. The strongest search is slow, and is kept for short content."""
    return zstandard.compress(content, 19 if len(content) <= 1 << 20 else 9)


def _decode_texts(segment: bytes) -> pa.Array:
    entries = np.frombuffer(zstandard.decompress(segment), np.uint8)
    ends = np.append(np.flatnonzero(entries == _END), len(entries))
    firsts = np.append(0, ends[:-1] + 1)
    starts = starts_of(ends - firsts - 1 + entries[firsts])
    text = np.empty(starts[-1], np.uint8)
    _expand(entries, firsts, starts, text)
    return NodeIds((text, starts)).column()


@kernel
def _find_steps(text: UInt8Array, starts: Int64Array, steps: Int64Array) -> None:
    """Fill in the step of each id that is a number above the last, in its usual spelling."""
    last = -1
    for place in range(len(steps)):
        start, length, number = starts[place], starts[place + 1] - starts[place], 0
        is_number = 0 < length <= _MAX_DIGITS and (length == 1 or text[start] != ord("0"))
        for position in range(start, start + length * is_number):
            digit = int(np.int64(text[position])) - ord("0")
            number, is_number = 10 * number + digit % 10, is_number and 0 <= digit <= 9
        if is_number and number > last:
            steps[place], last = number - last, number


@kernel
def _abbreviate(text: UInt8Array, starts: Int64Array, places: Int64Array, entries: UInt8Array) -> int:
    """Write an entry and an end for each text, and return their length."""
    filled = previous = previous_length = 0
    for place in places:
        start, length, shared = starts[place], starts[place + 1] - starts[place], 0
        while shared < min(length, previous_length, _END - 1) and text[start + shared] == text[previous + shared]:
            shared += 1
        entries[filled] = shared
        for offset in range(shared, length):
            entries[filled + 1 + offset - shared] = text[start + offset]
        filled += 2 + length - shared
        entries[filled - 1], previous, previous_length = _END, start, length
    return filled


@kernel
def _expand(entries: UInt8Array, firsts: Int64Array, starts: Int64Array, text: UInt8Array) -> None:
    for place, first in enumerate(firsts):
        start, shared = starts[place], entries[first]
        for offset in range(shared):
            text[start + offset] = text[starts[place - 1] + offset]
        for offset in range(shared, starts[place + 1] - start):
            text[start + offset] = entries[first + 1 + offset - shared]
