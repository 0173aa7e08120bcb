"""Landmark labelling: distances to the biggest hubs and hyperedges, which spare a search from ever entering them.

A shortest path either passes a landmark, and then this table has its length, or it avoids them all. The scheme follows
Farhan et al., "A Highly Scalable Labelling Approach for Exact Distance Queries in Complex Networks".

Hubs are near each other, so a node's distances to them hardly differ. It keeps the least in a byte, and each other's
excess over that in a bit or two.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array, UInt64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.multi_source_bfs import write_levels

NO_PATH = 2**30

_LEAST_LINKS = 16
_FAR = 255
_WORD_BYTES = 8
_FREE_BYTES = 10_000_000
"""The table may take this, and a byte for each incidence."""
_USUAL_PLANES = 2
_NODES_AT_ONCE = 2**13


class Landmarks(NamedTuple):
    """Up to 64 vertices, each with a *lane*: its bit in a word.

    A node's distance to a hyperedge is that to its nearest member. The node's row has its least distance to a landmark,
    and then a *plane* for each binary digit of the lanes' excess over that.
    """

    vertices: Int32Array
    components: Int32Array
    """Those that have a landmark."""
    lanes: UInt64Array
    """The lanes in each of those components. Last come the lanes of hyperedges, since passing one adds a hop."""
    shape: Int64Array
    """The planes in a row, and the bytes in a plane."""
    rows: UInt8Array
    """Spare bytes follow the last, so that any plane can be read as a word."""

    @classmethod
    def none(cls) -> "Landmarks":
        """Return no landmarks."""
        nothing = np.empty(0, np.int32)
        return cls(nothing, nothing, np.zeros(1, np.uint64), np.zeros(2, np.int64), np.empty(0, np.uint8))

    @classmethod
    def of(cls, incidence: IncidenceIndex, component: Int32Array, count: int) -> "Landmarks":
        """Measure from the vertices with the most links, and keep as many of them as there is room for."""
        links, nodes = incidence.links, incidence.nodes
        vertices = _hubs(links, count)
        if not (count := len(vertices)):
            return cls.none()
        members = [vertices[at : at + 1] if v < nodes else links.row(v) for at, v in enumerate(vertices.tolist())]
        sources = Ragged.from_sizes([len(row) for row in members], np.concatenate(members))
        hops, is_usable = np.full((nodes, count), _FAR, np.uint8), np.ones(count, np.bool_)
        # A landmark that reaches the last level that a byte holds may reach further, so it cannot serve.
        if write_levels(incidence, sources, hops.reshape(-1), (1, count), _FAR - 1, NEVER_CANCELLED) == _FAR - 1:
            is_usable = ~(hops == _FAR - 1).any(axis=0)
        homes = component[sources.items[sources.starts[:-1]]]
        # No node is further from one landmark than from another by more than some member of that other is.
        gaps = np.array([hops[row].max(axis=0) for row in members]) * (homes[:, None] == homes)
        planes, kept = _most_lanes(np.maximum(gaps, gaps.T), is_usable, _room(nodes, len(incidence.items) // 2))
        if not kept:
            return cls.none()
        vertices, homes, width = vertices[kept], homes[kept], -(-len(kept) // 8)
        components = np.unique(homes)
        lanes = np.array([*(_word_of(homes == own) for own in components), _word_of(vertices >= nodes)], np.uint64)
        return cls(vertices, components, lanes, np.array([planes, width], np.int64), _rows(hops, kept, planes, width))


def usual_bytes(nodes: int, incidences: int, count: int) -> int:
    """Estimate the size of a table, for hubs that are at most three hops apart."""
    return nodes * (1 + min(_USUAL_PLANES * count // 8, _room(nodes, incidences)))


def _hubs(links: Ragged, count: int) -> Int32Array:
    degrees = links.sizes()
    vertices = np.flatnonzero(degrees >= _LEAST_LINKS).astype(np.int32)
    return vertices[np.argsort(-degrees[vertices], kind="stable")[:count]]


def _room(nodes: int, incidences: int) -> int:
    """Return the bytes that a node's planes may take."""
    return max((_FREE_BYTES + incidences) // max(nodes, 1) - 1, _WORD_BYTES)


def _most_lanes(gaps: UInt8Array, is_usable: BoolArray, room: int) -> tuple[int, list[int]]:
    """Return the number of planes that admits the most landmarks, and those. More planes leave each less room."""
    best: tuple[int, list[int]] = 0, []
    for planes in range(1, max(int(gaps.max()).bit_length(), 1) + 1):
        fits, kept = is_usable.copy(), list[int]()
        for lane in range(len(fits)):
            if fits[lane] and len(kept) < room // planes * 8:
                kept.append(lane)
                fits &= gaps[lane] <= (1 << planes) - 1
        if len(kept) > len(best[1]):
            best = planes, kept
    return best


def _word_of(is_set: BoolArray) -> int:
    return sum(1 << lane for lane in np.flatnonzero(is_set).tolist())


def _rows(hops: UInt8Array, kept: list[int], planes: int, width: int) -> UInt8Array:
    packed = np.zeros(len(hops) * (1 + planes * width) + _WORD_BYTES, np.uint8)
    rows, lanes = packed[:-_WORD_BYTES].reshape(len(hops), -1), np.resize(kept, 8 * width)
    is_all = np.array_equal(lanes, np.arange(hops.shape[1]))
    for first in range(0, len(hops), _NODES_AT_ONCE):
        part = slice(first, first + _NODES_AT_ONCE)
        own = hops[part] if is_all else hops[part].take(lanes, axis=1)
        rows[part, 0] = least = own.min(axis=1)
        added = own - least[:, None]
        for plane in range(planes):
            digits = np.packbits(added & (1 << plane), bitorder="little")
            rows[part, 1 + plane * width : 1 + (plane + 1) * width] = digits.reshape(-1, width)
    return packed


@kernel
def prefetch_row(landmarks: Landmarks, node: int) -> None:
    """Prepare for `hops_by_landmark`."""
    prefetch(landmarks.rows, node * (1 + landmarks.shape[0] * landmarks.shape[1]))


@kernel
def hops_by_landmark(landmarks: Landmarks, component: int, source: int, target: int) -> int:
    """Return the length of the shortest walk through a landmark between two nodes of a component, or `NO_PATH`."""
    _, components, lanes, shape, rows = landmarks
    planes, width, place = shape[0], shape[1], 0
    while place < len(components) and components[place] != component:
        place += 1
    if place == len(components):
        return NO_PATH
    first, second = source * (1 + planes * width), target * (1 + planes * width)
    # All lanes are added at once, a digit at a time, to see whether any has this sum.
    for added in range(2 << planes):
        matching, carry = lanes[place], lanes[-1]
        for plane in range(planes):
            one, other = _word_at(rows, first + 1 + plane * width), _word_at(rows, second + 1 + plane * width)
            matching &= one ^ other ^ carry ^ np.uint64((added >> plane & 1) - 1)
            carry = one & other | carry & (one ^ other)
        if matching & (carry ^ np.uint64((added >> planes) - 1)):
            return int(np.int64(rows[first]) + np.int64(rows[second]) + added)
    return NO_PATH


@kernel
def _word_at(rows: UInt8Array, start: int) -> np.uint64:
    word = np.uint64(0)
    for byte in range(_WORD_BYTES):
        word |= np.uint64(rows[np.uint64(start + byte)]) << np.uint64(8 * byte)
    return word
