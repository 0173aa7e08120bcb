"""A job's process has work left after the transaction that ends the job, and the worker lets it finish."""

import logging

import pytest

from hypersum.app.jobs import runner
from hypersum.app.jobs.processes import ChildExitedError
from hypersum.app.problems import problem
from hypersum.storage import jobs

LONG_SILENCE = 10
"""How many times the worker asks in vain for the last word of a child that is cleaning up."""


class ScriptedChild:
    """Calls `end_job` with the job that it is sent, and then is silent for long before its `last_word`."""

    def __init__(self, end_job, last_word):
        self._end_job = end_job
        self._messages = [last_word, *[None] * LONG_SILENCE, {"ready": True}]
        self.is_alive = True

    def send(self, message):
        self._end_job(jobs.Job(**message["job"]))

    def receive(self, timeout=None):
        if isinstance(message := self._messages.pop(), Exception):
            raise message
        return message

    def stop(self):
        self.is_alive = False

    kill = stop


@pytest.fixture
def run_with(api, monkeypatch, caplog):
    def run(child):
        monkeypatch.setattr(runner, "Child", lambda *_: child)
        job_id = api.submit("g", b"a,b\n").json()["id"]
        with caplog.at_level(logging.INFO, runner.log.name):
            runner.Runner(api.database, api.service.settings).run(job_id)
        return jobs.get(api.database, job_id)

    return run


def succeed(database, job):
    with database.write() as connection:
        jobs.succeed(connection, job, {})


@pytest.mark.parametrize(
    ("last_word", "is_warned_of"),
    [
        ({"problem": None}, False),
        ({"problem": problem("database_unavailable", "The disk is full.")}, True),
        (ChildExitedError("was killed by signal 9"), True),
    ],
)
def test_a_child_that_has_ended_its_job_may_clean_up(api, run_with, caplog, last_word, is_warned_of):
    child = ScriptedChild(lambda job: succeed(api.database, job), last_word)
    job = run_with(child)
    assert (job.status, job.attempt, child.is_alive) == ("succeeded", 1, True)
    assert ("Job succeeded" in caplog.text, "Job stopped" in caplog.text) == (True, False)
    assert ("cleanup was cut short" in caplog.text) == is_warned_of


@pytest.mark.parametrize(
    "end_job",
    [
        lambda database, job: jobs.cancel(database, job.id),
        lambda database, job: succeed(database, jobs.start(database, job.id)),
    ],
    ids=["cancelled", "done by another worker"],
)
def test_a_child_whose_job_another_has_ended_is_stopped(api, run_with, caplog, end_job):
    child = ScriptedChild(lambda job: end_job(api.database, job), {"problem": None})
    run_with(child)
    assert (child.is_alive, "Job stopped" in caplog.text) == (False, True)
