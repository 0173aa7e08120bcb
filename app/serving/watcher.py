"""Keep an API process abreast of the database between requests."""

import asyncio
import time
from contextlib import suppress
from typing import NamedTuple

from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.cache_folder import remove_outdated
from hypersum.app.serving.loaded_version import is_large
from hypersum.app.serving.memory_sizes import memory_sizes
from hypersum.app.serving.version_cache import VersionCache
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.storage import catalog, snapshots
from hypersum.storage.catalog import Address, Entry
from hypersum.storage.database import Database
from hypersum.storage.errors import StorageError

_WATCH_SECONDS = 1.0
_EVICTED_BYTES_PER_TRIM = 2**22
_RECENT_SECONDS = 5 * _WATCH_SECONDS


class _News(NamedTuple):
    entries: list[Entry]
    gone: set[Address]
    lineages: set[str]
    """Of the hypergraphs that were written recently."""


async def watch(database: Database, cache: VersionCache, files: ArrayFiles) -> None:
    """Follow the changes that other servers take, load new versions ahead, and delete the files of old ones."""
    seen: set[str] = set()
    evicted = 0
    while True:
        await asyncio.sleep(_WATCH_SECONDS)
        cache.tidy()
        if cache.budget.evicted_bytes > evicted + _EVICTED_BYTES_PER_TRIM or cache.reservations.has_churned:
            evicted, cache.reservations.has_churned = cache.budget.evicted_bytes, False
            await asyncio.to_thread(release_free_memory)
        with suppress(StorageError):
            began = time.monotonic()
            news = await asyncio.to_thread(_look, database, cache.entries(), cache.ahead_of_entries(), seen, files)
            for address in news.gone:
                cache.evict(address)
            for entry in news.entries:
                if entry.address in cache or (entry.lineage not in seen and _is_worth_loading(entry, cache)):
                    cache.keep_up(entry, began)
            seen = news.lineages


def _look(database: Database, held: list[Entry], ahead: set[str], seen: set[str], files: ArrayFiles) -> _News:
    """Read whole entries only where something has changed, since there may be thousands."""
    remove_outdated(files, database)
    current = {entry.name: entry for entry in held if entry.snapshot is None}
    with database.read() as connection:
        marks = catalog.marks(connection, current.keys())
        recent = catalog.recent(connection, _RECENT_SECONDS)
        changed = {name for name, entry in current.items() if marks.get(name) != entry.mark or name in ahead}
        entries = list(catalog.named(connection, [*changed | {name for name, own in recent if own not in seen}]))
    gone = {Address(name) for name in changed - marks.keys()}
    if named := {entry.address for entry in held if entry.snapshot is not None}:
        gone |= named - snapshots.existing(database, {address.name for address in named})
    return _News(entries, gone, {lineage for _, lineage in recent})


def _is_worth_loading(entry: Entry, cache: VersionCache) -> bool:
    """Say whether a version is slow to load, and would push nothing else out of the cache."""
    return is_large(entry.description) and cache.nbytes + memory_sizes(entry.description)["exact"] <= cache.budget.limit
