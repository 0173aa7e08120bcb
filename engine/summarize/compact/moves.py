"""One sweep: each row in turn stays, joins another cluster, or opens its own, by the exact change in cost."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, StructArray, UInt64Array
from hypersum.engine.runtime.intrinsics import count_bits, prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import next_bits
from hypersum.engine.summarize.compact.candidates import NO_CLUSTER
from hypersum.engine.summarize.compact.tiles import NO_ANCHOR, Flag, Integer, Rows, Tiles, best_gain

_GUMBEL = -np.log(-np.log((np.arange(256) + 0.5) / 256))
"""Adding such noise to each choice and taking the best draws from the Boltzmann distribution."""


class Penalties(NamedTuple):
    """The costs of a cluster of rows beyond its tiles. Each row is compared with the cluster's representative."""

    opening: float
    """The cost of a cluster as such: 1 for a superhyperedge, and nothing for a supernode."""
    values: Float64Array
    """The value of each pinned superhyperedge. Its last hyperedge leaves only to save more than that."""
    anchors: Ragged
    """The anchors that each row is in. One that comes to hold only a part of a cluster must store its weight again."""
    intact: BoolArray
    """Whether each anchor is still whole. All the rows of a cluster are in the same intact anchors."""
    sketches: UInt64Array
    """Each bit in which a row's sketch differs from the representative's costs `per_bit`."""
    per_bit: float


class Sweep(NamedTuple):
    """The rows to move, in order, and where each may go."""

    movers: Int32Array
    lists: Int32Array
    temperature: float
    state: UInt64Array


def move_rows(rows: Rows, counted: Tiles, penalties: Penalties, sweep: Sweep) -> float:
    """Move the rows, in place, and return the change in cost."""
    clusters = counted.clusters[: counted.total]
    # The cluster with the empty superhyperedge is in no list of the index, and suits any row.
    sizes = np.where(clusters["gain"] <= 1, clusters["size"], 0) * (penalties.opening > 0)
    empty_cluster = int(sizes.argmax()) if sizes.any() else NO_CLUSTER
    successor = np.arange(len(counted.clusters), dtype=np.int32)
    held = np.zeros(len(rows.widths), np.int32)
    return _move(rows, counted, penalties, sweep, empty_cluster, successor, held)


@kernel
def gain_with(
    cluster: np.void, tiles: StructArray, held: Int32Array, sign: Integer, size: Integer, tile_cost: float
) -> tuple[float, float, float, int]:
    """Price a cluster with the held row added, for a `sign` of 1, or taken out, for -1.

    Return the gain of the dense tiles, of the framed ones, and of those that the row is in, and how many those are.
    """
    free, framed, own, shared = 0.0, 0.0, 0.0, 0
    for place in range(cluster["start"], cluster["stop"]):
        tile = tiles[place]
        ones = held[tile["column"]]
        gain = tile["surplus"] + sign * (2 * ones - tile["width"] * size) - tile_cost
        free += max(0.0, gain)
        framed += gain * tile["framed"]
        own += gain * (ones > 0)
        shared += ones > 0
    return free, framed, own, shared


@kernel
def _shift(cluster: np.void, tiles: StructArray, held: Int32Array, sign: Integer, size: Integer, reframe: Flag) -> None:
    cluster["size"] += sign * size
    for place in range(cluster["start"], cluster["stop"]):
        tile = tiles[place]
        tile["surplus"] += sign * (2 * held[tile["column"]] - tile["width"] * size)
        if reframe:
            tile["framed"] = held[tile["column"]] > 0


@kernel
def _open(cluster: np.void, tiles: StructArray, filled: int, rows: Rows, row: Integer) -> None:
    """Make an empty cluster, with a tile for each column of the row that will found it."""
    cluster["start"], cluster["representative"], cluster["anchor"] = filled, row, NO_ANCHOR
    for position in range(rows.starts[row], rows.starts[row + 1]):
        tile = tiles[filled]
        tile["column"], tile["width"] = rows.columns[position], rows.widths[rows.columns[position]]
        tile["surplus"], tile["framed"] = 0, False
        filled += 1
    cluster["stop"] = filled


@kernel
def _split_anchors(anchors: Ragged, intact: BoolArray, row: Integer, representative: Integer, commit: Flag) -> int:
    """Count the intact anchors that hold just one of two rows, and if `commit` mark them as split."""
    a, b, split = anchors.starts[row], anchors.starts[representative], 0
    while a < anchors.starts[row + 1] or b < anchors.starts[representative + 1]:
        first = anchors.items[a] if a < anchors.starts[row + 1] else len(intact)
        second = anchors.items[b] if b < anchors.starts[representative + 1] else len(intact)
        a += first <= second
        b += second <= first
        if first != second and intact[min(first, second)]:
            split += 1
            intact[min(first, second)] = not commit
    return split


@kernel
def _look_ahead(rows: Rows, counted: Tiles, sweep: Sweep, mover: int, successor: Int32Array, held: Int32Array) -> None:
    """Ask for a later mover's clusters, and for the tiles of those that were asked for a few movers ago."""
    far, near = min(mover + 6, len(sweep.movers) - 1), min(mover + 3, len(sweep.movers) - 1)
    prefetch(counted.clusters, counted.cluster_of[sweep.movers[far]])
    prefetch(counted.tiles, counted.clusters[counted.cluster_of[sweep.movers[near]]]["start"])
    for choice in range(sweep.lists.shape[1]):
        prefetch(counted.clusters, sweep.lists[far, choice])
        prefetch(successor, sweep.lists[far, choice])
        start = counted.clusters[max(0, sweep.lists[near, choice])]["start"]
        prefetch(counted.tiles, start)
        prefetch(counted.tiles, start + 3)
    for position in range(rows.starts[sweep.movers[near]], rows.starts[sweep.movers[near] + 1]):
        prefetch(held, rows.columns[position])
        prefetch(rows.widths, rows.columns[position])


@kernel
def _move(
    rows: Rows,
    counted: Tiles,
    penalties: Penalties,
    sweep: Sweep,
    empty_cluster: int,
    successor: Int32Array,
    held: Int32Array,
) -> float:
    """`held` has the ones of the moving row by column. A cluster that empties names its last row's new one."""
    clusters, tiles, tile_cost, sketches = counted.clusters, counted.tiles, counted.tile_cost, penalties.sketches
    anchors, intact, lists = penalties.anchors, penalties.intact, sweep.lists
    opened, change = np.int64(counted.total), 0.0
    for mover, mover_row in enumerate(sweep.movers):
        _look_ahead(rows, counted, sweep, mover, successor, held)
        row = np.int64(mover_row)
        source, size = counted.cluster_of[row], np.int64(rows.sizes[row])
        home, start, stop = clusters[source], rows.starts[row], rows.starts[row + 1]
        is_alone = home["size"] == size
        value = penalties.values[source] if is_alone and source < counted.pinned else 0.0
        if value == np.inf:
            continue
        free = framed = 0.0
        for position in range(start, stop):
            held[rows.columns[position]] = rows.ones[position]
            gain = 2 * rows.ones[position] - rows.widths[rows.columns[position]] * size - tile_cost
            free += max(0.0, gain)
            framed += gain
        gain_alone = best_gain(free, framed, rows.can_anchor[row], np.bool_(False))

        # Every choice is priced from the state in which the row is in no cluster.
        gain_left, stay = 0.0, penalties.opening - home["gain"] - value
        if not is_alone:
            free, framed, _, _ = gain_with(home, tiles, held, np.int64(-1), size, tile_cost)
            has_anchor = home["anchor"] != NO_ANCHOR and home["anchor"] != row
            gain_left = best_gain(free, framed, has_anchor, source < counted.pinned)
            stay = gain_left - home["gain"]
            if penalties.per_bit:
                stay += penalties.per_bit * size * count_bits(sketches[row] ^ sketches[home["representative"]])
        noise = next_bits(sweep.state)  # A byte for each of the seven choices.
        target, price, new_gain, takes_anchor = np.int64(source), stay, 0.0, False
        best = stay - sweep.temperature * _GUMBEL[noise & np.uint64(255)]
        noise >>= np.uint64(8)
        alone = penalties.opening - gain_alone
        if not is_alone and alone - sweep.temperature * _GUMBEL[noise & np.uint64(255)] <= best:
            target, price, best = opened, alone, alone - sweep.temperature * _GUMBEL[noise & np.uint64(255)]

        for choice in range(lists.shape[1] + 1):
            number = np.int64(lists[mover, choice]) if choice < lists.shape[1] else np.int64(empty_cluster)
            if number == NO_CLUSTER:
                continue
            while successor[number] != number:
                successor[number] = successor[successor[number]]
                number = np.int64(successor[number])
            cluster, is_pinned = clusters[number], number < counted.pinned
            stored_tiles = cluster["stop"] - cluster["start"]
            # Pricing a huge superhyperedge for each of its many small neighbours would be quadratic.
            if number in (np.int64(source), target) or stored_tiles > 8 * (stop - start) + 32:
                continue
            free, framed, own, shared = gain_with(cluster, tiles, held, np.int64(1), size, tile_cost)
            gain = best_gain(free, framed, cluster["anchor"] != NO_ANCHOR, is_pinned)
            fits = rows.can_anchor[row] and shared == stop - start and (not is_pinned or shared == stored_tiles)
            is_anchor = fits and own + 1 > gain
            gain = own + 1 if is_anchor else gain
            join = cluster["gain"] - gain
            if penalties.per_bit:
                join += penalties.per_bit * size * count_bits(sketches[row] ^ sketches[cluster["representative"]])
            noise >>= np.uint64(8)
            luck = sweep.temperature * _GUMBEL[noise & np.uint64(255)]
            if join - luck < best and len(intact):
                join += _split_anchors(anchors, intact, row, np.int64(cluster["representative"]), np.bool_(False))
            if join - luck < best:
                target, price, best, new_gain, takes_anchor = number, join, join - luck, gain, is_anchor

        if target != source:
            change += price - stay
            counted.cluster_of[row] = target
            _shift(home, tiles, held, np.int64(-1), size, np.bool_(False))
            home["gain"] = gain_left
            if home["anchor"] == row:
                home["anchor"] = NO_ANCHOR
            if is_alone:
                successor[source] = target
            cluster = clusters[target]
            if target == opened:
                _open(cluster, tiles, clusters[opened - 1]["stop"], rows, row)
                opened, new_gain, takes_anchor = opened + 1, gain_alone, rows.can_anchor[row]
            elif len(intact):
                _split_anchors(anchors, intact, row, np.int64(cluster["representative"]), np.bool_(True))
            _shift(cluster, tiles, held, np.int64(1), size, takes_anchor)
            cluster["gain"] = new_gain
            if takes_anchor:
                cluster["anchor"] = row
        for position in range(start, stop):
            held[rows.columns[position]] = 0
    return change
