"""The paper's baselines: random partitions, and scikit-learn's spectral co-clustering and biclustering.

Each needs to be told how many clusters to make, so each is run with a few counts and credited with its best.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from sklearn.cluster import SpectralBiclustering, SpectralCoclustering
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions
from hypersum.engine.runtime.arrays import Float64Array, Int32Array

MAX_CELLS = 20_000_000
"""The most nodes times hyperedges: the baselines work on the dense incidence matrix."""

CLUSTER_COUNTS = (2, 8, 32)

_SEED = 0
_SPARSE_BELOW = 0.1

Baseline = Callable[[Float64Array, int], tuple[Int32Array, Int32Array]]
"""Splits the rows of a matrix into so many clusters, and its columns too."""


def _random_even(matrix: Float64Array, clusters: int) -> tuple[Int32Array, Int32Array]:
    rng = np.random.default_rng(_SEED)
    rows, columns = ((rng.permutation(count) % clusters).astype(np.int32) for count in matrix.shape)
    return rows, columns


def _random_uneven(matrix: Float64Array, clusters: int) -> tuple[Int32Array, Int32Array]:
    rng = np.random.default_rng(_SEED)
    rows, columns = (
        rng.choice(np.arange(clusters, dtype=np.int32), count, p=rng.dirichlet(np.ones(clusters)))
        for count in matrix.shape
    )
    return rows, columns


def _coclustering(matrix: Float64Array, clusters: int) -> tuple[Int32Array, Int32Array]:
    model = SpectralCoclustering(clusters, n_init=3, random_state=_SEED).fit(matrix)
    return model.row_labels_, model.column_labels_


def _biclustering(matrix: Float64Array, clusters: int) -> tuple[Int32Array, Int32Array]:
    # It rescales the matrix up to a thousand times, so the faster form matters.
    given = csr_array(matrix) if matrix.mean() < _SPARSE_BELOW else matrix
    model = SpectralBiclustering(clusters, n_init=3, random_state=_SEED).fit(given)
    return model.row_labels_, model.column_labels_


BASELINES: dict[str, Baseline] = {
    "Random, even sizes": _random_even,
    "Random, random sizes": _random_uneven,
    "Spectral co-clustering": _coclustering,
    "Spectral biclustering": _biclustering,
}


def baseline_costs(hypergraph: Hypergraph) -> dict[str, int] | None:
    """Return the cost of each baseline's best summary, or None if the hypergraph is too large or too small for them."""
    edges, shape = hypergraph.edges, (len(hypergraph.nodes), hypergraph.edges.rows)
    if shape[0] * shape[1] > MAX_CELLS:
        return None
    matrix = np.zeros(shape)
    matrix[edges.items, np.repeat(np.arange(edges.rows), edges.sizes())] = 1
    # Spectral methods divide by the sums of rows and columns. Those with no ones share a cluster of their own.
    rows, columns = np.flatnonzero(matrix.any(axis=1)), np.flatnonzero(matrix.any(axis=0))
    matrix = matrix[np.ix_(rows, columns)]
    if min(matrix.shape) < max(CLUSTER_COUNTS):
        return None

    def cost(baseline: Baseline, clusters: int) -> int:
        node_cluster, edge_cluster = (np.full(count, clusters, np.int32) for count in shape)
        node_cluster[rows], edge_cluster[columns] = baseline(matrix, clusters)
        return from_partitions(hypergraph, node_cluster, edge_cluster).cost

    # k-means warns when it finds fewer distinct clusters than asked for, which still makes a partition.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning), threadpool_limits(1):
        return {name: min(cost(split, count) for count in CLUSTER_COUNTS) for name, split in BASELINES.items()}
