import pytest

from tests.app.http.routes.sample import HOPS, NODES, both_modes, pages


@both_modes
def test_neighbors_components_and_pagerank(served, mode):
    found = {item["node"]: item["distance"] for item in pages(served, "g", "/neighbors", node="7", hops=2, mode=mode)}
    assert found == {node: hops for node, hops in HOPS["7"].items() if 0 < hops <= 2}
    assert pages(served, "g", "/components", mode=mode) == [{"id": i, "size": s} for i, s in enumerate([6, 2, 1])]
    assert pages(served, "g", "/components", node="x", mode=mode) == [{"id": 1, "size": 2}]
    scores = {node: served.get("g", "/pagerank", node=node, mode=mode)["pagerank"] for node in NODES}
    assert sum(scores.values()) == pytest.approx(1)
    assert served.get("g", "/top", by="pagerank", k=1, mode=mode)["results"][0]["value"] == max(scores.values())
