"""Count each node's distinct neighbours: the size of the union of its hyperedges.

Two things keep huge hyperedges from making this quadratic. Nodes are taken in the order of their large hyperedges, so
each keeps the part of the union that it shares with the node before. And a hyperedge that holds at least one node in
64 is joined as a bit set.
"""

import itertools
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import lexicographic_order
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import count_bits
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import this_stretch
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows

LARGE = 32
"""Hyperedges with more nodes than this are worth sharing."""

_LINKS_PER_TASK, _LINKS_PER_NODE, _MEMBERS_PER_LINK = 2**19, 8, 512


class _BitSets(NamedTuple):
    """Rows of one bit for each node: the members of each dense hyperedge, and each binary digit of the sizes."""

    dense: UInt64Array
    size_digits: UInt64Array


def neighbor_counts(incidence: IncidenceIndex, nodes: Int32Array, token: CancelToken) -> Int64Array:
    """Return, for each of `nodes`, how many other real nodes share a hyperedge with one of its real nodes."""
    token.spend(incidence.vertices)
    edge_sizes = np.diff(incidence.starts[incidence.nodes :])
    order = _sharing_order(incidence, nodes, int(np.count_nonzero(edge_sizes > LARGE)), token)
    width = -(-incidence.nodes // 64)
    dense, digits = np.count_nonzero(edge_sizes >= width), int(incidence.sizes.max(initial=0)).bit_length()
    bit_sets = _BitSets(np.zeros((dense, width), np.uint64), np.zeros((digits, width), np.uint64))
    _fill_bit_sets(incidence, bit_sets)
    merged, counts = _merged_members(incidence), np.empty(len(nodes), np.int64)

    def count(places: Int32Array) -> None:
        chosen, found = nodes[places], np.empty(len(places), np.int64)
        depth = int((incidence.starts[chosen + 1] - incidence.starts[chosen]).max())
        union, log = np.zeros(width, np.uint64), np.empty(incidence.nodes + 1, np.int32)
        stack = np.zeros((depth + 1, 2), np.int64)
        token.spend(_count_unions(incidence, bit_sets, merged, chosen, union, log, stack, found, token.signal))
        counts[places] = found
        progress(next(done) / len(tasks))

    # A few nodes may have most of the links, or the longest ones, so the tasks are cut by those.
    work = incidence.starts[nodes + 1] - incidence.starts[nodes] + _LINKS_PER_NODE
    if len(nodes) == incidence.nodes:
        work += incidence.sum_over_edges(edge_sizes * (edge_sizes < width), token)[nodes] // _MEMBERS_PER_LINK
    links = starts_of(work[order])
    cuts = np.unique(np.searchsorted(links, np.arange(_LINKS_PER_TASK, links[-1], _LINKS_PER_TASK)))
    tasks, done, progress = (
        [places for places in np.split(order, cuts) if len(places)],
        itertools.count(1),
        this_stretch(),
    )
    parallel_map(count, tasks)
    return counts


def _merged_members(incidence: IncidenceIndex) -> Ragged:
    """Return each hyperedge's members that stand for several nodes, or no rows if none has any.

    Only their sizes then need looking up, which for all members would miss the cache and take most of the time.
    """
    merged = np.flatnonzero(incidence.sizes > 1).astype(np.int32)
    if not len(merged):
        return Ragged.from_lists([])
    starts, edges = incidence.links.take(merged)
    edges -= incidence.nodes
    return Ragged(starts, edges).transpose(incidence.vertices - incidence.nodes).relabel(merged)


def _sharing_order(incidence: IncidenceIndex, nodes: Int32Array, large: int, token: CancelToken) -> Int32Array:
    if not large:
        return np.arange(len(nodes), dtype=np.int32)
    # Rows list their hyperedges largest first, so those that share large ones are close in this order.
    token.spend(int((incidence.starts[nodes + 1] - incidence.starts[nodes]).sum()))
    is_all = np.array_equal(nodes, np.arange(incidence.nodes))
    return lexicographic_order(incidence.links.span(0, incidence.nodes) if is_all else incidence.links.take(nodes))[0]


@kernel
def _fill_bit_sets(incidence: IncidenceIndex, bit_sets: _BitSets) -> None:
    starts, items, sizes = incidence
    dense, size_digits = bit_sets
    for row in range(len(dense)):
        for position in range(starts[len(sizes) + row], starts[len(sizes) + row + 1]):
            dense[row, items[position] >> 6] |= np.uint64(1) << np.uint64(items[position] & 63)
    for digit in range(len(size_digits)):
        for node in range(len(sizes)):
            size_digits[digit, node >> 6] |= np.uint64(sizes[node] >> digit & 1) << np.uint64(node & 63)


@kernel
def _count_unions(
    incidence: IncidenceIndex,
    bit_sets: _BitSets,
    merged: Ragged,
    nodes: Int32Array,
    union: UInt64Array,
    log: Int32Array,
    stack: Int64Array,
    counts: Int64Array,
    signal: Int64Array,
) -> int:
    """`log` lists the nodes of sparse hyperedges. `stack[d]` is its length, and the union's size, after d edges."""
    starts, items, sizes = incidence
    first_sparse = len(sizes) + len(bit_sets.dense)
    previous = previous_depth = previous_dense = logged = steps = 0
    for place, node in enumerate(nodes):
        row, depth = starts[node], starts[node + 1] - starts[node]
        shared = dense = 0
        while shared < min(depth, previous_depth) and items[row + shared] == items[previous + shared]:
            shared += 1
        while dense < depth and items[row + dense] < first_sparse:
            dense += 1
        if shared < max(dense, previous_dense):
            shared, logged = dense, 0
            stack[dense, 0], stack[dense, 1] = 0, _join_dense(bit_sets, items[row : row + dense], len(sizes), union)
            steps += (dense + 1) * (1 + len(union) // 8)
        while logged > stack[shared, 0]:
            logged -= 1
            union[log[logged] >> 6] ^= np.uint64(1) << np.uint64(log[logged] & 63)
        total = stack[shared, 1]
        for level in range(shared, depth):
            prefetch_rows(starts, items, items, row + level, len(items) - 1)
            edge = items[row + level]
            steps += starts[edge + 1] - starts[edge]
            if len(merged.items):
                for position in range(merged.starts[edge - len(sizes)], merged.starts[edge - len(sizes) + 1]):
                    member = np.uint32(merged.items[position])
                    is_new = union[member >> 6] >> np.uint64(member & 63) & np.uint64(1) == 0
                    total += is_new * (sizes[member] - 1)
            total -= logged
            for position in range(np.uint64(starts[edge]), np.uint64(starts[edge + 1])):
                member = np.uint32(items[position])
                word, bit = union[member >> 6], np.uint64(1) << np.uint64(member & 63)
                union[member >> 6], log[np.uint64(logged)] = word | bit, member
                logged += (word & bit) == 0
            total += logged
            stack[level + 1, 0], stack[level + 1, 1] = logged, total
        counts[place] = max(total - 1, 0)
        previous, previous_depth, previous_dense = row, depth, dense
        if is_cancelled(signal, steps):
            break
    return steps


@kernel
def _join_dense(bit_sets: _BitSets, edges: Int32Array, first_edge: int, union: UInt64Array) -> int:
    """Make `union` that of some dense hyperedges, and return its size in real nodes."""
    dense, size_digits = bit_sets
    for word in range(len(union)):
        union[word] = 0
    for edge in edges:
        for word in range(len(union)):
            union[word] |= dense[edge - first_edge, word]
    total = 0
    for digit in range(len(size_digits)):
        for word in range(len(union)):
            total += count_bits(union[word] & size_digits[digit, word]) << digit
    return total
