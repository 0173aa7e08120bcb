"""HEAD, path prefixes, cursors and waiting."""

import pytest

from tests.services import local_api, refusal


@pytest.mark.parametrize("path", ["/", "/docs", "/metrics", "/v1/jobs", "/v1/hypergraphs/demo/export", "/v1/nothing"])
def test_head_answers_as_get_does(demo_server, path):
    head, get = demo_server.http.head(path), demo_server.http.get(path)
    assert (head.status_code, head.headers["content-type"], head.content) == (
        get.status_code,
        get.headers["content-type"],
        b"",
    )


@pytest.mark.parametrize(
    ("settings", "headers", "sent"),
    [
        ({"root_path": "/graphs/"}, {}, ""),
        ({"root_path": "/graphs"}, {}, "/graphs"),
        ({}, {"X-Forwarded-Prefix": "/graphs"}, ""),
    ],
)
def test_a_prefix_is_kept(database_url, settings, headers, sent):
    with local_api(database_url, api_keys=["key"], **settings) as api:
        assert refusal(api.http.get(f"{sent}/v1/jobs", headers=headers)) == (401, "unauthorized")
        api.http.headers.update({"Authorization": "Bearer key", **headers})
        response = api.http.post(f"{sent}/v1/hypergraphs?name=g", content=b"a\n")
        assert response.headers["location"] == f"/graphs/v1/jobs/{response.json()['id']}"
        assert api.http.get(f"{sent}/v1/jobs/?limit=1").headers["location"] == "/graphs/v1/jobs?limit=1"
        assert api.http.get(f"{sent}/openapi.json").json()["servers"] == [{"url": "/graphs"}]
        assert api.http.get(sent or "/").headers.get("location") == ("/graphs/" if sent else None)


def test_a_prefix_that_would_lead_elsewhere_is_ignored(api):
    response = api.http.post("/v1/hypergraphs?name=g", content=b"a\n", headers={"X-Forwarded-Prefix": "//localhost"})
    assert response.headers["location"].startswith("/v1/jobs/")


def test_a_cursor_belongs_to_one_list(demo_server):
    cursor = demo_server.get("demo", "/neighbors", node="basil", limit=1)["next"]
    assert demo_server.ask("demo", "/neighbors", cursor=cursor, mode="exact", limit=2, node="basil").is_success
    for route, params in ("/nodes", {}), ("/neighbors", {"node": "miso"}), ("/similar", {"node": "basil"}):
        assert refusal(demo_server.ask("demo", route, cursor=cursor, **params)) == (422, "invalid_request")
    assert refusal(demo_server.http.get("/v1/hypergraphs", params={"cursor": cursor})) == (422, "invalid_request")


def test_an_ingest_and_an_append_can_wait(demo_server):
    assert demo_server.submit("with-wait", b"a,b\n", wait=600).json()["status"] == "succeeded"
    assert demo_server.get("with-wait", "/degree", node="a")["degree"] == 1
    assert (
        demo_server.post("with-wait", "/hyperedges", {"wait": 600}, content=b"a,c\n").json()["result"]["version"] == 2
    )
    assert demo_server.get("with-wait", "/degree", node="a")["degree"] == 2
    assert demo_server.submit("with-wait", b"", wait=600, replace=True).json()["error"]["code"] == "unreadable_file"
    demo_server.http.delete("/v1/hypergraphs/with-wait").raise_for_status()


def test_a_hypergraph_that_is_on_its_way_says_so(api):
    job = api.submit("g", b"a,b\n", wait=0.05).json()
    assert job["status"] == "queued"
    for response in api.ask("g"), api.ask("g", "/degree", node="a"), api.post("g", "/influence"):
        assert refusal(response) == (404, "hypergraph_not_found")
        assert f"being ingested or restored. GET /v1/jobs/{job['id']}" in response.json()["detail"]
