"""The cache, the time limits and the size limits."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from hypersum.engine.measures import closeness
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.storage import blocks, tables
from tests.databases import both_databases, count_rows, leftovers
from tests.services import eventually, local_api, random_file, refusal

PATH = "".join(f"n{number},n{number + 1}\n" for number in range(60_000)).encode()
EVERY_NODE = {"nodes": [f"n{number}" for number in range(60_000)]}


@pytest.fixture
def stalled(monkeypatch):
    """Make closeness a query that never ends by itself, and return the event of its having been stopped."""
    was_stopped, original = threading.Event(), closeness.farness

    def farness(incidence, reach, sources, token, *ceilings):
        if token is NEVER_CANCELLED:  # As in the warm-up and in an ingest.
            return original(incidence, reach, sources, token, *ceilings)
        try:
            while True:
                token.spend()
                time.sleep(0.001)
        finally:
            was_stopped.set()

    monkeypatch.setattr(closeness, "farness", farness)
    return was_stopped


def test_concurrent_first_requests_load_once(api):
    api.ingest("g", random_file(2000))
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda _: api.get("g", "/degree", node="n1"), range(16)))
    assert answers == answers[:1] * 16
    assert api.service.versions.loads == 2  # The nodes, and the hyperedges.


@pytest.mark.parametrize("limit", [1, 1_000_000])
def test_the_cache_keeps_within_its_limit(database_url, limit):
    with local_api(database_url, cache_bytes=limit) as api:
        for seed in range(8):
            file = random_file(2000, seed)
            api.ingest(f"g{seed}", file, method="hydra")
            expected = sum("n1" in line.split(",") for line in file.decode().splitlines())
            assert api.get(f"g{seed}", "/degree", node="n1")["hyperdegree"] == expected
            assert api.service.versions.nbytes <= limit
        assert (api.service.versions.evictions > 0) == (limit > 1)


@both_databases
def test_another_replica_drops_an_old_version_within_a_second(api, database_url):
    api.ingest("g", b"a,b\n")
    with local_api(database_url) as replica:
        assert replica.get("g", "/degree", node="a")["degree"] == 1
        api.ingest("g", b"a,b,c\n", replace=True)
        time.sleep(1)
        assert replica.get("g", "/degree", node="a")["degree"] == 2
        api.http.delete("/v1/hypergraphs/g")
        time.sleep(1)
        assert refusal(replica.ask("g", "/degree", node="a")) == (404, "hypergraph_not_found")
        assert replica.service.versions.nbytes == 0


@both_databases
def test_queries_during_replaces_and_deletes_see_one_whole_version(api):
    files = [
        ",".join(["hub", *(f"{letter}{number}" for number in range(size))]) for letter, size in (("a", 3), ("b", 9))
    ]
    done, seen = threading.Event(), set()

    def read():
        while not done.is_set():
            for mode in "exact", "approximate":
                response = api.ask("g", "/neighbors", node="hub", mode=mode)
                seen.add(
                    frozenset(r["node"] for r in response.json()["results"])
                    if response.is_success
                    else refusal(response)
                )

    with ThreadPoolExecutor(3) as pool:
        readers = [pool.submit(read) for _ in range(3)]
        try:
            for turn in range(12):
                api.ingest("g", files[turn % 2], replace=True)
                assert api.get("g", "/neighbors", node="hub")["total"] == files[turn % 2].count(",")
                if turn % 3 == 0:
                    api.http.delete("/v1/hypergraphs/g").raise_for_status()
        finally:
            done.set()
    assert [reader.result() for reader in readers] == [None] * 3
    assert seen <= {(404, "hypergraph_not_found"), *(frozenset(file.split(",")[1:]) for file in files)}


def test_a_query_past_the_time_limit_stops_and_says_what_to_ask(database_url):
    with local_api(database_url, query_time_limit=0.05) as api:
        api.ingest("g", PATH, method="compact")
        eventually(lambda: api.ask("g", "/degree", node="n0").is_success)
        response = api.post("g", "/closeness", json=EVERY_NODE)
        assert refusal(response) == (504, "time_limit_exceeded")
        assert "smaller batch" in response.json()["detail"]
        assert api.get("g", "/distance", source="n0", target="n3")["distance"] == 3


def test_a_load_past_the_time_limit_is_left_to_finish(database_url, monkeypatch):
    go_on, read_nodes = threading.Event(), blocks.read_nodes
    with local_api(database_url, query_time_limit=0.5) as api:
        api.ingest("g", b"a,b\n")
        monkeypatch.setattr(blocks, "read_nodes", lambda *given: go_on.wait(60) and read_nodes(*given))
        response = api.ask("g", "/degree", node="a")
        go_on.set()
        assert refusal(response) == (504, "time_limit_exceeded")
        assert "still loading" in response.json()["detail"]
        eventually(lambda: api.ask("g", "/degree", node="a").is_success)
        assert api.service.versions.loads == 2


@pytest.mark.parametrize(
    ("route", "params"), [("/matrix", {}), ("/matrix/region", {}), ("/export", {"format": "lines"})]
)
def test_pictures_and_exports_watch_their_token(api, monkeypatch, route, params):
    api.ingest("g", b"a,b\n")
    api.ask("g", route, **params).raise_for_status()

    def run_cancelled(query, token):
        token.cancel()
        return query(token)

    monkeypatch.setattr(api.service.queries, "_run", run_cancelled)
    assert refusal(api.ask("g", route, **params)) == (504, "time_limit_exceeded")


def test_a_hypergraph_just_too_large_for_the_cache_is_reported_and_evicts_no_other(api, caplog):
    for name, size in ("small", 10), ("large", 2000):
        api.ingest(name, random_file(size))
    api.get("large", "/degree", node="n1")
    versions = api.service.versions
    versions.budget.limit = versions.budget.reserved * 9 // 10  # Its measured size varies a little from load to load.
    versions.evict_all("large")
    for name in "small", "large":
        api.get(name, "/degree", node="n1")
    assert [entry.name for entry in versions.entries()] == ["small"]
    assert "too large for HYPERSUM_CACHE_BYTES" in caplog.text


def test_a_simulation_past_its_time_limit_fails(database_url):
    with local_api(database_url, simulation_time_limit=0.05) as api:
        api.ingest("g", random_file(2000))
        job = api.finish(api.post("g", "/spread", json={"seeds": ["n1"], "steps": 10_000, "trials": 100_000}))
        assert job["error"]["code"] == "time_limit_exceeded"


def test_heavy_queries_are_limited_and_end_with_their_client(database_url, stalled):
    with local_api(database_url, max_heavy_queries=1, query_time_limit=600) as api, ThreadPoolExecutor(1) as pool:
        api.ingest("g", b"a,b\n")
        impatient = pool.submit(api.http.get, "/v1/hypergraphs/g/closeness?node=a", timeout=2)
        eventually(lambda: api.service.queries.admitted)
        assert refusal(api.ask("g", "/top", by="degree")) == (429, "too_many_queries")
        assert api.get("g", "/degree", node="a")["degree"] == 1
        assert isinstance(impatient.exception(), httpx.ReadTimeout)
        assert stalled.wait(60)
        eventually(lambda: api.ask("g", "/top", by="degree").is_success)
        assert 'status="504"' not in api.http.get("/metrics").text


def test_requests_past_a_limit_are_refused_at_once(database_url):
    limits = {"max_upload_bytes": 1000, "max_body_bytes": 100, "max_batch_size": 3, "max_queued_jobs": 1}
    with local_api(database_url, **limits) as api:
        api.ingest("g", b"a,b\n" * 250)
        for response, setting in [
            (api.submit("h", b"a,b\n" * 251), "MAX_UPLOAD_BYTES"),
            (api.submit("h", iter([b"a,b\n"] * 251)), "MAX_UPLOAD_BYTES"),
            (api.http.post("/v1/hypergraphs?name=h", files={"file": b"a,b\n" * 251}), "MAX_UPLOAD_BYTES"),
            (api.post("g", "/degree", json={"nodes": ["a"] * 4}), "MAX_BATCH_SIZE"),
            (api.post("g", "/degree", json={"nodes": ["a" * 100]}), "MAX_BODY_BYTES"),
        ]:
            assert refusal(response) == (413, "limit_exceeded")
            assert f"HYPERSUM_{setting}" in response.json()["detail"]
        assert (count_rows(api.database, tables.jobs), leftovers(api.database)) == (1, {})
        assert api.submit("h", b"a\n").status_code == 202
        assert refusal(api.submit("i", b"a\n")) == refusal(api.post("g", "/influence")) == (429, "queue_full")


@pytest.mark.parametrize(
    ("setting", "limit", "file"),
    [
        ("max_nodes", 2, b"a,b,c\n"),
        ("max_incidences", 3, b"a,b\nb,c\n"),
        ("max_id_length", 3, b"a,long\n"),
        ("max_json_depth", 3, b'{"incidences": [], "metadata": {"a": {"b": {"c": {}}}}}'),
    ],
)
def test_a_file_past_a_limit_fails_its_job(database_url, setting, limit, file):
    with local_api(database_url, **{setting: limit}) as api:
        error = api.finish(api.submit("g", file))["error"]
        assert (error["status"], error["code"]) == (413, "limit_exceeded")
        assert f"HYPERSUM_{setting.upper()}" in error["detail"]


def test_appends_cannot_add_up_past_a_limit(database_url):
    with local_api(database_url, max_nodes=3) as api:
        api.ingest("g", b"a,b\n")
        assert "HYPERSUM_MAX_NODES" in api.finish(api.post("g", "/hyperedges", content=b"c,d\n"))["error"]["detail"]
        assert api.get("g")["version"] == 1
