"""Generated hypergraphs with some structure to find, and a NetworkX oracle of a summary's distances."""

from itertools import combinations

import networkx as nx
import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.summarize import carry_over, summarize


def named(edges, weights=None):
    return Hypergraph.from_names([map(str, edge) for edge in edges], weights)


def planted(seed=0, groups=8, group_size=6, clusters=6, cluster_size=20, noise=0.03):
    """Return noisy copies of a few unions of groups, and the cost of the summary that was planted."""
    rng = np.random.default_rng(seed)
    templates = rng.random((clusters, groups)) < 0.5
    flips = rng.random((clusters * cluster_size, groups * group_size)) < noise
    matrix = templates.repeat(cluster_size, axis=0).repeat(group_size, axis=1) ^ flips
    return named(map(np.flatnonzero, matrix)), int(clusters + templates.sum() + flips.sum())


def local_edges(nodes, edges, spread, seed=0):
    """Return small hyperedges, each among nearby nodes of a ring, so that paths are long."""
    rng = np.random.default_rng(seed)
    return [(rng.integers(nodes) + rng.integers(spread, size=rng.integers(2, 6))) % nodes for _ in range(edges)]


def hop_table(rows, nodes):
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(pair for row in rows for pair in combinations(row, 2))
    table = np.full((nodes, nodes), np.inf)
    for source, hops in nx.all_pairs_shortest_path_length(graph):
        table[source, list(hops)] = list(hops.values())
    return table


def distance_error(hypergraph, summary):
    """Return the mean absolute error over connected pairs, or infinity if any pair's connection is wrong."""
    supernodes, nodes = summary.skeleton.supernodes().to_lists(), len(hypergraph.nodes)
    expanded = [[node for part in row for node in supernodes[part]] for row in summary.skeleton.superedges.to_lists()]
    true, rough = hop_table(hypergraph.edges.to_lists(), nodes), hop_table(expanded, nodes)
    if not np.array_equal(np.isfinite(true), np.isfinite(rough)):
        return np.inf
    pairs = np.isfinite(true) & (true > 0)
    return np.abs(true[pairs] - rough[pairs]).sum() / max(1, pairs.sum())


def summary_of(hypergraph, options, previous=None):
    return summarize(hypergraph, options, previous and carry_over(previous, hypergraph)).summary
