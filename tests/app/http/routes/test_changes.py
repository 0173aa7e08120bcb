import threading
from pathlib import Path

import pytest
import sqlalchemy as sa

from hypersum.app.jobs.kinds import ingest
from hypersum.app.jobs.refresh_schedule import start_due_refreshes
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.storage import changes, idempotency, tables
from hypersum.storage.errors import DatabaseUnavailableError
from tests.databases import both_databases, count_rows, leftovers
from tests.services import eventually, local_api, refusal

FILE = b"a,b\nb,c\nc,d\n"


def spelled(api, name="g"):
    return {"".join(sorted(edge)): weight for edge, weight in api.sets(name).items()}


@pytest.fixture
def g(api):
    api.ingest("g", FILE)
    return api


@both_databases
def test_an_empty_hypergraph_is_made_once(api):
    made = api.http.put("/v1/hypergraphs/g?method=compact&seed=3")
    assert (made.status_code, made.json()["nodes"], made.json()["summary"]["options"]) == (201, 0, {"seed": 3})
    assert refusal(api.http.put("/v1/hypergraphs/g")) == (409, "hypergraph_exists")
    assert refusal(api.http.put("/v1/hypergraphs/h", content=FILE)) == (422, "invalid_request")
    assert refusal(api.http.put("/v1/hypergraphs/-h")) == (422, "invalid_request")
    assert refusal(api.change("h", add=[["a"]])) == (404, "hypergraph_not_found")
    api.submit("h", FILE)
    assert refusal(api.http.put("/v1/hypergraphs/h")) == (409, "job_under_way")


def nested(depth):
    return [nested(depth - 1)] if depth else 0


BAD = [
    ({"add": [["x"], {"nodes": ["y"], "weight": 0.5}]}, 422, "add[1]"),
    ({"add": [["x"], [True]]}, 422, "$.add[1][0]"),
    ({"add": [{"id": "r", "attributes": {"t": 1}}]}, 422, "add[0] has no nodes"),
    ({"add": [{"nodes": ["x"], "members": {"y": {"n": 1}}}]}, 422, "'y'"),
    ({"add": [{"nodes": ["x"], "colour": "red"}]}, 422, "colour"),
    ({"add": [{"nodes": ["x"], "weight": 2**63 - 1}]}, 422, "weights would come to"),
    ({"add": [["x"], ["y" * 2000]]}, 413, "add[1]"),
    ({"add": [{"nodes": ["x"], "attributes": {"deep": nested(70)}}]}, 413, "HYPERSUM_MAX_JSON_DEPTH"),
    ({"add": [{"nodes": ["x"], "attributes": dict.fromkeys(map(str, range(1001)), 1)}]}, 413, "names of attributes"),
    ({"remove": [{"id": "r", "weight": 1}]}, 422, "remove[0]"),
    ({"remove": [{"nodes": ["a", "b"]}, {"nodes": ["a", "b"]}], "add": [["x"]]}, 404, "remove[1]"),
    ({"remove": [{"nodes": ["a", "b"], "weight": 2}]}, 404, "weight of 2"),
    ({"remove": [{"nodes": ["a", "b"]}], "remove_nodes": ["c", "x"]}, 404, "remove_nodes[1]"),
    ({"delete": []}, 422, "delete"),
]


def test_a_bad_change_names_its_item_and_changes_nothing(g):
    for body, status, cause in BAD:
        response = g.change("g", **body)
        assert (refusal(response)[0], cause in response.json()["detail"]) == (status, True), response.text
    assert refusal(g.post("g", "/changes")) == (422, "invalid_request")
    assert g.change("g", add=[]).json() == {"version": 1}
    assert g.change("g", add=[["d"]]).json() == {"version": 2}
    assert (spelled(g), g.get("g")["nodes"]) == ({"ab": 1, "bc": 1, "cd": 1, "d": 1}, 4)


@both_databases
def test_a_key_and_if_match_hold_across_servers_and_refreshes(g, database_url):
    first = g.change("g", {"Idempotency-Key": "k", "If-Match": '"1"'}, add=[["x"]])
    g.refresh("g")
    with local_api(database_url) as other:
        again = other.change("g", {"Idempotency-Key": "k", "If-Match": '"1"'}, add=[["x"]])
        assert (again.json(), again.headers["Idempotent-Replayed"]) == (first.json(), "true")
        assert "key_reused" in other.change("g", {"Idempotency-Key": "k"}, add=[["y"]]).headers["Hypersum-Warnings"]
        assert other.change("g", {"If-Match": "2"}, add=[["x"]]).json() == {"version": 3}
    assert refusal(g.change("g", {"If-Match": "2"}, add=[["x"]])) == (412, "version_mismatch")
    assert refusal(g.change("g", {"If-Match": "two"}, add=[["x"]])) == (422, "invalid_request")
    assert refusal(g.ask("g", "/degree", node="x", min_version=4)) == (412, "version_mismatch")
    assert spelled(g)["x"] == 2


@both_databases
def test_keys_are_kept_for_a_day(g):
    for key, hours in ("old", 26), ("recent", 24):
        version = g.change("g", {"Idempotency-Key": key}, add=[["x"]]).json()["version"]
        keys = tables.idempotency_keys
        with g.database.write() as connection:
            connection.execute(
                keys.update().where(keys.c.version == version).values(created_at=keys.c.created_at - 3600 * hours)
            )
    idempotency.forget_old(g.database)
    versions = [g.change("g", {"Idempotency-Key": key}, add=[["x"]]).json()["version"] for key in ("recent", "old")]
    assert versions == [3, 4]


def test_a_change_that_the_database_refuses_is_not_seen(g, monkeypatch):
    def fail(*_):
        raise DatabaseUnavailableError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(changes, "append", fail)
        assert refusal(g.change("g", remove_nodes=["b"], add=[["x"]])) == (503, "database_unavailable")
    assert g.change("g", add=[["y"]]).json() == {"version": 2}
    assert spelled(g) == {"ab": 1, "bc": 1, "cd": 1, "y": 1}


def test_approximate_answers_are_the_summarys_but_for_nodes_that_came_or_went(g):
    g.change("g", remove_nodes=["d"], add=[["a", "c"], ["a", "x"]])
    old = g.ask("g", "/distance", source="a", target="c", mode="approximate")
    assert (old.json()["mode"], old.json()["distance"], old.headers["Hypersum-Version"]) == ("approximate", 2, "1")
    for route in "/degree", "/closeness", "/neighbors", "/components":
        new = g.ask("g", route, node="x", mode="approximate")
        assert (new.json()["mode"], new.headers["Hypersum-Version"]) == ("exact", "2")
        assert refusal(g.ask("g", route, node="d", mode="approximate")) == (404, "node_not_found")
    described = g.get("g")
    assert (described["version"], described["summary"]["version"], described["pending_changes"]) == (2, 1, 1)
    assert 'hypersum_pending_changes{hypergraph="g"} 1.0' in g.http.get("/metrics").text


def test_labels_follow_changes_and_amendments(g):
    g.change("g", nodes=[{"node": "a", "attributes": {"name": "Ann"}}, {"node": "b", "attributes": {"title": "Bo"}}])
    assert "'a' ('Ann')" in g.ask("g", "/degree", node="an").json()["detail"]
    g.http.patch("/v1/hypergraphs/g", json={"label_attribute": "title"}).raise_for_status()
    assert g.get("g", "/path", source="Ann", target="Bo", lookup="label")["labels"] == {"a": "Ann", "b": "Bo"}
    assert g.get("g", "/top", by="degree", k=1)["results"][0]["label"] == "Bo"
    g.change("g", nodes=[{"node": "a", "attributes": {"name": None}}])
    assert refusal(g.ask("g", "/degree", node="Ann", lookup="label")) == (404, "node_not_found")
    assert g.get("g", "/nodes", node="a")["results"] == [{"node": "a", "attributes": {}}]


def test_a_cursor_outlives_a_refresh_and_a_change(g):
    g.change("g", add=[["a", "z"]])
    cursor = g.get("g", "/hyperedges", limit=1)["next"]
    g.refresh("g")
    assert g.get("g", "/hyperedges", limit=1, cursor=cursor)["results"][0]["nodes"] == ["a", "z"]
    g.change("g", add=[["a"]])
    assert g.get("g", "/hyperedges", limit=1, cursor=cursor)["results"][0]["nodes"] == ["a", "z"]


def during_the_job(monkeypatch, work):
    build, pending = ingest.build, [work]

    def build_and_work(*arguments):
        if pending:
            pending.pop()()
        return build(*arguments)

    monkeypatch.setattr(ingest, "build", build_and_work)


@both_databases
def test_changes_before_and_during_an_append_all_hold(g, monkeypatch):
    g.change("g", remove=[{"nodes": ["a", "b"]}])
    during_the_job(monkeypatch, lambda: g.change("g", remove_nodes=["d"], add=[["x", "y"]]).raise_for_status())
    assert g.finish(g.post("g", "/hyperedges", content=b"a,b\nx,y\nd,z\n"))["result"]["version"] == 4
    expected = {"ab": 1, "bc": 1, "c": 1, "xy": 2, "z": 1}
    for described in g.get("g"), g.refresh("g"):
        assert (spelled(g), described["hyperedges"], described["total_weight"], described["version"]) == (
            expected,
            5,
            6,
            4,
        )
    assert leftovers(g.database) == {}


@both_databases
def test_a_refresh_leaves_later_changes_pending(g, monkeypatch):
    g.change("g", add=[["x"]])
    during_the_job(monkeypatch, lambda: g.change("g", add=[["y"]]).raise_for_status())
    described = g.refresh("g")
    assert (described["version"], described["summary"]["version"], described["pending_changes"]) == (3, 2, 1)
    assert (described["nodes"], {"x", "y"} <= spelled(g).keys()) == (6, True)


@both_databases
def test_an_append_that_a_refresh_overtakes_starts_again(g, monkeypatch):
    g.change("g", add=[["x"]])
    during_the_job(monkeypatch, lambda: g.refresh("g"))
    assert g.finish(g.post("g", "/hyperedges", content=b"y\n"))["status"] == "succeeded"
    assert (spelled(g), leftovers(g.database)) == ({"ab": 1, "bc": 1, "cd": 1, "x": 1, "y": 1}, {})


@both_databases
def test_a_replace_shuts_out_writers_and_ends_the_log_as_a_delete_does(g):
    g.change("g", add=[["x"]])
    waiting = g.post("g", "/refresh")
    assert g.post("g", "/refresh").json()["id"] == waiting.json()["id"]
    replacing = g.submit("g", b"p,q\n", replace=True)
    assert refusal(g.change("g", add=[["y"]])) == (409, "job_under_way")
    g.finish(replacing)
    assert (spelled(g), g.get("g")["pending_changes"], leftovers(g.database)) == ({"pq": 1}, 0, {})
    g.change("g", {"Idempotency-Key": "k"}, add=[["x"]]).raise_for_status()
    assert g.http.delete("/v1/hypergraphs/g").status_code == 204
    assert g.finish(waiting)["error"]["code"] == "hypergraph_not_found"
    assert (leftovers(g.database), count_rows(g.database, tables.idempotency_keys)) == ({}, 0)


def test_a_simulation_runs_on_the_version_that_it_finds(g):
    g.change("g", add=[["d", "x"]])
    result = g.finish(g.post("g", "/spread", {"mode": "approximate"}, json={"seeds": ["x"], "beta": 1, "steps": 200}))[
        "result"
    ]
    assert (result["mode"], result["version"], result["mean"]) == ("exact", 2, 5)
    assert g.finish(g.post("g", "/influence", {"mode": "approximate"}))["result"]["version"] == 1


@pytest.mark.parametrize("bound", [{"max_pending_changes": 2}, {"max_pending_bytes": 1000}])
def test_with_no_worker_the_log_has_a_bound(database_url, bound):
    with local_api(database_url, **bound) as api:
        api.ingest("g", FILE)
        assert [api.change("g", add=[[node]]).status_code for node in "xyz"] == [200, 200, 429]
        assert f"HYPERSUM_{next(iter(bound)).upper()}" in api.change("g", add=[["z"]]).json()["detail"]
        api.refresh("g")
        assert api.change("g", add=[["z"]]).is_success


def test_no_request_waits_while_a_refreshed_summary_is_loaded(g, monkeypatch):
    g.get("g", "/degree", node="a", mode="approximate")
    g.change("g", add=[["a", "d"]])
    may_load, load_like = threading.Event(), LiveHypergraph.load_like
    monkeypatch.setattr(LiveHypergraph, "load_like", lambda *pair: may_load.wait(60) and load_like(*pair))
    with local_api(g.service.settings.url_of_database) as other:
        other.refresh("g")
    try:
        assert g.get("g")["summary"]["version"] == 1
        g.change("g", add=[["a", "x"]]).raise_for_status()
        assert g.get("g", "/degree", node="a")["degree"] == 3
        assert g.get("g", "/degree", node="a", mode="approximate")["degree"] == 1
    finally:
        may_load.set()
    eventually(lambda: g.get("g")["summary"]["version"] == 2)
    loads = g.service.versions.loads
    assert [g.get("g", "/degree", node="a", mode=mode)["degree"] for mode in ("exact", "approximate")] == [3, 2]
    assert g.service.versions.loads == loads


def test_after_a_refresh_the_file_holds_nothing_of_what_was_removed(api):
    api.ingest("g", b"a,b,erased-at-ingest,erased-at-ingest\nb,c\n")
    api.change("g", {"Idempotency-Key": "erased-key"}, add=[{"id": "erased-id", "nodes": ["a", "erased-node"]}])
    api.change("g", remove=[{"id": "erased-id"}], remove_nodes=["erased-node", "erased-at-ingest"])
    with api.database.write() as connection:
        connection.execute(tables.jobs.delete())
    files = sorted(Path(api.database.url.database).parent.glob("hypersum.db*"))
    assert any(b"erased" in file.read_bytes() for file in files)
    api.refresh("g")
    assert not any(b"erased" in file.read_bytes() for file in files)


@both_databases
def test_a_refresh_starts_by_age_or_size_and_rests_between_runs(g):
    def started(**settings):
        start_due_refreshes(g.database, g.service.queue, g.service.settings.model_copy(update=settings))
        return g.http.get("/v1/jobs?status=queued").json()["results"] != []

    assert not started(refresh_after=0)
    g.change("g", add=[["x"]])
    assert (started(refresh_after=600), started(refresh_after=0)) == (False, True)
    g.refresh("g")
    with g.database.write() as connection:
        connection.execute(sa.update(tables.jobs).values(started_at=tables.jobs.c.started_at - 600))
    g.change("g", add=[["y"]])
    assert (started(refresh_after=0), started(refresh_after=600, max_pending_changes=2)) == (False, True)
