"""A warm start: carry the clusters of a summary over to the hypergraph that an append made of it."""

import numpy as np

from hypersum.engine.model.canonical import distinct_rows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.summarize.compact.clustering import Clustering

_NEW = -1


def warm_start(hypergraph: Hypergraph, old: Reconstruction, rng: np.random.Generator) -> tuple[Clustering, Int32Array]:
    """Return the old clusters, pinned to their superhyperedges, and the new hyperedges. All that is new is alone."""
    old_nodes, old_edges = old.hypergraph.nodes, old.hypergraph.edges
    number = {node: place for place, node in enumerate(hypergraph.nodes)}
    if missing := [node for node in old_nodes if node not in number]:
        raise ValueError(f"The previous summary has the node {missing[0]!r}, and the hypergraph does not.")
    new_number = np.array([number[node] for node in old_nodes], np.int32)
    node_cluster = np.full(len(number), _NEW, np.int32)
    node_cluster[new_number] = old.skeleton.supernode_of

    # Both lists of ids are in node order, so renumbered rows still ascend.
    distinct, place = distinct_rows(Ragged.concatenate([old_edges.relabel(new_number), hypergraph.edges]))
    if distinct.rows != hypergraph.edges.rows:
        raise ValueError("The previous summary has a hyperedge that the hypergraph does not.")
    edge_cluster = np.full(distinct.rows, _NEW, np.int32)
    edge_cluster[place[: old_edges.rows]] = old.superedge_of

    _number_new(node_cluster)
    new_edges = _number_new(edge_cluster)
    memberships = hypergraph.edges.transpose(len(number))
    return Clustering(hypergraph, memberships, node_cluster, edge_cluster, rng, old.skeleton.superedges), new_edges


def _number_new(labels: Int32Array) -> Int32Array:
    """Give each new item a cluster of its own, after the old clusters, and return those items."""
    new = np.flatnonzero(labels == _NEW).astype(np.int32)
    labels[new] = labels.max() + 1 + np.arange(len(new))
    return new
