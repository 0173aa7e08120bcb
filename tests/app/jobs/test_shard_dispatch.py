"""Shards between a job and its helpers, on threads of one process that share only the database."""

import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from hypersum.app.jobs.kinds.pipeline import build
from hypersum.app.jobs.shards import dispatch, wire
from hypersum.app.jobs.shards.assist import run_offered_shards
from hypersum.engine import io
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.runtime.shards import SHARD_WORK, Shards, shard_dispatch, shard_work
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.summarize.compact import cutting
from hypersum.engine.summarize.options import SummaryOptions
from hypersum.storage import jobs, shards, tables, workers
from hypersum.storage.errors import JobEndedError
from hypersum.storage.schema import migrate
from tests.databases import both_databases, count_rows, leftovers
from tests.services import eventually, random_file

COUNT = 12
on_shard = [lambda: None]


@shard_work
def scale(factor: int, values: Int64Array) -> tuple[int, bool]:
    on_shard[0]()
    return int(values.sum()) * factor, is_helper()


def is_helper():
    return threading.current_thread().name == "helper"


@pytest.fixture
def job(database):
    migrate(database)
    with database.write() as connection:
        jobs.add(connection, "j", "ingest", "g", {})
    for worker in "own", "other":
        workers.beat(database, worker, 600)
    yield jobs.start(database, "j")
    on_shard[0] = lambda: None


@contextmanager
def helper(database):
    done = threading.Event()

    def work():
        with limit_threads(1), suppress(SystemExit):
            run_offered_shards(database, done.is_set)

    thread = threading.Thread(target=work, name="helper")
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def run(database, job, calls=None):
    """Return, for each shard, whether a helper did it."""
    results = []
    batch = Shards(scale, 3, COUNT, lambda number: np.arange(number + 50), lambda *result: results.append(result))
    with limit_threads(1):
        dispatch.ShardDispatcher(database, job, lambda: calls is None or calls.append(1))(batch)
    assert sorted((number, value) for number, (value, _) in results) == [
        (n, 3 * sum(range(n + 50))) for n in range(COUNT)
    ]
    return [by_helper for _, (_, by_helper) in results]


def in_state(database, state):
    return count_rows(database, tables.shards, tables.shards.c.state == state)


@both_databases
def test_a_helper_does_some_shards_and_nothing_is_left_when_the_job_ends(database, job):
    on_shard[0], calls = lambda: is_helper() or eventually(lambda: in_state(database, "done") >= 4), []
    with helper(database):
        assert 4 <= sum(run(database, job, calls)) < COUNT
    assert len(calls) == 2
    jobs.cancel(database, job.id)
    assert leftovers(database) == {}


@both_databases
def test_offers_that_nobody_takes_are_taken_back(database, job):
    offered = threading.Event()
    on_shard[0] = lambda: offered.is_set() or (eventually(lambda: in_state(database, "offered")) and offered.set())
    assert not any(run(database, job))
    assert count_rows(database, tables.shards) == 0


def test_a_helper_that_dies_costs_only_its_shard(database, job, monkeypatch):
    monkeypatch.setattr(dispatch, "_LEAST_OVERDUE_SECONDS", 0)
    own = []

    def die_on_the_third():
        if not is_helper():
            own.append(eventually(lambda: (in_state(database, "done"), in_state(database, "taken")) == (2, 1)))
        elif in_state(database, "done") == 2:
            raise SystemExit

    on_shard[0] = die_on_the_third
    with helper(database):
        assert sum(run(database, job)) == 2
    assert len(own) == COUNT - 2


@both_databases
def test_a_job_that_starts_again_keeps_its_finished_shards(database, job, monkeypatch):
    monkeypatch.setattr(dispatch, "_KEEP_AFTER_SECONDS", 0)
    begun = []

    def die_on_the_sixth():
        begun.append(1)
        if len(begun) == 6:
            raise MemoryError

    on_shard[0] = die_on_the_sixth
    with pytest.raises(MemoryError):
        run(database, job)
    run(database, jobs.start(database, job.id))
    assert len(begun) == COUNT + 1


@both_databases
def test_nothing_is_stored_for_a_job_that_was_cancelled_during_a_loan(database, job):
    cancelled = threading.Event()

    def cancel_during_a_loan():
        if is_helper():
            jobs.cancel(database, job.id)
            cancelled.set()
        assert cancelled.wait(60)

    on_shard[0] = cancel_during_a_loan
    with helper(database), suppress(JobEndedError):
        run(database, job)
    assert cancelled.is_set()
    assert leftovers(database) == {}


def test_a_worker_with_other_code_leaves_an_offer_alone(database, job):
    shards.put(database, job, shards.Shard(job.id, "key", "scale-0123", ""), "offered", b"data")
    assert shards.take(database, [wire.name_of(scale)]) is None
    assert shards.take(database, ["scale-0123"])[1] == b"data"


def test_every_real_shard_gives_the_same_blocks_after_the_wire(monkeypatch):
    monkeypatch.setattr(cutting, "SHARD_SIZE", 2000)
    dataset, seen = io.read(random_file(3000) + random_file(500)), set()

    def sent(value, kind):
        return wire.unpack(wire.compress(wire.pack(value)), kind)

    def remotely(batch):
        common, shard, result = wire.types_of(batch.work)
        seen.add(batch.work.__name__)
        for number in range(batch.count):
            batch.take(number, sent(batch.work(sent(batch.common, common), sent(batch.make(number), shard)), result))

    with shard_dispatch(remotely):
        built = build(dataset, 1, SummaryOptions())
    alone = build(dataset, 1, SummaryOptions())
    assert (built.blocks, built.description) == (alone.blocks, alone.description)
    assert seen == SHARD_WORK.keys() - {"scale"}
