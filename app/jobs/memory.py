"""How much memory a job's process may take, and how it avoids taking more than it uses."""

import os
import re
from contextlib import suppress
from pathlib import Path

from hypersum.engine.runtime import cgroups
from hypersum.engine.runtime.heap import map_large_arrays, share_one_heap
from hypersum.engine.runtime.imports import hide_pandas


def memory_limit(root: Path = cgroups.ROOT) -> int | None:
    """Return the least of the machine's memory and the limits of this process's container, if the system tells."""
    limits = [
        int(text)
        for text in cgroups.read(root, "memory", "memory.max", "memory.limit_in_bytes")
        if text.strip().isdigit()
    ]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min((limit for limit in limits if limit > 0), default=None)


def oom_kills(root: Path = cgroups.ROOT) -> int:
    """Return how many processes of this container the system has killed for lack of memory."""
    found = re.search(
        r"^oom_kill (\d+)", next(cgroups.read(root, "memory", "memory.events", "memory.oom_control"), ""), re.MULTILINE
    )
    return int(found[1]) if found else 0


def economize() -> None:
    """Call it before any thread starts, in a process that runs only jobs. It saves some 100 MB."""
    share_one_heap()
    map_large_arrays()
    hide_pandas()
