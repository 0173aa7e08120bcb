"""PB-τCC, from Battaglia, Peiretti and Pensa, "Fast parameterless prototype-based co-clustering"."""

import numpy as np
from scipy.sparse import csr_array

from benchmarks.baselines.labels import Split, membership
from benchmarks.baselines.tau import MAX_ROUNDS, first_clusters, settle


def pb_tau_cc(matrix: csr_array, seed: int) -> Split:
    """Split a matrix with no empty row or column. Each side in turn settles against the other, until neither moves."""
    rng, transposed = np.random.default_rng(seed), matrix.T.tocsr()
    rows, columns = first_clusters(matrix, rng), first_clusters(transposed, rng)
    for _ in range(MAX_ROUNDS):
        before = rows, columns
        rows = settle(matrix @ membership(columns), rows)
        columns = settle(transposed @ membership(rows), columns)
        if all(map(np.array_equal, before, (rows, columns))):
            break
    return rows, columns
