"""Keep a large file's bytes on disk while it is read, so that its length does not add to the worker's memory."""

import mmap
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any, cast

IN_MEMORY = 2**24
"""Contents of up to this many bytes stay in memory."""
_PIECE = 2**22


class MappedBytes(mmap.mmap):
    """A mapped file that stands in for `bytes`. A method that reads all of it does so a piece at a time.

    Those that return changed contents return plain bytes, and are for formats that are read whole anyway.
    """

    def __contains__(self, part: Any) -> bool:
        return self.find(part) >= 0

    def __iter__(self) -> Iterator[int]:
        return iter(memoryview(self))

    def find(self, part: Any, start: int = 0, stop: int | None = None) -> int:
        """Search from the start, for a byte or for bytes."""
        wanted = bytes([part]) if isinstance(part, int) else part
        for first, piece in self._pieces(start, stop, overlap=len(wanted) - 1):
            if (place := piece.find(wanted)) >= 0:
                return first + place
        return -1

    def count(self, part: bytes, start: int = 0, stop: int | None = None) -> int:
        """Count bytes that cannot overlap themselves."""
        return sum(piece.count(part) for _, piece in self._pieces(start, stop, overlap=len(part) - 1))

    def isascii(self) -> bool:
        """Say whether no byte is above 127."""
        return all(piece.isascii() for _, piece in self._pieces(0, None, overlap=0))

    def startswith(self, starts: bytes | tuple[bytes, ...], start: int = 0) -> bool:
        """Test for a short prefix."""
        return self[start : start + mmap.PAGESIZE].startswith(starts)

    def endswith(self, ends: bytes | tuple[bytes, ...]) -> bool:
        """Test for a short suffix."""
        return self[-mmap.PAGESIZE :].endswith(ends)

    def removeprefix(self, prefix: bytes) -> bytes:
        """Return the rest, on disk too."""
        return self._part(len(prefix) if self.startswith(prefix) else 0, len(self))

    def removesuffix(self, suffix: bytes) -> bytes:
        """Return the rest, on disk too."""
        return self._part(0, len(self) - len(suffix) if self.endswith(suffix) else len(self))

    def __getattr__(self, name: str) -> Any:
        return (
            getattr(self[:], name)
            if name in ("decode", "replace", "rstrip", "strip", "splitlines")
            else super().__getattribute__(name)
        )

    def _part(self, start: int, stop: int) -> bytes:
        if stop - start == len(self):
            return cast(bytes, self)
        return spooled(lambda: (piece for _, piece in self._pieces(start, stop, overlap=0)))

    def _pieces(self, start: int, stop: int | None, overlap: int) -> Iterator[tuple[int, bytes]]:
        start, stop, _ = slice(start, stop).indices(len(self))
        for first in range(start, stop, _PIECE):
            yield first, self[first : min(first + _PIECE + overlap, stop)]
            page_out(self)


def spooled(chunks: Callable[[], Iterable[bytes]]) -> bytes:
    """Join some chunks: in a temporary file if they are many, or else in memory. `chunks` may be called twice."""
    held, rest = BytesIO(), iter(chunks())
    for chunk in rest:
        held.write(chunk)
        if held.tell() > IN_MEMORY:
            break
    else:
        return held.getvalue()
    # The file has no name, so it goes with its map, however the process ends.
    with suppress(OSError), tempfile.TemporaryFile() as file:
        file.write(held.getbuffer())
        held.close()
        file.writelines(rest)
        file.flush()
        return cast(bytes, MappedBytes(file.fileno(), 0, access=mmap.ACCESS_READ))
    held = BytesIO()  # There is no room on disk, or no folder to write in.
    held.writelines(chunks())
    return held.getvalue()


def page_out(data: object) -> None:
    """Let go of the pages of a mapped file. Any that are needed again come back by themselves."""
    if isinstance(data, MappedBytes) and hasattr(mmap, "MADV_DONTNEED"):
        data.madvise(mmap.MADV_DONTNEED)
