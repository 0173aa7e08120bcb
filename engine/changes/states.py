"""The kernels that read what a state holds."""

import numpy as np

from hypersum.engine.changes.delta import ENTRIES, LINKS, Base, Delta, row_of, state_of, weights_of, wide
from hypersum.engine.changes.linked_lists import FIRST, values_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel

FIRST_PLAIN_KEY = 2**32
"""The *key* of a record is its number, and that of a hyperedge's plain weight is its vertex plus this."""


@kernel
def edges_of(base: Base, delta: Delta, node: int) -> Int32Array:
    """Return the living hyperedges of a node, ascending."""
    old, changed = row_of(base.links, delta.rows, node), values_of(delta.links, node, delta.counts[LINKS])
    edges, count = np.empty(len(old) + len(changed), np.int32), 0
    for place in range(len(edges)):
        edges[count] = edge = old[place] if place < len(old) else changed[place - len(old)]
        is_listed = place < len(old) or edge >= len(base.links.starts) - 1
        count += is_listed and not 0 < delta.died[edge] < delta.counts[ENTRIES]
    return edges[:count]


@kernel
def edge_weights(base: Base, delta: Delta, edges: Int32Array) -> Int64Array:
    """Return the weight of each hyperedge, which is 0 if it is dead."""
    weights, ends = np.empty(len(edges), np.int64), delta.entries.ends
    first = len(base.links.starts) - 1 - len(base.weights)
    for place, edge in enumerate(edges):
        weights[place] = weights_of(base, delta, wide(edge))[0] if ends[edge, FIRST] else base.weights[edge - first]
    return weights


@kernel
def record_states(base: Base, delta: Delta, records: Int32Array) -> tuple[Int32Array, Int64Array]:
    """Return the hyperedge of each record, and its weight, which is 0 if it is gone."""
    edges, weights, ends = np.empty(len(records), np.int32), np.empty(len(records), np.int64), delta.history.ends
    for place, record in enumerate(records):
        if ends[record, FIRST]:
            edges[place], weights[place] = state_of(base, delta, wide(record))
        else:
            edges[place], weights[place] = base.record_edge[record], base.record_weight[record]
    return edges, weights


@kernel
def living_rows(base: Base, delta: Delta, keys: Int64Array) -> tuple[Int64Array, Int64Array, Int64Array, Int32Array]:
    """Return those of some keys that have weight, that weight, and the starts and the items of their nodes.

    A node that a change brought is numbered on from the base's nodes, and not from its vertices.
    """
    living, weights, edges = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    starts, count = np.zeros(len(keys) + 1, np.int64), 0
    for key in keys:
        if key < FIRST_PLAIN_KEY:
            edge, weight = state_of(base, delta, key)
        else:
            edge = key - FIRST_PLAIN_KEY
            whole, recorded = weights_of(base, delta, edge)
            weight = whole - recorded
        if weight:
            living[count], weights[count], edges[count] = key, weight, edge
            starts[count + 1] = starts[count] + len(row_of(base.links, delta.rows, edge))
            count += 1
    items, vertices = np.empty(starts[count], np.int32), len(base.links.starts) - 1
    for row in range(count):
        for place, node in enumerate(row_of(base.links, delta.rows, edges[row])):
            items[starts[row] + place] = node if node < vertices else node - len(base.weights)
    return living[:count], weights[:count], starts[: count + 1], items
