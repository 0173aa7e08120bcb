"""Send a HyperNetX hypergraph to the service at a URL, compare their s-walks, and fetch it back."""

import random
import sys

import hypernetx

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
    back = stored.to_hypernetx()
    assert {edge: set(nodes) for edge, nodes in back.incidence_dict.items()} == {e: set(n) for e, n in edges.items()}
    assert back.get_properties("n1", level=1, prop_name="role") == "lead"
