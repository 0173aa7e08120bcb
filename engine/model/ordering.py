"""The order of rows by their values."""

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array


def top_k(values: Int64Array | Float64Array, k: int) -> Int32Array:
    """Return the places of the k highest values, highest first, and equal ones in order of place.

    >>> top_k(np.array([1, 5, 3, 5, 3]), 3).tolist()
    [1, 3, 2]
    """
    k = min(k, len(values))
    if not k:
        return np.empty(0, np.int32)
    bar = np.partition(values, -k)[-k]
    above = np.flatnonzero(values > bar)
    above = above[np.argsort(-values[above], kind="stable")]
    return np.concatenate([above, np.flatnonzero(values == bar)[: k - len(above)]]).astype(np.int32)


def order_by(ranks: Float64Array, reverse: bool) -> Int64Array:
    """Return the places of some values in order. NaN comes last either way, and equal ones stay as they were."""
    return (-ranks if reverse else ranks).argsort(kind="stable")
