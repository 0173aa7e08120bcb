"""Find the keys that are in the database, without asking it for every request."""

import asyncio
import time

from hypersum.storage import api_keys
from hypersum.storage.api_keys import ApiKey
from hypersum.storage.database import Database

_TRUST_SECONDS = 0.5
"""How long a key is taken to be still valid. It bounds how long a revoked one works on another replica."""


class IssuedKeys:
    """Only the event loop's thread may call it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lookups: dict[bytes, asyncio.Future[ApiKey | None]] = {}
        self._trusted_until = 0.0

    async def find(self, digest: bytes) -> ApiKey | None:
        """Return the valid key that has a hash."""
        if (now := time.monotonic()) > self._trusted_until:
            self._lookups, self._trusted_until = {}, now + _TRUST_SECONDS
        if (lookup := self._lookups.get(digest)) is None:
            lookup = asyncio.create_task(asyncio.to_thread(api_keys.find_valid, self._database, digest))
            self._lookups[digest] = lookup
        return await asyncio.shield(lookup)

    def forget(self) -> None:
        """Have the next request ask the database, since a key has been revoked."""
        self._lookups = {}
