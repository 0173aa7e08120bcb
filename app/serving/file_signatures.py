"""Keep a finished cache file from being written to, and notice a write that happens anyway."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

Signature = tuple[int, int, int]

_COARSEST_CLOCK_SECONDS = 2


def seal(path: Path) -> None:
    """Make a file read-only, and date it back, so that a write in the same tick of the clock changes its signature."""
    with suppress(OSError):  # Some file systems keep neither.
        os.utime(path, (now := time.time(), now - _COARSEST_CLOCK_SECONDS))
        if sys.platform != "win32":  # There it could no longer be deleted.
            path.chmod(0o400)


def signature_of(status: os.stat_result) -> Signature:
    """Return the fields that a write changes. The ctime is left out, since a harmless delete changes that too."""
    return status.st_ino, status.st_size, status.st_mtime_ns
