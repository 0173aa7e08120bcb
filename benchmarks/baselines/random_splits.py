"""Random partitions, which show what a summary saves with no search at all."""

import numpy as np
from scipy.sparse import csr_array

from benchmarks.baselines.labels import Split


def random_even(matrix: csr_array, clusters: int, seed: int) -> Split:
    """Deal each side into clusters of equal size."""
    rng = np.random.default_rng(seed)
    rows, columns = ((rng.permutation(count) % clusters).astype(np.int32) for count in matrix.shape)
    return rows, columns


def random_uneven(matrix: csr_array, clusters: int, seed: int) -> Split:
    """Deal each side into clusters of random sizes."""
    rng = np.random.default_rng(seed)
    rows, columns = (
        rng.choice(np.arange(clusters, dtype=np.int32), count, p=rng.dirichlet(np.ones(clusters)))
        for count in matrix.shape
    )
    return rows, columns
