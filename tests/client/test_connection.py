"""Retries and limits, against a stand-in for the service."""

import json
import os
import subprocess
import sys

import httpx
import pytest

from hypersum.client import AccessDeniedError, HypersumError, LimitExceededError, UnavailableError, connect, dbapi
from tests.client.answers import INFO, problem
from tests.services import free_port


def test_a_change_is_sent_again_under_the_same_key(scripted):
    done = httpx.Response(200, json={"version": 7})
    service, seen = scripted(INFO, httpx.ReadError("lost"), problem(503, "database_unavailable"), done)
    hypergraph = service["g"]
    assert hypergraph.add([["a"]]) == 7
    assert len({request.headers["Idempotency-Key"] for request in seen[1:]}) == 1


WRITES = {
    "ingest": lambda service, _: service.ingest("g", [["a"]]),
    "create": lambda service, _: service.create("g"),
    "append": lambda _, graph: graph.append([["a"]]),
    "join": lambda _, graph: graph.join(b"k,v", key_column="k"),
    "change": lambda _, graph: graph.change(add=[["a"]], if_version=1),
    "configure": lambda _, graph: graph.configure(decimal=","),
    "save_query": lambda _, graph: graph.save_query("q", "SELECT 1"),
    "delete_query": lambda _, graph: graph.delete_query("q"),
    "delete": lambda _, graph: graph.delete(),
    "refresh": lambda _, graph: graph.refresh(),
    "spread": lambda _, graph: graph.spread(["a"]),
}


@pytest.mark.parametrize("write", WRITES.values(), ids=WRITES)
def test_each_write_has_a_key_of_its_own_and_is_sent_again(scripted, write):
    job = {"status": "succeeded", "error": None, "result": {"version": 2, "warnings": []}}
    done = httpx.Response(200, json={"version": 2, **job})
    service, seen = scripted(INFO, httpx.ReadError("lost"), httpx.Response(502), done, done)
    hypergraph = service["g"]
    write(service, hypergraph)
    write(service, hypergraph)
    read, *tries, second = (request.headers.get("Idempotency-Key") for request in seen)
    assert read is None
    assert tries == [tries[0]] * 3
    assert len({None, tries[0], second}) == 3
    assert len({request.content for request in seen[1:]}) == 1


@pytest.mark.parametrize("failure", [httpx.ReadError("lost"), problem(429, "queue_full")])
def test_what_is_left_of_a_pipe_is_not_sent_as_the_whole(scripted, failure):
    service, seen = scripted(failure)
    reading, writing = os.pipe()
    os.write(writing, b"a b")
    os.close(writing)
    with os.fdopen(reading), pytest.raises(UnavailableError, match="cannot be read twice"):
        service.ingest("g", f"/dev/fd/{reading}")
    assert [request.content for request in seen] == [b"a b"]


def test_retries_end(scripted):
    service, seen = scripted(*[problem(429, "too_many_queries")] * 3)
    with pytest.raises(UnavailableError, match="Not now"):
        service["g"]
    assert len(seen) == 3


@pytest.mark.parametrize(
    ("status", "kind", "words"),
    [
        (401, AccessDeniedError, "credentials"),
        (403, AccessDeniedError, "forbids"),
        (413, LimitExceededError, "body is too large"),
        (414, LimitExceededError, "URL is too long"),
        (429, UnavailableError, "too many requests"),
        (431, LimitExceededError, "headers are too long"),
        (301, HypersumError, r"redirect to https://localhost/login\. "),
        (308, HypersumError, r"redirect to https://localhost/login\. "),
    ],
)
@pytest.mark.parametrize("content_type", ["text/html", "application/problem+json"])
def test_a_proxys_answer_is_explained(scripted, status, kind, words, content_type):
    headers = {"location": "https://localhost/login?token=1", "content-type": content_type}
    service, _ = scripted(*[httpx.Response(status, json={"title": "No"}, headers=headers)] * 6)
    with pytest.raises(HypersumError, match=words) as caught:
        service.ingest("g", [["a"]])
    assert (type(caught.value), caught.value.status, caught.value.code) == (kind, status, None)
    with pytest.raises(dbapi.OperationalError, match=words):
        dbapi.connect(service.url, "g").cursor().execute("SELECT 1")


@pytest.mark.parametrize(
    "too_many", [problem(413, "limit_exceeded", "Raise HYPERSUM_MAX_BATCH_SIZE."), httpx.Response(413, text="<html>")]
)
def test_a_batch_shrinks_to_the_limit_of_the_service_or_of_a_proxy(scripted, too_many):
    service, seen = scripted(INFO, too_many, *(httpx.Response(200, json={"version": v}) for v in (2, 3, 4)))
    assert service["g"].add([node] for node in "abcde") == 4
    assert [json.loads(sent.content)["add"] for sent in seen[2:]] == [[["a"], ["b"]], [["c"], ["d"]], [["e"]]]


def test_a_measure_that_takes_too_long_becomes_a_job(scripted):
    job = httpx.Response(202, json={"status": "succeeded", "error": None, "result": {}})
    top = httpx.Response(200, json={"results": [{"node": "a", "value": 1}]})
    service, seen = scripted(INFO, problem(504, "time_limit_exceeded"), job, top)
    assert list(service["g"].top("betweenness", seed=3).index) == ["a"]
    assert (seen[2].method, dict(seen[2].url.params)) == ("POST", {"by": "betweenness", "seed": "3"})


def test_a_list_starts_again_if_its_version_goes(scripted):
    pages = [httpx.Response(200, json={"results": [{"node": v}], "next": n}) for v, n in (("old", "1"), ("new", None))]
    service, _ = scripted(INFO, pages[0], problem(409, "version_gone"), pages[1])
    assert list(service["g"].nodes().index) == ["new"]


def test_a_wrong_address_and_a_wrong_server_are_named(scripted):
    with pytest.raises(UnavailableError, match="hypersum serve"):
        list(connect(f"http://127.0.0.1:{free_port()}"))
    with pytest.raises(HypersumError, match="Is it a hypersum service"):
        list(scripted(httpx.Response(200, text="<html>"))[0])


def test_importing_the_client_imports_no_heavy_library():
    probe = "import sys, hypersum.client; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout.split()
    assert "hypersum.client" in loaded
    assert not {"hypernetx", "numba", "numpy", "pandas", "polars", "pyarrow", "xgi"} & set(loaded)
