"""A warm start: carry the clusters of a summary over to the hypergraph that an append or some changes made of it."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import distinct_rows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.summarize.compact.clustering import Clustering

_NONE = -1


class OldClusters(NamedTuple):
    """The clusters of an earlier summary: that of each node and hyperedge, or -1 for a new one."""

    node_cluster: Int32Array
    edge_cluster: Int32Array
    superedges: Ragged


def carry_over(old: Reconstruction, hypergraph: Hypergraph) -> OldClusters:
    """Find a hypergraph's nodes and hyperedges in an earlier version. One that only lost nodes keeps its cluster."""
    new_number = NodeIds.of(hypergraph.nodes).find(old.hypergraph.nodes)
    node_cluster, stays = np.full(len(hypergraph.nodes), _NONE, np.int32), new_number != _NONE
    node_cluster[new_number[stays]], supernodes = close_gaps(old.skeleton.supernode_of[stays])
    new_supernode = np.full(old.skeleton.supernode_count, _NONE, np.int32)
    new_supernode[supernodes] = np.arange(len(supernodes))

    # Both lists of ids are in node order, so renumbered rows still ascend.
    old_edges = old.hypergraph.edges.renumbered(new_number)
    distinct, place = distinct_rows(Ragged.concatenate([old_edges, hypergraph.edges]))
    cluster_of = np.full(distinct.rows, _NONE, np.int32)
    cluster_of[place[: old_edges.rows]] = old.superedge_of
    edge_cluster = cluster_of[place[old_edges.rows :]]
    is_old = edge_cluster != _NONE
    edge_cluster[is_old], superedges = close_gaps(edge_cluster[is_old])
    return OldClusters(node_cluster, edge_cluster, old.skeleton.superedges.take(superedges).renumbered(new_supernode))


def warm_start(hypergraph: Hypergraph, old: OldClusters, rng: np.random.Generator) -> tuple[Clustering, Int32Array]:
    """Return the old clusters, pinned to their superhyperedges, and the new hyperedges. All that is new is alone."""
    classes = TwinClasses.of(hypergraph, apart=old.node_cluster + 1)
    node_cluster, edge_cluster = old.node_cluster[classes.firsts], old.edge_cluster.copy()
    _number_new(node_cluster)
    new_edges = _number_new(edge_cluster)
    return Clustering(classes, node_cluster, edge_cluster, rng, old.superedges), new_edges


def _number_new(labels: Int32Array) -> Int32Array:
    """Give each new item a cluster of its own, after the old clusters, and return those items."""
    new = np.flatnonzero(labels == _NONE).astype(np.int32)
    labels[new] = labels.max() + 1 + np.arange(len(new))
    return new
