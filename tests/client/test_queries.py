import pandas as pd
import pytest

from hypersum.client import (
    HypergraphExistsError,
    HypergraphNotFoundError,
    InvalidRequestError,
    NodeNotFoundError,
    VersionMismatchError,
)

RECORDS = {
    "r1": {"nodes": ["a", "b"], "attributes": {"year": 2020}},
    "r2": {"nodes": ["b", "c"], "attributes": {"year": 2021}, "weight": 3},
    "r3": {"nodes": ["x", "y"], "attributes": {"year": 2022}},
}


@pytest.fixture
def made(service):
    return service.ingest("made", RECORDS)


def test_every_query(made):
    assert made.measures("degree", "core").loc["b"].to_dict() == {"degree": 2, "core": 1}
    assert list(made.measures(nodes=["c", "a", "b"], sort="hyperdegree").index) == ["b", "c", "a"]
    assert made.measures(nodes=[]).empty
    assert made.measure("betweenness", "b") == 1
    assert made.top("hyperdegree", 2)["value"].to_dict() == {"b": 4, "c": 3}
    assert made.similar("b")["count"].to_dict() == {"c": 3, "a": 1}
    assert made.overlapping("r1")[["id", "shared", "size"]].to_dict("records") == [{"id": "r2", "shared": 1, "size": 2}]
    assert list(made.communities()["size"]) == list(made.components()["size"]) == [3, 2]
    assert made.communities().attrs["modularity"] == pytest.approx(1 - 0.8**2 - 0.2**2)
    assert made.statistics()["mean_distance"] == 1.25
    assert (made.distance("a", "c"), made.distance("a", "x"), made.reachable("a", "c", max_hops=1)) == (2, None, False)
    assert (made.path("a", "c")["nodes"], made.path("a", "x")) == (["a", "b", "c"], None)
    assert list(made.distances([("a", "c"), ("a", "x")])["distance"].fillna(-1)) == [2, -1]
    assert list(made.reachabilities(pd.DataFrame([["a", "c"], ["a", "x"]]))["reachable"]) == [True, False]
    assert made.neighbors("a", 2)["distance"].to_dict() == {"b": 1, "c": 2}
    assert list(made.hyperedges("b")["weight"]) == [1, 3]
    assert list(made.records("b")["year"]) == [2020, 2021]
    assert list(made.attributes()["name"]) == ["year"]
    assert made.spread(["a"], beta=1)["mean"] >= 2
    assert list(made.influence(max_seeds=2).index) == [1, 2]


def test_filters_add_up_and_leave_the_hypergraph_alone(made):
    made.update_nodes({"a": {"name": "Ann", "team": 1}, "b": {"name": "Bo", "team": 1}})
    assert list(made.where("year>2020").where("year<2022").records()["id"]) == ["r2"]
    assert list(made.node_where("team=1").nodes()["label"]) == ["Ann", "Bo"]
    assert list(made.around("x").nodes().index) == ["x", "y"]
    assert made.by_label().distance("Ann", "Bo") == 1
    assert (len(made.records()), len(made.records(ids=[]))) == (3, 0)


def test_whole_numbers_with_gaps_stay_whole(made):
    made.update_nodes({"a": {"uid": 2**53 + 1, "attributes": "kept"}})
    assert made.nodes().loc["a"].to_dict() == {"uid": 2**53 + 1, "attributes.attributes": "kept"}


def test_every_change(made):
    assert made.add([["c", "x"], {"id": "r1", "nodes": ["a", "y"]}]) == 2
    assert made.distance("a", "b") == 4
    made.remove([["c", "x"]], ids=["r3"])
    made.remove_nodes(["c"])
    with pytest.raises(VersionMismatchError):
        made.change(add=[["p"]], if_version=1)
    assert made.append([["p", "q"]]) == 5
    made.change(add=[["q", "a"]], nodes={"q": {"title": "Queen"}}, if_version=5)
    made.configure(label_attribute="title")
    made.refresh()
    assert sorted(made.hyperedges()["nodes"]) == [["a", "q"], ["a", "y"], ["b"], ["p", "q"]]
    assert (list(made.nodes("que").index), made.info()["pending_changes"]) == (["q"], 0)


def test_long_lists_and_batches_are_split(service, monkeypatch):
    monkeypatch.setattr("hypersum.client.connection._PAGE", 7)
    monkeypatch.setattr("hypersum.client.handle.BATCH", 25)
    monkeypatch.setattr("hypersum.client.long_lists.PART_BYTES", 200)
    chain = service.create("chain")
    assert chain.add([step, step + 1] for step in range(60)) == 4
    assert list(chain.neighbors(0, 99)["distance"]) == list(range(1, 61))
    assert len(chain.neighbors(0, 99, limit=10)) == 10
    assert list(chain.distances((0, end) for end in range(61))["distance"]) == list(range(61))
    assert list(chain.measures(nodes=range(60, -1, -1)).index) == [str(node) for node in range(60, -1, -1)]


def test_errors_are_typed_by_their_code(service, made):
    for kind, code, action in [
        (HypergraphNotFoundError, "hypergraph_not_found", lambda: service[".."]),
        (HypergraphExistsError, "hypergraph_exists", lambda: service.ingest("made", [["a"]])),
        (NodeNotFoundError, "node_not_found", lambda: made.similar("nobody")),
        (InvalidRequestError, "invalid_request", lambda: made.distance("a", "b", hops=1)),
    ]:
        with pytest.raises(kind) as caught:
            action()
        assert caught.value.code == code


def test_a_hypergraph_prints_as_a_table_whose_text_stays_text(service, made):
    assert repr(made).splitlines()[2].split() == ["Nodes", "5"]
    assert "<b>" not in made.where("note=<b>")._repr_html_()
    assert service.jobs(hypergraph="made")["status"].iloc[0] == "succeeded"
    assert service.preview([["a", "b"]])["hyperedges"][0]["nodes"] == ["a", "b"]
