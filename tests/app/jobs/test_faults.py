"""Nothing accepted is lost: real processes, killed at each moment of a job."""

import os
import signal
import time
from contextlib import contextmanager, nullcontext

import psutil
import pytest

from hypersum.storage import jobs, tables
from tests.databases import both_databases, count_rows, execute, leftovers, needs_postgres, only_postgres
from tests.services import PATIENCE, eventually, random_file, refusal, sets_in

OLD = b"old,version\n"
NEW = random_file(60_000)


def occupy(server):
    """Give the worker a job that lasts until it is cancelled, and return its id once it is in its kernel."""
    server.ingest("busy", random_file(5000), replace=True, method="hydra")
    body = {"seeds": ["n1"], "beta": 0.001, "steps": 10_000, "trials": 100_000}
    job_id = server.post("busy", "/spread", json=body).json()["id"]
    eventually(lambda: server.job(job_id)["progress"]["stage"] == "simulating")
    return job_id


@contextmanager
def first_publication_stalled(database):
    """Hold a job's first attempt inside the transaction that would show its blocks, which are written by then."""
    is_first = "(SELECT attempt FROM jobs WHERE claim = NEW.name) = 1"
    if database.is_sqlite:
        endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"
        execute(
            database, f"CREATE TRIGGER stall BEFORE UPDATE ON hypergraphs WHEN {is_first} BEGIN SELECT ({endless}); END"
        )
    else:
        body = f"BEGIN IF {is_first} THEN PERFORM pg_sleep(3); END IF; RETURN NEW; END"
        execute(
            database,
            f"CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$",
            "CREATE TRIGGER stall BEFORE UPDATE ON hypergraphs FOR EACH ROW EXECUTE FUNCTION stall()",
        )
    yield
    execute(database, "DROP TRIGGER stall" if database.is_sqlite else "DROP FUNCTION stall CASCADE")


def has_draft(database):
    return count_rows(database, tables.versions, tables.versions.c.draft_of.is_not(None))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@both_databases
@pytest.mark.parametrize("victim", ["child", "worker", "service"])
def test_a_killed_append_runs_again_and_counts_once(deployment, database, subtests, victim):
    server = deployment.serve().wait_until_ready()
    for moment in "queued", "summarizing", "writing":
        with subtests.test(moment), nullcontext() if moment == "queued" else first_publication_stalled(database):
            server = kill_an_append(deployment, database, server, victim, moment)


def kill_an_append(deployment, database, server, victim, moment):
    """Return the server that runs afterwards. The hypergraph is named after the moment."""
    server.ingest(moment, OLD)
    child = server.descendant("child")
    blocker = occupy(server) if moment == "queued" else None
    added = NEW if moment == "summarizing" else b"quick,to,summarize\n"
    response = server.post(moment, "/hyperedges", content=added)
    job_id = response.json()["id"]
    if moment == "summarizing":
        eventually(lambda: server.job(job_id)["progress"]["stage"] not in ("queued", "starting", "reading", "loading"))
    elif moment == "writing":
        eventually(lambda: has_draft(database))
    assert server.sets(moment) == sets_in(OLD)

    if victim == "service":
        server.kill()
        server = deployment.serve().wait_until_ready()
    else:
        server.descendant(victim).kill()
    eventually(lambda: is_gone(child))
    if blocker:
        server.http.post(f"/v1/jobs/{blocker}/cancel").raise_for_status()

    assert server.finish(response)["status"] == "succeeded"
    assert (server.get(moment)["version"], server.sets(moment)) == (2, sets_in(OLD + added))
    assert jobs.get(database, job_id).attempt == (1 if moment == "queued" else 2)
    assert leftovers(database) == {}
    return server


@both_databases
def test_a_job_that_always_kills_its_process_is_given_up(deployment, database):
    deployment.set(max_job_tries=2)
    server = deployment.serve().wait_until_ready()
    doomed = occupy(server)
    following = server.submit("g", OLD)
    for tries in 1, 2:
        eventually(lambda tries=tries: (job := jobs.get(database, doomed)).tries == tries and job.stage == "simulating")
        server.descendant("child").kill()
    error = server.job(doomed, wait=120)["error"]
    assert error["code"] == "job_crashed"
    assert "2 times" in error["detail"]
    assert server.finish(following)["status"] == "succeeded"


@both_databases
def test_cancelling_stops_the_work_within_two_seconds(deployment):
    server = deployment.serve().wait_until_ready()
    job_id, child = occupy(server), server.descendant("child")
    assert server.http.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    eventually(lambda: is_gone(child), seconds=2)
    assert server.ingest("g", OLD)["nodes"] == 2
    assert server.job(job_id)["status"] == "cancelled"


@pytest.mark.parametrize(
    ("database_url", "whole_group"),
    [("sqlite", False), ("sqlite", True), pytest.param("postgres", False, marks=needs_postgres)],
    indirect=["database_url"],
)
def test_sigterm_ends_the_service_and_its_jobs_resume(deployment, database, whole_group):
    deployment.set(max_job_tries=1, worker_timeout=600)
    server = deployment.serve().wait_until_ready()
    running, waiting = occupy(server), server.submit("g", OLD)
    processes = psutil.Process(server.process.pid).children(recursive=True)
    (os.killpg if whole_group else os.kill)(server.process.pid, signal.SIGTERM)
    assert server.process.wait(10) == 0
    assert all(map(is_gone, processes))
    assert "Traceback" not in server.log()
    assert jobs.get(database, running).status == "queued"

    server = deployment.serve().wait_until_ready()
    eventually(lambda: server.job(running)["progress"]["stage"] == "simulating")
    server.http.post(f"/v1/jobs/{running}/cancel").raise_for_status()
    assert server.finish(waiting)["status"] == "succeeded"


@both_databases
@pytest.mark.parametrize("loss", ["UPDATE {} SET status = 'SUCCESS'", "DELETE FROM {}"])
def test_a_job_that_has_lost_its_workflow_gets_another(deployment, database, loss):
    server = deployment.serve("--no-worker").wait_until_ready()
    response = server.submit("g", OLD)
    execute(database, loss.format("workflow_status" if database.is_sqlite else "dbos.workflow_status"))
    deployment.worker()
    assert server.finish(response)["status"] == "succeeded"


def test_sigterm_does_not_wait_for_the_compiler(deployment, tmp_path):
    deployment.environment["NUMBA_CACHE_DIR"] = str(tmp_path / "empty")
    server = deployment.serve()
    eventually(lambda: "Compiling kernels" in server.log() and server.process.poll() is None)
    assert refusal(server.http.get("/readyz")) == (503, "not_ready")
    server.process.terminate()
    assert server.process.wait(10) == 0


def test_no_process_outlives_a_killed_serve(deployment):
    server = deployment.serve().wait_until_ready()
    occupy(server)
    processes = psutil.Process(server.process.pid).children(recursive=True)
    assert len(processes) == 2
    server.process.kill()
    eventually(lambda: all(map(is_gone, processes)))


@both_databases
def test_two_apis_and_two_workers_start_at_once_and_share_the_jobs(deployment, database):
    servers = [deployment.serve("--no-worker") for _ in range(2)]
    workers = [deployment.worker() for _ in range(2)]
    for server in servers:
        server.wait_until_ready()
    eventually(lambda: all("Worker ready" in worker.log() for worker in workers), PATIENCE)

    files = [random_file(3000, seed) for seed in range(10)]
    responses = [servers[number % 2].submit(f"g{number}", file, method="hydra") for number, file in enumerate(files)]
    for number, (file, response) in enumerate(zip(files, responses, strict=True)):
        other = servers[1 - number % 2]
        assert other.finish(response)["result"]["version"] == 1
        assert other.sets(f"g{number}") == sets_in(file)
    started = [worker.log().count("Job started") for worker in workers]
    assert sum(started) == len(files)
    assert min(started) > 0
    assert leftovers(database) == {}


@only_postgres
@pytest.mark.parametrize("fate", ["dies", "freezes"])
def test_another_worker_takes_over_and_the_result_is_written_once(deployment, database, fate):
    server, first = deployment.serve("--no-worker").wait_until_ready(), deployment.worker()
    server.ingest("g", OLD)
    child = first.descendant("child")
    child.suspend()
    response = server.post("g", "/hyperedges", content=NEW)
    eventually(lambda: server.job(response.json()["id"])["status"] == "running")
    second = deployment.worker()
    eventually(lambda: "Worker ready" in second.log(), PATIENCE)
    time.sleep(4)
    assert "Job started" not in second.log(), "a live worker keeps its job, however slow"

    os.killpg(first.process.pid, signal.SIGKILL if fate == "dies" else signal.SIGSTOP)
    assert server.finish(response)["status"] == "succeeded"
    if fate == "freezes":
        child.resume()
        eventually(lambda: child.cpu_percent(0.3) == 0)
        first.process.send_signal(signal.SIGCONT)
        second.kill()
        assert server.ingest("after", OLD)["version"] == 1
    assert (server.get("g")["version"], server.sets("g"), leftovers(database)) == (2, sets_in(OLD + NEW), {})
