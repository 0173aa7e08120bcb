"""The versions that a handle has just written, which its queries must see."""

import time

SECONDS = 2.0
"""How long a write counts. Every replica shows it within a second, and `min_version` costs a look at the database."""


class RecentWrites:
    """Each version counts from its own write, since versions may go down, as when a hypergraph is made again.

    Threads share it with no lock, which a fork could inherit while it is held.
    """

    def __init__(self, seconds_left: dict[int, float] | None = None) -> None:
        self._deadlines = {version: time.monotonic() + left for version, left in (seconds_left or {}).items()}

    def add(self, version: int) -> None:
        """Take note of a write. It stands for all lower versions."""
        now = time.monotonic()
        self._deadlines[version] = now + SECONDS
        for other, deadline in self._deadlines.copy().items():
            if other < version or deadline <= now:
                self.forget(other)

    def highest(self) -> int | None:
        """Return the highest version that still counts."""
        return max((version for version, left in self._seconds_left().items() if left > 0), default=None)

    def forget(self, version: int) -> None:
        """Stop counting a version."""
        self._deadlines.pop(version, None)

    def clear(self) -> None:
        """Stop counting them all."""
        self._deadlines.clear()

    def __reduce__(self) -> tuple[type["RecentWrites"], tuple[dict[int, float]]]:
        return RecentWrites, (self._seconds_left(),)  # Another machine has another clock.

    def _seconds_left(self) -> dict[int, float]:
        now = time.monotonic()
        return {version: deadline - now for version, deadline in self._deadlines.copy().items()}
