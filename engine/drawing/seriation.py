"""Order the rows and columns of an incidence matrix so that its structure shows, keeping each cluster together.

Nodes are placed by correspondence analysis (Hill, "Correspondence Analysis: A Neglected Multivariate Method"), and
lined up as in Bar-Joseph, Gifford and Jaakkola, "Fast Optimal Leaf Ordering for Hierarchical Clustering".
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.cluster import hierarchy
from scipy.spatial import distance

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.intrinsics import FLOATS, add_floats, prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map

_ITERATIONS = 16
_LOOKAHEAD = 24
_ROUNDING = 1e-6
_LANDMARKS = 256
_LANDMARK_ROUNDS = 4
_SAMPLED_POINTS = 2**14


def seriate(edges: Ragged, supernode_of: Int32Array, superedge_of: Int32Array) -> tuple[Int32Array, Int32Array]:
    """Return the node for each row, and the hyperedge for each column.

    Supernodes with like hyperedges become neighbours. Everything else goes to the mean position of what it touches,
    which draws the tiles towards the diagonal.
    """
    shape = edges.rows, len(supernode_of)
    if not len(edges.items):
        return _by_cluster(supernode_of, np.zeros(shape[1])), _by_cluster(superedge_of, np.zeros(shape[0]))
    degrees = edges.item_counts(shape[1])
    profiles = np.column_stack([_cluster_means(supernode_of, axis) for axis in _embed(edges, degrees).T])
    place = _line_up(profiles, _cluster_means(supernode_of, degrees.astype(np.float64)))[supernode_of]
    row_of = _inverse(_by_cluster(supernode_of, place))
    edge_at = _by_cluster(superedge_of, edges.sums(row_of) / np.maximum(edges.sizes(), 1))
    within_supernode = edges.transpose(shape[1]).sums(_inverse(edge_at)) / np.maximum(degrees, 1)
    return np.lexsort((within_supernode, place)).astype(np.int32), edge_at


def _embed(edges: Ragged, degrees: Int64Array) -> Float64Array:
    """Place the nodes by correspondence analysis, in which the leading axes are the strongest divisions."""
    sizes, margins = edges.sizes(), (degrees / degrees.sum()).astype(np.float32)
    # Adding the mean keeps tiny components and dangling chains, which divide perfectly, from taking every axis.
    edge_scale = (1 / (sizes + sizes.mean())).astype(np.float32)
    node_scale = (1 / np.sqrt(degrees + degrees.mean())).astype(np.float32)[:, None]
    middle = int(edges.starts.searchsorted(len(edges.items) // 2))

    def walk(values: NDArray[np.float32], rows: tuple[int, int]) -> NDArray[np.float32]:
        _walk(edges, *rows, edge_scale, values, np.empty((1, FLOATS), np.float32), arrived := np.zeros_like(values))
        return arrived

    axes = np.random.default_rng(0).standard_normal((len(degrees), FLOATS), np.float32)
    for _ in range(_ITERATIONS):
        values = node_scale * _orthonormal(axes)
        # Less what the margins alone would give, since that axis only says how large each row and column is.
        values -= margins @ values
        axes, rest = parallel_map(partial(walk, values), [(0, middle), (middle, edges.rows)])
        axes += rest
        axes -= np.outer(margins, np.ones_like(margins) @ axes)
        axes *= node_scale
    return np.asarray(axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-20), np.float64)


@kernel
def _walk(
    edges: Ragged,
    first: int,
    stop: int,
    edge_scale: NDArray[np.float32],
    values: NDArray[np.float32],
    total: NDArray[np.float32],
    arrived: NDArray[np.float32],
) -> None:
    """Give each node of each hyperedge the scaled sum of the values of all its nodes."""
    for edge in range(first, stop):
        for axis in range(FLOATS):
            total[0, axis] = 0
        for position in range(edges.starts[edge], edges.starts[edge + 1]):
            ahead = FLOATS * np.int64(edges.items[min(position + _LOOKAHEAD, len(edges.items) - 1)])
            prefetch(values, ahead)
            prefetch(arrived, ahead)
            add_floats(total, 0, values, edges.items[position])
        for axis in range(FLOATS):
            total[0, axis] *= edge_scale[edge]
        for position in range(edges.starts[edge], edges.starts[edge + 1]):
            add_floats(arrived, edges.items[position], total, 0)


def _orthonormal(axes: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return unit axes at right angles with the same span. On tall, thin arrays this is many times faster than QR."""
    lengths, directions = np.linalg.eigh((axes.T @ axes).astype(np.float64))
    is_real = lengths > _ROUNDING * lengths.max()
    scales = np.where(is_real, 1 / np.sqrt(np.where(is_real, lengths, 1)), 0)
    return np.asarray(axes @ (directions * scales).astype(np.float32))


def _line_up(points: Float64Array, degrees: Float64Array) -> Float64Array:
    """Give each point a distinct place on a line, with near points near. Many points are ordered by landmarks."""
    landmarks, nearest = points, np.arange(len(points), dtype=np.int32)
    if len(points) > _LANDMARKS:
        sample = np.random.default_rng(0).permutation(points)[:_SAMPLED_POINTS]
        landmarks = sample[:_LANDMARKS]
        for _ in range(_LANDMARK_ROUNDS):
            cluster_of = np.unique(_nearest(sample, landmarks), return_inverse=True)[1].astype(np.int32)
            landmarks = np.column_stack([_cluster_means(cluster_of, axis) for axis in sample.T])
        nearest = _nearest(points, landmarks)
    rank = np.zeros(1, np.int64)
    if len(landmarks) > 1:
        tree = hierarchy.linkage(distance.pdist(landmarks), "average", optimal_ordering=True)
        rank = np.argsort(hierarchy.leaves_list(tree))
    return np.argsort(np.lexsort((-degrees, rank[nearest], degrees == 0))).astype(np.float64)


def _nearest(points: Float64Array, landmarks: Float64Array) -> Int32Array:
    offsets = (landmarks**2).sum(axis=1) / 2
    batches = (points[start : start + _LANDMARKS] for start in range(0, len(points), _LANDMARKS))
    return np.concatenate([np.argmin(offsets - batch @ landmarks.T, axis=1) for batch in batches]).astype(np.int32)


def _inverse(order: Int32Array) -> Int64Array:
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def _by_cluster(cluster_of: Int32Array, values: Float64Array) -> Int32Array:
    """Order clusters by their mean value, and the members of each by their own."""
    return np.lexsort((values, cluster_of, _cluster_means(cluster_of, values)[cluster_of])).astype(np.int32)


def _cluster_means(cluster_of: Int32Array, values: Float64Array) -> Float64Array:
    return np.asarray(np.bincount(cluster_of, values) / np.bincount(cluster_of), np.float64)
