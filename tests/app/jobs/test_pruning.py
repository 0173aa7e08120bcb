import pytest

from hypersum.storage import jobs
from tests.databases import both_databases, execute
from tests.services import eventually


@both_databases
@pytest.mark.parametrize(
    ("settings", "kept"), [({}, ["influence", "ingest"]), ({"job_retention": 3600}, ["influence"])]
)
def test_old_jobs_are_pruned(api, deployment, settings, kept):
    api.ingest("g", b"a,b\n")
    api.refresh("g")
    execute(api.database, "UPDATE jobs SET finished_at = finished_at - 2 * 24 * 3600")
    api.finish(api.post("g", "/influence"))
    deployment.set(**settings)
    deployment.worker()
    eventually(lambda: [job.kind for job in jobs.newest(api.database, 9, None, None, None)] == kept)
    assert api.get("g")["nodes"] == 2
