"""Keep each name's catalog entry for a moment, so that most requests need not ask the database."""

import asyncio
import time
from collections.abc import Callable, Coroutine, KeysView
from typing import Any, NamedTuple

from hypersum.app.problems import ProblemError
from hypersum.storage.catalog import Address, Entry

_TRUST_SECONDS = 0.5
"""How long a name is taken to show the same version. It bounds how stale a replica's answer can be."""


class _Lookup(NamedTuple):
    began: float
    entry: asyncio.Task[Entry]


class EntryCache:
    """Requests that come together share one call of `look_up`. Only the event loop's thread may call it."""

    def __init__(self, look_up: Callable[[Address], Coroutine[Any, Any, Entry]]) -> None:
        self._look_up = look_up
        self._lookups: dict[Address, _Lookup] = {}

    async def get(self, address: Address, min_version: int = 0) -> Entry:
        """Return a recent entry. With a `min_version`, it is always read afresh."""
        now = time.monotonic()
        lookup = self._lookups.get(address)
        # A version's number says nothing here: a name that was deleted and used again gives it out twice.
        if lookup and now - lookup.began <= _TRUST_SECONDS and not min_version:
            return await asyncio.shield(lookup.entry)
        lookup = self._lookups[address] = _Lookup(now, asyncio.create_task(self._look_up(address)))
        return require_min_version(await asyncio.shield(lookup.entry), min_version)

    def invalidate(self, address: Address) -> None:
        """Have the next `get` ask the database."""
        self._lookups.pop(address, None)

    def addresses(self) -> KeysView[Address]:
        """Return the addresses that have been looked up."""
        return self._lookups.keys()


def require_min_version(entry: Entry, min_version: int) -> Entry:
    """Refuse an entry, just read, that is older than a client has asked for."""
    if entry.version < min_version:
        subject = repr(entry.name) if entry.snapshot is None else f"The snapshot {entry.snapshot!r}"
        raise ProblemError(
            "version_mismatch", f"{subject} is at version {entry.version}, and min_version is {min_version}."
        )
    return entry
