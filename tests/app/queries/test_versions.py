"""Which version answers: for later pages, for results that may be stale, and for results that a job has kept."""

import threading
from datetime import UTC, datetime, timedelta

import pytest

from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.measures import Measure, pagerank
from hypersum.storage.catalog import Address
from tests.services import eventually, local_api, random_file, refusal


def version_of(response):
    return int(response.raise_for_status().headers["hypersum-version"])


@pytest.mark.parametrize("size", [300, 70_000])
def test_a_list_keeps_its_version_while_it_is_paged(database_url, tmp_path, size):
    with local_api(database_url, data_dir=tmp_path) as api, local_api(database_url, data_dir=tmp_path) as replica:
        api.ingest("g", random_file(size))
        api.change("g", add=[{"id": "x", "nodes": ["n1"], "attributes": {"at": "2020-01-01"}}])
        params = {"limit": 7, "filter": "at < now() OR _size > 1"}
        right = api.get("g", "/records", **params | {"limit": 35})["results"]
        first, rest = api.get("g", "/records", **params), []
        cursor = first["next"]
        for server, step in [
            (replica, lambda: api.change("g", remove=[{"id": "x"}])),
            (api, lambda: api.refresh("g") and api.get("g", "/supernodes")),
            (api, lambda: api.change("g", remove_nodes=["n0"])),
            (api, lambda: api.finish(api.post("g", "/hyperedges", content=b"n0,n1\n"))),
        ]:
            step()
            server.get("g", "/nodes", min_version=api.get("g")["version"])
            response = server.ask("g", "/records", cursor=cursor, **params)
            assert version_of(response) == 2
            rest, cursor = rest + response.json()["results"], response.json()["next"]
        assert first["results"] + rest == right
        api.ingest("g", b"a,b\n", replace=True)
        assert refusal(api.ask("g", "/records", cursor=cursor, **params)) == (409, "version_gone")


def test_a_version_is_held_only_for_the_stated_time(database_url):
    with local_api(database_url, cursor_seconds=0) as api:
        api.ingest("g", random_file(50))
        cursor = api.get("g", "/nodes", limit=1)["next"]
        api.finish(api.post("g", "/hyperedges", content=b"a,b\n"))
        assert refusal(api.ask("g", "/nodes", cursor=cursor)) == (409, "version_gone")


def test_a_stale_result_comes_at_once_while_one_new_one_is_worked_out(api, monkeypatch):
    api.ingest("g", random_file(300))
    old = api.get("g", "/pagerank", node="n1")
    solve, may_finish, calls = pagerank._solve, threading.Event(), []
    monkeypatch.setattr(pagerank, "_solve", lambda *given: calls.append(may_finish.wait(60)) or solve(*given))
    api.change("g", add=[["n1", "new"]])
    for _ in range(3):
        response = api.ask("g", "/pagerank", node="n1", max_staleness=600)
        assert (response.json(), version_of(response)) == (old, 1)
    assert version_of(api.ask("g", "/top", by="pagerank", max_staleness=600)) == 1
    may_finish.set()
    eventually(lambda: version_of(api.ask("g", "/pagerank", node="n1", max_staleness=600)) == 2)
    assert calls == [True]
    for number, params in enumerate(
        [{"max_staleness": 0}, {"max_staleness": 1e-9}, {"min_version": 5}, {"node": "z6"}], 3
    ):
        api.change("g", add=[["n1", f"z{number}"]])
        assert version_of(api.ask("g", "/pagerank", **{"node": "n1", "max_staleness": 600} | params)) == number


@pytest.mark.parametrize("view", [{}, {"filter": "_size > 2"}, {"min_shared": 2}, {"dual": True}], ids=str)
def test_a_job_s_result_is_used_for_its_own_view_and_no_other(api, monkeypatch, view):
    api.ingest("g", random_file(700))
    api.get("g", "/top", by="closeness", k=3, **view)
    assert api.finish(api.post("g", "/measures", {"by": "closeness", **view}))["status"] == "succeeded"
    computed, of_all = [], Measure.of_all

    def counted(measure, graph, token, **options):
        computed.append(measure.key(options) not in graph.cache)
        return of_all(measure, graph, token, **options)

    monkeypatch.setattr(Measure, "of_all", counted)
    api.get("g", "/measures", sort="closeness", **view)
    assert set(computed) == {False}
    api.get("g", "/measures", sort="closeness", **view | {"min_shared": 3})
    assert True in computed


def test_pending_changes_do_not_make_an_approximate_query_load_the_exact_form(api, database_url):
    api.ingest("g", b"a,b\nb,c\nc,d\n")
    api.change(
        "g", remove_nodes=["c", "d"], add=[["a", "d", "new"]], nodes=[{"node": "b", "attributes": {"name": "Bo"}}]
    )
    with local_api(database_url) as replica:
        assert replica.get("g", "/distance", source="a", target="b", mode="approximate")["mode"] == "approximate"
        for node in "c", "nobody":
            assert refusal(replica.ask("g", "/degree", node=node, mode="approximate")) == (404, "node_not_found")
        assert LoadedVersion.reconstruction not in replica.service.versions._hypergraphs[Address("g")].stored.loaded
    for params in {"node": "d"}, {"node": "new"}, {"node": "Bo", "lookup": "label"}:
        with local_api(database_url) as replica:
            assert replica.get("g", "/degree", mode="approximate", **params)["mode"] == "exact"


def test_a_result_follows_the_clock_and_the_schema(api):
    api.ingest("g", b"id,node,at\n1,a,2020-01-01 23:30\n1,b,2020-01-01 23:30\n", edge_column="id", node_column="node")
    assert api.get("g", "/statistics", filter="at < '2020-01-01T23:00:00Z'")["nodes"] == 0
    api.http.patch("/v1/hypergraphs/g", json={"time_zone": "Europe/Oslo"})
    assert api.get("g", "/statistics", filter="at < '2020-01-01T23:00:00Z'", max_staleness=600)["nodes"] == 2
    soon = (datetime.now(UTC) + timedelta(seconds=1)).isoformat()
    eventually(lambda: api.get("g", "/statistics", filter=f"now() > '{soon}'")["nodes"] == 2)
    assert refusal(api.post("g", "/measures", {"by": "core", "filter": "at < now()"})) == (422, "invalid_request")
