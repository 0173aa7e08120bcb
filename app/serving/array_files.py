"""A local folder of decoded arrays, which are mapped and not read.

So a restart costs no decoding, processes share one copy, and the system pages out what nobody asks for. The folder is
only a cache: a file that is missing, damaged or from another version of hypersum is made again.
"""

import mmap
import os
import struct
import tempfile
import time
import zlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import msgspec
import numpy as np
from numpy.typing import NDArray

from hypersum.app.logs import log

Arrays = Mapping[str, NDArray[Any]]

_ALIGNMENT = 64
_TRAILER = struct.Struct("<QI")
"""Ends a file: where its table of contents starts, and the CRC-32 of all before the trailer."""
_SUFFIX, _DRAFT_SUFFIX = ".arrays", ".arrays-draft"
_DRAFT_SECONDS = 600


class _Contents(msgspec.Struct):
    name: str
    layout: str
    arrays: dict[str, tuple[str, int, int]]
    """The type, the offset and the length of each."""


class ArrayFiles:
    """Any thread and any number of processes may use one folder. `layout` names the code that makes the arrays."""

    def __init__(self, folder: Path, limit: int, layout: str) -> None:
        self._folder, self._limit, self._layout = folder, limit, layout
        self._has_complained = False
        self._mapped: WeakValueDictionary[str, mmap.mmap] = WeakValueDictionary()

    def get(self, version_id: str, part: str, make: Callable[[], Arrays]) -> Arrays:
        """Return flat arrays from their file, or else make them and keep them in one if that can be done."""
        path = self._folder / f"{version_id}.{part}{_SUFFIX}"
        if (arrays := self._map(path)) is not None:
            return arrays
        made = make()
        if (size := sum(array.nbytes for array in made.values())) > self._limit:
            return made
        try:
            self._make_room(size)
            self._write(path, made)
        except OSError as error:
            if not self._has_complained:
                self._has_complained = True
                log.warning(
                    "%s cannot be written (%s), so each start decodes again. Set HYPERSUM_CACHE_DIR.",
                    self._folder,
                    error.strerror,
                )
        return self._map(path) or made

    def release_pages(self, version_id: str) -> None:
        """Take a version's mapped arrays out of the process's memory. They are read again if they are used."""
        for name, mapping in self._mapped.copy().items():
            if name.partition(".")[0] == version_id:
                with suppress(AttributeError, OSError):  # Windows has no such call.
                    mapping.madvise(mmap.MADV_DONTNEED)

    def versions(self) -> set[str]:
        """Return the ids of the versions that have a file."""
        return {path.name.partition(".")[0] for path, _ in self._files(_SUFFIX)}

    def remove(self, version_ids: Collection[str]) -> None:
        """Delete the files of some versions, and any that a process left unfinished. Mapped ones stay usable."""
        ended = [path for path, _ in self._files(_SUFFIX) if path.name.partition(".")[0] in version_ids]
        stale = [path for path, status in self._files(_DRAFT_SUFFIX) if time.time() - status.st_mtime > _DRAFT_SECONDS]
        for path in ended + stale:
            with suppress(OSError):
                path.unlink()

    def _map(self, path: Path) -> Arrays | None:
        with suppress(OSError, ValueError, struct.error, msgspec.DecodeError), path.open("rb") as file:
            # Copy on write, since Numba would compile every kernel again for read-only arrays. None is ever written.
            mapping = self._mapped[path.name] = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
            data = memoryview(mapping)
            start, checksum = _TRAILER.unpack(data[-_TRAILER.size :])
            contents = msgspec.json.decode(data[start : -_TRAILER.size], type=_Contents)
            if (contents.name, contents.layout) == (path.name, self._layout) and zlib.crc32(
                data[: -_TRAILER.size]
            ) == checksum:
                with suppress(OSError):
                    path.touch()
                return {
                    name: np.frombuffer(data, kind, length, at) for name, (kind, at, length) in contents.arrays.items()
                }
        return None

    def _write(self, path: Path, arrays: Arrays) -> None:
        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(_DRAFT_SUFFIX, dir=self._folder)
        try:
            with os.fdopen(handle, "wb") as file:
                contents, checksum = _Contents(path.name, self._layout, {}), 0
                for name, array in arrays.items():
                    contents.arrays[name] = array.dtype.str, file.tell(), len(array)
                    for piece in np.ascontiguousarray(array).data, bytes(-array.nbytes % _ALIGNMENT):
                        file.write(piece)
                        checksum = zlib.crc32(piece, checksum)
                table = msgspec.json.encode(contents)
                file.write(table + _TRAILER.pack(file.tell(), zlib.crc32(table, checksum)))
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)

    def _make_room(self, size: int) -> None:
        """Delete the files that were opened least recently."""
        for path, status in sorted(self._files(_SUFFIX), key=lambda file: -file[1].st_mtime):
            if (size := size + status.st_size) > self._limit:
                path.unlink(missing_ok=True)

    def _files(self, suffix: str) -> list[tuple[Path, os.stat_result]]:
        files = []
        for path in self._folder.glob(f"*{suffix}"):
            with suppress(OSError):
                files.append((path, path.stat()))
        return files
