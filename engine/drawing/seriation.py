"""Order the rows and columns of an incidence matrix so that its structure shows, keeping each cluster together.

Nodes are placed by correspondence analysis (Hill, "Correspondence Analysis: A Neglected Multivariate Method"), and
lined up as in Bar-Joseph, Gifford and Jaakkola, "Fast Optimal Leaf Ordering for Hierarchical Clustering".
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial import distance

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Float64Array, Int32Array

_AXES = 10
_ITERATIONS = 16
_ROUNDING = 1e-6
_LANDMARKS = 256
_LANDMARK_ROUNDS = 4
_POINTS_AT_ONCE = 2**14


def seriate(edges: Ragged, supernode_of: Int32Array, superedge_of: Int32Array) -> tuple[Int32Array, Int32Array]:
    """Return the node for each row, and the hyperedge for each column.

    Supernodes with like hyperedges become neighbours. Everything else goes to the mean position of what it touches,
    which draws the tiles towards the diagonal.
    """
    shape = edges.rows, len(supernode_of)
    if not len(edges.items):
        return _by_cluster(supernode_of, np.zeros(shape[1])), _by_cluster(superedge_of, np.zeros(shape[0]))
    matrix = sparse.csr_array((np.ones(len(edges.items), np.float32), edges.items, edges.starts), shape=shape)
    degrees = np.bincount(edges.items, minlength=shape[1])
    profiles = np.column_stack([_cluster_means(supernode_of, axis) for axis in _embed(matrix).T])
    place = _line_up(profiles, _cluster_means(supernode_of, degrees.astype(np.float64)))[supernode_of]
    row_of = np.argsort(_by_cluster(supernode_of, place))
    edge_at = _by_cluster(superedge_of, matrix @ row_of / np.maximum(edges.sizes(), 1))
    within_supernode = matrix.T @ np.argsort(edge_at) / np.maximum(degrees, 1)
    return np.lexsort((within_supernode, place)).astype(np.int32), edge_at


def _embed(matrix: sparse.csr_array) -> Float64Array:
    """Place the nodes by correspondence analysis, in which the leading axes are the strongest divisions."""
    sizes, degrees = matrix.sum(axis=1), matrix.sum(axis=0)
    # Adding the mean keeps tiny components and dangling chains, which divide perfectly, from taking every axis.
    edge_scale, node_scale = 1 / (sizes + sizes.mean()), 1 / np.sqrt(degrees + degrees.mean())
    axes = np.random.default_rng(0).standard_normal((matrix.shape[1], _AXES), np.float32)
    for _ in range(_ITERATIONS):
        values = node_scale[:, None] * _orthonormal(axes)
        # Less what the margins alone would give, since that axis only says how large each row and column is.
        of_edges = edge_scale[:, None] * (matrix @ values - np.outer(sizes, degrees @ values / sizes.sum()))
        axes = node_scale[:, None] * (matrix.T @ of_edges - np.outer(degrees, sizes @ of_edges / sizes.sum()))
    return np.asarray(axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-20), np.float64)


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
        sample = np.random.default_rng(0).permutation(points)[:_POINTS_AT_ONCE]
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
    batches = (points[start : start + _POINTS_AT_ONCE] for start in range(0, len(points), _POINTS_AT_ONCE))
    return np.concatenate([np.argmin(offsets - batch @ landmarks.T, axis=1) for batch in batches]).astype(np.int32)


def _by_cluster(cluster_of: Int32Array, values: Float64Array) -> Int32Array:
    """Order clusters by their mean value, and the members of each by their own."""
    return np.lexsort((values, cluster_of, _cluster_means(cluster_of, values)[cluster_of])).astype(np.int32)


def _cluster_means(cluster_of: Int32Array, values: Float64Array) -> Float64Array:
    return np.asarray(np.bincount(cluster_of, values) / np.bincount(cluster_of), np.float64)
