"""Do the shards that other workers' jobs have on offer."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

from hypersum.app.jobs.shards import wire
from hypersum.app.logs import fields, log
from hypersum.engine.runtime.shards import SHARD_WORK
from hypersum.engine.runtime.threads import parallel_map, thread_count
from hypersum.storage import shards
from hypersum.storage.database import Database
from hypersum.storage.errors import JobEndedError

_POLL_SECONDS = 0.04


def run_offered_shards(database: Database, should_stop: Callable[[], bool]) -> None:
    """Take shards on every thread, until told to stop."""
    works = {wire.name_of(work): work for work in SHARD_WORK.values()}

    @lru_cache(1)
    def common(job_id: str, key: str, work: str) -> object:
        return wire.unpack(shards.read(database, job_id, key), wire.types_of(works[work]).common)

    def take_shards(_: int) -> None:
        while not should_stop():
            if (taken := shards.take(database, works)) is None:
                time.sleep(_POLL_SECONDS)
                continue
            shard, data = taken
            work = works[shard.work]
            with suppress(JobEndedError):
                shard_input = wire.unpack(data, wire.types_of(work).shard)
                result = work(common(shard.job_id, shard.common_key, shard.work), shard_input)
                shards.finish(database, shard, wire.compress(wire.pack(result)))
                log.debug("Shard done", extra=fields(job_id=shard.job_id, work=work.__name__))

    parallel_map(take_shards, range(thread_count()))
