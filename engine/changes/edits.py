"""The kernels that add to a delta. One thread at a time may run them.

Each goes through its items from `first`, and returns the place at which it stopped. If that is not the end, either
`counts[ROOM]` says how much room the item needs, or else the item is not there.
"""

import numpy as np

from hypersum.engine.changes.delta import (
    ENTRIES,
    HYPEREDGES,
    INCIDENCES,
    LINKS,
    OWN,
    PLAIN,
    RECORDED,
    RECORDS,
    ROOM,
    SALT,
    TOTAL_WEIGHT,
    VERTICES,
    WEIGHT,
    Base,
    Delta,
    base_place,
    row_of,
    state_of,
    weights_of,
    wide,
)
from hypersum.engine.changes.linked_lists import FIRST, LAST, LENGTH, NEXT, OWNER, VALUE, append, truncate
from hypersum.engine.model.canonical import heap_sort
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel

NONE, BY_NODES = -1, -2
"""In place of a record: none that is known, and a removal that goes by nodes."""
WHOLE = 0
"""In place of a weight to remove: the whole hyperedge, with all its records."""


@kernel
def add(base: Base, delta: Delta, sets: Ragged, weights: Int64Array, records: Int64Array, first: int) -> int:
    """Add sets of ascending nodes. A row of `records` has an item's own record, and the one that it replaces."""
    for item in range(first, len(weights)):
        nodes, record, replaced = (
            sets.items[sets.starts[item] : sets.starts[item + 1]],
            records[item, 0],
            records[item, 1],
        )
        old, old_weight = state_of(base, delta, replaced) if replaced != NONE else (-1, 0)
        old_size = len(row_of(base.links, delta.rows, old)) if old_weight else 0
        if _lacks_room(base, delta, len(nodes) + old_size + 2):
            return item
        # Adding first spares the hyperedge a death, when a record changes only its attributes.
        _enter(base, delta, _find_or_make(base, delta, nodes), record, weights[item])
        if old_weight:
            _enter(base, delta, old, replaced, -old_weight)
    return len(weights)


@kernel
def remove(base: Base, delta: Delta, sets: Ragged, weights: Int64Array, records: Int64Array, first: int) -> int:
    """Remove records, or else sets of ascending nodes, or some of their weight."""
    for item in range(first, len(weights)):
        record = records[item]
        if record == BY_NODES:
            edge, weight = _find(base, delta, sets.items[sets.starts[item] : sets.starts[item + 1]]), weights[item]
        else:
            edge, weight = state_of(base, delta, record) if record != NONE else (-1, 0)
        if edge < 0 or (record != BY_NODES and not weight) or _lacks_room(base, delta, _room_for(base, delta, edge)):
            return item
        if record != BY_NODES:
            _enter(base, delta, edge, record, -weight)
        elif _drain(base, delta, edge, weight, wide(NONE)):
            return item
    return len(weights)


@kernel
def cut(base: Base, delta: Delta, edges: Int32Array, gone: Int32Array, first: int) -> int:
    """Take some nodes, which ascend, out of the hyperedges that hold them."""
    for item in range(first, len(edges)):
        edge = wide(edges[item])
        if _lacks_room(base, delta, _room_for(base, delta, edge)):
            return item
        nodes = row_of(base.links, delta.rows, edge)
        kept, count = np.empty(len(nodes), np.int32), 0
        for node in nodes:
            kept[count] = node
            count += not holds(gone, node)
        target = _find_or_make(base, delta, kept[:count]) if count else NONE
        _drain(base, delta, edge, wide(WHOLE), target)
    return len(edges)


@kernel
def undo(base: Base, delta: Delta, counts: Int64Array) -> None:
    """Go back to an earlier copy of the counts."""
    used = delta.counts
    for entry in range(counts[ENTRIES], used[ENTRIES]):
        edge = delta.entries.cells[entry, OWNER]
        if delta.died[edge] == entry:
            delta.died[edge] = 0
    truncate(delta.links, counts[LINKS], used[LINKS])
    truncate(delta.entries, counts[ENTRIES], used[ENTRIES])
    truncate(delta.history, counts[ENTRIES], used[ENTRIES])
    for vertex in range(used[VERTICES] - 1, counts[VERTICES] - 1, -1):
        bucket = _bucket(delta, row_of(base.links, delta.rows, vertex))
        if delta.buckets[bucket] == vertex:
            delta.buckets[bucket] = delta.chain[vertex - (len(base.links.starts) - 1)]
    for place in range(len(counts)):
        used[place] = counts[place]


@kernel
def fill_buckets(base: Base, delta: Delta) -> None:
    """Put every new hyperedge in an empty hash table."""
    for vertex in range(len(base.links.starts) - 1, delta.counts[VERTICES]):
        # A node's first cell is a link, and no node owns the entry of that number.
        cell = delta.entries.ends[vertex, FIRST]
        if 0 < cell < delta.counts[ENTRIES] and delta.entries.cells[cell, OWNER] == vertex:
            _insert(base, delta, vertex)


@kernel
def holds(ascending: Int32Array, value: int) -> bool:
    """Search by bisection."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return bool(low < len(ascending) and ascending[low] == value)


@kernel
def _enter(base: Base, delta: Delta, edge: int, record: int, difference: int) -> None:
    """Change the weight of a hyperedge, and of one of its records."""
    counts, nodes = delta.counts, row_of(base.links, delta.rows, edge)
    (weight, recorded), own, entry = weights_of(base, delta, edge), 0, counts[ENTRIES]
    if record != PLAIN:
        before = state_of(base, delta, record)[1]
        own, recorded = before + difference, recorded + difference
        counts[RECORDS] += (own > 0) - (before > 0)
    if not delta.entries.ends[edge, LAST]:
        for node in nodes:
            append(delta.links, counts[LINKS], wide(node), edge)
            counts[LINKS] += 1
    delta.amounts[entry, WEIGHT], delta.amounts[entry, RECORDED] = weight + difference, recorded
    delta.amounts[entry, OWN] = own
    append(delta.entries, entry, edge, record)
    append(delta.history, entry, record, entry)
    if weight + difference == 0:
        delta.died[edge] = entry
    lives = (weight + difference > 0) - (weight > 0)
    counts[HYPEREDGES] += lives
    counts[INCIDENCES] += lives * len(nodes)
    counts[TOTAL_WEIGHT] += difference
    counts[ENTRIES] += 1


@kernel
def _drain(base: Base, delta: Delta, edge: int, wanted: int, target: int) -> int:
    """Take a hyperedge's `WHOLE` weight, or some of what has no id, and give it to any target. Return what it lacked.

    Plain weight goes first, and then the oldest records. That order must not depend on when the base was summarized.
    """
    weight, recorded = weights_of(base, delta, edge)
    left = weight if wanted == WHOLE else wanted
    records = _records_on(base, delta, edge) if left > weight - recorded else np.empty(0, np.int32)
    for place in range(-1, len(records)):
        record = wide(records[place]) if place >= 0 else PLAIN
        if record == PLAIN:
            taken = min(left, weight - recorded)
        else:
            at, own = state_of(base, delta, record)
            taken = min(left, own) if at == edge and (wanted == WHOLE or not delta.has_id[record]) else 0
        if taken:
            _enter(base, delta, edge, record, -taken)
            if target != NONE:
                _enter(base, delta, target, record, taken)
            left -= taken
    return left


@kernel
def _records_on(base: Base, delta: Delta, edge: int) -> Int32Array:
    """Return the records that were ever on a hyperedge, ascending. Some may come twice."""
    place, (ends, cells) = base_place(base, edge), delta.entries
    start, stop = (base.records_of.starts[place], base.records_of.starts[place + 1]) if place >= 0 else (0, 0)
    records, count, cell = np.empty(stop - start + ends[edge, LENGTH], np.int32), stop - start, ends[edge, FIRST]
    for position in range(start, stop):
        records[position - start] = base.records_of.items[position]
    while cell:
        records[count] = cells[cell, VALUE]
        count += cells[cell, VALUE] != PLAIN
        cell = cells[cell, NEXT]
    heap_sort(records[:count])
    return records[:count]


@kernel
def _room_for(base: Base, delta: Delta, edge: int) -> int:
    """Return the most that moving everything off a hyperedge can take in any array."""
    place = base_place(base, edge)
    records = base.records_of.starts[place + 1] - base.records_of.starts[place] if place >= 0 else 0
    return int(2 * (len(row_of(base.links, delta.rows, edge)) + records + delta.entries.ends[edge, LENGTH] + 1))


@kernel
def _lacks_room(base: Base, delta: Delta, room: int) -> bool:
    counts = delta.counts
    new = counts[VERTICES] - (len(base.links.starts) - 1)
    free = min(len(delta.rows.items) - delta.rows.starts[new], len(delta.links.cells) - counts[LINKS])
    is_short = min(free, len(delta.amounts) - counts[ENTRIES]) < room or new >= len(delta.chain)
    counts[ROOM] = room * is_short
    return bool(is_short)


@kernel
def _find(base: Base, delta: Delta, nodes: Int32Array) -> int:
    """Return the living hyperedge that has just these nodes, or -1."""
    edge = wide(delta.buckets[_bucket(delta, nodes)])
    while edge >= 0 and _compare(row_of(base.links, delta.rows, edge), nodes):
        edge = wide(delta.chain[edge - (len(base.links.starts) - 1)])
    low, high = 0, len(base.in_order)
    while edge < 0 and low < high:
        middle = (low + high) // 2
        order = _compare(row_of(base.links, delta.rows, wide(base.in_order[middle])), nodes)
        low, high = (middle + 1, high) if order < 0 else (low, middle)
        if order == 0:
            edge = wide(base.in_order[middle])
    return int(edge) if edge >= 0 and not delta.died[edge] else -1


@kernel
def _find_or_make(base: Base, delta: Delta, nodes: Int32Array) -> int:
    edge = _find(base, delta, nodes)
    if edge < 0:
        edge, (starts, items) = delta.counts[VERTICES], delta.rows
        new = edge - (len(base.links.starts) - 1)
        for place, node in enumerate(nodes):
            items[starts[new] + place] = node
        starts[new + 1] = starts[new] + len(nodes)
        delta.counts[VERTICES] += 1
        _insert(base, delta, edge)
    return edge


@kernel
def _insert(base: Base, delta: Delta, edge: int) -> None:
    bucket = _bucket(delta, row_of(base.links, delta.rows, edge))
    delta.chain[edge - (len(base.links.starts) - 1)], delta.buckets[bucket] = delta.buckets[bucket], edge


@kernel
def _bucket(delta: Delta, nodes: Int32Array) -> int:
    salt, key = np.uint64(delta.counts[SALT]), np.uint64(len(nodes))
    for node in nodes:
        key = (key ^ key >> np.uint64(29) ^ np.uint64(node)) * salt
    return int(wide((key ^ key >> np.uint64(32)) * salt >> np.uint64(31)) & len(delta.buckets) - 1)


@kernel
def _compare(first: Int32Array, second: Int32Array) -> int:
    for place in range(min(len(first), len(second))):
        if first[place] != second[place]:
            return -1 if first[place] < second[place] else 1
    return len(first) - len(second)
