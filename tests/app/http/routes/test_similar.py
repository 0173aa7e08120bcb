import json
from collections import Counter

import pytest

from tests.app.http.routes.sample import pages
from tests.services import refusal


@pytest.mark.parametrize("by", ["count", "jaccard", "lift"])
def test_similar_nodes_by_their_definitions(served, by):
    sets = served.sets("demo")
    weight = Counter(node for edge, repeats in sets.items() for node in [*edge] * repeats)
    both = Counter(node for edge, repeats in sets.items() if "basil" in edge for node in [*edge - {"basil"}] * repeats)
    score = {
        "count": lambda node: both[node],
        "jaccard": lambda node: both[node] / (weight["basil"] + weight[node] - both[node]),
        "lift": lambda node: both[node] * sum(sets.values()) / (weight["basil"] * weight[node]),
    }[by]
    rows = pages(served, "demo", "/similar", node="basil", by=by, min_count=2)
    assert {row["node"]: row["count"] for row in rows} == {node: count for node, count in both.items() if count >= 2}
    assert [row["value"] for row in rows] == pytest.approx([score(row["node"]) for row in rows])
    assert rows == sorted(rows, key=lambda row: -row["value"])


def test_overlapping_records(api):
    named = {"own": "abc", "twin": "abc", "near": "bcd", "far": "cx", "apart": "xy"}
    records = [{"id": name, "nodes": list(nodes), "attributes": {"size": len(nodes)}} for name, nodes in named.items()]
    api.ingest("g", json.dumps({"hyperedges": records}))

    def shared(**params):
        return [(row["id"], row["shared"]) for row in api.get("g", "/overlapping", id="own", **params)["results"]]

    assert shared() == [("twin", 3), ("near", 2), ("far", 1)]
    assert shared(min_shared=2) == shared(where="size=3") == [("twin", 3), ("near", 2)]
    api.change("g", remove=[{"id": "twin"}], add=[{"id": "new", "nodes": ["a", "b", "c", "d"]}]).raise_for_status()
    assert shared(min_shared=3) == [("new", 3)]
    assert refusal(api.ask("g", "/overlapping", id="twin")) == (404, "record_not_found")


def test_s_walks_need_enough_shared_weight(api):
    api.ingest("g", b"a,b\na,b\nb,c,d\nb,c\na,d\n")
    assert api.get("g", "/distance", source="a", target="c", min_shared=2)["distance"] == 2
    assert not api.get("g", "/reachability", source="a", target="d", min_shared=2)["reachable"]
    assert [row["node"] for row in api.get("g", "/neighbors", node="b", min_shared=2)["results"]] == ["a", "c"]
    assert [row["size"] for row in api.get("g", "/components", min_shared=2)["results"]] == [3, 1]
    assert refusal(api.ask("g", "/components", min_shared=2, mode="approximate")) == (422, "invalid_request")
