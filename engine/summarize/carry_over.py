"""Carry the clusters of a summary over to the hypergraph that an append made of it."""

import numpy as np

from hypersum.engine.canonical import distinct_rows
from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.kernel import Ints
from hypersum.engine.ragged import Ragged
from hypersum.engine.summarize.clustering import Clustering
from hypersum.engine.summary import Summary

_NEW = -1


def carry_over(
    hypergraph: Hypergraph, old_nodes: list[str], old: Summary, rng: np.random.Generator
) -> tuple[Clustering, Ints]:
    """Return the old clusters, pinned to their superhyperedges, and the new hyperedges. All that is new is alone."""
    number = {node: place for place, node in enumerate(hypergraph.nodes)}
    if missing := [node for node in old_nodes if node not in number]:
        raise ValueError(f"The previous summary has the node {missing[0]!r}, and the hypergraph does not.")
    new_number = np.array([number[node] for node in old_nodes], np.int32)
    node_cluster = np.full(len(number), _NEW, np.int32)
    node_cluster[new_number] = old.skeleton.supernode_of

    # Both lists of ids are in node order, so renumbered rows still ascend.
    old_edges, _, owner = old.hyperedges()
    distinct, place = distinct_rows(Ragged.concatenate([old_edges.relabel(new_number), hypergraph.edges]))
    if distinct.rows != hypergraph.edges.rows:
        raise ValueError("The previous summary has a hyperedge that the hypergraph does not.")
    edge_cluster = np.full(distinct.rows, _NEW, np.int32)
    edge_cluster[place[: old_edges.rows]] = owner

    _number_new(node_cluster)
    new_edges = _number_new(edge_cluster)
    memberships = hypergraph.edges.transpose(len(number))
    return Clustering(hypergraph, memberships, node_cluster, edge_cluster, rng, old.skeleton.superedges), new_edges


def _number_new(labels: Ints) -> Ints:
    """Give each new item a cluster of its own, after the old clusters, and return those items."""
    new = np.flatnonzero(labels == _NEW).astype(np.int32)
    labels[new] = labels.max() + 1 + np.arange(len(new))
    return new
