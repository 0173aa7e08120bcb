"""Renumber a hypergraph so that nodes which meet are close in memory.

Ids seldom follow the structure. Once a hypergraph outgrows the caches, that slows every sweep. The candidates
gain too, as they look among the clusters with nearby numbers.

The communities come from label propagation, after Raghavan, Albert and Kumara, "Near Linear Time Algorithm to Detect
Community Structures in Large-scale Networks".
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets, distinct_rows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import mix

_PASSES = 8


class Renumbered(NamedTuple):
    """The same hypergraph, with its nodes no longer in the order of their ids."""

    hypergraph: Hypergraph
    node_number: Int32Array
    edge_number: Int32Array


def localize(hypergraph: Hypergraph) -> Renumbered:
    """Order the nodes by the communities that label propagation finds, and the hyperedges by their nodes."""
    nodes, edges = len(hypergraph.nodes), hypergraph.edges
    memberships, counts = edges.transpose(nodes), np.zeros(nodes, np.int32)
    node_label, edge_label = np.arange(nodes, dtype=np.int32), np.zeros(edges.rows, np.int32)
    for turn in range(_PASSES):
        _adopt_commonest(edges.relabel(node_label), turn, counts, edge_label)
        _adopt_commonest(memberships.relabel(edge_label), turn, counts, node_label)
    order = Ragged.grouping(node_label, nodes).items
    node_number = np.empty(nodes, np.int32)
    node_number[order] = np.arange(nodes)
    local_edges, edge_number = distinct_rows(as_sets(edges.relabel(node_number)))
    weights = np.empty_like(hypergraph.weights)
    weights[edge_number] = hypergraph.weights
    ids = [hypergraph.nodes[node] for node in order.tolist()]
    return Renumbered(Hypergraph(ids, local_edges, weights), node_number, edge_number)


@kernel
def _adopt_commonest(heard: Ragged, turn: int, counts: Int32Array, labels: Int32Array) -> None:
    """Give each row its commonest label. Each row breaks ties its own way, so that no label floods the rest."""
    for row in range(len(labels)):
        best, scramble = 0, np.int64(mix(row * _PASSES + turn) >> np.uint64(34)) | 1
        for position in range(heard.starts[row], heard.starts[row + 1]):
            label = heard.items[position]
            counts[label] += 1
            key = (np.int64(counts[label]) << 16) + ((label + 1) * scramble >> 14 & 0xFFFF)
            if key > best:
                best, labels[row] = key, label
        for position in range(heard.starts[row], heard.starts[row + 1]):
            counts[heard.items[position]] = 0
