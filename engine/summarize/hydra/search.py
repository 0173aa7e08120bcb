"""HyDRA, from Preti, Anagnostopoulos and Bonchi, "HyDRA: Lossless Hypergraph Summarization via Co-Clustering".

This is the paper's Algorithm 1. Algorithm 2 is in `objective`, Algorithm 3 in `lsh` and `merge`, and the
post-processing in `engine.model.partitions`.

Where the paper can be read in two ways:

- The columns of the matrix are the distinct hyperedges. Weights play no part in the search.
- Min-hash signs the first iteration, which Algorithm 1 numbers 0 and Algorithm 3 numbers 1.
- A group is one bucket of one table, and the tables take turns on the clusters as they then stand. Chaining buckets
  across tables joins unlike clusters, and a growing anchor swallows them: dense inputs then cost far more.
- Every cluster that is not absorbed gets one turn as the anchor of its group.
- A merge must lower the objective, as the text says. The pseudocode also takes ties.
- A step is measured from the cost just before it, so the nodes get no credit for the hyperedges' gain.
- A step must gain something, even with a threshold of 0.

Where this departs from the paper:

- Signatures shorten as the gains fade, and the search stops only when the shortest ones fail. Sparse clusters that are
  worth merging seldom agree on 20 values, so at a fixed size the search ends early, by chance.
- Time stays linear in the incidences: an anchor gives up after a run of refusals, and the iterations are capped.
- The search ignores weights, so its summary can cost more than the hypergraph. The hypergraph is then its own summary.
"""

from dataclasses import dataclass

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions, identity, renumber
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Summary
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import Progress, unreported
from hypersum.engine.summarize.hydra.lsh import Signature, buckets, min_hash, random_projection
from hypersum.engine.summarize.hydra.merge import merge_groups
from hypersum.engine.summarize.hydra.objective import cost_of_tiles, count_tiles

_MAX_ITERATIONS = 24
"""The paper's longest run took 23."""

_FADING_GAIN = 0.01
_SHORTEST_SIGNATURE = 5


@dataclass
class _Side:
    """The nodes or the hyperedges, with their current clusters."""

    incidence: Ragged
    cluster_of: Int32Array
    cluster_cost: int


def hydra(
    hypergraph: Hypergraph,
    *,
    signature_size: int,
    hash_tables: int,
    threshold: float,
    seed: int,
    progress: Progress = unreported,
    start: tuple[Int32Array, Int32Array] | None = None,
) -> Summary:
    """Summarize by merging hyperedge clusters and node clusters in turn, with the paper's r, b and τ.

    A step is kept if it gains at least `threshold`: in units of cost or, below 1, as a fraction of the cost.
    `start` gives the first clusters of the nodes and of the hyperedges. By default, each is alone.

    >>> hypergraph = Hypergraph.from_names(["abcd", "abcde", "abcdf"])
    >>> hypergraph.cost, hydra(hypergraph, signature_size=20, hash_tables=5, threshold=1, seed=0).cost
    (17, 4)
    """
    by_edge, by_node = hypergraph.edges, hypergraph.edges.transpose(len(hypergraph.nodes))
    node_labels, edge_labels = start or (
        np.arange(by_node.rows, dtype=np.int32),
        np.arange(by_edge.rows, dtype=np.int32),
    )
    nodes, edges = _Side(by_node, renumber(node_labels), 0), _Side(by_edge, renumber(edge_labels), 1)
    rng, cost = np.random.default_rng(seed), _compute_cost(nodes, edges)
    for iteration in range(_MAX_ITERATIONS):
        signature, cost_before = random_projection if iteration else min_hash, cost
        for side, other in (edges, nodes), (nodes, edges):
            cluster_of, gain = _merge_clusters(side, other, signature, signature_size, hash_tables, rng)
            if gain >= (threshold if threshold >= 1 else threshold * cost):
                side.cluster_of, cost = cluster_of, cost - gain
        progress((iteration + 1) / _MAX_ITERATIONS)
        if cost == cost_before and signature_size <= _SHORTEST_SIGNATURE and iteration:
            break
        if cost_before - cost <= _FADING_GAIN * cost and signature_size > _SHORTEST_SIGNATURE and iteration:
            signature_size = max(signature_size * 3 // 4, _SHORTEST_SIGNATURE)
    summary = from_partitions(hypergraph, nodes.cluster_of, edges.cluster_of)
    progress(1.0)
    return summary if summary.cost <= hypergraph.cost else identity(hypergraph)


def _compute_cost(nodes: _Side, edges: _Side) -> int:
    tiles = count_tiles(edges.incidence, edges.cluster_of, nodes.cluster_of)
    return len(tiles.sizes) + cost_of_tiles(tiles)


def _merge_clusters(
    side: _Side, other: _Side, signature: Signature, signature_size: int, hash_tables: int, rng: np.random.Generator
) -> tuple[Int32Array, int]:
    """Propose new clusters for one side. The deltas are exact, so their sum gives the gain with no recount."""
    cluster_of, gain = side.cluster_of, 0
    tiles = count_tiles(side.incidence, cluster_of, other.cluster_of)
    for _ in range(hash_tables):
        merges = merge_groups(tiles, buckets(tiles, signature, signature_size, rng), side.cluster_cost, rng)
        if delta := int(merges.delta.sum()):
            cluster_of, gain = merges.new_labels()[cluster_of], gain - delta
            tiles = count_tiles(side.incidence, cluster_of, other.cluster_of)
    return cluster_of, gain
