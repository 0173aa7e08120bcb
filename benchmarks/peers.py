"""The same queries in NetworkX, SciPy, igraph and XGI, in process. The graph libraries get the bipartite graph.

A library has a query only where it offers a direct way to ask it.
"""

import math
from collections.abc import Callable
from typing import Any

import igraph
import networkx as nx
import numpy as np
import xgi
from scipy import sparse
from scipy.sparse import csgraph

from hypersum.engine.measures.pagerank import DAMPING
from hypersum.engine.model.hypergraph import Hypergraph

Queries = dict[str, Callable[[int, int], Any]]
"""Each takes two node numbers, and uses those that it needs."""

_MOST_NODES_FOR_XGI_SEARCH = 2000


def _matrix(hypergraph: Hypergraph) -> Any:
    starts, items = hypergraph.edges
    shape = hypergraph.edges.rows, len(hypergraph.nodes)
    return sparse.csr_array((np.ones(len(items)), items, starts.astype(np.int32)), shape=shape)


def _links(hypergraph: Hypergraph) -> list[list[int]]:
    edges, nodes = _matrix(hypergraph).nonzero()
    return list(np.column_stack([nodes, edges + len(hypergraph.nodes)]).tolist())


def _networkx(hypergraph: Hypergraph) -> Queries:
    graph = nx.Graph(_links(hypergraph))

    def path(source: int, target: int) -> list[int]:
        try:
            return list(nx.bidirectional_shortest_path(graph, source, target))
        except nx.NetworkXNoPath:
            return []

    return {
        "degree": lambda node, _: len({other for edge in graph[node] for other in graph[edge]}) - 1,
        "distance": lambda source, target: (len(path(source, target)) - 1) // 2,
        "closeness": lambda node, _: nx.single_source_shortest_path_length(graph, node),
        "path": path,
        "neighbors": lambda node, _: nx.single_source_shortest_path_length(graph, node, cutoff=4),
        "components": lambda *_: list(nx.connected_components(graph)),
    }


def _scipy(hypergraph: Hypergraph) -> Queries:
    members = _matrix(hypergraph)
    holders = members.T.tocsr()
    graph = sparse.block_array([[None, holders], [members, None]], format="csr")

    def pagerank(*_: int) -> Any:
        leaving, passing = 1 / (holders @ hypergraph.weights), hypergraph.weights / hypergraph.edges.sizes()
        scores, change = np.full(len(leaving), 1 / len(leaving)), 1.0
        while change > 1e-10:
            walked = DAMPING * (holders @ (passing * (members @ (leaving * scores)))) + (1 - DAMPING) / len(scores)
            scores, change = walked, np.abs(walked - scores).sum()
        return scores

    return {
        "degree": lambda node, _: (holders[[node]] @ members).nnz - 1,
        "closeness": lambda node, _: csgraph.breadth_first_order(graph, node),
        "components": lambda *_: csgraph.connected_components(graph, directed=False),
        "pagerank": pagerank,
    }


def _igraph(hypergraph: Hypergraph) -> Queries:
    graph = igraph.Graph(edges=_links(hypergraph))
    walk, nodes = graph.as_directed(), range(len(hypergraph.nodes))
    arcs = np.array(walk.get_edgelist())
    weights = np.append(np.ones(len(nodes)), hypergraph.weights)[arcs[:, 1]].tolist()

    def distance(source: int, target: int) -> int:
        links = graph.distances(source, target)[0][0]
        return -1 if math.isinf(links) else int(links) // 2

    return {
        "degree": lambda node, _: graph.neighborhood_size(node, order=2, mindist=2),
        "distance": distance,
        "closeness": lambda node, _: graph.closeness(node),
        "neighbors": lambda node, _: graph.neighborhood(node, order=4),
        "components": lambda *_: graph.connected_components(),
        # One hop is two links, so each link takes the square root of the damping.
        "pagerank": lambda *_: walk.personalized_pagerank(damping=DAMPING**0.5, reset_vertices=nodes, weights=weights),
    }


def _xgi(hypergraph: Hypergraph) -> Queries:
    held = xgi.Hypergraph(hypergraph.edges.to_lists())
    queries: Queries = {
        "degree": lambda node, _: len(held.nodes.neighbors(node)),
        "components": lambda *_: list(xgi.connected_components(held)),
    }
    # Its search takes time in proportion to the square of the nodes.
    if len(hypergraph.nodes) <= _MOST_NODES_FOR_XGI_SEARCH:
        queries["closeness"] = lambda node, _: xgi.single_source_shortest_path_length(held, node)
    return queries


PEERS: dict[str, Callable[[Hypergraph], Queries]] = {
    "NetworkX": _networkx,
    "SciPy": _scipy,
    "igraph": _igraph,
    "XGI": _xgi,
}
