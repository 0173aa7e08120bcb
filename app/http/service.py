"""The state that one API process keeps between requests."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from typing import Any

from hypersum.app.http.access.issued_keys import IssuedKeys
from hypersum.app.http.metrics import Metrics
from hypersum.app.http.readiness import Readiness
from hypersum.app.jobs.previewer import Previewer
from hypersum.app.jobs.queue import JobQueue
from hypersum.app.serving.cache_folder import open_folder
from hypersum.app.serving.change_writer import ChangeWriter
from hypersum.app.serving.query_runner import QueryRunner
from hypersum.app.serving.version_cache import VersionCache
from hypersum.app.settings import Settings
from hypersum.app.sql.statements import Statements
from hypersum.storage.database import Database


class Service:
    """Built around a migrated database. `worker_ready` is as for `Readiness`."""

    def __init__(self, settings: Settings, database: Database, worker_ready: threading.Event | None = None) -> None:
        self.settings = settings
        self.database = database
        self.queue = JobQueue(database, settings.max_queued_jobs)
        self.issued_keys = IssuedKeys(database)
        self.readiness = Readiness(database, worker_ready)
        self.files = open_folder(settings)
        self.versions = VersionCache(database, self.files, settings.cache_bytes, self.readiness.kernels_loaded)
        self.queries = QueryRunner(settings)
        self.statements = Statements(settings, settings.cache_folder)
        self.writer = ChangeWriter(database, settings, self.versions)
        self.previewer = Previewer(settings)
        self.previewing = asyncio.Lock()
        """Has previews wait their turn without taking a thread."""
        self.metrics = Metrics(database, self.versions, self.queries, self.statements)
        self.is_closing = False
        self._background: set[asyncio.Task[None]] = set()

    def in_background(self, work: Coroutine[Any, Any, None], when_done: Callable[[], None]) -> None:
        """Start work that no request waits for."""
        self._background.add(task := asyncio.create_task(work))
        task.add_done_callback(self._background.discard)
        task.add_done_callback(lambda _: when_done())

    def close(self) -> None:
        """End the requests that could hold up a shutdown: heavy queries, and waits for jobs."""
        self.is_closing = True
        self.queries.close()
        self.statements.close()
        self.previewer.close()
