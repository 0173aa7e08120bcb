"""Load some hypergraphs before a new API process says that it is ready."""

import asyncio
from collections.abc import Sequence

from hypersum.app.logs import fields, log
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.version_cache import VersionCache
from hypersum.storage import catalog
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError
from hypersum.storage.name_patterns import is_pattern

_RETRY_SECONDS = 1
_ALL = 2**31


async def preload(database: Database, cache: VersionCache, patterns: Sequence[str]) -> None:
    """Load the parts for exact answers. Only an outage is waited out, so a bad name keeps no replica from serving."""
    for pattern in patterns:
        while True:
            try:
                await _load_matching(database, cache, pattern)
                break
            except DatabaseUnavailableError:
                await asyncio.sleep(_RETRY_SECONDS)


async def _load_matching(database: Database, cache: VersionCache, pattern: str) -> None:
    entries = await asyncio.to_thread(catalog.listing, database, _ALL, "", [pattern]) if is_pattern(pattern) else []
    if not entries:
        log.warning("No hypergraph matches %r in HYPERSUM_PRELOAD.", pattern)
    for entry in entries:
        try:
            await cache.open(entry.address, LoadedVersion.records)
        except DatabaseUnavailableError:
            raise
        except Exception as error:
            log.warning("A hypergraph could not be preloaded: %s", error, extra=fields(hypergraph=entry.name))
