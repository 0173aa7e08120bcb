"""The same queries in six libraries, in process. NetworKit gets the clique expansion, and the rest the bipartite form.

A library has a query only where it offers a direct way to ask it.
"""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import igraph
import kuzu
import networkit as nk
import networkx as nx
import numpy as np
import xgi
from scipy import sparse
from scipy.sparse import csgraph

from benchmarks.write_peers import load_kuzu
from hypersum.engine.measures.pagerank import DAMPING
from hypersum.engine.model.hypergraph import Hypergraph

Queries = dict[str, Callable[[int, int], Any]]
"""Each takes two node numbers, and uses those that it needs."""

_MOST_NODES_FOR_XGI_SEARCH = 2000


def incidence_matrix(hypergraph: Hypergraph) -> Any:
    """Return a sparse matrix with a row for each distinct hyperedge."""
    starts, items = hypergraph.edges
    shape = hypergraph.edges.rows, len(hypergraph.nodes)
    return sparse.csr_array((np.ones(len(items)), items, starts.astype(np.int32)), shape=shape)


def _links(hypergraph: Hypergraph) -> list[list[int]]:
    edges, nodes = incidence_matrix(hypergraph).nonzero()
    return list(np.column_stack([nodes, edges + len(hypergraph.nodes)]).tolist())


def _networkx(hypergraph: Hypergraph) -> Queries:
    graph = nx.Graph(_links(hypergraph))
    graph.add_nodes_from(range(len(hypergraph.nodes)))

    def path(source: int, target: int) -> list[int]:
        try:
            return list(nx.bidirectional_shortest_path(graph, source, target))
        except nx.NetworkXNoPath:
            return []

    return {
        "degree": lambda node, _: len({other for edge in graph[node] for other in graph[edge]} - {node}),
        "distance": lambda source, target: (len(path(source, target)) - 1) // 2,
        "closeness": lambda node, _: nx.single_source_shortest_path_length(graph, node),
        "path": path,
        "neighbors": lambda node, _: nx.single_source_shortest_path_length(graph, node, cutoff=4),
        "components": lambda *_: list(nx.connected_components(graph)),
    }


def _scipy(hypergraph: Hypergraph) -> Queries:
    members = incidence_matrix(hypergraph)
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
        "degree": lambda node, _: max((holders[[node]] @ members).nnz - 1, 0),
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
    held.add_nodes_from(range(len(hypergraph.nodes)))
    queries: Queries = {
        "degree": lambda node, _: len(held.nodes.neighbors(node)),
        "components": lambda *_: list(xgi.connected_components(held)),
    }
    # Its search takes time in proportion to the square of the nodes.
    if len(hypergraph.nodes) <= _MOST_NODES_FOR_XGI_SEARCH:
        queries["closeness"] = lambda node, _: xgi.single_source_shortest_path_length(held, node)
    return queries


def _networkit(hypergraph: Hypergraph) -> Queries:
    members = incidence_matrix(hypergraph).astype(np.float32)
    pairs = sparse.triu(members.T @ members, 1).tocoo()
    graph = nk.Graph(len(hypergraph.nodes))
    graph.addEdges((pairs.row.astype(np.uint64), pairs.col.astype(np.uint64)))

    def search(source: int, target: int, *, with_path: bool) -> Any:
        # A search that is used again gives wrong answers in version 11.3.
        return nk.distance.BidirectionalBFS(graph, source, target, with_path).run()

    def distance(source: int, target: int) -> int:
        hops = search(source, target, with_path=False).getDistance()
        return int(hops) if hops < len(hypergraph.nodes) else -1

    return {
        "degree": lambda node, _: graph.degree(node),
        "distance": distance,
        "closeness": lambda node, _: nk.distance.BFS(graph, node, False).run(),
        "top": lambda *_: nk.centrality.TopCloseness(graph, 15, True, False).run().topkNodesList(),
        "path": lambda source, target: search(source, target, with_path=True).getPath(),
        "components": lambda *_: nk.components.ConnectedComponents(graph).run(),
    }


def _kuzu(hypergraph: Hypergraph) -> Queries:
    with tempfile.TemporaryDirectory() as folder:
        connection = load_kuzu(kuzu.Database(":memory:"), hypergraph, Path(folder))

    connection.execute("CALL var_length_extend_max_depth = 200")

    def ask(query: str, **values: int) -> list[Any]:
        return [row[0] for row in cast(Any, connection.execute(query, values)).get_all()]

    walk = "MATCH p = (a:Node {id: $a})-[:Holds* SHORTEST 1..200]-(b:Node {id: $b}) RETURN "
    around = "MATCH (a:Node {id: $a})<-[:Holds]-(:Edge)-[:Holds]->(b:Node) WHERE b.id <> $a RETURN count(DISTINCT b.id)"
    return {
        "degree": lambda node, _: sum(ask(around, a=node)),
        "distance": lambda a, b: 0 if a == b else min(ask(walk + "length(p)", a=a, b=b), default=-2) // 2,
        "path": lambda a, b: ask(walk + "p", a=a, b=b),
    }


PEERS: dict[str, Callable[[Hypergraph], Queries]] = {
    "NetworKit": _networkit,
    "Kuzu": _kuzu,
    "NetworkX": _networkx,
    "SciPy": _scipy,
    "igraph": _igraph,
    "XGI": _xgi,
}
