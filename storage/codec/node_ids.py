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
_END = b"\xff"
"""Ends each text. UTF-8 has no such byte, and the length of a shared prefix is kept below it."""

_TEXTS_IN_SEGMENT = 1 << 16


class _CodedIds(NamedTuple):
    steps: Column
    """For each id, how far it is above the last number, or 0 if it is the next text."""
    texts: list[bytes]


def encode_nodes(nodes: Sequence[str]) -> list[bytes]:
    """Encode any ids in any order. They take least room in a hypergraph's own order.

    >>> list(decode_nodes(encode_nodes(["", "7", "8", "007", "é"])))
    ['', '7', '8', '007', 'é']
    """
    steps, texts, last = [], [], -1
    for node in nodes:
        is_number = node.isdigit() and node.isascii() and len(node) <= _MAX_DIGITS and (node[0] != "0" or node == "0")
        if is_number and (number := int(node)) > last:
            steps.append(number - last)
            last = number
        else:
            steps.append(0)
            texts.append(node)
    segments = (texts[start : start + _TEXTS_IN_SEGMENT] for start in range(0, len(texts), _TEXTS_IN_SEGMENT))
    return pack_blocks(Kind.NODES, _CodedIds(encode_column(steps), parallel_map(_encode_texts, segments)))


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


def _encode_texts(texts: list[str]) -> bytes:
    entries, previous = [], b""
    for text in texts:
        current = text.encode(errors="surrogatepass")
        limit = min(len(previous), len(current), _END[0] - 1)
        difference = int.from_bytes(previous[:limit], "big") ^ int.from_bytes(current[:limit], "big")
        shared = limit - (difference.bit_length() + 7) // 8
        entries.append(b"%c%b" % (shared, current[shared:]))
        previous = current
    return compress(_END.join(entries))


def _decode_texts(segment: bytes) -> pa.Array:
    entries = np.frombuffer(zstandard.decompress(segment), np.uint8)
    ends = np.append(np.flatnonzero(entries == _END[0]), len(entries))
    firsts = np.append(0, ends[:-1] + 1)
    starts = starts_of(ends - firsts - 1 + entries[firsts])
    text = np.empty(starts[-1], np.uint8)
    _expand(entries, firsts, starts, text)
    return NodeIds((text, starts)).column()


@kernel
def _expand(entries: UInt8Array, firsts: Int64Array, starts: Int64Array, text: UInt8Array) -> None:
    for place, first in enumerate(firsts):
        start, shared = starts[place], entries[first]
        for offset in range(shared):
            text[start + offset] = text[starts[place - 1] + offset]
        for offset in range(shared, starts[place + 1] - start):
            text[start + offset] = entries[first + 1 + offset - shared]
