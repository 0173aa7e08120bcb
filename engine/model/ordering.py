"""The order of rows by their values."""

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array

_SAMPLE_STEP, _SAMPLED_FROM = 16, 512


def top_k(values: Int64Array | Float64Array, k: int) -> Int32Array:
    """Return the places of the k highest values, highest first, and equal ones in order of place.

    >>> top_k(np.array([1, 5, 3, 5, 3]), 3).tolist()
    [1, 3, 2]
    """
    k = min(k, len(values))
    if not k:
        return np.empty(0, np.int32)
    if len(values) > _SAMPLED_FROM * k:
        # The k highest of a sample are a floor that few values reach, so only those need be partitioned.
        reaching = np.flatnonzero(values >= np.partition(values[::_SAMPLE_STEP], -k)[-k])
        if len(reaching) < len(values) // 2:
            return reaching[top_k(values[reaching], k)].astype(np.int32)
    bar = np.partition(values, -k)[-k]
    above = np.flatnonzero(values > bar)
    above = above[np.argsort(-values[above], kind="stable")]
    return np.concatenate([above, np.flatnonzero(values == bar)[: k - len(above)]]).astype(np.int32)


def order_by(ranks: Float64Array, reverse: bool) -> Int64Array:
    """Return the places of some values in order. NaN comes last either way, and equal ones stay as they were."""
    return (-ranks if reverse else ranks).argsort(kind="stable")
