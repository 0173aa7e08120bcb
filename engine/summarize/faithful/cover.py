"""A summary whose every distance is right, by construction and with no search for paths."""

from dataclasses import replace

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.summarize.compact.sweeps import Step
from hypersum.engine.traversal.incidence_index import largest_first

_HOLDERS_TRIED = 32


def cover(twins: Clustering) -> Clustering:
    """Pin each hyperedge that is not known to be inside another, and move the rest. The start is `of_twins`.

    Any two nodes of a hyperedge then share a superhyperedge. And two supernodes of any other superhyperedge are each
    in more than half of its hyperedges, so both are in one. The same pairs are adjacent, so distances are the same.
    """
    clustering, classes = replace(twins), twins.classes
    order = largest_first(classes.edges)
    edges = classes.edges.take(order)
    is_inside = edges.sums(classes.sizes.astype(np.int64)) < 2
    _find_inside(edges, edges.transpose(classes.count), is_inside)
    clustering.pin_edges(order[~is_inside])
    for temperature in 0.1, 0.0:
        clustering.move_edges(Step(temperature))
    return clustering


@kernel
def _holds(items: Int32Array, start: int, stop: int, node: int) -> bool:
    while stop - start > 1:
        middle = (start + stop) // 2
        if items[middle] <= node:
            start = middle
        else:
            stop = middle
    return bool(items[start] == node)


@kernel
def _find_inside(edges: Ragged, memberships: Ragged, is_inside: BoolArray) -> None:
    """Try the largest hyperedges of each one's rarest node. `edges` is in descending order of size."""
    for edge in range(len(is_inside)):
        start, stop = edges.starts[edge], edges.starts[edge + 1]
        first, end = 0, len(memberships.items) + 1
        for position in range(start, stop):
            node = edges.items[position]
            if memberships.starts[node + 1] - memberships.starts[node] < end - first:
                first, end = memberships.starts[node], memberships.starts[node + 1]
        for slot in range(first, min(end, first + _HOLDERS_TRIED)):
            if is_inside[edge] or memberships.items[slot] >= edge:
                break
            holder, position = memberships.items[slot], start
            low, high = edges.starts[holder], edges.starts[holder + 1]
            while position < stop and _holds(edges.items, low, high, edges.items[position]):
                position += 1
            is_inside[edge] = position == stop
