"""Keys that are issued through the API, and their scope."""

import re
from contextlib import contextmanager

import pytest

from benchmarks.failover import back_up
from tests.databases import both_databases, execute
from tests.services import eventually, local_api, refusal

OPEN = {"/healthz", "/readyz"}
OF_NO_HYPERGRAPH = {"/v1/formats", "/v1/measures", "/v1/preview"}
LISTS = {"/v1/hypergraphs", "/v1/jobs"}


@contextmanager
def owned(database_url):
    with local_api(database_url, api_keys="owner", read_only_api_keys="reader") as api:
        api.http.headers["Authorization"] = "Bearer owner"
        yield api


@pytest.fixture
def api(database_url):
    with owned(database_url) as api:
        yield api


def issue(api, role="read", **scope):
    return api.http.post("/v1/keys", json={"name": "test", "role": role, **scope}).raise_for_status().json()


def using(key):
    return {"Authorization": f"Bearer {key['key']}"}


def every_route(api, name, job):
    """Yield the method, the template and a URL of each route, under one hypergraph and one job."""
    for path, operations in api.http.get("/openapi.json").json()["paths"].items():
        url = re.sub(r"{\w+}", "1", path.replace("{name}", name).replace("jobs/{id}", f"jobs/{job}"))
        for method in map(str.upper, operations):
            if path not in OPEN:
                yield (
                    method,
                    path,
                    f"{url}?name={name}&replace=true" if (method, path) == ("POST", "/v1/hypergraphs") else url,
                )


def secret(api):
    """Make a hypergraph with a snapshot and a saved query, each named 1. Return the id of a job that waits."""
    api.ingest("secret", b"hidden,node\n")
    api.http.put("/v1/hypergraphs/secret/snapshots/1").raise_for_status()
    api.http.put("/v1/hypergraphs/secret/queries/1", json={"sql": "FROM nodes"}).raise_for_status()
    return api.post("secret", "/influence").json()["id"]


def test_no_route_shows_or_changes_what_is_out_of_scope(api):
    job, headers = secret(api), using(issue(api, "write", hypergraphs=["team-*", "secre", "Secret"]))
    before, routes = back_up(api.database), list(every_route(api, "secret", job))
    assert len(routes) > 80
    for (method, path, url), (_, _, absent) in zip(routes, every_route(api, "absent", "0"), strict=True):
        response = api.http.request(method, url, headers=headers)
        if path in OF_NO_HYPERGRAPH or (method == "GET" and path in LISTS):
            assert response.status_code != 403
            assert "secret" not in response.text
            continue
        is_hidden = (
            "{" in path and not path.startswith("/v1/keys") and (method, path) != ("PUT", "/v1/hypergraphs/{name}")
        )
        assert response.status_code == (404 if is_hidden else 403), (method, path)
        of_nothing = api.http.request(method, absent, headers=headers).text
        assert response.text.replace("secret", "absent").replace(job, "0") == of_nothing
    assert back_up(api.database) == before
    assert api.http.head("/v1/hypergraphs/secret", headers=headers).status_code == 404
    assert api.http.get("/v1/hypergraphs/secret", headers=headers).text == api.http.get(
        "/v1/hypergraphs/absent"
    ).text.replace("absent", "secret")


def test_a_key_for_saved_queries_runs_those_as_they_were_saved(api):
    job, headers = secret(api), using(issue(api, queries=["1"]))
    for method, path, url in every_route(api, "secret", job):
        response = api.http.request(method, url, headers=headers)
        assert response.status_code == (200 if path.endswith("/results") else 403), (method, path)
    results = "/v1/hypergraphs/secret/queries/{}/results"
    assert api.http.get(results.format(1), params={"format": "csv"}, headers=headers).is_success
    for query, params in ("2", {}), ("1", {"filter": "true"}), ("1", {"at": "1"}), ("1", {"dual": True}):
        assert refusal(api.http.get(results.format(query), params=params, headers=headers)) == (403, "out_of_scope")


def test_an_error_tells_a_key_for_saved_queries_nothing_of_the_data(api):
    api.ingest("g", b"a,b\nprivate,b\n")
    statements = {
        "near": "FROM similar($item, filter := $$_node < 'c'$$)",
        "cast": "SELECT max(_node)::INT, $item FROM nodes",
    }
    for name, statement in statements.items():
        api.http.put(f"/v1/hypergraphs/g/queries/{name}", json={"sql": statement}).raise_for_status()
    headers = using(issue(api, queries=["*"]))

    def error(query, item):
        return api.http.get(f"/v1/hypergraphs/g/queries/{query}/results?param.item={item}", headers=headers).json()

    assert error("near", "private") == error("near", "priv") == error("near", "absent") != error("near", "a")
    assert "private" in api.ask("g", "/queries/cast/results", **{"param.item": 1}).text
    assert "private" not in error("cast", 1)["detail"]


def test_a_key_that_reads_changes_nothing_on_any_route(api):
    job, headers = secret(api), using(issue(api))
    before = back_up(api.database)
    for method, _, url in every_route(api, "secret", job):
        assert api.http.request(method, url, headers=headers).status_code != 401
    assert {**back_up(api.database), "jobs": None} == {**before, "jobs": None}
    assert {row["kind"] for row in back_up(api.database)["jobs"]} == {"ingest", "influence", "itemsets"}
    assert api.job(job)["status"] == "queued"
    assert api.http.get("/metrics", headers=headers).is_success


@both_databases
def test_lists_have_whole_pages_of_what_matches(api):
    for name in "a_1", "A_2", "ab3", "a_4", "a_gone", "b", "b.gone", "bb":
        api.ingest(name, b"x\n")
        if "gone" in name:
            api.http.delete(f"/v1/hypergraphs/{name}", params={"snapshot": "last"}).raise_for_status()
    headers = using(issue(api, hypergraphs=["a_*", "b"]))

    def listed(path, field, **params):
        found = []
        while True:
            page = api.http.get(path, params={"limit": 1, **params}, headers=headers).json()
            found.append(page["results"][0][field])
            if not (params := params | {"cursor": page["next"]})["cursor"]:
                return found

    assert listed("/v1/hypergraphs", "name") == ["a_1", "a_4", "b"]
    assert listed("/v1/hypergraphs", "name", deleted=True) == ["a_gone"]
    assert listed("/v1/jobs", "hypergraph") == ["b", "a_gone", "a_4", "a_1"]
    assert api.http.get("/v1/jobs", params={"hypergraph": "bb"}, headers=headers).json()["results"] == []


@both_databases
def test_a_key_is_stored_as_a_hash_and_stops_on_every_server(api, database_url):
    revoked, expiring = issue(api, "write", hypergraphs=["g"]), issue(api, expires_in=3600)
    assert revoked["key"][8:] not in repr(back_up(api.database))
    listed = api.http.get("/v1/keys").json()["results"]
    assert listed == sorted(
        ({k: v for k, v in own.items() if k != "key"} for own in (revoked, expiring)), key=lambda own: own["id"]
    )
    with owned(database_url) as other:
        assert other.http.put("/v1/hypergraphs/g", headers=using(revoked)).is_success
        assert other.http.get("/v1/hypergraphs/g", headers=using(expiring)).is_success
        assert api.http.delete(f"/v1/keys/{revoked['id']}").status_code == 204
        assert refusal(api.http.get("/v1/jobs", headers=using(revoked))) == (401, "unauthorized")
        execute(api.database, "UPDATE api_keys SET expires_at = 1")
        for key in revoked, expiring:
            eventually(lambda key=key: other.http.get("/v1/jobs", headers=using(key)).status_code == 401)
    for key_id in revoked["id"], "%00":
        assert refusal(api.http.delete(f"/v1/keys/{key_id}")) == (404, "key_not_found")


def test_only_an_owner_manages_keys(api, tmp_path):
    for headers in {"Authorization": "Bearer reader"}, using(issue(api, "write")):
        assert refusal(api.http.get("/v1/keys", headers=headers)) == (403, "owner_key_required")
    with local_api(f"sqlite:///{tmp_path / 'keyless.db'}") as keyless:
        assert refusal(keyless.http.post("/v1/keys", json={"name": "x", "role": "read"})) == (403, "owner_key_required")


def test_a_repeat_issues_no_second_key(api):
    first, again = (
        api.http.post("/v1/keys", json={"name": "x", "role": "read"}, headers={"Idempotency-Key": "k"}) for _ in "12"
    )
    assert {**again.json(), "key": first.json()["key"]} == first.json() != again.json()
    assert len(api.http.get("/v1/keys").json()["results"]) == 1


def test_a_scope_that_makes_no_sense_is_refused(api):
    for body in (
        {"hypergraphs": []},
        {"hypergraphs": ["a?"]},
        {"queries": ["q"], "role": "write"},
        {"name": "\0"},
        {"hypergraph": ["g"]},
        {"expires_in": 0},
    ):
        assert refusal(api.http.post("/v1/keys", json={"name": "x", "role": "read", **body})) == (
            422,
            "invalid_request",
        )
