"""Do a job's shards together with whichever workers are free.

The job's own threads take shards from the front, and one more thread offers those at the back to other workers.
The job never depends on another worker: it takes back an offer that nobody took, and does a shard itself if its
result is overdue.
"""

import hashlib
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hypersum.app.jobs.shards import wire
from hypersum.app.logs import logged_time
from hypersum.engine.runtime.shards import Shards, run_on_threads
from hypersum.engine.runtime.threads import parallel_map, thread_count
from hypersum.storage import shards, workers
from hypersum.storage.database import Database
from hypersum.storage.jobs import Job
from hypersum.storage.shards import Shard

_FEWEST_SHARDS = 3
_POLL_SECONDS = 0.03
_FEWEST_OFFERS = 2
_OVERDUE_FACTOR, _LEAST_OVERDUE_SECONDS = 2, 1
"""A result is overdue after so many times the longest that a shard has taken here."""
_KEEP_AFTER_SECONDS = 5
"""A job that is younger keeps no results of its own, since to start again would cost it little."""


class ShardDispatcher:
    """Runs the shards of one attempt at a job. `call_helper` asks one more worker to look for offers."""

    def __init__(self, database: Database, job: Job, call_helper: Callable[[], None]) -> None:
        self.database, self.job, self._call_helper = database, job, call_helper
        self.earlier_states = shards.states(database, job.id) if job.attempt > 1 else {}
        """The state of each shard that earlier attempts left, by its key."""
        self._started, self._called = time.monotonic(), set[str]()

    def __call__(self, batch: Shards[Any, Any, Any]) -> None:
        """Return once every shard has been done and taken."""
        if batch.count < _FEWEST_SHARDS:
            run_on_threads(batch)
        else:
            with logged_time("Some shards are done.", work=wire.name_of(batch.work), shards=batch.count):
                _Batch(self, batch).run()

    @property
    def keeps_results(self) -> bool:
        """Whether the work so far would be worth keeping."""
        return time.monotonic() - self._started >= _KEEP_AFTER_SECONDS

    def count_helpers(self) -> int:
        """Return the number of other workers, and call any that are new."""
        alive = {worker for worker, is_punctual in workers.registered(self.database).items() if is_punctual}
        if len(alive) > 1:
            # Any worker may get a call, this job's own included, and each holds one at a time.
            for _ in alive - self._called:
                self._call_helper()
            self._called |= alive
        return max(len(alive) - 1, 0)


@dataclass
class _Offer:
    number: int
    shard: Shard
    taken_at: float | None = None


class _Batch:
    def __init__(self, dispatcher: ShardDispatcher, batch: Shards[Any, Any, Any]) -> None:
        self._dispatcher = dispatcher
        self._batch = batch
        self._database = dispatcher.database
        self._job = dispatcher.job
        self._work, self._result_type = wire.name_of(batch.work), wire.types_of(batch.work).result
        self._waiting, self._offers = deque(range(batch.count)), list[_Offer]()
        self._lock = threading.Lock()  # Whoever holds it may settle offers.
        self._ended = threading.Event()
        self._longest, self._is_shared = 0.0, False

    def run(self) -> None:
        with ThreadPoolExecutor(1) as pool:
            dispatching = pool.submit(self._until_ended, self._dispatch)
            try:
                parallel_map(self._until_ended, [self._work_here] * thread_count())
            finally:
                self._ended.set()
            dispatching.result()

    def _until_ended(self, step: Callable[[], bool]) -> None:
        try:
            while not self._ended.is_set() and step():
                pass
        except BaseException:
            self._ended.set()
            raise

    def _work_here(self) -> bool:
        """Do one shard, or wait a little for those that were offered. Say whether any may be left."""
        try:
            number: int | None = self._waiting.popleft()
        except IndexError:
            with self._lock:
                self._collect()
                if (number := self._take_back()) is None and not self._offers:
                    return False
        if number is None:
            self._ended.wait(_POLL_SECONDS / 2)
            return True
        batch, dispatcher, started = self._batch, self._dispatcher, time.monotonic()
        shard_input = batch.make(number)
        shard, packed = (
            self._identify(number, shard_input)
            if dispatcher.earlier_states or dispatcher.keeps_results
            else (None, b"")
        )
        if shard and self._reuse(number, shard):
            return True
        result = batch.work(batch.common, shard_input)
        # DecodedVersion rows are larger than their shard, and no quicker to fetch than to decode again.
        if shard and dispatcher.keeps_results and len(answer := wire.pack(result)) <= len(packed):
            shards.put(self._database, self._job, shard, "done", wire.compress(answer))
        batch.take(number, result)
        self._longest = max(self._longest, time.monotonic() - started)
        return True

    def _dispatch(self) -> bool:
        """Collect results, and keep more shards on offer than the other workers are about to take."""
        if not (helpers := self._dispatcher.count_helpers()):
            return not self._ended.wait(1)
        for _ in range(round(1 / _POLL_SECONDS)):
            with self._lock:
                self._collect()
                offered = sum(offer.taken_at is None for offer in self._offers)
                for _ in range(max(_FEWEST_OFFERS, helpers, len(self._offers) - offered) - offered):
                    self._offer_next()
            if self._ended.wait(_POLL_SECONDS):
                return False
        return True

    def _offer_next(self) -> None:
        try:
            number = self._waiting.pop()
        except IndexError:
            return
        shard, packed = self._identify(number, self._batch.make(number))
        if self._reuse(number, shard):
            return
        if not self._is_shared:
            shards.share(self._database, self._job, shard.common_key, wire.compress(wire.pack(self._batch.common)))
            self._is_shared = True
        shards.put(self._database, self._job, shard, "offered", wire.compress(packed))
        self._offers.append(_Offer(number, shard))

    def _collect(self) -> None:
        if not self._offers:
            return
        states = shards.states(self._database, self._job.id, [offer.shard.key for offer in self._offers])
        for offer in self._offers.copy():
            if (state := states.get(offer.shard.key)) == "done":
                self._fetch(offer.number, offer.shard)
                self._offers.remove(offer)
            elif state != "offered" and offer.taken_at is None:
                offer.taken_at = time.monotonic()

    def _take_back(self) -> int | None:
        overdue_after = max(_OVERDUE_FACTOR * self._longest, _LEAST_OVERDUE_SECONDS)
        for offer in reversed(self._offers):
            if offer.taken_at is None:
                is_mine = shards.withdraw(self._database, offer.shard, "offered")
            else:
                is_mine = time.monotonic() - offer.taken_at > overdue_after
            if is_mine:
                self._offers.remove(offer)
                return offer.number
        return None

    def _reuse(self, number: int, shard: Shard) -> bool:
        if is_done := self._dispatcher.earlier_states.get(shard.key) == "done":
            self._fetch(number, shard)
        return is_done

    def _fetch(self, number: int, shard: Shard) -> None:
        self._batch.take(number, wire.unpack(shards.read(self._database, self._job.id, shard.key), self._result_type))

    @cached_property
    def _common_key(self) -> str:
        return hashlib.sha256(wire.pack(self._batch.common)).hexdigest()

    def _identify(self, number: int, shard_input: object) -> tuple[Shard, bytes]:
        packed = wire.pack(shard_input)
        digest = hashlib.sha256(f"{self._work} {self._common_key} {number} ".encode())
        digest.update(packed)
        return Shard(self._job.id, digest.hexdigest(), self._work, self._common_key), packed
