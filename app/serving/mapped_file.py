"""A mapped file that can tell whether another program has written to it.

To read a mapping whose file was cut short kills the process, and kernels trust what they read. So on Linux the file
has a *lease*: the system holds a writer back until the mapping has gone, or for `fs.lease-break-time` (45 s) at most.
In that time the writer is noticed, and the queries that are under way can end.
"""

import mmap
import os
import signal
import sys
import weakref
from contextlib import suppress

from hypersum.app.serving.file_signatures import signature_of

if sys.platform != "win32":
    import fcntl
    import resource

_DESCRIPTORS_EACH = 2
"""One is ours, and `mmap` keeps another."""
_SHARE_OF_DESCRIPTORS = 0.25
"""Connections may take half."""


class MappedFile:
    """Maps an open file, which the caller may then close. It raises BlockingIOError if the file is being written."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = os.dup(descriptor)
        weakref.finalize(self, os.close, self._descriptor)
        self._is_leased = _take_lease(self._descriptor)
        self._signature = signature_of(os.fstat(self._descriptor))
        # Copy on write, since Numba would compile every kernel again for read-only arrays. None is ever written.
        self.data = mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_COPY)

    def is_intact(self) -> bool:
        """Say whether nobody has written to the file, or waits to. Deleting or replacing it does no harm."""
        try:
            if self._is_leased and _is_lease_broken(self._descriptor):
                return False
            return signature_of(os.fstat(self._descriptor)) == self._signature
        except OSError:
            return False

    def release_pages(self) -> None:
        """Take it out of the process's memory. It is read again if it is used."""
        with suppress(AttributeError, OSError):  # Windows has no such call.
            self.data.madvise(mmap.MADV_DONTNEED)


def most_mapped_files() -> int:
    """Return how many this process can keep within its limit on open files."""
    if sys.platform == "win32" or (limit := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) < 0:
        return sys.maxsize
    return int(limit * _SHARE_OF_DESCRIPTORS) // _DESCRIPTORS_EACH


def _take_lease(descriptor: int) -> bool:
    if sys.platform != "linux":
        return False
    try:
        # The system signals that a writer waits. Its own choice, SIGIO, would end the process, and this is ignored.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        raise
    except OSError:  # The file is another user's, or its file system has no leases.
        return False
    return True


def _is_lease_broken(descriptor: int) -> bool:
    return sys.platform == "linux" and fcntl.fcntl(descriptor, fcntl.F_GETLEASE) != fcntl.F_RDLCK
