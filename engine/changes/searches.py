"""The kernels that read a snapshot. Landmarks and component labels belong to the base, so none are used."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.changes.delta import ENTRIES, LINKS, Base, Delta, base_place, row_of, state_of, weights_of, wide
from hypersum.engine.changes.edits import holds
from hypersum.engine.changes.linked_lists import FIRST, LENGTH, NEXT, VALUE, values_of
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.bidirectional_bfs import Scratch

_STEPS_PER_PAIR = 64
_STEPS_PER_MEETING = 50
"""About what it takes to find out whether two nodes share a hyperedge."""


class _Side(NamedTuple):
    """One side of a search: its stamp, its direction in the queue, the bounds of its frontier, and their links."""

    stamp: int
    direction: int
    head: int
    tail: int
    load: int


@kernel
def distances(
    base: Base, delta: Delta, scratch: Scratch, pairs: Int32Array, max_hops: int, found: Int32Array, signal: Int64Array
) -> int:
    """Search from both ends of each pair, always widening the cheaper side. Return the steps."""
    marks, queue, _ = scratch
    steps, end = 0, len(queue) - 1
    for pair in range(len(found)):
        source, target, oldest = wide(pairs[0, pair]), wide(pairs[1, pair]), marks[-1] + 1
        marks[source], marks[target], marks[-1] = oldest, oldest + 1, oldest + 1
        queue[0], queue[end] = source, target
        near = _Side(oldest, 1, 0, 1, _load(base.links, delta.rows, delta.links.ends, source))
        far = _Side(oldest + 1, -1, end, end - 1, _load(base.links, delta.rows, delta.links.ends, target))
        found[pair], steps = 0 if source == target else -1, steps + _STEPS_PER_PAIR
        at_nodes = far_at_nodes = True
        for links in range(1, 2 * max_hops * (source != target) + 1):
            if far.load < near.load:
                near, far, at_nodes, far_at_nodes = far, near, far_at_nodes, at_nodes
            near, has_met, steps = _widen(base.links, delta, scratch, near, at_nodes, oldest, steps, signal)
            at_nodes = not at_nodes
            if has_met:
                found[pair] = links // 2
            if has_met or near.head == near.tail:
                break
        if is_cancelled(signal, steps):
            break
    return steps


@kernel
def neighbors(
    base: Base, delta: Delta, scratch: Scratch, node: int, max_hops: int, signal: Int64Array
) -> tuple[Int32Array, Int32Array, int]:
    """Return the other nodes within some hops, nearest first, their distances, and the steps."""
    marks, queue, parents = scratch
    stamp = marks[-1] + 1
    marks[node], marks[-1], queue[0] = stamp, stamp, node
    side, steps, links, count = _Side(stamp, 1, 0, 1, 0), 0, 0, 0
    while links < 2 * max_hops and side.head < side.tail:
        side, _, steps = _widen(base.links, delta, scratch, side, links % 2 == 0, stamp, steps, signal)
        links += 1
        # No walk is traced here, so the parents' array can hold each node's hops, and 0 for a hyperedge.
        for slot in range(side.head, side.tail):
            parents[queue[slot]] = 0 if links % 2 else links // 2
    found, hops = np.empty(side.tail, np.int32), np.empty(side.tail, np.int32)
    for slot in range(1, side.tail):
        found[count], hops[count] = queue[slot], parents[queue[slot]]
        count += hops[count] > 0
    return found[:count], hops[:count], steps


@kernel
def degrees(
    base: Base, delta: Delta, origin: Delta, scratch: Scratch, nodes: Int32Array, before: Int64Array, signal: Int64Array
) -> tuple[Int64Array, int]:
    """Return each node's number of neighbours, and the steps. `origin` is the delta before any change.

    `before` has the numbers in the base, or -1 where one has yet to be found. A hub's is then mended by looking only at
    the members of its changed hyperedges.
    """
    marks, vertices, steps = scratch.marks, len(base.links.starts) - 1, 0
    counts, size = np.zeros(len(nodes), np.int64), len(base.links.items) / max(2 * len(base.weights), 1)
    for place in range(len(nodes)):
        node = wide(nodes[place])
        edges, held = values_of(delta.links, node, delta.counts[LINKS]), len(row_of(base.links, delta.rows, node))
        is_direct = held * size <= _STEPS_PER_MEETING * min(len(edges) * size, len(before))
        if is_direct or before[node] < 0:
            found, _, spent = neighbors(base, delta if is_direct else origin, scratch, node, wide(1), signal)
            counts[place], steps = len(found), steps + spent
            if is_cancelled(signal, steps):
                break
            if is_direct:
                continue
            before[node] = len(found)
        marks[-1] += 1
        marks[node], counts[place] = marks[-1], before[node]
        # First those that it meets in a new hyperedge. Any other is a neighbour only through one of the base.
        for is_new in True, False:
            for edge in edges:
                if (edge >= vertices) != is_new or _lives(delta.died, delta.counts[ENTRIES], edge) != is_new:
                    continue
                for other in row_of(base.links, delta.rows, wide(edge)):
                    steps += 1
                    if marks[other] != marks[-1] and not is_cancelled(signal, steps):
                        marks[other], entries = marks[-1], 0 if is_new else delta.counts[ENTRIES]
                        meets, spent = _meet_in_base(base.links, delta, entries, node, wide(other))
                        counts[place], steps = counts[place] + (1 if is_new else -1) * (not meets), steps + spent
    return counts, steps


@kernel
def hyperdegrees(base: Base, delta: Delta, nodes: Int32Array, before: Int64Array) -> tuple[Int64Array, int]:
    """Return the weight of each node's hyperedges, given that in the base, and the steps."""
    sums, steps = np.zeros(len(nodes), np.int64), 0
    for place in range(len(nodes)):
        node = wide(nodes[place])
        sums[place] = before[node] if node < len(before) else 0
        for edge in values_of(delta.links, node, delta.counts[LINKS]):
            old = base_place(base, wide(edge))
            sums[place] += weights_of(base, delta, wide(edge))[0] - (base.weights[old] if old >= 0 else 0)
            steps += 16
    return sums, steps


@kernel
def edges_of(base: Base, delta: Delta, node: int) -> Int32Array:
    """Return the living hyperedges of a node, ascending."""
    old, changed = row_of(base.links, delta.rows, node), values_of(delta.links, node, delta.counts[LINKS])
    edges, count = np.empty(len(old) + len(changed), np.int32), 0
    for place in range(len(edges)):
        edges[count] = edge = old[place] if place < len(old) else changed[place - len(old)]
        is_listed = place < len(old) or edge >= len(base.links.starts) - 1
        count += is_listed and _lives(delta.died, delta.counts[ENTRIES], edge)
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
def _widen(
    links: Ragged,
    delta: Delta,
    scratch: Scratch,
    side: _Side,
    at_nodes: bool,
    oldest: int,
    steps: int,
    signal: Int64Array,
) -> tuple[_Side, bool, int]:
    """Go one link further, and say whether that met the other side. A cancelled search has no frontier left."""
    marks, queue, parents = scratch
    (ends, cells), rows, died = delta.links, delta.rows, delta.died
    entries, limit, vertices = delta.counts[ENTRIES], delta.counts[LINKS], len(links.starts) - 1
    stamp, direction, head, tail, _ = side
    filled, load = tail, 0
    for slot in range(head, tail, direction):
        vertex = queue[slot]
        is_old = vertex < vertices
        position = links.starts[vertex] if is_old else rows.starts[vertex - vertices]
        stop = links.starts[vertex + 1] if is_old else rows.starts[vertex - vertices + 1]
        cell = ends[vertex, FIRST] if at_nodes else 0
        # A hyperedge that died is in the list of each of its nodes, so a node with no list has only living ones.
        may_be_dead = 0 < cell < limit
        steps += stop - position + (ends[vertex, LENGTH] if may_be_dead else 1)
        if is_cancelled(signal, steps):
            return _Side(stamp, direction, tail, tail, 0), False, steps
        while position < stop or 0 < cell < limit:
            if position < stop:
                reached = links.items[position] if is_old else rows.items[position]
                position += 1
            else:
                reached, cell = cells[cell, VALUE], cells[cell, NEXT]
            if marks[reached] == stamp or (may_be_dead and 0 < died[reached] < entries):
                continue
            if marks[reached] >= oldest:
                parents[-2], parents[-1] = vertex, reached
                return side, True, steps
            marks[reached], parents[reached], queue[filled] = stamp, vertex, reached
            filled += direction
            if reached < vertices:
                load += links.starts[reached + 1] - links.starts[reached]
            else:
                load += rows.starts[reached - vertices + 1] - rows.starts[reached - vertices] + ends[reached, LENGTH]
    return _Side(stamp, direction, tail, filled, load), False, steps


@kernel
def _load(links: Ragged, rows: Ragged, ends: Int32Array, node: int) -> int:
    return int(len(row_of(links, rows, node)) + ends[node, LENGTH])


@kernel
def _lives(died: Int32Array, entries: int, edge: int) -> bool:
    return not 0 < died[edge] < entries


@kernel
def _meet_in_base(links: Ragged, delta: Delta, entries: int, node: int, other: int) -> tuple[bool, int]:
    """Say whether a hyperedge of the base holds two nodes, and outlived so many entries. Return the steps too."""
    fewer, more = row_of(links, delta.rows, node), row_of(links, delta.rows, other)
    if len(fewer) > len(more):
        fewer, more = more, fewer
    for place, edge in enumerate(fewer):
        if holds(more, edge) and _lives(delta.died, entries, edge):
            return True, 8 * place
    return False, 8 * len(fewer)
