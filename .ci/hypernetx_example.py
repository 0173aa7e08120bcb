"""Send a HyperNetX hypergraph to the service at a URL, compare their s-walks, and fetch it back."""

import math
import random
import sys

import hypernetx
from hypernetx.algorithms import s_closeness_centrality

from hypersum.client import connect

rng = random.Random(0)
edges = {f"e{number}": [f"n{node}" for node in rng.sample(range(30), rng.randint(2, 5))] for number in range(45)}
original = hypernetx.Hypergraph(edges, node_properties={"n1": {"role": "lead"}})

with connect(sys.argv[1]) as service:
    stored = service.ingest("hypernetx", original, replace=True)
    for least in 1, 2:
        theirs = original.s_connected_components(s=least, edges=False, return_singletons=False)
        ours = stored.components(min_shared=least)["size"]
        assert sorted(map(len, theirs), reverse=True) == list(ours[ours > 1])
        # Between records, the walks are those of the dual.
        theirs = original.s_connected_components(s=least, edges=True, return_singletons=False)
        ranked = {by: stored.dual().top(by, len(edges), min_shared=least) for by in ("component", "closeness")}
        ours = ranked["component"].assign(closeness=ranked["closeness"]["value"])
        groups = [group for _, group in ours.groupby("value") if len(group) > 1]
        assert {frozenset(group.index) for group in groups} == set(map(frozenset, theirs))
        closeness = s_closeness_centrality(original, s=least, edges=True, return_singletons=False)
        for group in groups:
            # Ours is scaled by the share of the records that are in reach, and theirs is not.
            scaled = group["closeness"] * (len(edges) - 1) / (len(group) - 1)
            assert all(math.isclose(value, closeness[edge]) for edge, value in scaled.items())
        for pair in (rng.sample(sorted(group.index), 2) for group in groups for _ in range(10)):
            assert stored.dual().distance(*pair, min_shared=least) == original.edge_distance(*pair, s=least)
    back = stored.to_hypernetx()
    assert {edge: set(nodes) for edge, nodes in back.incidence_dict.items()} == {e: set(n) for e, n in edges.items()}
    assert back.get_properties("n1", level=1, prop_name="role") == "lead"
