from tests.databases import both_databases, leftovers
from tests.services import refusal

FILE = b"a,b\n"


@both_databases
def test_jobs_are_listed_filtered_and_cancelled(api):
    api.ingest("a", FILE)
    done = api.http.get("/v1/jobs").json()["results"][0]["id"]
    waiting = api.submit("b", FILE).json()["id"]
    first = api.http.get("/v1/jobs", params={"limit": 1}).json()
    second = api.http.get("/v1/jobs", params={"limit": 1, "cursor": first["next"]}).json()
    assert [first["results"][0]["id"], second["results"][0]["id"], second["next"]] == [waiting, done, None]
    for params in {"status": "queued"}, {"hypergraph": "b"}:
        assert [job["id"] for job in api.http.get("/v1/jobs", params=params).json()["results"]] == [waiting]

    assert api.job(waiting, wait=0.05)["status"] == "queued"
    for _ in range(2):
        assert api.http.post(f"/v1/jobs/{waiting}/cancel").json()["status"] == "cancelled"
    assert refusal(api.http.post(f"/v1/jobs/{done}/cancel")) == (409, "job_ended")
    for unknown in "0" * 32, "%00":
        assert refusal(api.http.get(f"/v1/jobs/{unknown}")) == (404, "job_not_found")
        assert refusal(api.http.post(f"/v1/jobs/{unknown}/cancel")) == (404, "job_not_found")
    assert leftovers(api.database) == {}
    assert api.submit("b", FILE).status_code == 202
