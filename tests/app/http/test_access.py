import json
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.services import COMMAND, local_api, refusal

DASHBOARD = "https://dashboard.example"
WRITES = [
    ("POST", "/v1/hypergraphs?name=h"),
    ("POST", "/v1/hypergraphs/g/hyperedges"),
    ("DELETE", "/v1/hypergraphs/g"),
    ("POST", "/v1/jobs/1/cancel"),
    ("PUT", "/v1/hypergraphs/g/queries/q"),
    ("DELETE", "/v1/hypergraphs/g/queries/q"),
]


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture
def keyed(database_url):
    with local_api(database_url, api_keys="first, second", read_only_api_keys="reader", cors_origins=DASHBOARD) as api:
        yield api


def test_every_route_but_the_probes_needs_a_key(keyed):
    paths = keyed.http.get("/openapi.json").json()["paths"]
    for path, operations in paths.items():
        for method in operations:
            for headers in {}, bearer("firs"), bearer("first,second"), {"Authorization": "Basic first"}:
                response = keyed.http.request(method, path, headers=headers)
                if path in ("/healthz", "/readyz"):
                    assert response.status_code != 401
                else:
                    assert refusal(response) == (401, "unauthorized")
                    assert response.headers.get_list("www-authenticate")[0] == "Bearer"
    assert keyed.http.get("/").is_success


def test_a_read_only_key_can_query_but_not_write(keyed):
    keyed.http.headers.update(bearer("second"))
    keyed.ingest("g", b"a,b\n")
    keyed.http.headers.update(bearer("reader"))
    assert keyed.post("g", "/degree", json={"nodes": ["a"]}).is_success
    assert keyed.post("g", "/influence").is_success
    assert keyed.post("g", "/sql", json={"q": "FROM nodes"}).is_success
    for method, path in WRITES:
        assert refusal(keyed.http.request(method, path, content=b"c\n")) == (403, "read_only_key")


def test_a_key_may_be_the_password_of_basic(keyed):
    keyed.http.auth = "anyone", "first"
    keyed.ingest("g", b"a,b\n")
    for origin, status in (keyed.url, 200), (DASHBOARD, 200), ("https://other.example", 403):
        assert keyed.change("g", {"Origin": origin}, add=[["a"]]).status_code == status
    keyed.http.auth = "", "reader"
    assert keyed.get("g", "/sql", q="SELECT count(*) AS n FROM nodes")["results"] == [{"n": 2}]
    assert refusal(keyed.change("g", add=[["a"]])) == (403, "read_only_key")
    keyed.http.auth = "first", "wrong"
    for route, asks_for_basic in ("/sql", True), ("/queries/q/results", True), ("/nodes", False):
        assert refusal(response := keyed.ask("g", route)) == (401, "unauthorized")
        assert ("Basic" in response.headers["www-authenticate"]) == asks_for_basic


def test_a_listed_origin_passes_its_preflight_and_can_read_errors(keyed):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization,content-type"}
    for origin, allowed in (DASHBOARD, DASHBOARD), ("https://other.example", None):
        preflight = keyed.http.options("/v1/hypergraphs", headers={"Origin": origin, **asking})
        error = keyed.http.get("/v1/hypergraphs", headers={"Origin": origin})
        assert [r.headers.get("access-control-allow-origin") for r in (preflight, error)] == [allowed] * 2


def test_without_keys_no_other_origin_can_write(database_url):
    with local_api(database_url, cors_origins=DASHBOARD) as api:
        api.http.headers["Origin"] = api.url
        api.ingest("g", b"a,b\n")
        for origin in "https://other.example", "null", "http://127.0.0.1:1", DASHBOARD:
            api.http.headers["Origin"] = origin
            for method, path in WRITES:
                assert refusal(api.http.request(method, path, content=b"c\n")) == (403, "forbidden_origin")
            assert api.post("g", "/degree", json={"nodes": ["a"]}).is_success == (origin == DASHBOARD)


def test_without_keys_a_rebound_name_reads_nothing(database_url):
    with local_api(database_url, allowed_hosts="api") as api:
        for host in "localhost", "LOCALHOST:8000", "[::1]:8000", "graphs.localhost", "api:8000":
            assert api.http.get("/v1/hypergraphs", headers={"Host": host}).is_success
        for host in "rebound.example", "localhost.rebound.example", "127.0.0.1.rebound.example", "notlocalhost", "[":
            for path in "/v1/hypergraphs", "/metrics":
                assert refusal(api.http.get(path, headers={"Host": host})) == (403, "forbidden_host")


def test_without_keys_serve_keeps_to_loopback(database_url, tmp_path):
    refused = subprocess.run([COMMAND, "serve", "--host", "0.0.0.0"], cwd=tmp_path, capture_output=True, timeout=120)
    assert refused.returncode == 1
    assert b"HYPERSUM_ALLOW_KEYLESS_NETWORK" in refused.stderr


def test_logs_join_a_request_to_its_job_and_hold_no_key(deployment):
    deployment.set(api_keys="very-secret", log_level="debug")
    server = deployment.serve().wait_until_ready()
    server.http.get("/v1/jobs?key=very-secret", headers=bearer("almost-secret"))
    server.http.headers.update(bearer("very-secret"))
    response = server.submit("g", b"a,b\n")
    job = server.finish(response)
    server.get("g", "/degree", node="a", mode="approximate")

    families = text_string_to_metric_families(server.http.get("/metrics").text)
    samples = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    degree = "GET", "approximate", "/v1/hypergraphs/{name}/degree", "200"
    assert samples["hypersum_request_duration_seconds_count", *degree] == 1
    assert samples["hypersum_jobs", "ingest", "succeeded"] == samples["hypersum_workers",] == 1
    assert samples["hypersum_queue_length",] == 0 < samples["hypersum_cache_bytes",]

    assert "secret" not in server.log()
    listed = [json.loads(line) for line in server.log().splitlines()]
    of_job = {described["message"]: described for described in listed if described.get("job_id") == job["id"]}
    assert of_job["Job accepted"]["request_id"] == response.headers["x-request-id"]
    assert of_job["Job started"]["hypergraph"] == "g"
