"""Hypergraphs for tests, and the plain-set oracle of Definition 1."""

from collections import Counter

import numpy as np
from hypothesis import strategies as st

from hypersum.engine.model.hypergraph import Hypergraph


def figure_1():
    """Return the hypergraph of the paper's Figure 1, and the node and hyperedge partitions of its summary."""
    clusters = [
        {"1 2 3 4 5 6": 1, "1 2 4 5": 1, "2 3 4 5": 1, "1 2 3 4 5": 1, "0 1 4 5 7": 5},
        {"0 1 2 3 6 7 10 11": 1, "1 2 3 6 7 10 11": 1, "2 3 6 7 10 11": 1, "1 2 6 7 8 10 11": 1,
         "2 3 6 7 9 10 11": 3, "1 2 6 7 10 11": 1},
        {"0 6 7 8 9": 3, "4 6 7 8 9": 1, "0 4 5 6 7 9": 1, "0 6 8 9": 1, "3 7 8 9": 1, "0 6 7": 1},
        {"0 8 9": 1, "0 2 8 9": 1},
    ]  # fmt: skip
    weights = {edge: weight for cluster in clusters for edge, weight in cluster.items()}
    hypergraph = Hypergraph.from_names([edge.split() for edge in weights], list(weights.values()))
    cluster_of = {edge: number for number, cluster in enumerate(clusters) for edge in cluster}
    edge_cluster = [cluster_of[" ".join(map(str, row))] for row in hypergraph.edges.to_lists()]
    return hypergraph, np.array([3, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4], np.int32), np.array(edge_cluster, np.int32)


@st.composite
def hypergraphs(draw, max_nodes=12, max_edges=16):
    """Draw a hypergraph that may have weights, repeats, isolated nodes and the empty hyperedge."""
    nodes = [str(node) for node in range(draw(st.integers(0, max_nodes)))]
    edge = st.lists(st.sampled_from(nodes), max_size=len(nodes)) if nodes else st.just([])
    weighted = draw(st.lists(st.tuples(edge, st.sampled_from([1, 1, 1, 2, 7, 2**40])), max_size=max_edges))
    return Hypergraph.from_names([edge for edge, _ in weighted], [weight for _, weight in weighted], nodes)


@st.composite
def partitioned(draw, **sizes):
    """Draw a hypergraph with any partition of its nodes and any of its hyperedges."""
    hypergraph = draw(hypergraphs(**sizes))

    def partition(count):
        labels = st.integers(0, draw(st.integers(0, count)))
        return np.array(draw(st.lists(labels, min_size=count, max_size=count)), np.int32)

    return hypergraph, partition(len(hypergraph.nodes)), partition(hypergraph.edges.rows)


def weighted_sets(hypergraph):
    """Return each hyperedge, as a set of node ids, with its weight."""
    rows = zip(hypergraph.edges.to_lists(), hypergraph.weights.tolist(), strict=True)
    return {frozenset(hypergraph.nodes[node] for node in row): weight for row, weight in rows}


def decode(summary, nodes):
    """Return the weighted sets and the cost of a summary, by the paper's Definition 1 and Equation 1."""
    skeleton, fixes = summary
    added, removed = fixes.added.to_lists(), fixes.removed.to_lists()
    edges, cost = Counter(), 0
    for number, superedge in enumerate(skeleton.superedges.to_lists()):
        template = {node for node, supernode in enumerate(skeleton.supernode_of.tolist()) if supernode in superedge}
        rows = range(fixes.starts[number], fixes.starts[number + 1])
        cost += 1 + len(superedge)
        for row in rows:
            edge = template.union(added[row]).difference(removed[row])
            edges[frozenset(nodes[node] for node in edge)] += int(fixes.weights[row])
            cost += len(added[row]) + len(removed[row]) + int(fixes.weights[row] > 1)
        if rest := int(skeleton.weights[number]) - len(rows):
            edges[frozenset(nodes[node] for node in template)] += rest
    return dict(edges), cost
