"""The tiles of a co-clustering, seen from the side whose rows are about to move.

A *tile* is the part of the incidence matrix where a cluster of nodes meets a cluster of hyperedges.

A row is a hyperedge and a column a supernode, or a row is a node and a column a cluster of hyperedges. A tile of
B ones in q rows by s columns costs B as corrections, or 1 + sq - B as part of a superhyperedge. Its *surplus* is
2B - sq, so putting it in the superhyperedge *gains* its surplus less a fixed *tile cost* of 1. Equation 1 is then

    incidences + heavy hyperedges + superhyperedges - gains,

where a hyperedge is *heavy* if its weight is above 1. A heavy hyperedge that equals its superhyperedge stores its
weight for nothing, which gains 1 more. It is called the cluster's *anchor*.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, StructArray
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel

Integer = int | np.int64
Flag = bool | np.bool_
"""Kernels pass each other NumPy's scalars, because Numba compiles a callee again for each literal argument."""

CLUSTER = np.dtype(
    [("start", "i8"), ("stop", "i8"), ("gain", "f8"), ("size", "i4"), ("anchor", "i4"), ("representative", "i4")],
    align=True,
)
TILE = np.dtype([("surplus", "i8"), ("column", "i4"), ("width", "i4"), ("framed", "?")], align=True)
NO_ANCHOR = -1


class Rows(NamedTuple):
    """The units that a sweep moves: single hyperedges or nodes, or whole clusters of them."""

    starts: Int64Array
    columns: Int32Array
    ones: Int32Array
    """The row's ones in each of its columns."""
    sizes: Int32Array
    """How many hyperedges or nodes each row stands for."""
    widths: Int32Array
    """How many nodes or hyperedges each column stands for."""
    can_anchor: BoolArray
    """Whether the row is a heavy hyperedge made of whole supernodes."""


class Tiles(NamedTuple):
    """Clusters of rows. Each owns the entries of `tiles` from its `start` up to its `stop`.

    Only tiles that were a quarter full when the cluster was counted have an entry. The others stay corrections until
    the next count, so a cluster's entries are few, and its gain is always that of a real summary.

    The *framed* tiles are those of the anchor. The first `pinned` clusters must keep their superhyperedge, and then
    all their tiles are framed. Both arrays have room for every row to open a cluster of its own.
    """

    cluster_of: Int32Array
    clusters: StructArray
    tiles: StructArray
    total: int
    """The number of clusters that were counted. Those opened since come after them."""
    pinned: int
    tile_cost: float


def gather_rows(source: Rows, groups: Ragged, can_anchor: BoolArray) -> Rows:
    """Make one row of each group of rows, which may name a column many times. Only whole columns make an anchor."""
    return _gathered(source, groups, can_anchor, *np.empty((2, len(source.columns)), np.int32))


def sum_repeats(source: Rows) -> Rows:
    """Return the rows with each column once. This spoils the given ones, whose memory it uses."""
    each_alone = Ragged.singletons(np.arange(len(source.sizes)))
    return _gathered(source, each_alone, source.can_anchor, source.columns, source.ones)


def _gathered(source: Rows, groups: Ragged, can_anchor: BoolArray, columns: Int32Array, ones: Int32Array) -> Rows:
    starts, sizes = np.zeros(groups.rows + 1, np.int64), groups.sums(source.sizes.astype(np.int64)).astype(np.int32)
    rows = Rows(starts, columns, ones, sizes, source.widths, can_anchor.copy())
    _gather(source, groups, np.full(len(source.widths), -1, np.int64), rows)
    return rows._replace(columns=columns[: starts[-1]], ones=ones[: starts[-1]])


def count_tiles(rows: Rows, cluster_of: Int32Array, pins: Ragged, tile_cost: float) -> Tiles:
    """Count the tiles of clusters numbered from 0. The first clusters have the superhyperedges in `pins`."""
    members = Ragged.grouping(cluster_of, int(cluster_of.max(initial=-1)) + 1)
    clusters = np.zeros(members.rows + len(cluster_of), CLUSTER)
    tiles = np.empty(2 * len(rows.columns) + len(pins.items), TILE)
    counted = Tiles(cluster_of.copy(), clusters, tiles, members.rows, pins.rows, tile_cost)
    _count(rows, members, pins, np.zeros(len(rows.widths), np.int64), np.empty(len(rows.widths) + 1, np.int32), counted)
    return counted


def templates_of(counted: Tiles) -> tuple[Ragged, Int32Array]:
    """Return the columns of each cluster's superhyperedge, and its anchor if that is the superhyperedge."""
    clusters = counted.clusters[: int(counted.cluster_of.max(initial=-1)) + 1]
    starts, items = np.zeros(len(clusters) + 1, np.int64), np.empty(clusters["stop"].max(initial=0), np.int32)
    anchors = np.empty(len(clusters), np.int32)
    _list_templates(counted, Ragged(starts, items), anchors)
    return Ragged(starts, items[: starts[-1]].copy()), anchors


@kernel
def best_gain(free: float, framed: float, has_anchor: Flag, is_pinned: Flag) -> float:
    """Return a cluster's gain, given that of its dense tiles and that of its framed ones."""
    if is_pinned:
        return framed + has_anchor
    return max(free, framed + 1) if has_anchor else free


@kernel
def _gather(source: Rows, groups: Ragged, latest: Int64Array, rows: Rows) -> None:
    filled = 0
    for row in range(len(rows.sizes)):
        start = filled
        for slot in range(groups.starts[row], groups.starts[row + 1]):
            member = groups.items[slot]
            prefetch(source.starts, groups.items[min(slot + 12, len(groups.items) - 1)])
            ahead = source.starts[groups.items[min(slot + 6, len(groups.items) - 1)]]
            prefetch(source.columns, ahead)
            prefetch(source.ones, ahead)
            for position in range(source.starts[member], source.starts[member + 1]):
                column, ones = source.columns[position], source.ones[position]
                if latest[column] < start:
                    latest[column], rows.columns[filled], rows.ones[filled] = filled, column, 0
                    filled += 1
                rows.ones[latest[column]] += ones
        rows.starts[row + 1] = filled
        if rows.can_anchor[row]:
            for position in range(start, filled):
                rows.can_anchor[row] &= rows.ones[position] == rows.widths[rows.columns[position]]


@kernel
def _count(rows: Rows, members: Ragged, pins: Ragged, ones: Int64Array, touched: Int32Array, counted: Tiles) -> None:
    """`ones` is all zeros between clusters."""
    tiles, tile_cost, filled, end = counted.tiles, counted.tile_cost, 0, len(members.items) - 1
    for number in range(counted.total):
        cluster, is_pinned, seen, may_anchor = counted.clusters[number], number < counted.pinned, 0, False
        first, last = members.starts[number], members.starts[number + 1]
        for slot in range(first, last):
            row, far, near = members.items[slot], members.items[min(slot + 12, end)], members.items[min(slot + 6, end)]
            prefetch(rows.starts, far)
            prefetch(rows.sizes, far)
            prefetch(rows.columns, rows.starts[near])
            prefetch(rows.ones, rows.starts[near])
            following = members.items[min(slot + 2, end)]
            for position in range(rows.starts[following], rows.starts[following + 1]):
                prefetch(ones, rows.columns[position])
                prefetch(rows.widths, rows.columns[position])
            cluster["size"] += rows.sizes[row]
            may_anchor |= rows.can_anchor[row]
            for position in range(rows.starts[row], rows.starts[row + 1]):
                column = rows.columns[position]
                touched[seen] = column
                seen += ones[column] == 0
                ones[column] += rows.ones[position]

        cluster["start"], cluster["representative"], free, framed = filled, members.items[first], 0.0, 0.0
        for place in range(pins.starts[number + 1] - pins.starts[number] if is_pinned else seen):
            column = pins.items[pins.starts[number] + place] if is_pinned else touched[place]
            cells = np.int64(rows.widths[column]) * cluster["size"]
            if is_pinned or 4 * ones[column] >= cells:
                tile = tiles[filled]
                tile["column"], tile["width"], tile["framed"] = column, rows.widths[column], is_pinned
                tile["surplus"] = 2 * ones[column] - cells
                free += max(0.0, tile["surplus"] - tile_cost)
                filled += 1
        cluster["stop"] = filled
        for place in range(seen):
            ones[touched[place]] = 0

        cluster["anchor"] = NO_ANCHOR
        if may_anchor:
            _find_anchor(rows, members.items[first:last], cluster, tiles, is_pinned, tile_cost, ones)
        for place in range(cluster["start"], filled):
            framed += (tiles[place]["surplus"] - tile_cost) * tiles[place]["framed"]
        cluster["gain"] = best_gain(free, framed, cluster["anchor"] != NO_ANCHOR, is_pinned)


@kernel
def _find_anchor(
    rows: Rows,
    members: Int32Array,
    cluster: np.void,
    tiles: StructArray,
    is_pinned: bool,
    tile_cost: float,
    places: Int64Array,
) -> None:
    """Frame the heavy member that would gain most as the superhyperedge. `places` is all zeros before and after."""
    start, stop, best = cluster["start"], cluster["stop"], -np.inf
    for place in range(start, stop):
        places[tiles[place]["column"]] = place + 1
    for row in members:
        if rows.can_anchor[row] and (not is_pinned or rows.starts[row + 1] - rows.starts[row] == stop - start):
            gain = 0.0
            for position in range(rows.starts[row], rows.starts[row + 1]):
                place = places[rows.columns[position]]
                gain += tiles[place - 1]["surplus"] - tile_cost if place else -np.inf
            if gain > best:
                cluster["anchor"], best = row, gain
    if cluster["anchor"] != NO_ANCHOR:
        for position in range(rows.starts[cluster["anchor"]], rows.starts[cluster["anchor"] + 1]):
            tiles[places[rows.columns[position]] - 1]["framed"] = True
    for place in range(start, stop):
        places[tiles[place]["column"]] = 0


@kernel
def _list_templates(counted: Tiles, templates: Ragged, anchors: Int32Array) -> None:
    """List tiles that gain exactly nothing too: they cost the same either way, and make distances truer."""
    filled = 0
    for number in range(len(anchors)):
        cluster, free = counted.clusters[number], 0.0
        for place in range(cluster["start"], cluster["stop"]):
            free += max(0.0, counted.tiles[place]["surplus"] - counted.tile_cost)
        is_framed = number < counted.pinned or cluster["gain"] > free
        for place in range(cluster["start"], cluster["stop"]):
            tile = counted.tiles[place]
            if tile["framed"] if is_framed else tile["surplus"] >= counted.tile_cost:
                templates.items[filled] = tile["column"]
                filled += 1
        templates.starts[number + 1] = filled
        anchors[number] = cluster["anchor"] if is_framed else NO_ANCHOR
