import psutil
import pytest

from hypersum.app.jobs import runner
from hypersum.app.jobs.memory import memory_limit, oom_kills
from hypersum.app.jobs.processes import ChildExitedError
from hypersum.storage import jobs
from tests.folders import folder_with
from tests.services import local_api


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/pod/box\n",
            "sys/fs/cgroup/pod/memory.max": "5000\n",
            "sys/fs/cgroup/pod/box/memory.max": "max\n",
            "sys/fs/cgroup/pod/box/memory.events": "oom 7\noom_kill 2\n",
        },
        {
            "proc/self/cgroup": "5:cpu:/other\n4:memory:/docker/unseen\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "5000\n",
            "sys/fs/cgroup/memory/memory.oom_control": "oom_kill_disable 0\noom_kill 2\n",
        },
    ],
    ids=["version 2", "version 1"],
)
def test_a_container_has_a_limit_and_counts_its_kills(tmp_path, files):
    assert (memory_limit(folder_with(tmp_path, files)), oom_kills(tmp_path)) == (5000, 2)


def test_with_no_container_the_limit_is_the_machines_memory(tmp_path):
    assert (memory_limit(tmp_path), oom_kills(tmp_path)) == (psutil.virtual_memory().total, 0)


@pytest.mark.parametrize(("hyperedges", "stage_needs"), [(100_000, "100,000 hyperedges"), (400_000, "at least")])
def test_an_input_that_cannot_fit_is_refused_with_both_sizes(database_url, hyperedges, stage_needs):
    file = b"".join(b"%d,%d\n" % (number, number + 1) for number in range(hyperedges))
    with local_api(database_url, max_memory_bytes=370_000_000) as api:
        error = api.finish(api.submit("g", file))["error"]
        assert api.ingest("small", b"a,b\n")["nodes"] == 2
    assert error["code"] == "limit_exceeded"
    assert stage_needs in error["detail"]
    assert "400,000" not in error["detail"]
    assert "The worker has 370 MB" in error["detail"]


@pytest.mark.parametrize(("megabytes", "is_warm"), [(372, False), (380, True)])
def test_a_refresh_starts_from_the_old_summary_only_if_there_is_room_for_it(database_url, megabytes, is_warm):
    file = b"".join(b"%d,%d\n" % (number, number + 1) for number in range(0, 90_000, 2))
    with local_api(database_url, max_memory_bytes=megabytes * 10**6) as api:
        api.ingest("g", file, method="compact")
        api.change("g", add=[["0", "new"]])
        assert ("drift" in api.refresh("g")["summary"]) == is_warm


def test_a_job_that_is_killed_for_its_memory_is_not_tried_again(database_url, monkeypatch):
    class Killed:
        is_alive = True

        def __init__(self, *_):
            self.messages = [{"ready": True}]

        def send(self, message):
            monkeypatch.setattr(runner, "oom_kills", lambda: 1)

        def kill(self):
            self.is_alive = False

        def receive(self, timeout):
            if self.messages:
                return self.messages.pop()
            raise ChildExitedError("was killed by signal 9")

    monkeypatch.setattr(runner, "Child", Killed)
    monkeypatch.setattr(runner, "oom_kills", lambda: 0)
    with local_api(database_url) as api:
        job_id = api.submit("g", b"a,b\n").json()["id"]
        runner.Runner(api.database, api.service.settings).run(job_id)
        job = jobs.get(api.database, job_id)
    assert (job.attempt, job.error["code"]) == (1, "job_crashed")
    assert "memory" in job.error["detail"]
