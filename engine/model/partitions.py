"""Build a summary from a partition of the nodes and a partition of the hyperedges: the paper's post-processing."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets, distinct_rows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.summary import Corrections, Reconstruction, Skeleton, Summary, covered_counts
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick


class Ranked(NamedTuple):
    """Each label's rank among the labels in use, and those labels in ascending order."""

    ranks: Int32Array
    used: Int64Array


def from_partitions(hypergraph: Hypergraph, node_cluster: Int32Array, edge_cluster: Int32Array) -> Summary:
    """Summarize by any cluster labels. A superhyperedge holds each supernode whose tile is at least half full.

    >>> hypergraph = Hypergraph.from_names(["abc", "abcd", "ab"])
    >>> from_partitions(hypergraph, np.array([0, 0, 0, 1]), np.array([0, 0, 0])).cost
    4
    """
    supernode_of, template_of = renumber(node_cluster), renumber(edge_cluster)
    sizes = np.bincount(supernode_of).astype(np.int64, copy=False)
    clusters = Ragged.grouping(template_of, int(template_of.max(initial=-1)) + 1)
    starts, items = np.zeros(clusters.rows + 1, np.int64), np.empty(len(hypergraph.edges.items), np.int32)
    _dense_tiles(hypergraph.edges.relabel(supernode_of), clusters, sizes, np.zeros_like(sizes), Ragged(starts, items))
    return from_templates(hypergraph, supernode_of, Ragged(starts, items[: starts[-1]]), template_of)


def from_templates(
    hypergraph: Hypergraph, node_cluster: Int32Array, templates: Ragged, template_of: Int32Array
) -> Summary:
    """Summarize with hyperedge `h` under the superhyperedge of the node clusters in row `template_of[h]`.

    Equal templates merge. Templates with no hyperedge, and clusters with no node, are left out.
    """
    supernode_of = renumber(node_cluster)
    labels = max(int(node_cluster.max(initial=-1)), int(templates.items.max(initial=-1))) + 1
    supernode_of_label = np.full(labels, -1, np.int32)
    supernode_of_label[node_cluster] = supernode_of
    rank_of, used_rows = close_gaps(template_of)
    superedges, place = distinct_rows(as_sets(templates.take(used_rows).renumbered(supernode_of_label)))
    return _with_corrections(hypergraph, supernode_of, superedges, place[rank_of])


def identity(hypergraph: Hypergraph) -> Summary:
    """Return the summary that equals the hypergraph. Its cost is `hypergraph.cost`, and its answers are exact."""
    nodes, edges = len(hypergraph.nodes), hypergraph.edges
    return _with_corrections(hypergraph, np.arange(nodes, dtype=np.int32), edges, np.arange(edges.rows, dtype=np.int32))


def from_reconstruction(reconstruction: Reconstruction) -> Summary:
    """Return the summary that a hypergraph was reconstructed from."""
    hypergraph, skeleton, superedge_of = reconstruction
    return _with_corrections(hypergraph, skeleton.supernode_of, skeleton.superedges, superedge_of)


def renumber(labels: Int32Array) -> Int32Array:
    """Return the same partition with its clusters numbered from 0, in order of first appearance. None is negative."""
    ranks = np.empty(len(labels), np.int32)
    _rank_by_appearance(np.require(labels, np.int32, ["C", "W"]), np.zeros(labels.max(initial=0) + 1, np.int32), ranks)
    return ranks


def close_gaps(labels: Int32Array) -> Ranked:
    """Rank the labels in use from 0, keeping their order. No label may be negative.

    >>> [part.tolist() for part in close_gaps(np.array([5, 2, 5], np.int32))]
    [[1, 0, 1], [2, 5]]
    """
    is_used = np.zeros(int(labels.max(initial=-1)) + 1, np.bool_)
    is_used[labels] = True
    return Ranked((np.cumsum(is_used, dtype=np.int32) - np.int32(1))[labels], np.flatnonzero(is_used))


def _with_corrections(
    hypergraph: Hypergraph, supernode_of: Int32Array, superedges: Ragged, superedge_of: Int32Array
) -> Summary:
    supernodes = Ragged.grouping(supernode_of, int(supernode_of.max(initial=-1)) + 1)
    groups = Ragged.grouping(superedge_of, superedges.rows)
    edges, weights = hypergraph.edges, hypergraph.weights[groups.items]
    added_sizes, held_by = np.zeros(edges.rows, np.int64), np.full(supernodes.rows, -1, np.int32)
    _find_added(edges, groups, supernode_of, superedges, held_by, added_sizes, np.empty(0, np.int32))
    tick()
    covered = np.repeat(covered_counts(superedges, supernodes), groups.sizes())
    removed_sizes = covered - (edges.sizes()[groups.items] - added_sizes)
    added, removed = np.empty(added_sizes.sum(), np.int32), np.empty(removed_sizes.sum(), np.int32)
    _find_added(edges, groups, supernode_of, superedges, np.full_like(held_by, -1), added_sizes, added)
    tick()
    _list_removed(edges, groups, supernodes, superedges, np.full(len(supernode_of), -1, np.int32), removed)
    tick()

    differs = added_sizes + removed_sizes > 0
    corrections = Corrections(
        starts=starts_of(differs)[groups.starts],
        added=Ragged.from_sizes(added_sizes[differs], added),
        removed=as_sets(Ragged.from_sizes(removed_sizes[differs], removed), in_place=True),
        weights=weights[differs],
    )
    superedge_weights = np.diff(starts_of(np.where(differs, 1, weights))[groups.starts])
    return Summary(Skeleton(supernode_of, superedges, superedge_weights), corrections)


@kernel
def _dense_tiles(edges: Ragged, clusters: Ragged, sizes: Int64Array, ones: Int64Array, templates: Ragged) -> None:
    """List the supernodes of density 1/2 or more in each cluster. `edges` gives each node as its supernode."""
    filled = 0
    for cluster in range(len(clusters.starts) - 1):
        members = clusters.items[clusters.starts[cluster] : clusters.starts[cluster + 1]]
        for edge in members:
            for position in range(edges.starts[edge], edges.starts[edge + 1]):
                ones[edges.items[position]] += 1
        for edge in members:
            for position in range(edges.starts[edge], edges.starts[edge + 1]):
                supernode = edges.items[position]
                if 2 * ones[supernode] >= sizes[supernode] * len(members):
                    templates.items[filled] = supernode
                    filled += 1
                ones[supernode] = 0
        templates.starts[cluster + 1] = filled


@kernel
def _rank_by_appearance(labels: Int32Array, rank_after: Int32Array, ranks: Int32Array) -> None:
    used = 0
    for place, label in enumerate(labels):
        if not rank_after[label]:
            used += 1
            rank_after[label] = used
        ranks[place] = rank_after[label] - 1


@kernel
def _find_added(
    edges: Ragged,
    groups: Ragged,
    supernode_of: Int32Array,
    superedges: Ragged,
    held_by: Int32Array,
    sizes: Int64Array,
    added: Int32Array,
) -> None:
    """Count the nodes that each hyperedge has beyond its superhyperedge, and list them if `added` has room."""
    filled = 0
    for superedge in range(len(groups.starts) - 1):
        for slot in range(superedges.starts[superedge], superedges.starts[superedge + 1]):
            held_by[superedges.items[slot]] = superedge
        for place in range(groups.starts[superedge], groups.starts[superedge + 1]):
            edge, first = groups.items[place], filled
            for position in range(edges.starts[edge], edges.starts[edge + 1]):
                if held_by[supernode_of[edges.items[position]]] != superedge:
                    if len(added):
                        added[filled] = edges.items[position]
                    filled += 1
            sizes[place] = filled - first


@kernel
def _list_removed(
    edges: Ragged, groups: Ragged, supernodes: Ragged, superedges: Ragged, held_by: Int32Array, removed: Int32Array
) -> None:
    filled = 0
    for superedge in range(len(groups.starts) - 1):
        for place in range(groups.starts[superedge], groups.starts[superedge + 1]):
            edge = groups.items[place]
            for position in range(edges.starts[edge], edges.starts[edge + 1]):
                held_by[edges.items[position]] = edge
            for slot in range(superedges.starts[superedge], superedges.starts[superedge + 1]):
                supernode = superedges.items[slot]
                for position in range(supernodes.starts[supernode], supernodes.starts[supernode + 1]):
                    if held_by[supernodes.items[position]] != edge:
                        removed[filled] = supernodes.items[position]
                        filled += 1
