"""Load the parts of hypergraphs on threads. Requests that need the same part share one load."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from hypersum.app.problems import ProblemError
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.app.serving.loaded_version import Part, is_large

_CONCURRENT_LOADS = 4


class Loader:
    """Only the event loop's thread may call it. `after_load` is called when a load ends, even in an error."""

    def __init__(self, kernels_loaded: asyncio.Event, after_load: Callable[[LiveHypergraph], None]) -> None:
        self.hits = self.loads = 0
        self.kernels_loaded = kernels_loaded
        self._after_load = after_load
        self._threads = ThreadPoolExecutor(_CONCURRENT_LOADS, "load")
        self._loading: dict[tuple[LiveHypergraph, Part | None], asyncio.Task[None]] = {}
        """The loads under way. One with no part is catching up with the changes."""
        self._prefetching: set[asyncio.Task[None]] = set()

    async def require(self, live: LiveHypergraph, part: Part, time_limit: float | None = None) -> None:
        """Return once a part is loaded."""
        if part in live.stored.loaded:
            self.hits += 1
        else:
            await self._wait(live, part, time_limit)

    async def catch_up(self, live: LiveHypergraph, time_limit: float | None) -> None:
        """Wait for one round of applying the logged changes. It may have begun before the latest of them."""
        await self._wait(live, None, time_limit)

    def start_catching_up(self, live: LiveHypergraph) -> None:
        """Apply the logged changes in the background."""
        self._start(live, None)

    def prefetch(self, live: LiveHypergraph, parts: list[Part]) -> None:
        """Load some parts in the background, if the hypergraph is so large that a request would notice the wait."""

        async def load_in_turn() -> None:
            with suppress(Exception):  # A request will meet the same error, and be told of it.
                for part in parts:
                    await self.require(live, part)

        if parts and is_large(live.entry.description):
            self._prefetching.add(task := asyncio.create_task(load_in_turn()))
            task.add_done_callback(self._prefetching.discard)

    async def load_successor(self, successor: LiveHypergraph, live: LiveHypergraph) -> None:
        """Load the parts that a hypergraph has in use into the one that will take its place."""
        await asyncio.get_running_loop().run_in_executor(self._threads, successor.load_like, live)

    async def _wait(self, live: LiveHypergraph, part: Part | None, time_limit: float | None) -> None:
        """Wait for a load. It is shared, so it goes on without a caller that leaves."""
        loading = self._start(live, part)
        await self.kernels_loaded.wait()
        done, _ = await asyncio.wait([loading], timeout=time_limit)
        if not done:
            raise ProblemError(
                "time_limit_exceeded",
                f"{live.entry.name!r} is still loading after {time_limit:g} s, and that goes on. Ask again, or raise "
                "HYPERSUM_QUERY_TIME_LIMIT.",
            )
        loading.result()

    def _start(self, live: LiveHypergraph, part: Part | None) -> asyncio.Task[None]:
        if (live, part) not in self._loading:
            task = self._loading[live, part] = asyncio.create_task(self._load(live, part))
            task.add_done_callback(lambda done: done.cancelled() or done.exception())  # Nobody may be waiting.
        return self._loading[live, part]

    async def _load(self, live: LiveHypergraph, part: Part | None) -> None:
        if part is not None:
            self.loads += 1
        try:
            await self.kernels_loaded.wait()
            if part is None:
                await asyncio.to_thread(live.catch_up)  # It is usually quick, so it does not queue behind loads.
            else:
                await asyncio.get_running_loop().run_in_executor(self._threads, part, live.stored)
        finally:
            del self._loading[live, part]
            self._after_load(live)
