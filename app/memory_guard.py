"""Kill a child process before its container runs out of memory, where the system would then kill all its processes.

That is so under cgroup v2 with `memory.oom.group`, which Kubernetes sets from 1.28 on. Elsewhere the system kills one
process, and may use the memory to the last page first, so nothing is guarded.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from hypersum.engine.runtime import cgroups

_RESERVE_SHARE, _LARGEST_RESERVE = 0.05, 2**28
_NEARLY_FULL_SHARE = 0.1
_FASTEST_GROWTH = 2**33
"""Bytes a second. The guard looks again before a process that grows so fast could reach the reserve."""
_SHORTEST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.002, 0.2
_RECLAIMABLE = "active_file", "inactive_file", "slab_reclaimable"
"""Files in memory (tmpfs) are in none of these, though `file` counts them."""


class Headroom(NamedTuple):
    """A limit, and the bytes that can still be had under it, with those that the system can reclaim or swap out."""

    limit: int
    free: int


class MemoryGuard:
    """Inside its block, a thread calls `kill` if the container's free memory falls to a reserve.

    The guard of a request keeps twice the reserve, so that its process goes before that of a job.
    """

    def __init__(self, kill: Callable[[], None], *, is_for_request: bool = False) -> None:
        self._kill, self._reserves = kill, 2 if is_for_request else 1
        self._groups = _fatal_groups()
        self._ended = threading.Event()
        self._thread: threading.Thread | None = None
        self.killed_at_limit: int | None = None
        """The container's limit, if the guard has killed. It is set before `kill` is called."""

    def __enter__(self) -> Self:
        if start := self.headroom():
            usual = self._reserves * min(_RESERVE_SHARE * start.limit, _LARGEST_RESERVE)
            # Small work must still run in a container that others have nearly filled.
            reserve = min(usual, start.free / 2)
            self._thread = threading.Thread(target=self._watch, args=[start, reserve], name="memory", daemon=True)
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._thread:
            self._thread.join()

    def headroom(self) -> Headroom | None:
        """Return the least headroom of the container and the groups above it, or None if nothing is guarded."""
        return min(filter(None, map(_headroom_of, self._groups)), key=lambda own: own.free, default=None)

    def is_nearly_full(self) -> bool:
        """Say whether memory is the likely cause, should the container die now."""
        now = self.headroom()
        return now is not None and now.free < _NEARLY_FULL_SHARE * now.limit

    def _watch(self, now: Headroom, reserve: float) -> None:
        while True:
            pause = (now.free - reserve) / _FASTEST_GROWTH
            if self._ended.wait(min(max(pause, _SHORTEST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)):
                return
            now = self.headroom() or now
            if now.free <= reserve:
                self.killed_at_limit = now.limit
                self._kill()
                return


def _fatal_groups() -> list[Path]:
    """Return the folders of the groups at whose limit this process would be killed together with its children."""
    with suppress(OSError):
        for line in (cgroups.ROOT / "proc/self/cgroup").read_text().splitlines():
            if line.startswith("0::"):
                own = Path(line.removeprefix("0::").lstrip("/"))
                folders = [cgroups.ROOT / "sys/fs/cgroup" / group for group in (own, *own.parents)]
                for level, folder in enumerate(folders):
                    if _number(folder / "memory.oom.group"):
                        return folders[level:]
    return []


def _headroom_of(group: Path) -> Headroom | None:
    limit = _number(group / "memory.max")
    if limit is None or (used := _number(group / "memory.current")) is None:
        return None
    with suppress(OSError):
        counts = _counts(group / "memory.stat")
        return Headroom(limit, limit - used + sum(counts.get(name, 0) for name in _RECLAIMABLE) + _free_swap(group))
    return None


def _free_swap(group: Path) -> int:
    if (limit := _number(group / "memory.swap.max")) == 0:
        return 0
    of_machine = 1024 * _counts(cgroups.ROOT / "proc/meminfo").get("SwapFree:", 0)
    if limit is None:
        return of_machine
    return min(of_machine, max(limit - (_number(group / "memory.swap.current") or 0), 0))


def _number(path: Path) -> int | None:
    """Return a file's number, or None if it says "max" or is not there."""
    with suppress(OSError, ValueError):
        return int(path.read_text())
    return None


def _counts(path: Path) -> dict[str, int]:
    return {name: int(count) for name, count, *_ in map(str.split, path.read_text().splitlines())}
