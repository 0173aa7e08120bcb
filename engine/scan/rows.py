"""The kernels that go between the selected rows of one segment and their nodes."""

from typing import NamedTuple, TypeVar

import numpy as np

from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.borrowing import borrowed
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.segments.records import RowIndex

_Amounts = TypeVar("_Amounts", Int64Array, Float64Array)

_LOOKAHEAD = 12


class Rows(NamedTuple):
    """The nodes of a segment's rows, and the masks of a selection. An empty mask marks nothing."""

    starts: Int64Array
    items: Int32Array
    edge_of: Int32Array
    is_out: BoolArray
    slot_starts: Int64Array
    is_slot_out: BoolArray
    is_node_out: BoolArray


@kernel
def place_of(items: Int32Array, first: int, stop: int, wanted: int) -> int:
    """Return where a value is among some ascending items, or -1."""
    low, high = first, stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if items[middle] < wanted else (low, middle)
    return low if low < stop and items[low] == wanted else -1


@kernel
def edge_span(starts: Int64Array, nodes: Int32Array, node: int) -> tuple[int, int]:
    """Return where the hyperedges of a node start and stop in a `RowIndex`.

    Callers add 0 to an item of 32 bits. That widens it, so this is compiled for one type only.
    """
    place = place_of(nodes, 0, len(nodes), node) if len(nodes) else node
    return (starts[place], starts[place + 1]) if 0 <= place < len(starts) - 1 else (0, 0)


@kernel
def edge_counts(index: RowIndex, nodes: Int32Array) -> Int64Array:
    """Return how many hyperedges each node has in a segment, selected or not."""
    counts = np.empty(len(nodes), np.int64)
    for place, node in enumerate(nodes):
        first, stop = edge_span(index.starts, index.nodes, node + 0)
        counts[place] = stop - first
    return counts


@kernel
def rows_holding(index: RowIndex, rows: Rows, nodes: Int32Array, most_each: int) -> tuple[Int64Array, Int32Array]:
    """Return the selected rows of each of some nodes, or the first so many, as starts and items."""
    index_starts, edges, first_edge, listed, row_starts, rows_of = borrowed(index)
    starts, items, edge_of, is_out, slot_starts, is_slot_out, _ = borrowed(rows)
    ends, found = np.zeros(len(nodes) + 1, np.int64), np.empty(_room_for(index, nodes, most_each) + 1, np.int32)
    count, is_plain = 0, len(row_starts) == len(is_slot_out) == 0
    for place in range(len(nodes)):
        node = nodes[place] + 0
        position, stop = edge_span(index_starts, listed, node)
        if is_plain and most_each >= stop - position:
            for at in range(np.uint64(position), np.uint64(stop)):
                found[np.uint64(count)] = row = edges[at] - first_edge
                count += len(is_out) == 0 or not is_out[np.uint64(row)]
            position = stop
        while position < stop and count - ends[place] < most_each:
            edge, position = edges[position] - first_edge, position + 1
            at, end = (row_starts[edge], row_starts[edge + 1]) if len(row_starts) else (edge, edge + 1)
            while at < end and count - ends[place] < most_each:
                found[count] = row = rows_of[at] if len(row_starts) else at
                is_kept = len(is_out) == 0 or not is_out[row]
                if len(is_slot_out) and is_kept:
                    own = edge_of[row] if len(edge_of) else row
                    slot = place_of(items, starts[own], starts[own + 1], node) - starts[own]
                    is_kept = not is_slot_out[slot_starts[row] + slot]
                count, at = count + is_kept, at + 1
        ends[place + 1] = count
    return ends, found[:count]


@kernel
def _room_for(index: RowIndex, nodes: Int32Array, most_each: int) -> int:
    """Return a bound on how many rows some nodes have, selected or not."""
    starts, edges, first_edge, listed, row_starts, _ = borrowed(index)
    room = 0
    for node in nodes:
        first, stop = edge_span(starts, listed, node + 0)
        own = stop - first
        if len(row_starts) and own < most_each:
            for position in range(np.uint64(first), np.uint64(stop)):
                edge = np.uint64(edges[position] - first_edge)
                own += max(row_starts[edge + np.uint64(1)] - row_starts[edge] - 1, 0)
        room += min(own, most_each)
    return room


@kernel
def add_to_members(rows: Rows, chosen: Int32Array, amounts: _Amounts, sums: _Amounts) -> int:
    """Add the amount of each chosen row to the sum of each of its nodes, unless its slot is out. Return the steps.

    Nodes that are out get their sums too, since clearing those afterwards is cheaper than a test for each.
    """
    starts, items, edge_of, _, slot_starts, is_slot_out, _ = rows
    steps, last = 0, len(chosen) - 1
    for place in range(len(chosen)):
        row, near, far = chosen[place], chosen[min(place + _LOOKAHEAD, last)], chosen[min(place + 2 * _LOOKAHEAD, last)]
        edge = edge_of[row] if len(edge_of) else row
        if len(edge_of):
            prefetch(edge_of, chosen[min(place + 3 * _LOOKAHEAD, last)])
            near, far = edge_of[near], edge_of[far]
        prefetch(starts, far)
        prefetch(amounts, chosen[min(place + _LOOKAHEAD, last)])
        prefetch(items, starts[near])
        first, stop, amount = starts[edge], starts[edge + 1], amounts[row]
        prefetch(items, max(starts[near + 1] - 1, 0))
        if len(is_slot_out):
            for position in range(first, stop):
                sums[np.uint32(items[position])] += amount * (not is_slot_out[slot_starts[row] + position - first])
        else:
            for position in range(np.uint64(first), np.uint64(stop)):
                sums[np.uint32(items[position])] += amount
        steps += stop - first + 1
    return steps


@kernel
def members_of(rows: Rows, chosen: Int32Array, lists_nodes: bool) -> tuple[Int64Array, Int32Array]:
    """Return the selected nodes of some rows as starts and items, or only the starts."""
    starts, items, edge_of, _, slot_starts, is_slot_out, is_node_out = rows
    room = 1
    for row in chosen[: len(chosen) * lists_nodes]:
        edge = edge_of[row] if len(edge_of) else row
        room += starts[edge + 1] - starts[edge]
    ends, found, count = np.zeros(len(chosen) + 1, np.int64), np.empty(room, np.int32), 0
    for place, row in enumerate(chosen):
        edge = edge_of[row] if len(edge_of) else row
        if lists_nodes or len(is_slot_out) or len(is_node_out):
            for position in range(starts[edge], starts[edge + 1]):
                found[count * lists_nodes] = node = items[position]
                is_cut = len(is_slot_out) > 0 and is_slot_out[slot_starts[row] + position - starts[edge]]
                count += not (is_cut or (len(is_node_out) > 0 and is_node_out[node]))
        else:
            count += starts[edge + 1] - starts[edge]
        ends[place + 1] = count
    return ends, found[: count * lists_nodes]


@kernel
def shares_a_row(index: RowIndex, is_out: BoolArray, node: int, others: Int32Array) -> tuple[BoolArray, int]:
    """Say for each of the others whether a row that is not out holds both it and a node. Return the steps too."""
    starts, edges, first_edge, listed, row_starts, rows_of = index
    shares, steps = np.zeros(len(others), np.bool_), 0
    for place in range(len(others)):
        fewer, more = edge_span(starts, listed, node), edge_span(starts, listed, others[place] + 0)
        if fewer[1] - fewer[0] > more[1] - more[0]:
            fewer, more = more, fewer
        for position in range(fewer[0], fewer[1]):
            steps += 8
            if place_of(edges, more[0], more[1], edges[position] + 0) >= 0:
                edge = edges[position] - first_edge
                first, end = (row_starts[edge], row_starts[edge + 1]) if len(row_starts) else (edge, edge + 1)
                for at in range(first, end):
                    shares[place] |= len(is_out) == 0 or not is_out[rows_of[at] if len(row_starts) else at]
                if shares[place]:
                    break
    return shares, steps
