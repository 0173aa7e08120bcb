"""One hypergraph on several real workers."""

from hypersum.storage import jobs, tables
from tests.databases import count_rows, leftovers, needs_postgres, only_postgres
from tests.services import PATIENCE, eventually, random_file

LARGE = random_file(250_000)


def has_helper(database):
    return count_rows(database, tables.shards, tables.shards.c.state == "taken")


def ready_worker(deployment):
    worker = deployment.worker()
    eventually(lambda: "Worker ready" in worker.log(), PATIENCE)
    return worker


@needs_postgres
@only_postgres
def test_the_result_is_the_same_with_a_helper_or_without_or_if_it_is_killed(deployment, database):
    deployment.set(threads=1, log_level="debug")
    server, workers = deployment.serve("--no-worker"), [deployment.worker()]
    server.wait_until_ready()
    alone = server.ingest("alone", LARGE)
    workers.append(ready_worker(deployment))
    helped = server.ingest("helped", LARGE)
    assert any("Shard done" in worker.log() for worker in workers)

    response = server.submit("bereft", LARGE)
    job_id = response.json()["id"]
    eventually(lambda: has_helper(database))
    (helper,) = (
        w for w in workers if not any("Job started" in line and job_id in line for line in w.log().splitlines())
    )
    helper.kill()
    assert server.finish(response)["status"] == "succeeded"
    assert jobs.get(database, job_id).attempt == 1

    for other in helped, server.get("bereft"):
        assert (other["summary"], other["accuracy"]) == (alone["summary"], alone["accuracy"])
    assert leftovers(database) == {}

    ready_worker(deployment)
    cancelled = server.submit("cancelled", LARGE).json()["id"]
    eventually(lambda: has_helper(database))
    server.http.post(f"/v1/jobs/{cancelled}/cancel").raise_for_status()
    eventually(lambda: not leftovers(database))
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        eventually(lambda: not connection.exec_driver_sql("SELECT count(*) FROM dbos.workflow_status").scalar())
