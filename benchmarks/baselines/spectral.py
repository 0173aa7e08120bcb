"""scikit-learn's spectral co-clustering (Dhillon) and spectral biclustering (Kluger, Basri, Chang and Gerstein)."""

import warnings

from scipy.sparse import csr_array
from sklearn.cluster import SpectralBiclustering, SpectralCoclustering
from sklearn.exceptions import ConvergenceWarning

from benchmarks.baselines.labels import Split
from hypersum.engine.runtime.arrays import Float64Array

_SPARSE_BELOW = 0.1


def spectral_coclustering(matrix: csr_array, clusters: int, seed: int) -> Split:
    """Split each side into at most so many clusters, each paired with one of the other side."""
    return _fit(SpectralCoclustering(clusters, n_init=3, random_state=seed), matrix.toarray())


def spectral_biclustering(matrix: csr_array, clusters: int, seed: int) -> Split:
    """Split each side into at most so many clusters, as a checkerboard."""
    # It rescales the matrix up to a thousand times, so the faster form matters.
    given = matrix if matrix.mean() < _SPARSE_BELOW else matrix.toarray()
    return _fit(SpectralBiclustering(clusters, n_init=3, random_state=seed), given)


def _fit(model: SpectralCoclustering | SpectralBiclustering, matrix: csr_array | Float64Array) -> Split:
    # k-means warns when it finds fewer distinct clusters than asked for, which still makes a partition.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(matrix)
    return model.row_labels_, model.column_labels_
