"""What holds for every route."""

from itertools import product

import pytest

from hypersum.engine.measures import MEASURES
from tests.services import refusal


def test_mistakes_are_named(served):
    for response, expected, cause in [
        (served.ask("g", "/distance", source="7", target="07"), (404, "node_not_found"), "'07'"),
        (served.post("g", "/closeness", json={"nodes": ["7", "\0"]}), (404, "node_not_found"), "x00"),
        (served.post("g", "/spread", json={"seeds": ["nobody"]}), (404, "node_not_found"), "nobody"),
        (served.post("h", "/influence"), (404, "hypergraph_not_found"), "'h'"),
        (served.ask("%00", "/degree", node="7"), (404, "hypergraph_not_found"), "x00"),
        (served.ask("g", "/superhyperedges/99/corrections"), (404, "superhyperedge_not_found"), "numbered"),
        (served.ask("g", "/diameter"), (404, "route_not_found"), "/docs"),
        (served.post("g", "/top"), (405, "method_not_allowed"), "POST"),
        (served.ask("g", "/degree"), (422, "invalid_request"), "'node' is required"),
        (served.ask("g", "/degree", node=["x", "y"]), (422, "invalid_request"), "more than once"),
        (served.ask("g", "/degree", node="x", mode="fast"), (422, "invalid_request"), "approximate"),
        (served.ask("g", "/degree", node="x", estimator="mean"), (422, "invalid_request"), "mode=approximate"),
        (served.ask("g", "/path", source="x", target="y", mode="approximate"), (422, "invalid_request"), "exact"),
        (served.ask("g", "/nodes", cursor="é"), (422, "invalid_request"), "cursor"),
        (served.post("g", "/degree", json={"nodes": [1.5]}), (422, "invalid_request"), "nodes[0]"),
        (served.post("g", "/degree", json={"nodes": [], "mode": "exact"}), (422, "invalid_request"), "mode"),
        (served.post("g", "/distance", content=b"\xff"), (422, "invalid_request"), "pairs"),
        (served.post("g", "/spread", json={"seeds": ["x"], "beta": 2}), (422, "invalid_request"), "beta"),
    ]:
        assert refusal(response) == expected
        assert cause in response.json()["detail"]


@pytest.mark.parametrize("file", ['{"hyperedges": []}', "[[]]", '{"nodes": ["a"], "hyperedges": []}', '[["a"]]'])
def test_every_route_answers_for_the_smallest_hypergraphs(api, file):
    described = api.ingest("g", file)
    for route in "/summary /export /nodes /supernodes /superhyperedges /matrix /matrix/region /distributions".split():  # noqa: SIM905
        assert api.ask("g", route).is_success, route
    for mode, by in product(["exact", "approximate"], MEASURES):
        if mode not in MEASURES[by].modes:
            continue
        assert len(api.get("g", "/top", by=by, mode=mode)["results"]) == described["nodes"]
        for route in "/components", "/communities", "/measures":
            assert api.get("g", route, mode=mode)["total"] == described["nodes"]
        assert api.get("g", "/statistics", mode=mode)["mean_distance"] is None
        for kind in "csv", "parquet", "arrow":
            assert api.ask("g", "/measures", by=by, format=kind, attributes=True, mode=mode).is_success
    assert len(api.finish(api.post("g", "/influence"))["result"]["front"]) == described["nodes"]
