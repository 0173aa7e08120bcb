"""The body of an upload: some bytes, a file, or several files as one tar archive that is made as it is sent."""

import errno
import glob
import os
import shutil
import tarfile
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from hypersum.client.connection import Json
from hypersum.client.errors import UnavailableError

_CHUNK_BYTES = 2**20


class Bundle:
    """Files that the service reads as one, by their names in the archive."""

    def __init__(self, files: Mapping[str, Path]) -> None:
        self.files = dict(files)

    @classmethod
    def of_contents(cls, contents: Iterable[bytes], stem: str) -> "Bundle":
        """Keep some contents on disk while the bundle lives, since a retry needs them again."""
        bundle, folder = cls({}), Path(tempfile.mkdtemp(prefix="hypersum-"))
        weakref.finalize(bundle, _remove_folder, folder, os.getpid())
        for number, content in enumerate(contents, 1):
            bundle.files[f"{stem} {number}"] = folder / str(number)
            (folder / str(number)).write_bytes(content)
        return bundle

    def chunks(self) -> Iterator[bytes]:
        """Yield the archive."""
        for name, path in self.files.items():
            entry, sent = tarfile.TarInfo(name), 0
            entry.size = path.stat().st_size
            yield entry.tobuf(tarfile.GNU_FORMAT, "utf-8")
            for chunk in _chunks_of(path):
                sent += len(chunk)
                yield chunk
            if sent != entry.size:
                raise OSError(errno.EIO, "The file changed while it was sent", str(path))
            yield bytes(-sent % tarfile.BLOCKSIZE)
        yield bytes(2 * tarfile.BLOCKSIZE)


class Pipe:
    """A pipe or a device, whose bytes can be read only once."""

    def __init__(self, path: Path) -> None:
        self._path, self._was_read = path, False

    def chunks(self) -> Iterator[bytes]:
        """Yield its bytes. A second try fails, since it would send only what the first had left."""
        if self._was_read:
            raise UnavailableError(
                f"The upload was turned away or lost its connection, and {self._path} cannot be read twice. "
                "It may have arrived, so look at the jobs before you send it again."
            )
        self._was_read = True
        yield from _chunks_of(self._path)


class Upload(NamedTuple):
    """A file, and the options that it is read with unless the user gives others."""

    content: bytes | Path | Pipe | Bundle
    options: Json

    def chunks(self, on_progress: Callable[[float], object] = lambda fraction: None) -> Iterator[bytes]:
        """Yield its bytes, and report the fraction that has gone."""
        content, sent = self.content, 0
        chunks: Iterator[bytes]
        if isinstance(content, bytes):
            size = len(content)
            chunks = (content[start : start + _CHUNK_BYTES] for start in range(0, size, _CHUNK_BYTES))
        elif isinstance(content, Path):
            size, chunks = content.stat().st_size, _chunks_of(content)
        elif isinstance(content, Pipe):
            size, chunks = 0, content.chunks()
        else:
            size, chunks = sum(path.stat().st_size for path in content.files.values()), content.chunks()
        for chunk in filter(None, chunks):
            yield chunk
            sent += len(chunk)
            on_progress(sent / max(size, sent))

    def read(self) -> bytes:
        """Return all its bytes."""
        return self.content.read_bytes() if isinstance(self.content, Path) else b"".join(self.chunks())


def upload_of_paths(sources: Sequence[str | os.PathLike[str]], options: Json) -> Upload:
    """Return the upload of some files, folders and globs. They are read in the order given."""
    paths = [Path(source).expanduser() for source in sources]
    if len(paths) == 1 and paths[0].exists() and not paths[0].is_dir():
        content = paths[0] if paths[0].is_file() else Pipe(paths[0])
        return Upload(content, {"filename": _printable(paths[0].name), **options})
    found = list(map(_files_at, paths))
    # Names start where the paths part, so that a folder such as day=2024-03-01 stays in them.
    shared = os.path.commonpath([root for root, _ in found]) if len({root.anchor for root, _ in found}) == 1 else None
    while shared and "=" in Path(shared).name:
        shared = str(Path(shared).parent)
    files = {}
    for number, (root, own) in enumerate(found, 1):
        for path in own:
            # The service skips names that look hidden, but the user has spelled these out.
            spelled = [folder.lstrip("._") or "-" for folder in root.relative_to(shared or root).parts]
            below = [piece.replace(".", "-", 1) if piece[0] == "." else piece for piece in path.relative_to(root).parts]
            name = "/".join([*spelled, *below])
            files[_printable(f"{number}/{name}" if len(paths) > 1 else name)] = path
    return Upload(Bundle(files), {"filename": "*", **options})


def _files_at(path: Path) -> tuple[Path, list[Path]]:
    """Return the files that a path stands for, without hidden ones, and a folder that has them all."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (resolve() would trade a link's name for its target's)
    if path.is_file():
        return whole.parent, [whole]
    if path.is_dir():
        root, matches = whole, ["."]
    elif path.exists():
        raise OSError(errno.EINVAL, "A pipe or a device can only be sent by itself", str(path))
    else:
        root = Path(*takewhile(lambda part: not set(part) & set("*?["), path.parts))
        pattern, root = str(path.relative_to(root)), Path(os.path.abspath(root))  # noqa: PTH100
        matches = glob.glob(pattern, root_dir=root, recursive=True) if pattern != "." else []  # noqa: PTH207
    files = set()
    for match in (root / match for match in matches):
        below = glob.glob("**", root_dir=match, recursive=True) if match.is_dir() else ["."]  # noqa: PTH207
        files |= {match / name for name in below if (match / name).is_file()}
    if not files:
        cause = "The folder has no files" if path.is_dir() else os.strerror(errno.ENOENT)
        raise FileNotFoundError(errno.ENOENT, cause, str(path))
    return root, sorted(files)


def _remove_folder(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # A fork that ends must not take what its parent is sending.
        shutil.rmtree(folder, ignore_errors=True)


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


def _chunks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk
