from itertools import pairwise, product

import networkx as nx

from tests.app.http.routes.sample import EDGES, GRAPH, HOPS, NODES, both_modes


@both_modes
def test_distance_and_reachability(served, mode):
    pairs = list(product(NODES, NODES))
    expected = [{"source": u, "target": v, "distance": HOPS[u].get(v)} for u, v in pairs]
    assert served.post("g", "/distance", {"mode": mode}, json={"pairs": pairs}).json() == {
        "mode": mode,
        "results": expected,
    }
    for result in expected[::7]:
        ends = {"source": result["source"], "target": result["target"], "mode": mode}
        assert served.get("g", "/distance", **ends) == {"mode": mode, **result}
        assert served.get("g", "/reachability", **ends)["reachable"] == (result["distance"] is not None)
    near = served.post("g", "/reachability", {"mode": mode, "max_hops": 2}, json={"pairs": pairs}).json()["results"]
    assert [result["reachable"] for result in near] == [HOPS[u].get(v, 3) <= 2 for u, v in pairs]


def test_a_batch_may_hold_ten_thousand(served):
    results = served.post("g", "/distance", json={"pairs": [["x", "y"], ["7", "é"]] * 5000}).json()["results"]
    assert [result["distance"] for result in results] == [1, 3] * 5000


def test_paths(served):
    path = served.get("g", "/path", source="7", target="é")
    assert (path["distance"], path["nodes"]) == (3, nx.shortest_path(GRAPH, "7", "é"))
    for ends, hyperedge in zip(pairwise(path["nodes"]), path["hyperedges"], strict=True):
        assert set(ends) <= set(hyperedge) in map(set, EDGES)
    assert [served.get("g", "/path", source="7", target=other)["distance"] for other in ("7", "x")] == [0, None]
