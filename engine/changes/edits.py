"""The kernels that add to a delta. One thread at a time may run them.

Each goes through its items from `first`, and returns the place at which it stopped. If that is not the end, either
`counts[ROOM]` says how much room the item needs, or else the item is not there.
"""

import numpy as np

from hypersum.engine.changes.delta import (
    ENTRIES,
    HYPEREDGES,
    INCIDENCES,
    IS_BUILT,
    LINKS,
    OWN,
    PLAIN,
    RECORDED,
    RECORDS,
    ROOM,
    SALT,
    TOP,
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
from hypersum.engine.changes.linked_lists import FIRST, LAST, LENGTH, NEXT, OWNER, PREVIOUS, VALUE, append, truncate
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
        if edge < 0 or (record != BY_NODES and not weight):
            return item
        if _lacks_room(base, delta, _room_for(base, delta, edge, weight if record == BY_NODES else wide(1))):
            return item
        if record != BY_NODES:
            _enter(base, delta, edge, record, -weight)
        elif weight == WHOLE:
            _drain(base, delta, edge, wide(NONE))
        elif _take_weight(base, delta, edge, weight):
            return item
    return len(weights)


@kernel
def cut(base: Base, delta: Delta, edges: Int32Array, gone: Int32Array, first: int) -> int:
    """Take some nodes, which ascend, out of the hyperedges that hold them."""
    for item in range(first, len(edges)):
        edge = wide(edges[item])
        if _lacks_room(base, delta, 2 * _room_for(base, delta, edge, wide(WHOLE))):
            return item
        nodes = row_of(base.links, delta.rows, edge)
        kept, count = np.empty(len(nodes), np.int32), 0
        for node in nodes:
            kept[count] = node
            count += not holds(gone, node)
        target = _find_or_make(base, delta, kept[:count]) if count else NONE
        _drain(base, delta, edge, target)
    return len(edges)


@kernel
def undo(base: Base, delta: Delta, counts: Int64Array) -> None:
    """Go back to an earlier copy of the counts."""
    used = delta.counts
    for entry in range(used[ENTRIES] - 1, counts[ENTRIES] - 1, -1):
        edge, record = wide(delta.entries.cells[entry, OWNER]), wide(delta.entries.cells[entry, VALUE])
        if delta.died[edge] == entry:
            delta.died[edge] = 0
        if record != PLAIN:
            earlier = delta.history.cells[entry, PREVIOUS]
            had_weight = delta.amounts[earlier, OWN] > 0 if earlier else record < len(base.record_edge)
            _update_heap(delta, edge, record, delta.amounts[entry, OWN] > 0, had_weight)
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
        counts[RECORDS] += int(own > 0) - int(before > 0)
        _update_heap(delta, edge, record, before > 0, own > 0)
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
    lives = int(weight + difference > 0) - int(weight > 0)
    counts[HYPEREDGES] += lives
    counts[INCIDENCES] += lives * len(nodes)
    counts[TOTAL_WEIGHT] += difference
    counts[ENTRIES] += 1


@kernel
def _drain(base: Base, delta: Delta, edge: int, target: int) -> None:
    """Take all of a hyperedge's weight with its records, and give it to any target."""
    weight, recorded = weights_of(base, delta, edge)
    records = _records_on(base, delta, edge) if recorded else np.empty(0, np.int32)
    for place in range(-1, len(records)):
        record = wide(records[place]) if place >= 0 else PLAIN
        taken = weight - recorded if record == PLAIN else state_of(base, delta, record)[1]
        if taken:
            _enter(base, delta, edge, record, -taken)
            if target != NONE:
                _enter(base, delta, target, record, taken)


@kernel
def _take_weight(base: Base, delta: Delta, edge: int, wanted: int) -> int:
    """Take some of a hyperedge's weight that has no id, and return what it lacked.

    Plain weight goes first, and then the oldest records. That order must not depend on when the base was summarized.
    """
    weight, recorded = weights_of(base, delta, edge)
    taken = min(wanted, weight - recorded)
    if taken:
        _enter(base, delta, edge, wide(PLAIN), -taken)
    left = wanted - taken
    if left and not delta.heaps[edge, IS_BUILT]:
        for own in _records_on(base, delta, edge):
            if not delta.has_id[own]:
                _push(delta, edge, wide(own) + 1)
        delta.heaps[edge, IS_BUILT] = 1
    while left and delta.heaps[edge, TOP]:
        record = wide(delta.heaps[edge, TOP]) - 1
        taken = min(left, state_of(base, delta, record)[1])
        _enter(base, delta, edge, record, -taken)
        left -= taken
    return left


@kernel
def _update_heap(delta: Delta, edge: int, record: int, was_there: bool, is_there: bool) -> None:
    """Follow a record that comes to a hyperedge or leaves it."""
    if was_there != is_there and delta.heaps[edge, IS_BUILT] and not delta.has_id[record]:
        if is_there:
            _push(delta, edge, record + 1)
        else:
            _pull(delta, edge, record + 1)


@kernel
def _push(delta: Delta, edge: int, item: int) -> None:
    """Put an item in a hyperedge's heap.

    The heap is also a trie: an item's bits, from the lowest, say which way it lies from the top. So it is at most 32
    deep, and any item can be found, which a removal by ref and an undo need.
    """
    children, depth = delta.heap_children, 0
    slots, side = delta.heaps[edge], TOP
    while slots[side]:
        above = wide(slots[side])
        if item < above:
            children[item, 0], children[item, 1] = children[above, 0], children[above, 1]
            slots[side] = item
            above, item = item, above
        slots, side = children[above], item >> depth & 1
        depth += 1
    slots[side], children[item, 0], children[item, 1] = item, 0, 0


@kernel
def _pull(delta: Delta, edge: int, item: int) -> None:
    """Take an item out of the heap that holds it. The lesser child moves up into each gap."""
    children, depth = delta.heap_children, 0
    slots, side = delta.heaps[edge], TOP
    while slots[side] != item:
        slots, side = children[slots[side]], item >> depth & 1
        depth += 1
    left, right = children[item, 0], children[item, 1]
    while left or right:
        is_right = not left or 0 < right < left
        risen = right if is_right else left
        below = children[risen, 0], children[risen, 1]
        slots[side], children[risen, 0], children[risen, 1] = risen, left, right
        slots, side = children[risen], int(is_right)
        left, right = below
    slots[side] = 0


@kernel
def _records_on(base: Base, delta: Delta, edge: int) -> Int32Array:
    """Return the living records of a hyperedge, ascending. It goes through all that were ever there."""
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
    living = 0
    for record in records[:count]:
        at, weight = state_of(base, delta, wide(record))
        if at == edge and weight and not (living and records[living - 1] == record):
            records[living] = record
            living += 1
    return records[:living]


@kernel
def _room_for(base: Base, delta: Delta, edge: int, wanted: int) -> int:
    """Return the most that taking some weight off a hyperedge, or the `WHOLE`, can take in any array."""
    place = base_place(base, edge)
    stored = base.records_of.starts[place + 1] - base.records_of.starts[place] if place >= 0 else 0
    entries = stored + delta.entries.ends[edge, LENGTH] + 1
    return int(len(row_of(base.links, delta.rows, edge)) + (entries if wanted == WHOLE else min(entries, wanted)))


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
