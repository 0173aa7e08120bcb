"""A local folder of decoded arrays, which are mapped and not read.

So a restart costs no decoding, processes share one copy, and the system pages out what nobody asks for. The folder is
only a cache: a file that is missing, damaged or from another version of hypersum is made again.
"""

import os
import struct
import tempfile
import time
import zlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from weakref import WeakSet

import msgspec
import numpy as np
from numpy.typing import NDArray

from hypersum.app.logs import fields, log
from hypersum.app.serving.file_signatures import seal
from hypersum.app.serving.mapped_file import MappedFile, most_mapped_files

Arrays = Mapping[str, NDArray[Any]]

_ALIGNMENT = 64
_TRAILER = struct.Struct("<QI")
"""Ends a file: where its table of contents starts, and the CRC-32 of all before the trailer."""
_SUFFIX, _DRAFT_SUFFIX = ".arrays", ".arrays-draft"
_DRAFT_SECONDS = 600
_CHUNK_BYTES = 2**18


class _Contents(msgspec.Struct):
    name: str
    layout: str
    arrays: dict[str, tuple[str, int, int]]
    """The type, the offset and the length of each."""


class CachedArrays(NamedTuple):
    """Flat arrays, and the file behind them if they are mapped. They may be used only while that is intact."""

    arrays: Arrays
    file: MappedFile | None = None


class ArrayFiles:
    """Any thread and any number of processes may use one folder. `layout` names the code that makes the arrays."""

    def __init__(self, folder: Path, limit: int, layout: str) -> None:
        self._folder, self._limit, self._layout = folder, limit, layout
        self._has_complained = False
        self._mapped: WeakSet[MappedFile] = WeakSet()
        self._distrusted: set[str] = set()

    def get(self, version_id: str, part: str, make: Callable[[], Arrays]) -> CachedArrays:
        """Return flat arrays from their file, or else make them and keep them in one if that can be done."""
        if cached := self._open(version_id, path := self._path(version_id, part)):
            return cached
        made = make()
        return (self.put(version_id, part, made) and self._open(version_id, path)) or CachedArrays(made)

    def put(self, version_id: str, part: str, arrays: Arrays) -> bool:
        """Keep flat arrays in a file, and say whether that could be done."""
        if (size := sum(array.nbytes for array in arrays.values())) > self._limit:
            return False
        try:
            self._make_room(size)
            self._write(self._path(version_id, part), arrays)
        except OSError as error:
            if not self._has_complained:
                self._has_complained = True
                log.warning(
                    "%s cannot be written (%s), so each start decodes again. Set HYPERSUM_CACHE_DIR.",
                    self._folder,
                    error.strerror,
                )
            return False
        return True

    def distrust(self, version_id: str) -> None:
        """Copy a version's files into memory from now on. Whatever has written to one may do so again."""
        if version_id not in self._distrusted:
            self._distrusted.add(version_id)
            log.warning(
                "Another program is writing to a cache file, so its hypergraph is loaded again.",
                extra=fields(folder=str(self._folder), version_id=version_id),
            )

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

    def _path(self, version_id: str, part: str) -> Path:
        return self._folder / f"{version_id}.{part}{_SUFFIX}"

    def _open(self, version_id: str, path: Path) -> CachedArrays | None:
        with suppress(OSError, ValueError, struct.error, msgspec.DecodeError), path.open("rb") as file:
            mapped = self._map(version_id, file.fileno())
            data = memoryview(mapped.data) if mapped else np.fromfile(file, np.uint8).data
            start, checksum = _TRAILER.unpack(data[-_TRAILER.size :])
            contents = msgspec.json.decode(data[start : -_TRAILER.size], type=_Contents)
            is_ours, size = (contents.name, contents.layout) == (path.name, self._layout), len(data) - _TRAILER.size
            if is_ours and (_checksum_of(file, size) if mapped else zlib.crc32(data[:size])) == checksum:
                with suppress(OSError):  # A new mtime would look like a write to every process that has it mapped.
                    os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
                arrays = {
                    name: np.frombuffer(data, kind, length, at) for name, (kind, at, length) in contents.arrays.items()
                }
                return CachedArrays(arrays, mapped)
        return None

    def _map(self, version_id: str, descriptor: int) -> MappedFile | None:
        """Map a file, unless that is unsafe or would take descriptors that connections need."""
        if version_id not in self._distrusted and len(self._mapped) < most_mapped_files():
            with suppress(BlockingIOError):
                self._mapped.add(mapped := MappedFile(descriptor))
                return mapped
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
            seal(Path(draft))
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)

    def _make_room(self, size: int) -> None:
        """Delete the files that were opened least recently."""
        for path, status in sorted(self._files(_SUFFIX), key=lambda file: -file[1].st_atime):
            if (size := size + status.st_size) > self._limit:
                path.unlink(missing_ok=True)

    def _files(self, suffix: str) -> list[tuple[Path, os.stat_result]]:
        files = []
        for path in self._folder.glob(f"*{suffix}"):
            with suppress(OSError):
                files.append((path, path.stat()))
        return files


def _checksum_of(file: BinaryIO, size: int) -> int:
    """Read the start of a file past its mapping, so that only the pages which queries touch come into the process."""
    file.seek(0)
    checksum = 0
    for start in range(0, size, _CHUNK_BYTES):
        checksum = zlib.crc32(file.read(min(_CHUNK_BYTES, size - start)), checksum)
    return checksum
