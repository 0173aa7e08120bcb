"""Compressed streams, known by their first bytes and inflated within a budget."""

import bz2
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import zstandard

from hypersum.engine.errors import InputError
from hypersum.engine.io import spool
from hypersum.engine.limits import Limits
from hypersum.engine.runtime.progress import tick

CHUNK = 2**22
_WINDOW = 2**27
"""The strongest presets of xz and zstd look this far back. A header can ask for gigabytes."""
_NOT_PADDING = re.compile(rb"[^\0]")


class Codec(NamedTuple):
    """A kind of compressed stream."""

    name: str
    start: Callable[[], Any]
    """Return a decompressor with `decompress`, `eof` and `unused_data`."""
    piece: int
    """The bytes fed at a time. For a decompressor that takes no bound on its output, this is the bound."""

    def inflate(self, data: bytes | memoryview) -> Iterator[bytes]:
        """Yield the contents of the streams that follow one another in `data`, some megabytes at a time."""
        position = 0
        try:
            while following := _NOT_PADDING.search(data, position):
                stream, position = self.start(), following.start()
                while not stream.eof:
                    piece = b""
                    if getattr(stream, "needs_input", True):
                        piece = bytes(data[position : position + self.piece])
                        if not piece:
                            raise InputError(f"The {self.name} data is cut short. Download or compress the file again.")
                    position += len(piece)
                    if position % CHUNK < len(piece):
                        spool.page_out(data)
                        tick()
                    yield (
                        stream.decompress(piece, CHUNK) if hasattr(stream, "needs_input") else stream.decompress(piece)
                    )
                position -= len(stream.unused_data)
        except (OSError, zlib.error, lzma.LZMAError, zstandard.ZstdError) as error:
            if "memory" in str(error).lower():
                raise InputError(
                    f"The {self.name} data needs a window of more than {_WINDOW >> 20} MiB. "
                    "Compress it again with one of the numbered presets."
                ) from error
            raise InputError(f"The {self.name} data is damaged ({error}). Download or compress it again.") from error


GZIP = Codec("gzip", lambda: zlib.decompressobj(wbits=31), 2**13)
ZLIB = Codec("zlib", zlib.decompressobj, 2**13)
BZIP2 = Codec("bzip2", bz2.BZ2Decompressor, 2**13)
XZ = Codec("xz", lambda: lzma.LZMADecompressor(memlimit=_WINDOW + 2**20), 2**13)
ZSTD = Codec("zstd", lambda: zstandard.ZstdDecompressor(max_window_size=_WINDOW).decompressobj(), 2**9)

_SIGNATURES = {
    rb"\x1f\x8b": GZIP,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": BZIP2,
    rb"\xfd7zXZ\0": XZ,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ZSTD,
}


def codec_of(data: bytes) -> Codec | None:
    """Return the codec that the first bytes name, if any."""
    return next((codec for signature, codec in _SIGNATURES.items() if re.match(signature, data)), None)


class DecompressionBudget:
    """The bytes that one upload may inflate to, over all its layers and members."""

    def __init__(self, limits: Limits, file_bytes: int) -> None:
        self.file_bytes = file_bytes
        self._limits = limits
        self._spent = 0

    def check(self, size: int) -> None:
        """Refuse `size` more bytes if they are past the budget."""
        self._limits.check_claim("max_decompressed_bytes", self._spent + size, self.file_bytes)

    def charge(self, size: int) -> None:
        """Count bytes that a library is about to inflate."""
        self.check(size)
        self._spent += size

    def collect(self, chunks: Callable[[], Iterator[bytes]]) -> bytes:
        """Join the chunks, and charge for them. `chunks` may be called several times."""
        kept, size = io.BytesIO(), 0
        for chunk in chunks():
            size += len(chunk)
            self.check(size)
            if size <= spool.IN_MEMORY:
                kept.write(chunk)
        self._spent += size
        if size <= spool.IN_MEMORY:
            return kept.getvalue()
        # A longer stream has now been measured and thrown away, so that to refuse it takes no memory and no disk.
        kept.close()
        return spool.spooled(chunks)

    def inflate(self, codec: Codec, data: bytes | memoryview) -> bytes:
        """Decompress `data`, and charge for it."""
        return self.collect(lambda: codec.inflate(data))
