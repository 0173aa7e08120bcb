"""The limits that the operating system holds a sandbox to, whatever DuckDB does."""

import os
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_NICENESS = 5
_OWN_BYTES = 2**29
"""For Python, the stacks of threads, and the result on its way out."""
_CONTAINER_LIMITS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
"""DuckDB does not start unless it may read these."""


def confine(folder: Path, memory_bytes: int, libraries: Iterable[Path]) -> None:
    """Limit this process's memory, files and network, for good. Call it before the process starts a thread."""
    if sys.platform != "linux":
        return
    import resource

    os.nice(_NICENESS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # A machine that is short of memory kills this first.
    # DuckDB counts most of what it takes, and stops at its own limit. This one is for the rest.
    most = memory_bytes * 3 // 2 + _OWN_BYTES
    for limit, value in (resource.RLIMIT_DATA, most), (resource.RLIMIT_CORE, 0):
        with suppress(ValueError):  # It is lower already.
            resource.setrlimit(limit, (value, value))
    if has_landlock():
        _deny_files_and_network(folder, [Path(sysconfig.get_path("stdlib")), *libraries])


def has_landlock() -> bool:
    """Say whether the kernel lets a process deny itself the files."""
    if sys.platform != "linux":
        return False
    import landlockpy

    with suppress(OSError):
        return landlockpy.supported()
    return False


def _deny_files_and_network(folder: Path, code: Iterable[Path]) -> None:
    from landlockpy import AccessFS, RestrictFlag, Ruleset, Scope

    with Ruleset(scoped=Scope.SIGNAL | Scope.ABSTRACT_UNIX_SOCKET) as rules:
        rules.allow_path(folder, AccessFS.READ_FILE)
        for path in code:
            rules.allow_path(path, AccessFS.READ_FILE | AccessFS.READ_DIR)
        for path in filter(Path.exists, _CONTAINER_LIMITS):
            # Left open, since the kernel forgets a rule for a file of /proc that nobody holds.
            os.open(path, os.O_PATH)
            rules.allow_path(path, AccessFS.READ_FILE)
        rules.restrict(RestrictFlag.TSYNC)
