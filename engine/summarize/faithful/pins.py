"""Choose hyperedges to *pin*: each gets a superhyperedge of its own, which holds every supernode that it touches."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int8Array, Int16Array, Int32Array, UInt8Array
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.summarize.compact.moves import gain_with
from hypersum.engine.summarize.compact.tiles import NO_ANCHOR, Flag, Integer, Rows, Tiles, best_gain
from hypersum.engine.summarize.faithful.distance_sampling import Errors, SkeletonShape

_LEAST_PRICE = 0.25
_THRESHOLD_STEP = 0.8
_PASSES = 48


class Choice(NamedTuple):
    """The hyperedges to pin."""

    pins: Int32Array
    saved: float
    """The worth of the hops that they save their own nodes."""
    rate: float
    """What the last pin within the quota saved for a unit of cost, or 0 if there was none."""


class _Paths(NamedTuple):
    """The lanes' distances, which are brought up to date at the nodes of each pin."""

    levels: Int8Array
    excess: Int8Array
    worth: Float64Array
    """What it is worth to bring each node one hop nearer to one lane."""
    nearest: Int8Array


class _Forest(NamedTuple):
    """Union-find over supernodes, by the superhyperedges so far."""

    supernode_of: Int32Array
    parent: Int32Array
    is_loose: BoolArray


def pin_prices(rows: Rows, counted: Tiles) -> Float64Array:
    """Return what it would cost to pin each hyperedge."""
    prices = np.empty(len(rows.sizes))
    _price(rows, counted, np.zeros(len(rows.widths), np.int32), prices)
    return prices


def choose_pins(
    edges: Ragged, shape: SkeletonShape, prices: Float64Array, errors: Errors, worth: Float64Array, quota: float
) -> Choice:
    """Pin greedily, by the worth of the hops saved for each unit of cost, until that worth adds up to `quota`.

    Past the quota, only hyperedges that join components are taken, until none is left to join.
    """
    forest = _Forest(shape.supernode_of, *shape.components())
    paths = _Paths(errors.levels, errors.excess.copy(), worth, np.empty(errors.excess.shape[1], np.int8))
    (pins, band), ratios = np.empty((2, edges.rows), np.int32), np.empty(edges.rows)
    count, saved, rate = _choose(edges, np.maximum(prices, _LEAST_PRICE), paths, forest, quota, ratios, band, pins)
    return Choice(pins[:count].copy(), saved, rate)


def critical_hops(shape: SkeletonShape, errors: Errors, worth: Float64Array) -> Float64Array:
    """Return, for each superhyperedge, the worth of the shortest paths that cannot end without it."""
    stakes, nearest = np.zeros(shape.templates.rows), np.empty(errors.rough.shape[1], np.int16)
    ways = np.zeros(errors.rough.shape, np.uint8)
    summed = np.bincount(shape.supernode_of, worth).astype(np.float64)
    _stakes(shape.templates, errors.rough, summed, ways, nearest, stakes)
    return stakes


@kernel
def _price(rows: Rows, counted: Tiles, held: Int32Array, prices: Float64Array) -> None:
    for row, number in enumerate(counted.cluster_of):
        far, near = min(row + 8, len(prices) - 1), min(row + 4, len(prices) - 1)
        prefetch(counted.clusters, counted.cluster_of[far])
        prefetch(counted.tiles, counted.clusters[counted.cluster_of[near]]["start"])
        home, price = counted.clusters[number], 1.0 - rows.can_anchor[row]
        for position in range(rows.starts[row], rows.starts[row + 1]):
            held[rows.columns[position]] = rows.ones[position]
            price -= 2 * rows.ones[position] - rows.widths[rows.columns[position]] - 1
        gain_left = 1.0
        if home["size"] > 1:
            free, framed, _, _ = gain_with(home, counted.tiles, held, np.int64(-1), np.int64(1), 1.0)
            has_anchor = home["anchor"] != NO_ANCHOR and home["anchor"] != row
            gain_left = best_gain(free, framed, has_anchor, number < counted.pinned)
        prices[row] = price + home["gain"] - gain_left
        for position in range(rows.starts[row], rows.starts[row + 1]):
            held[rows.columns[position]] = 0


@kernel
def _saving(edges: Ragged, edge: int, paths: _Paths, commit: Flag) -> float:
    """Return the worth of the hops that a hyperedge would save its own nodes. No path gets shorter than it truly is.

    Distances are taken relative to the true distance of its first node, so they fit a byte.
    """
    levels, excess, worth, nearest = paths
    start, stop, saving = edges.starts[edge], edges.starts[edge + 1], 0.0
    if stop - start < 2:
        return saving
    first = edges.items[start]
    for lane in range(len(nearest)):
        nearest[lane] = excess[first, lane]
    for position in range(start + 1, stop):
        node = edges.items[position]
        for lane in range(len(nearest)):
            hops = np.int8(levels[node, lane] - levels[first, lane] + excess[node, lane])
            nearest[lane] = min(nearest[lane], hops)
    for position in range(start, stop):
        node, saved = edges.items[position], np.int32(0)
        for lane in range(len(nearest)):
            least = max(np.int8(nearest[lane] + 1 - levels[node, lane] + levels[first, lane]), np.int8(0))
            saved = np.int32(saved + max(np.int8(excess[node, lane] - least), np.int8(0)))
        saving += saved * worth[node]
    for position in range(start, stop if commit else start):
        node = edges.items[position]
        for lane in range(len(nearest)):
            least = max(np.int8(nearest[lane] + 1 - levels[node, lane] + levels[first, lane]), np.int8(0))
            excess[node, lane] = min(excess[node, lane], least)
    return saving


@kernel
def _joins(edges: Ragged, edge: int, forest: _Forest, commit: Flag) -> bool:
    """Say whether a hyperedge connects nodes that the skeleton does not."""
    supernode_of, parent, is_loose = forest
    joint, joins = -1, False
    for position in range(edges.starts[edge], edges.starts[edge + 1]):
        supernode = root = supernode_of[edges.items[position]]
        while parent[root] != root:
            parent[root] = parent[parent[root]]
            root = parent[root]
        joint = root if joint < 0 else joint
        joins |= root != joint or is_loose[supernode]
        if commit:
            parent[root], is_loose[supernode] = joint, False
    return joins


@kernel
def _look_ahead(edges: Ragged, edge: Integer, paths: _Paths, forest: _Forest) -> None:
    for position in range(edges.starts[edge], edges.starts[edge + 1]):
        node = edges.items[position]
        for table in paths.levels, paths.excess:
            prefetch(table, node * len(paths.nearest))
            prefetch(table, node * len(paths.nearest) + 63)
        prefetch(paths.worth, node)
        prefetch(forest.supernode_of, node)


@kernel
def _choose(
    edges: Ragged,
    prices: Float64Array,
    paths: _Paths,
    forest: _Forest,
    quota: float,
    ratios: Float64Array,
    band: Int32Array,
    pins: Int32Array,
) -> tuple[int, float, float]:
    """Take ratios in descending bands. Pins seldom raise them, so each is checked again only when its band comes."""
    count, saved, threshold, look, commit = 0, 0.0, 0.0, np.bool_(False), np.bool_(True)
    for edge in range(len(ratios)):
        _look_ahead(edges, min(edge + 4, len(ratios) - 1), paths, forest)
        is_wanted = quota > 0 or _joins(edges, edge, forest, look)
        ratios[edge] = _saving(edges, edge, paths, look) / prices[edge] if is_wanted else -1.0
        threshold = max(threshold, ratios[edge])
    rate = 0.0
    for turn in range(_PASSES + 1):
        threshold = threshold * _THRESHOLD_STEP if turn < _PASSES else 0.0
        due = 0
        for edge in range(len(ratios)):
            band[due] = edge
            due += ratios[edge] >= threshold
        for place in range(due):
            edge = int(band[place])
            _look_ahead(edges, np.int64(band[min(place + 3, due - 1)]), paths, forest)
            prefetch(edges.starts, band[min(place + 12, due - 1)])
            prefetch(edges.items, edges.starts[band[min(place + 6, due - 1)]])
            joins = _joins(edges, edge, forest, look)
            saving = _saving(edges, edge, paths, look) if joins or saved < quota else 0.0
            ratios[edge] = saving / prices[edge] if joins or saving else -1.0
            if ratios[edge] >= threshold:
                _joins(edges, edge, forest, commit)
                rate = ratios[edge] if saved < quota else rate
                saved += _saving(edges, edge, paths, commit)
                pins[count], ratios[edge] = edge, -1.0
                count += 1
    return count, saved, rate


@kernel
def _stakes(
    templates: Ragged,
    rough: Int16Array,
    worth: Float64Array,
    ways: UInt8Array,
    nearest: Int16Array,
    stakes: Float64Array,
) -> None:
    """Count the superhyperedges in which shortest paths to each supernode end, then credit the only ones."""
    for is_counted in range(2):
        for number in range(len(stakes)):
            start, stop = templates.starts[number], templates.starts[number + 1]
            for lane in range(len(nearest)):
                nearest[lane] = np.iinfo(np.int16).max
            for position in range(start, stop):
                supernode = templates.items[position]
                for lane in range(len(nearest)):
                    nearest[lane] = min(nearest[lane], rough[supernode, lane])
            for position in range(start, stop):
                supernode, only = templates.items[position], 0
                if is_counted:
                    for lane in range(len(nearest)):
                        only += (rough[supernode, lane] > nearest[lane]) & (ways[supernode, lane] == 1)
                else:
                    for lane in range(len(nearest)):
                        ways[supernode, lane] = min(2, ways[supernode, lane] + (rough[supernode, lane] > nearest[lane]))
                stakes[number] += only * worth[supernode]
