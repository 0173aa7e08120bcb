"""A container that is killed whole when its memory runs out, as files in a temporary folder."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from hypersum.app.jobs import previewer, runner
from hypersum.app.jobs.processes import Child
from hypersum.app.memory_guard import Headroom, MemoryGuard
from hypersum.engine.runtime import cgroups
from hypersum.storage import jobs
from tests.folders import folder_with
from tests.services import eventually, refusal

MB = 10**6
POD, BOX = "sys/fs/cgroup/pod", "sys/fs/cgroup/pod/box"
FILES = {
    "proc/self/cgroup": "0::/pod/box\n",
    "proc/meminfo": "MemTotal:  64000000 kB\nSwapFree:  1000 kB\nHugePages_Total:  0\n",
    f"{POD}/memory.max": "max\n",
    f"{POD}/memory.current": f"{700 * MB}\n",
    f"{POD}/memory.stat": "anon 0\n",
    f"{POD}/memory.swap.max": "0\n",
    f"{BOX}/memory.oom.group": "1\n",
    f"{BOX}/memory.max": f"{1000 * MB}\n",
    f"{BOX}/memory.current": f"{400 * MB}\n",
    f"{BOX}/memory.stat": "anon 0\n",
    f"{BOX}/memory.swap.max": "0\n",
}


@pytest.fixture
def use(tmp_path, monkeypatch):
    """Put the test in a container of 1,000 MB, and return the function that sets how many of those are used."""
    monkeypatch.setattr(cgroups, "ROOT", folder_with(tmp_path, FILES))

    def set_used(megabytes):
        (tmp_path / "draft").write_text(f"{megabytes * MB}\n")
        (tmp_path / "draft").replace(tmp_path / BOX / "memory.current")

    return set_used


def silent_children(monkeypatch, tmp_path, module, on_work):
    """Have a module start real processes that say that they are ready, and then never answer."""
    (tmp_path / "silent.py").write_text("import sys\nprint('{\"ready\": true}', flush=True)\nsys.stdin.read()\n")
    (tmp_path / "mute.py").write_text("import sys\nsys.stdin.read()\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    children = []

    class SilentChild(Child):
        def __init__(self, _, settings):
            super().__init__("silent" if module is runner else "mute", settings)
            children.append(self)

        def send(self, message):
            if message.keys() & {"job", "help", "file"}:
                on_work()
            else:
                super().send(message)

    monkeypatch.setattr(module, "Child", SilentChild)
    return children


@pytest.mark.parametrize(
    ("files", "headroom"),
    [
        ({}, Headroom(1000 * MB, 600 * MB)),
        (
            {f"{BOX}/memory.stat": "file 9000\nshmem 8880\nactive_file 100\ninactive_file 20\nslab_reclaimable 3\n"},
            Headroom(1000 * MB, 600 * MB + 123),
        ),
        ({f"{BOX}/memory.swap.max": "max\n"}, Headroom(1000 * MB, 600 * MB + 1_024_000)),
        ({f"{BOX}/memory.swap.max": "50\n", f"{BOX}/memory.swap.current": "8\n"}, Headroom(1000 * MB, 600 * MB + 42)),
        ({f"{POD}/memory.max": f"{800 * MB}\n"}, Headroom(800 * MB, 100 * MB)),
        ({f"{BOX}/memory.max": "max\n"}, None),
        ({f"{BOX}/memory.oom.group": "0\n"}, None),
        ({"proc/self/cgroup": "4:memory:/pod/box\n"}, None),
    ],
    ids=["plain", "page cache", "any swap", "some swap", "pod's limit", "no limit", "one victim", "version 1"],
)
def test_the_headroom_is_what_the_system_could_still_give(use, tmp_path, files, headroom):
    folder_with(tmp_path, files)
    assert MemoryGuard(pytest.fail).headroom() == headroom


@pytest.mark.parametrize(
    ("is_for_request", "start", "spared", "fatal"),
    [(False, 400, 949, 951), (True, 400, 899, 901), (False, 980, 989, 991)],
    ids=["job", "request", "nearly full already"],
)
def test_a_guard_kills_at_its_reserve(use, monkeypatch, is_for_request, start, spared, fatal):
    killed, readings = threading.Event(), []
    guard = MemoryGuard(killed.set, is_for_request=is_for_request)
    use(start)
    with guard:
        use(spared)
        monkeypatch.setattr(guard, "headroom", lambda: readings.append(None) or MemoryGuard.headroom(guard))
        eventually(lambda: len(readings) > 1 or killed.is_set())
        assert guard.killed_at_limit is None
        use(fatal)
        eventually(killed.is_set)
    assert guard.killed_at_limit == 1000 * MB


def test_a_job_that_fills_the_container_fails_at_once(api, use, tmp_path, monkeypatch):
    children = silent_children(monkeypatch, tmp_path, runner, lambda: use(990))
    worker = runner.Runner(api.database, api.service.settings)
    worker.run(job_id := api.submit("g", b"a,b\n").json()["id"])
    job = jobs.get(api.database, job_id)
    assert (job.attempt, job.error["code"], children[0].is_alive) == (1, "out_of_memory", False)
    assert "1,000 MB" in job.error["detail"]


class WorkerKilled(BaseException):
    pass


@pytest.mark.parametrize(("used", "is_tried_again"), [([920], False), ([500], True), ([920, 500], True)])
def test_a_job_that_died_with_its_worker_is_tried_again_unless_memory_was_short(
    api, use, tmp_path, monkeypatch, used, is_tried_again
):
    children = silent_children(monkeypatch, tmp_path, runner, lambda: use(coming.pop(0)))
    coming, report = list(used), runner.Runner._report

    def report_and_die(self, job, stage, fraction, elapsed=0):
        report(self, job, stage, fraction, elapsed)
        if elapsed and not coming:
            raise WorkerKilled
        if elapsed:
            use(coming.pop(0))

    monkeypatch.setattr(runner.Runner, "_report", report_and_die)
    job_id = api.submit("g", b"a,b\n").json()["id"]
    with pytest.raises(WorkerKilled):
        runner.Runner(api.database, api.service.settings).run(job_id)
    use(400)
    coming.append(400)
    with suppress(WorkerKilled):
        runner.Runner(api.database, api.service.settings).run(job_id)
    for child in children:
        child.stop()
    job = jobs.get(api.database, job_id)
    assert (not coming, job.status) == (is_tried_again, "running" if is_tried_again else "failed")
    if not is_tried_again:
        assert (job.error["code"], "nearly full" in job.error["detail"]) == ("job_crashed", True)


def test_a_helper_that_fills_its_container_stops_helping(api, use, tmp_path, monkeypatch, caplog):
    children = silent_children(monkeypatch, tmp_path, runner, lambda: use(990))
    job_id = api.submit("g", b"a,b\n").json()["id"]
    runner.Runner(api.database, api.service.settings).help(job_id)
    assert ([child.is_alive for child in children], api.job(job_id)["status"]) == ([False], "queued")
    assert "almost no memory left" in caplog.text


def test_a_preview_that_fills_the_container_is_stopped(api, use, tmp_path, monkeypatch):
    children = silent_children(monkeypatch, tmp_path, previewer, lambda: use(920))
    assert refusal(api.http.post("/v1/preview", content=b"a,b\n")) == (500, "out_of_memory")
    assert [child.is_alive for child in children] == [False]


def test_a_statement_that_fills_the_container_is_stopped(api, use):
    api.ingest("g", b"a,b\n")
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(api.sql, "g", "SELECT sum(hash(range)) FROM range(1000000000000)")
        eventually(lambda: any(thread.name == "memory" for thread in threading.enumerate()))
        use(920)
        assert refusal(endless.result()) == (500, "statement_crashed")
    use(400)
    assert api.rows("g", "SELECT count(*) FROM nodes") == [(2,)]
