"""A folder of this process's own for the files of tables, which does not outlast it for long."""

import os
import shutil
import sys
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path

_PREFIX = "hypersum-sql-"


class PrivateFolder:
    """It is made under `parent`, or else among the system's temporary files. It is locked for as long as it is used."""

    def __init__(self, parent: Path) -> None:
        try:
            parent.mkdir(0o700, parents=True, exist_ok=True)
            made = tempfile.mkdtemp(prefix=_PREFIX, dir=parent)
        except OSError:
            made = tempfile.mkdtemp(prefix=_PREFIX)
        self.path = Path(made).resolve()
        self.remove = weakref.finalize(self, _remove, self.path, _lock(self.path))


def remove_abandoned(parent: Path) -> None:
    """Delete the folders of processes that were killed, since they hold copies of data that may since be erased."""
    for path in *parent.glob(f"{_PREFIX}*"), *Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        if (lock := _lock(path)) is not None:
            _remove(path, lock)


def _lock(path: Path) -> int | None:
    """Return a handle that locks a folder, unless another has it or the system has no such locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    with suppress(OSError):
        handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(handle)
        else:
            return handle
    return None


def _remove(path: Path, lock: int | None) -> None:
    shutil.rmtree(path, ignore_errors=True)
    if lock is not None:
        os.close(lock)
