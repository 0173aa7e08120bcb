"""The past versions of a hypergraph that a server holds on to: for paged lists, and for stale results."""

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass

from hypersum.app.serving.history import History
from hypersum.app.serving.version import Version
from hypersum.storage.catalog import Entry

_MOST_RESULTS = 16
_UNASKED_SECONDS = 60
"""How long a result is kept that no query has asked for with `max_staleness`, in case one will."""


@dataclass
class RecentResult:
    """A version whose caches have a result, and the value that `now()` had for it."""

    version: Version
    now: int | None
    current_until: float
    """When it stopped being current, on the monotonic clock."""
    seconds: float
    """How long after that it is kept. With 0, it is kept for `_UNASKED_SECONDS`, or until a refresh."""


@dataclass
class _Pin:
    held: Version | History
    expiry: float
    is_paged: bool


class Retention:
    """Only the event loop's thread may call it."""

    def __init__(self, origin: int) -> None:
        self.origin = origin
        self.recomputing: set[Hashable] = set()
        self._pinned: dict[tuple[str, bool], _Pin] = {}
        self._results: dict[Hashable, RecentResult] = {}

    def held(self) -> list[Version | History]:
        """Return the held versions, with one for all those that share their stored tables."""
        if not (self._pinned or self._results):
            return []
        every = [*(pin.held for pin in self._pinned.values()), *(own.version for own in self._results.values())]
        return list({id(own.tables if isinstance(own, Version) else own): own for own in every}.values())

    def pin(self, version: Version, seconds: float, *, is_first_page: bool) -> None:
        """Hold a version for so long from now. Few first pages get a second, so little is held for them."""
        key = version.label, version.changes is None
        known = self._pinned.get(key)
        if is_first_page and known and (known.is_paged or known.held.stored is version.stored):
            known.expiry = time.monotonic() + seconds
        else:
            held = version.without_results() if is_first_page else version
            self._pinned[key] = _Pin(held, time.monotonic() + seconds, is_paged=not is_first_page)

    def pinned(self, label: str, *, summarized: bool) -> Version | History | None:
        """Return the version that a cursor names, or the summary of that version, unless its time is up."""
        pins = [self._pinned.get((label, True)), None if summarized else self._pinned.get((label, False))]
        return next((pin.held for pin in pins if pin and time.monotonic() < pin.expiry), None)

    def retire(self, history: History) -> None:
        """Hold less of a stored version whose successor has taken its place."""
        pins = [pin for pin in self._pinned.values() if pin.held.stored is history.stored and not pin.is_paged]
        dormant = history._replace(stored=history.stored.dormant()) if pins else history
        for pin in pins:
            pin.held = dormant
        self._results = {key: own for key, own in self._results.items() if own.seconds}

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
        """Drop the pins and the results whose time is up, and say whether there were any."""
        if not (self._pinned or self._results):
            return False
        now, count = time.monotonic(), len(self._pinned) + len(self._results)
        self._pinned = {key: own for key, own in self._pinned.items() if now < own.expiry}
        self._results = {
            key: own
            for key, own in self._results.items()
            if now < own.current_until + (own.seconds or _UNASKED_SECONDS)
        }
        return len(self._pinned) + len(self._results) < count
