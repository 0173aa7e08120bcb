"""Get the service ready at start, and say whether it is."""

import asyncio
import gc
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from starlette.concurrency import run_in_threadpool

from hypersum.app.jobs.demo import submit_demo
from hypersum.app.jobs.queue import JobQueue
from hypersum.app.logs import log
from hypersum.app.problems import ProblemError
from hypersum.app.warmup import FOR_API, load_kernels
from hypersum.storage import jobs, uploads
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError

_POLL_SECONDS = 0.05
_PROBE_SECONDS = 1.0
_PROBE_TIMEOUT_SECONDS = 4


class Readiness:
    """`worker_ready` is set once this process's own worker can take jobs, and is None if it has no worker."""

    def __init__(self, database: Database, worker_ready: threading.Event | None) -> None:
        self.kernels_loaded = asyncio.Event()
        self._database = database
        self._worker_ready = worker_ready
        self._pending: str | None = "The kernels are being compiled or loaded"
        self._probe: asyncio.Task[None] | None = None
        self._probed_at = 0.0

    async def prepare(self, demo_queue: JobQueue | None, preload: Callable[[], Awaitable[None]]) -> None:
        """Load the kernels, wait for the worker and for the demo if there is to be one, and then preload."""
        demo = await run_in_threadpool(submit_demo, demo_queue) if demo_queue else None
        try:
            # Not on the loop's own threads, which it waits for at shutdown: a compilation cannot be interrupted.
            await asyncio.wrap_future(ThreadPoolExecutor(1).submit(load_kernels, *FOR_API))
        except Exception:
            self._pending = "The service failed to start, and its log has the cause"
            log.exception("The service failed to start")
            return
        finally:
            self.kernels_loaded.set()
        gc.freeze()  # Numba leaves many objects behind, and each full collection would stall the loop on them.
        if self._worker_ready:
            self._pending = "The worker is starting"
            while not self._worker_ready.is_set() or (demo and await self._is_active(demo)):  # noqa: ASYNC110
                await asyncio.sleep(_POLL_SECONDS)
        self._pending = "The hypergraphs in HYPERSUM_PRELOAD are being loaded"
        await preload()
        self._pending = None
        log.info("Ready")

    async def check(self) -> None:
        """Raise unless the service has started and the database takes writes."""
        if self._pending:
            raise ProblemError("not_ready", f"{self._pending}.")
        # The route needs no key, so callers share a probe and cannot make the database write more often.
        if self._probe is None or (self._probe.done() and time.monotonic() - self._probed_at > _PROBE_SECONDS):
            self._probe = asyncio.create_task(run_in_threadpool(uploads.probe, self._database))
            self._probed_at = time.monotonic()
        try:
            await asyncio.wait_for(asyncio.shield(self._probe), _PROBE_TIMEOUT_SECONDS)
        except TimeoutError:
            raise DatabaseUnavailableError(f"The database has not answered in {_PROBE_TIMEOUT_SECONDS} s.") from None

    async def _is_active(self, job_id: str) -> bool:
        with suppress(DatabaseUnavailableError):
            return bool(await run_in_threadpool(jobs.active_among, self._database, [job_id]))
        return True
