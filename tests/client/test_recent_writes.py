"""A handle's own min_version, under a clock that only the test moves."""

import pickle
from types import SimpleNamespace

import httpx
import pytest

from hypersum.client import HypersumWarning, VersionMismatchError
from tests.client.answers import INFO, problem

GONE = problem(412, "version_mismatch")


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("hypersum.client.recent_writes.time", clock)
    return clock


def written(version):
    job = {"status": "succeeded", "error": None, "result": {"version": version, "warnings": []}}
    return httpx.Response(200, json={"version": version, **job})


def versions_asked(seen):
    return [request.url.params.get("min_version") for request in seen[1:] if request.method == "GET"]


def test_a_write_counts_for_two_seconds_and_then_a_lower_one_does(scripted, clock):
    service, seen = scripted(INFO, written(7), INFO, INFO, INFO, written(2), INFO, written(1))
    hypergraph = service["g"]
    assert hypergraph.append([["a"]]) == 7
    clock.now += 1.5
    hypergraph.info()
    pickle.loads(pickle.dumps(hypergraph)).info()
    clock.now += 0.5
    hypergraph.info()
    assert hypergraph.append([["a"]]) == 2
    hypergraph.info()
    assert hypergraph.join(b"k,v", key_column="k") == 1
    assert versions_asked(seen) == ["7", "7", None, "2"]


def test_a_lower_write_counts_once_the_higher_has_proved_gone(scripted):
    service, seen = scripted(INFO, written(7), written(2), GONE, INFO, INFO)
    hypergraph = service["g"]
    assert [hypergraph.add([["a"]]), hypergraph.add([["b"]])] == [7, 2]
    with pytest.warns(HypersumWarning, match="no longer has version 7") as caught:
        hypergraph.info()
    hypergraph.info()
    assert [warning.filename for warning in caught] == [__file__]
    assert versions_asked(seen) == ["7", "2", "2"]


def test_a_version_that_the_user_names_is_insisted_on(scripted):
    service, seen = scripted(INFO, written(7), GONE, GONE, INFO)
    hypergraph = service["g"]
    hypergraph.add([["a"]])
    with pytest.raises(VersionMismatchError):
        hypergraph.nodes(min_version=7)
    with pytest.raises(VersionMismatchError):
        hypergraph.change(add=[["b"]], if_version=7)
    hypergraph.info()
    assert versions_asked(seen) == ["7", "7"]


QUERIES = {
    "one answer": lambda graph: graph.distance("x", "y") == 1,
    "list": lambda graph: list(graph.nodes().index) == ["x", "y"],
    "list for nodes": lambda graph: list(graph.recommend(["x"]).index) == ["y"],
    "table": lambda graph: list(graph.measures().index) == ["x", "y"],
    "batch": lambda graph: list(graph.distances([("x", "y")])["distance"]) == [1],
    "sql": lambda graph: len(graph.sql("FROM nodes")) == 2,
    "saved query": lambda graph: len(graph.run_query("all")) == 2,
    "download": lambda graph: set(graph.to_xgi().nodes) == {"x", "y"},
    "job": lambda graph: graph.spread(["x"], beta=1)["mean"] == 2,
}


@pytest.mark.parametrize("holds", QUERIES.values(), ids=QUERIES)
def test_an_old_handle_works_after_the_hypergraph_is_made_again(service, holds):
    old = service.create("made")
    for node in "abc":
        old.add([[node]])
    service["made"].delete()
    service.create("made").add([["x", "y"]])
    service["made"].save_query("all", "FROM nodes")
    with pytest.warns(HypersumWarning, match="deleted and made again"):
        assert holds(old)
    assert holds(old)
