"""Bytes that a general compressor has packed."""

from typing import NamedTuple

import pyarrow as pa

_EFFORTS = (2**21, "brotli", 11), (2**25, "zstd", 19), (2**63, "zstd", 9)
"""A size limit in bytes, with the compressor and level for tables up to it. Brotli is too slow for large ones."""


class Frame(NamedTuple):
    """Compressed bytes, with their size before that."""

    compressor: str
    size: int
    data: bytes


def compress_frame(content: bytes, total: int) -> Frame:
    """Compress one part of a table that has `total` bytes."""
    compressor, level = next((name, level) for most, name, level in _EFFORTS if total <= most)
    return Frame(compressor, len(content), pa.Codec(compressor, level).compress(content, asbytes=True))


def compress_quickly(content: bytes) -> Frame:
    """Compress at a low level, for blocks that a refresh will soon write again."""
    return Frame("zstd", len(content), pa.Codec("zstd", 1).compress(content, asbytes=True))


def decompress_frame(frame: Frame) -> bytes:
    """Undo `compress_frame`."""
    return bytes(pa.Codec(frame.compressor).decompress(frame.data, frame.size, asbytes=True))
