"""The search for itemsets where rows are dense: each node is a set of bits, and a count is that of an intersection.

This is Eclat, from Zaki, "Scalable Algorithms for Association Mining". A row of weight 5 has a bit in a word that
counts once, and one in a word that counts four times.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.mining.collecting import BOUND, HELD, STEPS, Found, Task, collect, collect_last, has_ended
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.intrinsics import count_bits, lowest_bit
from hypersum.engine.runtime.kernel import kernel


class BitFrame(NamedTuple):
    """The rows that hold a core. Its first nodes are the `candidates`. The rest only show that a set is open."""

    bits: UInt64Array
    """Each node's words, one node after the other."""
    shifts: UInt64Array
    """For each word, the power of two that each of its bits counts for."""
    names: Int32Array
    counts: Int64Array
    candidates: int
    depth: int
    perfect: int


@kernel
def words_by_power(weights: Int64Array) -> Int64Array:
    """Return where the words for each power of two start, and then the number of words."""
    firsts = np.zeros(65, np.int64)
    for weight in weights:
        left = np.uint64(weight)
        while left:
            firsts[lowest_bit(left) + 1] += 1
            left &= left - np.uint64(1)
    for power in range(64):
        firsts[power + 1] = firsts[power] + (firsts[power + 1] + 63) // 64
    return firsts


@kernel
def as_bits(rows: Ragged, weights: Int64Array, firsts: Int64Array, nodes: int) -> tuple[UInt64Array, UInt64Array]:
    """Return the bits and the shifts of some rows, given `words_by_power`."""
    (starts, items), words = rows, firsts[64]
    bits, shifts, next_bit = np.zeros(nodes * words, np.uint64), np.empty(words, np.uint64), np.zeros(64, np.int64)
    for row in range(len(weights)):
        left = np.uint64(weights[row])
        while left:
            power = lowest_bit(left)
            word, bit = firsts[power] + (next_bit[power] >> 6), np.uint64(1) << np.uint64(next_bit[power] & 63)
            for position in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                bits[np.uint64(items[position] * words + word)] |= bit
            shifts[word] = power
            next_bit[power] += 1
            left &= left - np.uint64(1)
    return bits, shifts


@kernel
def search_bits(task: Task, found: Found, root: BitFrame) -> None:
    """Find every set that extends the core of a frame."""
    state, frames, next_nodes = task.state, [root], [0]
    kept, counts = np.empty(len(root.names), np.int32), np.empty(len(root.names), np.int64)
    state[HELD] += root.bits.nbytes
    while frames and not has_ended(task):
        frame, node = frames[-1], next_nodes[-1]
        if node == frame.candidates:
            state[HELD] -= frames.pop().bits.nbytes
            next_nodes.pop()
            continue
        next_nodes[-1] += 1
        count, depth, perfect = frame.counts[node], frame.depth + 1, frame.perfect
        if count < state[BOUND] or depth + perfect + node < task.min_size:
            continue
        task.core[frame.depth] = frame.names[node]
        candidates, total, is_open = 0, 0, False
        state[STEPS] += len(frame.bits)
        for other in range(len(frame.names) if task.is_closed else node):
            shared = 0 if other == node else _count_shared(frame.bits, frame.shifts, node, other)
            if shared == count and other > node:
                is_open = True  # The search from that other node finds the closed set.
                break
            if shared == count:
                task.perfect[perfect], perfect = frame.names[other], perfect + 1
            elif shared >= state[BOUND]:
                kept[total], counts[total] = other, shared
                candidates, total = candidates + (other < node), total + 1
        if is_open:
            continue
        collect(task, found, depth, perfect, count)
        if candidates == 0 or depth + (perfect if task.is_closed else 0) >= task.max_size:
            continue
        names, own_counts = np.empty(total, np.int32), counts[:total].copy()
        for place in range(total):
            names[place] = frame.names[kept[place]]
        if depth + 1 == task.max_size and not task.is_closed:
            collect_last(task, found, depth, perfect, names, own_counts)
        else:
            bits, shifts = _within(frame.bits, frame.shifts, node, kept[:total])
            frames.append(BitFrame(bits, shifts, names, own_counts, candidates, depth, perfect))
            next_nodes.append(0)
            state[HELD] += bits.nbytes


@kernel
def _count_shared(bits: UInt64Array, shifts: UInt64Array, one: int, other: int) -> int:
    words = np.uint64(len(shifts))
    first, second, count = np.uint64(one) * words, np.uint64(other) * words, np.uint64(0)
    for word in range(words):
        count += np.uint64(count_bits(bits[first + word] & bits[second + word])) << (shifts[word] & np.uint64(63))
    return np.int64(count)  # type: ignore[return-value]


@kernel
def _within(bits: UInt64Array, shifts: UInt64Array, node: int, others: Int32Array) -> tuple[UInt64Array, UInt64Array]:
    """Return some nodes' bits in the rows of one node, without the words in which that has none."""
    words, used, count = len(shifts), np.empty(len(shifts), np.uint32), 0
    own = bits[node * words : (node + 1) * words]
    for word in range(words):
        used[count] = word
        count += own[word] != 0
    new_bits, new_shifts = np.empty(len(others) * count, np.uint64), np.empty(count, np.uint64)
    for word in range(count):
        new_shifts[word] = shifts[used[word]]
    for place in range(len(others)):
        source, target = np.uint64(others[place] * words), np.uint64(place * count)
        for word in range(np.uint64(count)):
            new_bits[target + word] = own[used[word]] & bits[source + used[word]]
    return new_bits, new_shifts
