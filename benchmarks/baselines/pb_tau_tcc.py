"""PB-τTCC, from Battaglia, Peiretti and Pensa, "Fast parameterless prototype-based co-clustering".

It extends PB-τCC to a tensor: the clusters of one mode are predicted from those of all the others together. With two
modes, that is PB-τCC again.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array

from benchmarks.baselines.labels import Split, without_gaps
from benchmarks.baselines.tau import MAX_ROUNDS, first_clusters, settle
from hypersum.engine.runtime.arrays import Int32Array


def cluster_tensor(tensor: coo_array, seed: int) -> list[Int32Array]:
    """Return the clusters along each mode of a tensor that has no empty slice."""
    rng, modes = np.random.default_rng(seed), range(tensor.ndim)
    alone = [np.arange(count, dtype=np.int32) for count in tensor.shape]
    labels = [first_clusters(unfold(tensor, mode, alone), rng) for mode in modes]
    for _ in range(MAX_ROUNDS):
        before = labels.copy()
        for mode in modes:
            labels[mode] = settle(unfold(tensor, mode, labels), labels[mode])
        if all(map(np.array_equal, before, labels)):
            break
    return labels


def unfold(tensor: coo_array, mode: int, labels: list[Int32Array]) -> csr_array:
    """Sum a tensor into a row for each index of a mode, and a column for each used mix of the other modes' clusters."""
    others = [labels[other][tensor.coords[other]] for other in range(tensor.ndim) if other != mode]
    mixes = without_gaps(np.ravel_multi_index(others, [int(clusters.max()) + 1 for clusters in others]))
    return csr_array((tensor.data, (tensor.coords[mode], mixes)))


def pb_tau_tcc(matrix: csr_array, seed: int) -> Split:
    """Split a matrix as a tensor of two modes."""
    rows, columns = cluster_tensor(matrix.tocoo(), seed)
    return rows, columns
