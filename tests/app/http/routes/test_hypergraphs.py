import gzip
import json
import socket
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from hypersum.app.jobs.kinds import pipeline
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.summarize.methods import summarize
from hypersum.storage import tables
from tests.databases import both_databases, count_rows, leftovers
from tests.demo import demo_file
from tests.services import eventually, refusal, sets_in

FILE = b"a,b,c\nc,d\nc,b,a\n"


@both_databases
def test_a_job_is_accepted_and_then_gives_a_hypergraph(api):
    response = api.submit("teams", FILE)
    assert response.status_code == 202
    assert api.http.get(response.headers["location"]).json()["status"] == "queued"
    assert refusal(api.ask("teams")) == (404, "hypergraph_not_found")

    job = api.finish(response)
    assert (job["status"], job["error"], job["progress"]["fraction"]) == ("succeeded", None, 1)
    assert job["result"] == {"name": "teams", "version": 1, "warnings": []}
    described = api.get("teams")
    assert [described[key] for key in ("version", "nodes", "hyperedges", "total_weight", "incidences")] == [
        1,
        4,
        2,
        3,
        5,
    ]
    summary = described["summary"]
    assert [summary[key] for key in ("method", "input_cost", "distinct_cost", "input_bytes")] == ["faithful", 11, 7, 16]
    assert api.sets("teams") == sets_in(FILE)
    assert leftovers(api.database) == {}


@pytest.mark.parametrize("method", ["faithful", "compact", "hydra"])
def test_the_summary_decodes_to_the_input_at_the_reported_cost(api, method):
    described = api.ingest("g", demo_file(), method=method)["summary"]
    summary = api.get("g", "/summary")
    edges, cost = Counter(), 0
    for superedge in summary["superhyperedges"]:
        template = {node for supernode in superedge["supernodes"] for node in summary["supernodes"][supernode]}
        cost += 1 + len(superedge["supernodes"])
        for fix in superedge["corrections"]:
            edges[frozenset(template.union(fix["add"]).difference(fix["remove"]))] += fix["weight"]
            cost += len(fix["add"]) + len(fix["remove"]) + (fix["weight"] > 1)
        edges[frozenset(template)] += superedge["weight"] - len(superedge["corrections"])
    assert +edges == sets_in(demo_file())
    assert described["cost"] == cost < described["distinct_cost"]


@both_databases
def test_stored_bytes_counts_every_block(api):
    file = json.dumps({"nodes": [{"node": 1, "attrs": {"name": "One"}}], "incidences": [{"edge": 0, "node": 1}]})
    stored = api.ingest("g", file)["summary"]["stored_bytes"]
    block_tables = [table for table in tables.metadata.tables.values() if "data" in table.c]
    with api.database.read() as connection:
        assert stored == sum(len(row.data) for table in block_tables for row in connection.execute(table.select()))


def test_a_form_gives_its_file_name_as_a_hint(api):
    files = {"file": ("circuit.hgr.gz", gzip.compress(b"2 5\n1 2 3\n3 4\n"))}
    assert api.finish(api.http.post("/v1/hypergraphs?name=g", files=files))["status"] == "succeeded"
    assert (api.get("g")["format"], api.get("g")["nodes"]) == ("hmetis", 5)


def test_a_raw_body_may_be_called_a_form(api):
    headers = {"content-type": "application/x-www-form-urlencoded"}
    api.finish(api.http.post("/v1/hypergraphs?name=g", content=b"a+b,c%20d\n", headers=headers))
    assert api.sets("g") == {frozenset(["a+b", "c%20d"]): 1}


def test_a_form_that_is_not_one_file_is_refused(api):
    for fields in {"data": FILE}, {"file": FILE, "method": (None, "hydra")}, {"file": (None, FILE)}:
        assert refusal(api.http.post("/v1/hypergraphs?name=g", files=fields)) == (422, "invalid_request")


def test_options_that_cannot_work_are_refused_before_any_job(api):
    for options, cause in [
        ({"method": "best"}, "method"),
        ({"signature_size": 5}, "method=hydra"),
        ({"method": "compact", "max_distance_error": 0.1}, "method=faithful"),
        ({"max_distance_error": -1}, "max_distance_error"),
        ({"max_distance_error": "nan"}, "max_distance_error"),
        ({"method": "hydra", "hash_tables": 0}, "hash_tables"),
        ({"seed": -1}, "seed"),
        ({"format": "xlsx"}, "format"),
        ({"encoding": "klingon"}, "klingon"),
        ({"format": "hif", "weighted": True}, "weighted"),
        ({"metod": "hydra"}, "'method'"),
        ({"name": "a/b"}, "name"),
        ({"name": "a\n"}, "name"),
    ]:
        response = api.submit("g", FILE, **options)
        assert refusal(response) == (422, "invalid_request")
        assert cause in response.json()["detail"]
    assert count_rows(api.database, tables.jobs) == 0


@both_databases
def test_an_unreadable_file_fails_its_job_and_changes_nothing(api):
    before = api.ingest("g", FILE)
    job = api.finish(api.submit("g", b"a,b,1\nb,c,-1\n", replace=True, weighted=True))
    assert (job["status"], job["error"]["code"]) == ("failed", "unreadable_file")
    assert "line 2" in job["error"]["detail"].lower()
    assert (api.get("g"), api.sets("g"), leftovers(api.database)) == (before, sets_in(FILE), {})


def test_a_summary_that_is_not_lossless_never_becomes_visible(api, monkeypatch):
    monkeypatch.setattr(pipeline, "summarize", lambda _, *rest: summarize(Hypergraph.from_names(["abc", "cd"]), *rest))
    assert api.finish(api.submit("g", FILE))["error"]["code"] == "internal_error"
    assert refusal(api.ask("g")) == (404, "hypergraph_not_found")


@both_databases
def test_a_name_is_replaced_only_when_asked_and_by_one_job_at_a_time(api):
    api.ingest("g", FILE)
    assert refusal(api.submit("g", b"x,y\n")) == (409, "hypergraph_exists")
    replacing = api.submit("g", b"x,y\n", replace=True)
    assert refusal(api.submit("g", b"z\n", replace=True)) == (409, "job_under_way")
    assert refusal(api.post("g", "/hyperedges", content=b"z\n")) == (409, "job_under_way")
    assert refusal(api.http.delete("/v1/hypergraphs/g")) == (409, "job_under_way")
    assert api.sets("g") == sets_in(FILE)
    api.finish(replacing)
    assert api.sets("g") == {frozenset("xy"): 1}
    assert (api.get("g")["version"], leftovers(api.database)) == (2, {})


@both_databases
def test_of_uploads_racing_for_a_name_one_wins(api):
    with ThreadPoolExecutor(8) as pool:
        responses = list(pool.map(lambda number: api.submit("g", f"a,n{number}\n"), range(8)))
    assert sorted(response.status_code for response in responses) == [202] + [409] * 7
    winner = next(number for number, response in enumerate(responses) if response.is_success)
    api.finish(responses[winner])
    assert (api.sets("g"), leftovers(api.database)) == ({frozenset(["a", f"n{winner}"]): 1}, {})


@both_databases
def test_deleting_removes_every_block(api):
    api.ingest("g", FILE)
    api.get("g", "/degree", node="a")
    assert api.http.delete("/v1/hypergraphs/g").status_code == 204
    assert refusal(api.ask("g", "/degree", node="a")) == (404, "hypergraph_not_found")
    assert refusal(api.http.delete("/v1/hypergraphs/g")) == (404, "hypergraph_not_found")
    assert (leftovers(api.database), api.service.versions.nbytes) == ({}, 0)


def test_an_abandoned_upload_leaves_nothing(api):
    with socket.create_connection(("127.0.0.1", api.port)) as client:
        client.sendall(b"POST /v1/hypergraphs?name=g HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000\r\n\r\n")
        client.sendall(b"a,b\n" * 1_500_000)
    eventually(lambda: 'route="/v1/hypergraphs",status="422"' in api.http.get("/metrics").text)
    assert (count_rows(api.database, tables.jobs), leftovers(api.database)) == (0, {})


@both_databases
def test_hypergraphs_are_listed_in_pages(api):
    for name in "b", "a", "C":
        api.ingest(name, FILE)
    first = api.http.get("/v1/hypergraphs", params={"limit": 2}).json()
    second = api.http.get("/v1/hypergraphs", params={"cursor": first["next"]}).json()
    assert [described["name"] for described in first["results"] + second["results"]] == ["C", "a", "b"]
    assert second["next"] is None
