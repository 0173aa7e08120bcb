"""A small hypergraph with awkward ids, and its answers by NetworkX."""

import json
from itertools import combinations

import networkx as nx
import pytest

EDGES = {("007", "7", "rolls/buns"): 2, ("rolls/buns", "a b&c=d"): 1, ("a b&c=d", "é", "<b>"): 1, ("x", "y"): 5, (): 1}
NODES = ["007", "7", "rolls/buns", "a b&c=d", "é", "<b>", "x", "y", "alone"]
FILE = json.dumps({"nodes": NODES, "hyperedges": [{"nodes": nodes, "weight": w} for nodes, w in EDGES.items()]})
GRAPH = nx.Graph(pair for edge in EDGES for pair in combinations(edge, 2))
GRAPH.add_nodes_from(NODES)
HOPS = dict(nx.shortest_path_length(GRAPH))

both_modes = pytest.mark.parametrize("mode", ["exact", "approximate"])


def pages(api, name, route, **params):
    page = api.get(name, route, limit=7, **params)
    results = page["results"]
    while page["next"]:
        page = api.get(name, route, limit=7, cursor=page["next"], **params)
        results += page["results"]
    assert page["total"] == len(results)
    return results
