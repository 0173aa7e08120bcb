"""Choose hyperedges to *pin*: each gets a superhyperedge of its own, which holds every supernode that it touches."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int8Array, Int32Array, UInt8Array
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import in_spans, stretch
from hypersum.engine.summarize.compact.tiles import Flag, Integer
from hypersum.engine.summarize.faithful.distance_sampling import Errors, Hops, SkeletonShape

_LEAST_PRICE = 0.25
_THRESHOLD_STEP = 0.8
_PASSES = 48


class Choice(NamedTuple):
    """The hyperedges to pin."""

    pins: Int32Array
    """In the order of their choice."""
    saved: Float64Array
    """The worth of the hops that each pin, and those before it, save their own nodes."""
    ratios: Float64Array
    """Each pin's saving per unit of cost."""
    joins: BoolArray
    """Whether each pin joins components that were still apart."""


class _Paths(NamedTuple):
    """The lanes' distances, which are brought up to date at the nodes of each pin."""

    levels: Int8Array
    excess: Int8Array
    worth: Float64Array
    """For each node, the worth of bringing it one hop nearer to one lane."""
    nearest: Int8Array


class _Forest(NamedTuple):
    """Union-find over supernodes, by the superhyperedges so far."""

    supernode_of: Int32Array
    parent: Int32Array
    is_loose: BoolArray


def choose_pins(
    edges: Ragged,
    shape: SkeletonShape,
    prices: Int32Array,
    true: Hops,
    excess: Int8Array,
    worth: Float64Array,
    quota: float,
) -> Choice:
    """Pin greedily, by the worth of the hops saved for each unit of cost, until that worth adds up to `quota`.

    Past the quota, only hyperedges that join components are taken, until none is left to join. `excess` is spoiled.
    """
    forest = _Forest(shape.supernode_of, *shape.components())
    levels = true.view(np.int8) if true.itemsize == 1 else true.astype(np.int8)
    paths = _Paths(levels, excess, worth, np.empty(excess.shape[1], np.int8))
    (pins, band), ratios = np.empty((2, edges.rows), np.int32), np.empty(edges.rows)
    chosen = Choice(pins, np.empty(edges.rows), np.empty(edges.rows), np.empty(edges.rows, np.bool_))
    given, size, count = (edges, prices, paths, forest, quota), (edges.rows, len(edges.items)), 0
    with stretch(0.3):
        threshold = max(_rate_all(span, *given, ratios) for span in in_spans(*size))
    for turn in range(_PASSES + 1):
        threshold = threshold * _THRESHOLD_STEP if turn < _PASSES else 0.0
        with stretch(1 / (_PASSES + 1 - turn)):
            for span in in_spans(*size):
                count = _choose(span, *given, threshold, ratios, band, chosen, count)
    return Choice(
        pins[:count].copy(), chosen.saved[:count].copy(), chosen.ratios[:count].copy(), chosen.joins[:count].copy()
    )


def critical_hops(shape: SkeletonShape, errors: Errors, worth: Float64Array) -> Float64Array:
    """Return, for each superhyperedge, the worth of the shortest paths that cannot end without it."""
    stakes, nearest = np.zeros(shape.templates.rows), np.empty(errors.rough.shape[1], errors.rough.dtype)
    ways = np.zeros(errors.rough.shape, np.uint8)
    summed = np.bincount(shape.supernode_of, worth).astype(np.float64)
    _stakes(shape.templates, errors.rough, summed, ways, nearest, stakes)
    return stakes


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
def _rate_all(
    span: tuple[int, int],
    edges: Ragged,
    prices: Int32Array,
    paths: _Paths,
    forest: _Forest,
    quota: float,
    ratios: Float64Array,
) -> float:
    """Fill in each hyperedge's saving per unit of cost, or -1 if it is not wanted. Return the highest."""
    highest, look = 0.0, np.bool_(False)
    for edge in range(span[0], span[1]):
        _look_ahead(edges, min(edge + 4, len(ratios) - 1), paths, forest)
        joins = _joins(edges, edge, forest, look)
        saving = _saving(edges, edge, paths, look) if joins or quota > 0 else 0.0
        ratios[edge] = saving / max(prices[edge], _LEAST_PRICE) if joins or saving else -1.0
        highest = max(highest, ratios[edge])
    return highest


@kernel
def _choose(
    span: tuple[int, int],
    edges: Ragged,
    prices: Int32Array,
    paths: _Paths,
    forest: _Forest,
    quota: float,
    threshold: float,
    ratios: Float64Array,
    band: Int32Array,
    chosen: Choice,
    count: int,
) -> int:
    """Add the pins whose ratios reach a threshold. Pins seldom raise a ratio, so only those that did are checked."""
    saved, look, commit, due = chosen.saved[count - 1] if count else 0.0, np.bool_(False), np.bool_(True), 0
    for edge in range(span[0], span[1]):
        band[due] = edge
        due += ratios[edge] >= threshold
    for place in range(due):
        edge = int(band[place])
        _look_ahead(edges, np.int64(band[min(place + 3, due - 1)]), paths, forest)
        prefetch(edges.starts, band[min(place + 12, due - 1)])
        prefetch(edges.items, edges.starts[band[min(place + 6, due - 1)]])
        joins = _joins(edges, edge, forest, look)
        saving = _saving(edges, edge, paths, look) if joins or saved < quota else 0.0
        ratios[edge] = saving / max(prices[edge], _LEAST_PRICE) if joins or saving else -1.0
        if ratios[edge] >= threshold:
            _joins(edges, edge, forest, commit)
            saved += _saving(edges, edge, paths, commit)
            chosen.pins[count], chosen.saved[count], chosen.ratios[count] = edge, saved, ratios[edge]
            chosen.joins[count], ratios[edge] = joins, -1.0
            count += 1
    return count


@kernel
def _stakes(
    templates: Ragged,
    rough: Hops,
    worth: Float64Array,
    ways: UInt8Array,
    nearest: Hops,
    stakes: Float64Array,
) -> None:
    """Count the superhyperedges in which shortest paths to each supernode end, then credit the only ones."""
    for is_counted in range(2):
        for number in range(len(stakes)):
            start, stop = templates.starts[number], templates.starts[number + 1]
            for lane in range(len(nearest)):
                nearest[lane] = np.iinfo(nearest.dtype).max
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
