"""The nodes that go with a node, and the hyperedges that overlap a set of nodes.

Lift is from Brin, Motwani, Ullman and Tsur, "Dynamic Itemset Counting and Implication Rules for Market Basket Data".
"""

from typing import Literal, NamedTuple

import numpy as np

from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows

Similarity = Literal["count", "jaccard", "lift"]


class Similar(NamedTuple):
    """Nodes in ascending order, the weight of the hyperedges that hold both each and the given one, and a score."""

    nodes: Int32Array
    counts: Int64Array
    values: Int64Array | Float64Array


def similar(
    view: View, node: int, by: Similarity = "count", min_count: int = 1, token: CancelToken = NEVER_CANCELLED
) -> Similar:
    """Return the other nodes that share hyperedges of at least `min_count` in weight with a node.

    With that count c, hyperdegrees a and b, and the total weight t, `jaccard` is c / (a + b - c), and `lift` is
    c · t / (a · b).

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> found = similar(View.exact(Hypergraph.from_names(["abc", "ab", "c"], [1, 3, 4])), 0, "jaccard")
    >>> found.nodes.tolist(), found.counts.tolist(), found.values.tolist()
    ([1, 2], [4, 1], [1.0, 0.125])
    """
    view.require_exact("Similarity")
    incidence = view.incidence
    token.spend(incidence.nodes // 4)
    together, edges = np.zeros(incidence.nodes, np.int64), incidence.links.row(node)
    token.spend(16 * len(edges))
    token.spend(_add_to_rows(incidence, edges, view.weights.take(edges - incidence.nodes), together))
    together[node] = 0
    nodes = np.flatnonzero(together >= max(min_count, 1)).astype(np.int32)
    counts = together.take(nodes)
    if by == "count":
        return Similar(nodes, counts, counts)
    own, others = float(view.hyperdegrees[node]), view.hyperdegrees.take(nodes)
    if by == "jaccard":
        return Similar(nodes, counts, counts / (own + (others - counts)))
    return Similar(nodes, counts, counts * float(view.weights.sum()) / (own * others))


def overlaps(view: View, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int64Array:
    """Return how many of some distinct nodes each row of the hypergraph holds.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> overlaps(View.exact(Hypergraph.from_names(["ab", "abc", "cd"])), np.array([1, 2], np.int32)).tolist()
    [1, 2, 1]
    """
    view.require_exact("An overlap")
    incidence = view.incidence
    token.spend(incidence.vertices)
    shared, by_row = np.zeros(incidence.vertices, np.int64), np.empty(len(view.edge_rows), np.int64)
    token.spend(_add_to_rows(incidence, nodes, np.ones(len(nodes), np.int64), shared))
    by_row[view.edge_rows] = shared[incidence.nodes :]
    return by_row


@kernel
def _add_to_rows(incidence: IncidenceIndex, vertices: Int32Array, amounts: Int64Array, sums: Int64Array) -> int:
    (starts, items, _), steps = incidence, 0
    for slot in range(len(vertices)):
        prefetch_rows(starts, items, vertices, slot, len(vertices) - 1)
        first, end, amount = starts[vertices[slot]], starts[vertices[slot] + 1], amounts[slot]
        for position in range(np.uint64(first), np.uint64(end)):
            sums[np.uint32(items[position])] += amount
        steps += end - first
    return steps
