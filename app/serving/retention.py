"""The past versions of a hypergraph that a server holds on to: for paged lists, and for stale results."""

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass

from hypersum.app.serving.version import Version
from hypersum.storage.catalog import Entry

_MOST_RESULTS = 16


@dataclass
class RecentResult:
    """A version whose caches have a result, and the value that `now()` had for it."""

    version: Version
    now: int | None
    current_until: float
    """When it stopped being current, on the monotonic clock."""
    seconds: float
    """How long after that it is kept."""


class Retention:
    """Only the event loop's thread may call it."""

    def __init__(self, origin: int) -> None:
        self.origin = origin
        self.recomputing: set[Hashable] = set()
        self._pinned: dict[Hashable, tuple[Version, float]] = {}
        self._results: dict[Hashable, RecentResult] = {}

    def versions(self) -> list[Version]:
        """Return all that it holds."""
        return [*(version for version, _ in self._pinned.values()), *(own.version for own in self._results.values())]

    def pin(self, key: Hashable, version: Version, seconds: float) -> None:
        """Hold a version for so long from now. If one is held under the key already, that one stays."""
        self._pinned[key] = self._pinned.get(key, (version,))[0], time.monotonic() + seconds

    def pinned(self, key: Hashable) -> Version | None:
        """Return the version under a key, unless its time is up."""
        version, expiry = self._pinned.get(key, (None, 0.0))
        return version if time.monotonic() < expiry else None

    def remember(self, key: Hashable, result: RecentResult) -> None:
        """Note where the newest result of a query is."""
        if (known := self._results.pop(key, None)) is not None:
            result.seconds = max(result.seconds, known.seconds)
            result = known if known.version.entry.version > result.version.entry.version else result
        self._results[key] = result
        if len(self._results) > _MOST_RESULTS:
            del self._results[next(iter(self._results))]

    def recent(self, key: Hashable, seconds: float) -> RecentResult | None:
        """Return where a query has a result that was current so recently."""
        result = self._results.get(key)
        return result if result and time.monotonic() - result.current_until < seconds else None

    def learn(self, entry: Entry) -> None:
        """Note that the results of versions before an entry's are no longer current."""
        for result in self._results.values():
            if result.current_until == math.inf and result.version.entry.version < entry.version:
                result.current_until = time.monotonic()

    def expire(self) -> bool:
        """Let go of what is no longer needed, and say whether there was any."""
        now, count = time.monotonic(), len(self._pinned) + len(self._results)
        self._pinned = {key: own for key, own in self._pinned.items() if now < own[1]}
        self._results = {key: own for key, own in self._results.items() if now < own.current_until + own.seconds}
        return len(self._pinned) + len(self._results) < count
