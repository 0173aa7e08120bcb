"""Cases for the query tests, each with the answers of NetworkX on the hypergraph that its view stands for."""

from functools import cached_property
from itertools import combinations, product

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from hypersum.engine.accuracy import degree_statistics
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.graphs import LANDMARKS, ExactGraph, SummaryGraph
from hypersum.engine.traversal.indexed import IndexedHypergraph
from tests.hypergraphs import hypergraphs, partitioned


class Case:
    """A view, and the hyperedges that it stands for: a superhyperedge stands for all the nodes of its supernodes."""

    def __init__(self, hypergraph, skeleton=None):
        self.hypergraph, self.skeleton = hypergraph, skeleton
        self.count = len(hypergraph.nodes)
        self.nodes = np.arange(self.count, dtype=np.int32)
        if skeleton is None:
            self.view, self.statistics = ExactGraph.of(hypergraph), None
            self.edges, self.weights = hypergraph.edges.to_lists(), hypergraph.weights.tolist()
        else:
            self.statistics = degree_statistics(IndexedHypergraph.of(hypergraph), skeleton)
            self.view = SummaryGraph.of(skeleton, self.statistics)
            members = skeleton.supernodes().to_lists()
            self.edges = [[node for p in row for node in members[p]] for row in skeleton.superedges.to_lists()]
            self.weights = skeleton.weights.tolist()

    @cached_property
    def graph(self):
        graph = nx.empty_graph(self.count)
        graph.add_edges_from(pair for edge in self.edges for pair in combinations(edge, 2))
        return graph

    def __repr__(self):
        return f"Case(count={self.count}, edges={self.edges}, skeleton={self.skeleton})"

    def pairs(self):
        return tuple(ints(side) for side in np.array(list(product(self.nodes, repeat=2))).reshape(-1, 2).T)

    def hops(self):
        lengths = dict(nx.all_pairs_shortest_path_length(self.graph))
        return np.array([[lengths[u].get(v, -1) for v in self.graph] for u in self.graph], int)

    def degrees(self):
        return [degree for _, degree in self.graph.degree]

    def hyperdegrees(self):
        totals = [0] * self.count
        for edge, weight in zip(self.edges, self.weights, strict=True):
            for node in edge:
                totals[node] += weight
        return totals


def unprepared_view(hypergraph, skeleton=None, statistics=None):
    """Return the view as it is for an input too large to work anything out ahead."""
    if skeleton:
        return SummaryGraph.of_index(IndexedHypergraph.of_skeleton(skeleton), statistics)
    return ExactGraph.of_index(IndexedHypergraph.of(hypergraph), LANDMARKS["exact"])


def ints(values):
    return np.array(values, np.int32)


def numbered(count, edges, weights=None):
    weights = None if weights is None else np.array(weights, np.int64)
    return Hypergraph.build([str(node) for node in range(count)], Ragged.from_lists(edges), weights)


def summarized(hypergraph, node_cluster, edge_cluster=None):
    edge_cluster = range(hypergraph.edges.rows) if edge_cluster is None else edge_cluster
    return Case(hypergraph, from_partitions(hypergraph, ints(node_cluster), ints(edge_cluster)).skeleton)


def with_hubs(seed, count=300, edges=260):
    """Return a hypergraph with hubs, overlapping large hyperedges, a long tail and several components."""
    random = np.random.default_rng(seed)
    popularity = random.permutation(1 / np.arange(1, count + 1) ** random.uniform(0.2, 1))
    rows = [random.choice(count, random.integers(1, 4), p=popularity / popularity.sum()) for _ in range(edges)]
    rows += [random.choice(count // 3, random.integers(20, 60)) for _ in range(random.integers(5))]
    rows += [[node, node + 1] for node in range(count - 20, count - 1)]
    return numbered(count, rows)


def larger_case(seed, **sizes):
    """Return an exact case for an even seed, and an approximate one for an odd seed."""
    hypergraph = with_hubs(seed, **sizes)
    count = len(hypergraph.nodes)
    if seed % 2 == 0:
        return Case(hypergraph)
    return summarized(hypergraph, np.random.default_rng(seed).integers(2 * count, size=count))


exact_cases = hypergraphs().map(Case)
approximate_cases = partitioned().map(lambda parts: summarized(*parts))
cases = st.one_of(exact_cases, approximate_cases)
