"""Landmark labelling: distances to the biggest hubs and hyperedges, which spare a search from ever entering them.

A shortest path either passes a landmark, and then this table has its length, or it avoids them all. The scheme follows
Farhan et al., "A Highly Scalable Labelling Approach for Exact Distance Queries in Complex Networks".
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, UInt8Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.multi_source_bfs import write_levels

NO_PATH = 2**30

_LEAST_LINKS = 16
_FAR = 255


class Landmarks(NamedTuple):
    """`hops` has a row for each node: its distance to each landmark node, or to a landmark's nearest member.

    `crossing` is what passing a landmark adds: 1 for a hyperedge, and 0 for a node.
    """

    vertices: Int32Array
    hops: UInt8Array
    crossing: UInt8Array

    @classmethod
    def none(cls) -> "Landmarks":
        """Return no landmarks."""
        return cls(np.empty(0, np.int32), np.empty(0, np.uint8), np.empty(0, np.uint8))

    @classmethod
    def of(cls, incidence: IncidenceIndex, count: int) -> "Landmarks":
        """Choose the vertices with the most links, and measure from them."""
        links, nodes = incidence.links, incidence.nodes
        degrees = links.sizes()
        vertices = np.flatnonzero(degrees >= _LEAST_LINKS).astype(np.int32)
        vertices = vertices[np.argsort(-degrees[vertices], kind="stable")[:count]]
        if not len(vertices):
            return cls.none()
        rows = [vertices[lane : lane + 1] if v < nodes else links.row(v) for lane, v in enumerate(vertices.tolist())]
        sources = Ragged.from_sizes([len(row) for row in rows], np.concatenate(rows))
        hops, crossing = np.full((nodes, count), _FAR, np.uint8), np.zeros(count, np.uint8)
        crossing[: len(vertices)] = vertices >= nodes
        # A landmark that reaches the last level that a byte holds may reach further, so it cannot serve.
        if write_levels(incidence, sources, hops.reshape(-1), (1, count), _FAR - 1, NEVER_CANCELLED) == _FAR - 1:
            too_far = (hops == _FAR - 1).any(axis=0)
            hops[:, too_far] = _FAR
            vertices = vertices[~too_far[: len(vertices)]]
        return cls(vertices, hops.reshape(-1), crossing)


@kernel
def hops_by_landmark(hops: UInt8Array, crossing: UInt8Array, source: int, target: int) -> int:
    """Return the length of the shortest walk through a landmark between two connected nodes, or `NO_PATH`."""
    best = np.uint16(2 * _FAR)
    first, second = np.uint64(source * len(crossing)), np.uint64(target * len(crossing))
    for lane in range(np.uint64(len(crossing))):
        best = min(best, np.uint16(hops[first + lane] + hops[second + lane] + crossing[lane]))
    return int(best) if best < 2 * _FAR else NO_PATH
