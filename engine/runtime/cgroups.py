"""The limits of the container that this process runs in, which Linux keeps in control groups."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ROOT = Path("/")


def read(root: Path, controller: str, name: str, *old_names: str) -> Iterator[str]:
    """Yield a file of this process's group, then of each one above it. In version 1, other files together had it."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                for folder in Path(group), *Path(group).parents:
                    with suppress(OSError):
                        place = root / "sys/fs/cgroup" / (controllers and controller) / str(folder).lstrip("/")
                        yield " ".join((place / own).read_text() for own in (old_names if controllers else [name]))


def cpu_quota(root: Path = ROOT) -> int | None:
    """Return how many cores' time the container may use, rounded up, if it has a limit."""
    limits = (text.split() for text in read(root, "cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min((math.ceil(int(quota) / int(period)) for quota, period in limits if quota.isdigit()), default=None)
