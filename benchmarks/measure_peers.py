"""The measures in NetworKit and igraph. Both need the clique expansion, and the time to make it is counted."""

import time
from collections.abc import Callable
from typing import Any

import igraph
import networkit as nk
import numpy as np
from scipy import sparse

from benchmarks.peers import incidence_matrix
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.queries.mean_distance import SAMPLES as DISTANCE_SOURCES

SOURCES = 256
MIN_SHARED = 2

_Algorithms = dict[str, Callable[[Any], Any]]


def expansion(hypergraph: Hypergraph, measure: str) -> Any:
    """Return the pairs of nodes that a measure needs, as a triangular matrix of their weights."""
    members, weights = incidence_matrix(hypergraph), hypergraph.weights.astype(np.float64)
    if measure == "community":
        weights /= np.maximum(hypergraph.edges.sizes() - 1, 1)
    pairs = sparse.triu(members.T @ (sparse.diags_array(weights) @ members), 1)
    return (pairs >= MIN_SHARED if measure == "s-components" else pairs).tocoo()


def _networkit(pairs: Any, is_weighted: bool, hub: int, sources: list[int]) -> tuple[Any, _Algorithms]:
    ends = pairs.row.astype(np.uint64), pairs.col.astype(np.uint64)
    graph = nk.Graph(pairs.shape[0], weighted=is_weighted)
    graph.addEdges((pairs.data, ends) if is_weighted else ends)
    return graph, {
        "core": lambda g: nk.centrality.CoreDecomposition(g).run(),
        "betweenness": lambda g: nk.centrality.EstimateBetweenness(g, SOURCES, False, True).run(),
        "community": lambda g: nk.community.PLM(g, True).run().getPartition().getVector(),
        "similar": lambda g: sorted(g.iterNeighborsWeights(hub), key=lambda pair: -pair[1]),
        "s-components": lambda g: nk.components.ConnectedComponents(g).run(),
        "statistics": lambda g: nk.distance.SPSP(g, sources).run(),
    }


def _igraph(pairs: Any, _: bool, hub: int, sources: list[int]) -> tuple[Any, _Algorithms]:
    return igraph.Graph(pairs.shape[0], np.column_stack([pairs.row, pairs.col])), {
        "core": lambda g: g.coreness(),
        "betweenness": lambda g: g.betweenness(sources=sources[:SOURCES]),
        "community": lambda g: g.community_leiden("modularity", pairs.data.tolist()).membership,
        "similar": lambda g: np.sort(pairs.data[g.incident(hub)]),
        "s-components": lambda g: g.connected_components(),
        "statistics": lambda g: g.closeness(sources),
    }


PEERS = {"NetworKit": _networkit, "igraph": _igraph}


def time_peer(peer: str, measure: str, hypergraph: Hypergraph, hub: int) -> tuple[float, float, Any]:
    """Return the seconds to expand and load, the seconds for the measure itself, and any communities."""
    sources = np.random.default_rng(0).permutation(len(hypergraph.nodes))[:DISTANCE_SOURCES].tolist()
    began = time.perf_counter()
    graph, algorithms = PEERS[peer](expansion(hypergraph, measure), measure in ("community", "similar"), hub, sources)
    loaded = time.perf_counter()
    result = algorithms[measure](graph)
    return loaded - began, time.perf_counter() - loaded, result if measure == "community" else None
