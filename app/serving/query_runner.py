"""Run queries without blocking the event loop, and stop them when their time is up or their client has gone."""

import asyncio
import math
import os
import sys
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from hypersum.app.problems import ProblemError
from hypersum.app.settings import Settings
from hypersum.engine.runtime.cancellation import CancelToken, QueryCancelledError
from hypersum.engine.runtime.threads import limit_threads, thread_count

Result = TypeVar("Result")
Work = Callable[[CancelToken], Result]

_INLINE_STEPS = 200_000
"""Well under a millisecond of work. Up to here, handing the query to a thread would cost more than running it."""

_NICENESS = 5


class ClientLeftError(Exception):
    """Nobody waits for the answer any more."""


class QueryRunner:
    """Admits a bounded number of heavy queries, and runs them on threads of low priority."""

    def __init__(self, settings: Settings, threads: int | None = None) -> None:
        self._settings = settings
        self._threads = ThreadPoolExecutor(threads or max(8, 2 * thread_count()), "query", _lower_priority)
        self.admitted: set[CancelToken] = set()
        self._is_closed = False

    async def run_inline(self, query: Work[Result], client_left: Callable[[], Awaitable[None]], advice: str) -> Result:
        """Run a query that is usually tiny. If it turns out not to be, it starts again as a heavy one."""
        try:
            return query(CancelToken(budget=_INLINE_STEPS))
        except QueryCancelledError:
            return await self.run_on_thread(query, client_left, advice)

    async def run_on_thread(
        self,
        query: Work[Result],
        client_left: Callable[[], Awaitable[None]],
        advice: str,
        time_limit: float | None = None,
    ) -> Result:
        """Run a query on a thread. `advice` goes in the error if it outlasts the server's limit or its own."""
        settings = self._settings
        if len(self.admitted) >= settings.max_heavy_queries:
            raise ProblemError(
                "too_many_queries",
                f"{len(self.admitted)} heavy queries are under way, which is the limit. "
                "Try again shortly, send batches, or raise HYPERSUM_MAX_HEAVY_QUERIES.",
            )
        token, loop = CancelToken(), asyncio.get_running_loop()
        self.admitted.add(token)
        running = self._threads.submit(self._run, query, token)

        def stop() -> None:
            token.cancel()
            running.cancel()  # It may still be waiting for a thread.

        seconds = min(time_limit or math.inf, settings.query_time_limit)
        timer = loop.call_later(seconds, stop)
        watcher = loop.create_task(_call_after(client_left, stop))
        try:
            return await _result_of(running)
        except QueryCancelledError:
            if watcher.done():
                raise ClientLeftError from None
            if self._is_closed:
                raise ProblemError("not_ready", "This server is shutting down. Ask again.") from None
            raise ProblemError(
                "time_limit_exceeded",
                f"The query was stopped after {seconds:g} s. {advice}, "
                f"or raise {'HYPERSUM_QUERY_TIME_LIMIT' if seconds == settings.query_time_limit else 'timeout'}.",
            ) from None
        finally:
            token.cancel()
            timer.cancel()
            watcher.cancel()
            self.admitted.discard(token)

    def close(self) -> None:
        """Stop every query."""
        self._is_closed = True
        for token in self.admitted:
            token.cancel()

    def _run(self, query: Work[Result], token: CancelToken) -> Result:
        token.spend()  # It may have been stopped while it waited for this thread.
        with limit_threads(self._settings.threads):
            return query(token)


async def _result_of(running: Future[Result]) -> Result:
    try:
        return await asyncio.wrap_future(running)
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise QueryCancelledError from None  # It never started.


async def _call_after(event: Callable[[], Awaitable[None]], action: Callable[[], None]) -> None:
    await event()
    action()


def _lower_priority() -> None:
    """Let the event loop have a core whenever it wants one. Only on Linux has each thread its own priority."""
    if sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, os.getpriority(os.PRIO_PROCESS, thread) + _NICENESS)
