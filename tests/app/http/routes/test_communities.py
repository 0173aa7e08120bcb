import gzip
from collections import Counter
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest

from tests.app.http.routes.sample import both_modes, pages

SENATE = Path(__file__).parents[5] / "shared" / "data" / "senate111.txt.gz"


def members(api, name, **params):
    return [set(row["nodes"]) for row in pages(api, name, "/communities", leaders=1000, **params)]


@pytest.mark.parametrize("resolution", [1, 3])
def test_the_modularity_is_that_of_networkx(served, resolution):
    weights = Counter()
    for edge, weight in served.sets("demo").items():
        weights.update({pair: weight / (len(edge) - 1) for pair in combinations(sorted(edge), 2)})
    graph = nx.Graph((*pair, {"weight": weight}) for pair, weight in weights.items())
    found = members(served, "demo", resolution=resolution)
    graph.add_nodes_from(set().union(*found))
    expected = nx.community.modularity(graph, found, resolution=resolution)
    assert served.get("demo", "/communities", resolution=resolution)["modularity"] == pytest.approx(expected)


@both_modes
def test_the_list_agrees_with_the_measure(served, mode):
    found = members(served, "demo", mode=mode, seed=5)
    assert found == sorted(found, key=len, reverse=True)
    for row in pages(served, "demo", "/measures", by="community", mode=mode, seed=5):
        assert row["node"] in found[row["community"]]


@pytest.mark.skipif(not SENATE.exists(), reason="the senate's votes are not beside the checkout")
def test_the_senate_falls_into_two_blocs_in_both_modes(api):
    api.ingest("senate", gzip.decompress(SENATE.read_bytes()))
    exact, rough = (members(api, "senate", mode=mode) for mode in ("exact", "approximate"))
    assert len(exact) == len(rough) == 2
    assert 60 <= len(exact[0]) <= 70
    assert len(exact[0] ^ rough[0]) <= 5
