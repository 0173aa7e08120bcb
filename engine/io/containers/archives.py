"""Zip and tar archives: their members, and which of them is the data. Nothing is ever written to disk."""

import copy
import io
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import partial
from itertools import islice
from typing import NamedTuple

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.compression import BZIP2, CHUNK, XZ, ZSTD, DecompressionBudget
from hypersum.engine.io.source import Source

Members = dict[str, Callable[[], bytes]]
"""Each file's path, and the call that unpacks it."""

_MOST_MEMBERS = 10_000
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(Thumbs\.db|desktop\.ini|_SUCCESS|(_common)?_metadata|_(started|committed)_\d+)$)|\.crc$"
)
_NOT_DATA = re.compile(r"(^|/)(_[^/=]*/|(read-?me|licen[cs]e)(\.txt)?$)|\.(md|pdf)$", re.I)
"""Prose, and folders such as Spark's `_temporary`."""
_PACKED = re.compile(r"[^*]*\.(zip|tar|tgz|gz|bz2|xz|zst)", re.I)
_PROSE = re.compile(r"(^|[/_-])(read-?me|licen[cs]e|citation|changelog|description)[^/]*$|\.(md|pdf|bib)$", re.I)
_MAIN_FILE = re.compile(r"(^|/)(out\.|hyperedges)[^/]*$")
"""KONECT's and Benson's names for the file that holds the structure."""
_RAW_METHODS = {zipfile.ZIP_BZIP2: BZIP2, zipfile.ZIP_LZMA: XZ, 93: ZSTD, 95: XZ}
"""The zip library puts no bound on the output of these methods, or lacks them."""


class Archive(NamedTuple):
    """An archive, for a format that is made of several files."""

    source: Source
    paths: list[str]
    open_text: Callable[[str], Source]
    """Unpacks one member, and gives it in UTF-8."""


def members_of(data: bytes, budget: DecompressionBudget) -> Members | None:
    """Return the files in `data`, or None if it is no archive."""
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        members = _zip_members(data, budget)
    elif data[257:263] == b"ustar\0" or data[257:265] == b"ustar  \0":
        members = _tar_members(data)
    else:
        return None
    if "xl/workbook.xml" in members:
        return members
    if "[Content_Types].xml" in members or {"mimetype", "content.xml"} <= members.keys():
        raise InputError("This is an office document, but no .xlsx spreadsheet. Save its table as xlsx or CSV.")
    return {path: unpack for path, unpack in members.items() if not _CLUTTER.search(path)}


def choose(members: Members, wanted: str | None) -> str:
    """Return the path of the member to read: the one that the user named, or else the only one with data."""
    named = [path for path in members if wanted in (path, path.rpartition("/")[2])]
    with_data = [path for path in members if not _PROSE.search(path)] or list(members)
    for paths in (named, with_data, [path for path in with_data if _MAIN_FILE.search(path)]):
        if len(paths) == 1:
            return paths[0]
    if not members:
        raise InputError("The archive is empty.")
    raise InputError(
        f"The archive holds several files: {excerpts(with_data)}. Pass filename= with the one to read, "
        "or with a pattern such as *.csv to read all that match as one."
    )


def matching(paths: list[str], pattern: str | None) -> list[str]:
    """Return the paths that match a glob, in natural order. Return none if the pattern is a member's exact name.

    >>> matching(["in/day10.csv", "in/day9.CSV", "in/notes.txt"], "day*.csv")
    ['in/day9.CSV', 'in/day10.csv']
    """
    if not pattern or not set(pattern) & set("*?[") or any(pattern in (p, p.rpartition("/")[2]) for p in paths):
        return []
    globs = {f"*/{glob}".lower() for glob in (pattern, pattern.replace("**/", ""))}
    found = [path for path in paths if any(_matches_glob(f"/{path}".lower(), glob) for glob in globs)]
    # The name of the archive itself, such as "orders[1].zip", comes by the same option.
    if not found and not _PACKED.fullmatch(pattern):
        raise InputError(
            f"No file of the archive matches {excerpt(pattern, 80)}. It holds {excerpts(paths) or 'none'}."
        )
    found = [path for path in found if not _NOT_DATA.search(path)] or found
    return sorted(found, key=lambda path: (re.sub(r"\d+", lambda n: n[0].zfill(30), path.casefold()), path))


def _matches_glob(path: str, glob: str) -> bool:
    """Match a path. The glob's last part must match the file's name, or `day*` would take a whole folder `days`."""
    return fnmatchcase(path, glob) and fnmatchcase(path.rpartition("/")[2], glob.rpartition("/")[2])


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Turn the archive libraries' errors about bad bytes into an error for the user."""
    broken = (OSError, EOFError, ValueError, LookupError, OverflowError, RuntimeError, struct.error, zlib.error)
    try:
        yield
    except (zipfile.BadZipFile, tarfile.TarError, *broken) as error:
        raise InputError(f"The {kind} archive is damaged or cut short: {excerpt(str(error), 120)}.") from error


def _check_paths(paths: list[str]) -> None:
    if len(paths) > _MOST_MEMBERS:
        raise InputError(f"The archive has more than {_MOST_MEMBERS:,} entries. Send only the file with the data.")
    if len(set(paths)) < len(paths):
        raise InputError("The archive holds two files under one name. Send only the file with the data.")


def _zip_members(data: bytes, budget: DecompressionBudget) -> Members:
    with _reading("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = [entry for entry in archive.infolist() if not entry.is_dir()]
    _check_paths([entry.filename for entry in files])
    return {entry.filename.replace("\\", "/"): partial(_unzip, archive, entry, budget) for entry in files}


def _unzip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, budget: DecompressionBudget) -> bytes:
    budget.check(entry.file_size)
    if entry.flag_bits & 1:
        raise InputError(f"{excerpt(entry.filename)} is encrypted. Zip it again without a password.")
    if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return budget.collect(partial(_zip_chunks, archive, entry))
    if entry.compress_type not in _RAW_METHODS:
        raise InputError(f"The zip archive uses compression method {entry.compress_type}. Zip it again with deflate.")
    as_stored = copy.copy(entry)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del as_stored.CRC
    packed = b"".join(_zip_chunks(archive, as_stored))
    if entry.compress_type == zipfile.ZIP_LZMA:
        # Zip's header has a version and a length before the five property bytes, and .lzma has the size after them.
        has_end_mark = entry.flag_bits & 2
        packed = packed[4:9] + struct.pack("<q", -1 if has_end_mark else entry.file_size) + packed[9:]
    contents = budget.inflate(_RAW_METHODS[entry.compress_type], packed)
    if zlib.crc32(contents) != entry.CRC:
        raise InputError(f"The zip archive is damaged: {excerpt(entry.filename)} fails its checksum.")
    return contents


def _zip_chunks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    with _reading("zip"), archive.open(entry) as stream:
        yield from iter(partial(stream.read, CHUNK), b"")


def _tar_members(data: bytes) -> Members:
    with _reading("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        entries = list(islice(archive, _MOST_MEMBERS + 1))
    _check_paths([entry.name for entry in entries])
    return {entry.name: partial(_untar, data, entry) for entry in entries if entry.isfile()}


def _untar(data: bytes, entry: tarfile.TarInfo) -> bytes:
    if entry.issparse():
        raise InputError(f"{excerpt(entry.name)} is stored as a sparse file. Make the tar archive again without that.")
    contents = data[entry.offset_data : entry.offset_data + entry.size]
    if len(contents) != entry.size:
        raise InputError(f"The tar archive is cut short, in {excerpt(entry.name)}.")
    return contents
