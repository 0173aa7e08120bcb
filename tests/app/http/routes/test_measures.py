from itertools import product

import networkx as nx
import pytest

from hypersum.engine.measures import MEASURES
from tests.app.http.routes.sample import EDGES, GRAPH, NODES, both_modes, pages
from tests.services import refusal


@both_modes
def test_closeness(served, mode):
    expected = nx.closeness_centrality(GRAPH)
    results = served.post("g", "/closeness", {"mode": mode}, json={"nodes": NODES}).json()["results"]
    assert {result["node"]: result["closeness"] for result in results} == pytest.approx(expected)
    assert served.get("g", "/closeness", node="é", mode=mode)["closeness"] == pytest.approx(expected["é"])
    best = served.get("g", "/top", by="closeness", k=3, mode=mode)["results"]
    assert [result["value"] for result in best] == pytest.approx(sorted(expected.values(), reverse=True)[:3])


def test_degrees(served):
    for node in NODES:
        weight = sum(w for edge, w in EDGES.items() if node in edge)
        expected = {"mode": "exact", "node": node, "degree": GRAPH.degree[node], "hyperdegree": weight}
        assert served.get("g", "/degree", node=node) == expected


@pytest.mark.parametrize("estimator", ["mean", "structure"])
def test_estimated_degrees_have_sure_bounds(served, estimator):
    body = {"nodes": [item["node"] for item in pages(served, "demo", "/nodes")]}
    exact = served.post("demo", "/degree", json=body).json()["results"]
    rough = served.post("demo", "/degree", {"mode": "approximate", "estimator": estimator}, json=body).json()["results"]
    for (truth, estimate), key in product(zip(exact, rough, strict=True), ["degree", "hyperdegree"]):
        low, high = estimate[f"{key}_bounds"]
        assert low <= truth[key] <= high


def test_a_json_integer_stands_for_its_text(served):
    assert served.post("g", "/degree", content='{"nodes": [7, "007"]}').json()["results"][0]["node"] == "7"


@both_modes
def test_every_listed_measure_has_its_three_routes(served, mode):
    listed = served.http.get("/v1/measures").json()["results"]
    assert [measure["name"] for measure in listed] == sorted(MEASURES)
    for name in (measure["name"] for measure in listed if mode in measure["modes"]):
        rows = served.post("g", f"/{name}", {"mode": mode}, json={"nodes": NODES}).json()["results"]
        assert [{"mode": mode, **row} for row in rows] == [
            served.get("g", f"/{name}", node=v, mode=mode) for v in NODES
        ]
        ranked = served.get("g", "/top", by=name, mode=mode)["results"]
        assert {row["node"]: row["value"] for row in ranked} == {row["node"]: row[name] for row in rows}


def test_an_unknown_measure_and_an_option_of_another_are_refused(served):
    unknown = served.ask("g", "/top", by="eigenvector")
    assert (refusal(unknown), "'pagerank'" in unknown.json()["detail"]) == ((422, "invalid_request"), True)
    for route, params in ("/top", {"by": "closeness"}), ("/pagerank", {"node": "7"}):
        response = served.ask("g", route, mode="approximate", estimator="mean", **params)
        assert (refusal(response), "estimator" in response.json()["detail"]) == ((422, "invalid_request"), True)
