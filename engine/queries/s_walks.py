"""In an s-walk, a hop joins two nodes only if the hyperedges that hold both weigh s or more.

See Aksoy, Joslyn, Ortiz Marrero, Praggastis and Purvine, "Hypernetwork Science via High-Order Hypergraph Walks".

The definition is about pairs, so some must be listed. They make a hypergraph whose ordinary walks are the s-walks, and
the usual searches run on that. A hyperedge of weight s or more stays whole. Nodes that are in the same large hyperedges
count as one when those are compared, so large hyperedges give large hyperedges, and not their pairs.
"""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from hypersum.engine.errors import LimitError
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.queries.graphs import LANDMARKS, ExactGraph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.directed import DirectedIndex
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows
from hypersum.engine.traversal.indexed import IndexedHypergraph

MOST_NODES_TO_PAIR = 256
"""A hyperedge with more nodes than this is large."""
FREE_INCIDENCES, _GROWTH = 30_000_000, 4
"""The hypergraph of s-walks may have so many incidences, and so many more for each of the original's."""
_TASKS = 8


class _PairSearch(NamedTuple):
    """The inputs of `_find_pairs`. It skips the hyperedges before `first_small`: just a few, unless `skips_all`."""

    weights: Int64Array
    least: int
    first_small: int
    skips_all: bool
    room: int


def s_walk_graph(
    hypergraph: Hypergraph, least: int, token: CancelToken = NEVER_CANCELLED, weights: Float64Array | None = None
) -> ExactGraph:
    """Return a graph in which two nodes are neighbours if the hyperedges that hold both weigh `least` or more.

    Its hyperedges only stand for those pairs. Any `weights` take the place of the hypergraph's own.

    >>> from hypersum.engine.queries.components import components
    >>> components(s_walk_graph(Hypergraph.from_names(["abc", "abd", "de"], [1, 1, 2]), 2)).of_node.tolist()
    [0, 0, 2, 1, 1]
    """
    if weights is not None:
        weighty = np.flatnonzero(weights)
        hypergraph = Hypergraph(hypergraph.nodes, hypergraph.edges.take(weighty), cast(Any, weights[weighty]))
    return _s_walk_graph(hypergraph, least, token)


def _s_walk_graph(hypergraph: Hypergraph, least: int, token: CancelToken) -> ExactGraph:
    edges, weights, nodes = hypergraph.edges, hypergraph.weights, len(hypergraph.nodes)
    sizes, room = edges.sizes(), FREE_INCIDENCES + _GROWTH * len(edges.items)
    is_light = (weights < least) & (sizes > 1)
    parts = [edges.take(np.flatnonzero((weights >= least) & (sizes > 1)))]
    parts.append(
        _strong_pairs(edges.take(np.flatnonzero(is_light)), weights[is_light], nodes, least, True, room, token)
    )
    if weights[large := np.flatnonzero(is_light & (sizes > MOST_NODES_TO_PAIR))].sum() >= least:
        classes = TwinClasses.of(replace(hypergraph, edges=edges.take(large), weights=weights[large]))
        members, weight_of = Ragged.grouping(classes.class_of, classes.count), classes.edges.transpose(classes.count)
        class_weights = np.zeros(classes.count, weights.dtype)
        np.add.at(class_weights, weight_of.row_of_items(), weights[large][weight_of.items])
        within = np.flatnonzero((class_weights >= least) & (classes.sizes > 1))
        between = _strong_pairs(classes.edges, weights[large], classes.count, least, False, room, token)
        _require_room(len(parts[1].items) + int(between.sums(members.sizes()).sum()), room, least)
        parts += [members.take(within), between.expanded(members)]
    joined = Ragged.concatenate(parts)
    token.spend(len(joined.items))
    skeleton = Skeleton(np.arange(nodes, dtype=np.int32), joined, np.ones(joined.rows, np.int64))
    return ExactGraph.of_index(IndexedHypergraph.of_skeleton(skeleton), LANDMARKS["exact"])


def directed_s_walks(index: DirectedIndex, weights: Int64Array | Float64Array, least: int) -> DirectedIndex:
    """Return the index in which a node leads to another if the arcs that do so weigh `least` or more.

    `weights` has an item for each arc. The arcs of the result are pairs, and belong to no hyperedge.
    """
    from scipy.sparse import csr_array  # SciPy is large, and no other query needs it.

    nodes = index.forward.nodes
    heads, tails = (side.links.span(nodes, side.vertices) for side in (index.forward, index.backward))
    room = FREE_INCIDENCES + _GROWTH * (len(tails.items) + len(heads.items))
    _require_room(2 * int(tails.sizes() @ heads.sizes()), room, least)
    leaving = csr_array((np.repeat(weights, tails.sizes()), tails.items, tails.starts), shape=(tails.rows, nodes))
    arriving = csr_array((np.ones(len(heads.items), weights.dtype), heads.items, heads.starts), shape=leaving.shape)
    pairs = (leaving.T @ arriving).tocoo()
    sources, targets = (Ragged.singletons(ends[pairs.data >= least]) for ends in (pairs.row, pairs.col))
    forward, backward = IncidenceIndex.of_arcs(sources, targets, nodes), IncidenceIndex.of_arcs(targets, sources, nodes)
    return DirectedIndex(forward, backward, np.zeros(sources.rows, np.int32), np.empty(0, np.int32))


def _strong_pairs(
    edges: Ragged, weights: Int64Array, nodes: int, least: int, skips_large: bool, room: int, token: CancelToken
) -> Ragged:
    """Return the pairs that share enough weight. With `skips_large`, only those that share a small hyperedge too."""
    token.spend(len(edges.items))
    indexed = IndexedHypergraph.of_skeleton(Skeleton(np.arange(nodes, dtype=np.int32), edges, weights))
    first_small = nodes + int(np.count_nonzero(edges.sizes() > MOST_NODES_TO_PAIR))
    search, used = _PairSearch(indexed.weights, least, first_small, skips_large, room), list[int]()

    def find(first: int) -> Int32Array:
        own = search._replace(room=room - sum(used))
        pairs, steps = _find_pairs(
            indexed.incidence, own, np.arange(first, nodes, _TASKS, dtype=np.int32), token.signal
        )
        token.spend(steps)
        used.append(len(pairs))
        _require_room(sum(used), room, least)
        return pairs

    items = np.concatenate(parallel_map(find, range(_TASKS)))
    return Ragged(starts_of(np.full(len(items) // 2, 2)), items)


def _require_room(incidences: int, room: int, least: int) -> None:
    if incidences > room:
        raise LimitError(
            f"With min_shared={least}, the pairs of nodes that are joined would take over {room:,} incidences to list. "
            "Raise min_shared, or narrow the hypergraph with a filter such as where=@size<=100."
        )


@kernel
def _find_pairs(
    incidence: IncidenceIndex, search: _PairSearch, nodes: Int32Array, signal: Int64Array
) -> tuple[Int32Array, int]:
    """Return each node beside each later one that it is joined to, until `room` is passed, and the steps.

    Hyperedges that together weigh too little cannot join a pair alone. So a node need not scan its largest ones, but
    only look them up for the nodes that it meets in the others. This is the *prefix filter* of set similarity joins.
    """
    (starts, items, sizes), (weights, least, first_small, skips_all, room) = incidence, search
    shared, met = np.zeros(len(sizes), weights.dtype), np.empty(len(sizes) + 1, np.int32)
    skipped_by, pairs = np.full(first_small, -1, np.int32), np.empty(1024, np.int32)
    filled = steps = 0
    for node in nodes:
        first, end, skipped, last_skipped, count = starts[node], starts[node + 1], 0, -1, 0
        while first < end and items[first] < first_small:
            if not skips_all and skipped + weights[items[first] - len(sizes)] >= least:
                break
            last_skipped, skipped_by[items[first]] = items[first], node
            first, skipped = first + 1, skipped + weights[items[first] - len(sizes)]
        for slot in range(first, end):
            prefetch_rows(starts, items, items, slot, end - 1)
            position, weight = starts[items[slot] + 1] - 1, weights[items[slot] - len(sizes)]
            while items[position] > node:
                met[count] = items[position]
                count += shared[items[position]] == 0
                shared[items[position]] += weight
                position -= 1
            steps += starts[items[slot] + 1] - position
        if filled + 2 * count > len(pairs):
            pairs = np.concatenate((pairs, np.empty(len(pairs) + 2 * count, np.int32)))
        for other in met[:count]:
            total, shared[other], position = shared[other], 0, starts[other]
            lacking = least - total
            while least - total > 0 and lacking <= skipped and position < starts[other + 1]:
                if items[position] > last_skipped:
                    break
                total += weights[items[position] - len(sizes)] * (skipped_by[items[position]] == node)
                position += 1
            steps += position - starts[other]
            pairs[filled], pairs[filled + 1] = node, other
            filled += 2 * (total >= least)
        if filled > room or is_cancelled(signal, steps):
            break
    return pairs[:filled], steps
