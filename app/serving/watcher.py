"""Keep an API process abreast of the database between requests."""

import asyncio
from contextlib import suppress

from hypersum.app.serving.array_files import ArrayFiles
from hypersum.app.serving.loaded_version import is_large
from hypersum.app.serving.memory_sizes import memory_sizes
from hypersum.app.serving.version_cache import VersionCache
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.storage import catalog
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database
from hypersum.storage.errors import StorageError

_WATCH_SECONDS = 1.0
_EVICTED_BYTES_PER_TRIM = 2**22
_RECENT_SECONDS = 5 * _WATCH_SECONDS


async def watch(database: Database, cache: VersionCache, files: ArrayFiles) -> None:
    """Follow the changes that other servers take, load new versions ahead, and delete the files of old ones."""
    seen: set[str] = set()
    evicted = 0
    while True:
        await asyncio.sleep(_WATCH_SECONDS)
        cache.tidy()
        if cache.budget.evicted_bytes > evicted + _EVICTED_BYTES_PER_TRIM or cache.has_churned:
            evicted, cache.has_churned = cache.budget.evicted_bytes, False
            await asyncio.to_thread(release_free_memory)
        with suppress(StorageError):
            entries = await asyncio.to_thread(_look, database, names := cache.names(), files)
            for deleted in set(names) - {entry.name for entry in entries}:
                cache.evict(deleted)
            for entry in entries:
                if entry.name in cache or (entry.lineage not in seen and _is_worth_loading(entry, cache)):
                    cache.keep_up(entry)
            seen = {entry.lineage for entry in entries}


def _look(database: Database, names: list[str], files: ArrayFiles) -> list[Entry]:
    kept = files.versions()
    files.remove(kept - catalog.stored_among(database, kept) if kept else ())
    return catalog.named_or_recent(database, names, _RECENT_SECONDS)


def _is_worth_loading(entry: Entry, cache: VersionCache) -> bool:
    """Say whether a version is slow to load, and would push nothing else out of the cache."""
    return is_large(entry) and cache.nbytes + memory_sizes(entry.description)["exact"] <= cache.budget.limit
