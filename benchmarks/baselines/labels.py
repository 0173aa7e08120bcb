"""Partitions as arrays of cluster labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from hypersum.engine.runtime.arrays import Int32Array

Split = tuple[Int32Array, Int32Array]
"""The cluster of each row of a matrix, and that of each column."""


def without_gaps(labels: NDArray[Any]) -> Int32Array:
    """Return the same partition with its clusters numbered from 0, in the order of their labels."""
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def membership(labels: Int32Array) -> csr_array:
    """Return a matrix with a row for each item and a one in its cluster's column. A product with it sums clusters."""
    return csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
