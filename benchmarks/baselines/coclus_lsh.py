"""CoClusLSH, from Gao and Akoglu, "Fast Information-Theoretic Agglomerative Co-clustering".

It follows the HyDRA paper's account: its Algorithms 1 and 3, with the description length as the cost. Every row and
column starts alone. Hashing proposes groups of similar clusters, and those merge that shorten the description.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from benchmarks.baselines.description_length import ClusterBits, description_length, log_star
from benchmarks.baselines.labels import Split, membership, without_gaps
from hypersum.engine.runtime.arrays import Float64Array, Int32Array

# The HyDRA paper's r, b and τ for this baseline.
_SIGNATURE_SIZE = 20
_TABLES = 5
_LEAST_GAIN = 1e-6

_Signatures = Callable[[csr_array, np.random.Generator], NDArray[Any]]


def coclus_lsh(matrix: csr_array, seed: int, signature_size: int = _SIGNATURE_SIZE) -> Split:
    """Split a binary matrix that has a one in every row and column. Shorter signatures propose more merges."""
    rng, transposed = np.random.default_rng(seed), matrix.T.tocsr()
    rows, columns = (np.arange(count, dtype=np.int32) for count in matrix.shape)
    bits = description_length(matrix, (rows, columns))
    for done in itertools.count():
        signatures = partial(_projections if done else _min_hashes, signature_size)
        columns = _merge_rows(transposed, columns, rows, signatures, rng)
        rows = _merge_rows(matrix, rows, columns, signatures, rng)
        before, bits = bits, description_length(matrix, (rows, columns))
        # Long min-hashes pair only near copies, so it says little if their round gains nothing.
        if done and before - bits < _LEAST_GAIN:
            break
    return rows, columns


def _min_hashes(size: int, densities: csr_array, rng: np.random.Generator) -> NDArray[Any]:
    orders = (rng.permutation(densities.shape[1]) for _ in range(size))
    return np.column_stack([np.minimum.reduceat(order[densities.indices], densities.indptr[:-1]) for order in orders])


def _projections(size: int, densities: csr_array, rng: np.random.Generator) -> NDArray[Any]:
    return np.packbits(densities @ rng.standard_normal((densities.shape[1], size)) > 0, axis=1)


def _candidate_groups(densities: csr_array, signatures: _Signatures, rng: np.random.Generator) -> list[list[int]]:
    """Group the rows that share a bucket in any table, directly or through other rows."""
    count = densities.shape[0]
    buckets = [np.unique(signatures(densities, rng), axis=0, return_inverse=True)[1].ravel() for _ in range(_TABLES)]
    # A graph of the rows and then each table's buckets, in which a row is linked to its buckets.
    ends = np.concatenate([bucket + count * table for table, bucket in enumerate(buckets, 1)])
    starts, size = np.tile(np.arange(count), _TABLES), count * (_TABLES + 1)
    _, group_of = connected_components(csr_array((np.ones(len(ends)), (starts, ends)), (size, size)), directed=False)
    groups: dict[int, list[int]] = {}
    for row in rng.permutation(count).tolist():
        groups.setdefault(int(group_of[row]), []).append(row)
    return list(groups.values())


def _merge_rows(
    matrix: csr_array, rows: Int32Array, columns: Int32Array, signatures: _Signatures, rng: np.random.Generator
) -> Int32Array:
    """Return the row clusters after one pass of merges."""
    heights, widths = (np.bincount(labels).astype(np.float64) for labels in (rows, columns))
    ones = csr_array(membership(rows).T @ matrix @ membership(columns))
    densities = csr_array(diags_array(1 / heights) @ ones @ diags_array(1 / widths))
    merger = _Merger(ones, heights, ClusterBits(len(rows), widths))
    for group in _candidate_groups(densities, signatures, rng):
        # A group is in random order, so its last cluster is a random anchor. An anchor that takes none ends the group.
        while len(group) > 1:
            anchor = group.pop()
            left = merger.absorb(anchor, group)
            group = left if len(left) < len(group) else []
    return without_gaps(merger.merged_into[rows])


class _Merger:
    """The merges of one pass. Neither an anchor nor what it took is a candidate again, so `ones` need not change."""

    def __init__(self, ones: csr_array, heights: Float64Array, bits: ClusterBits) -> None:
        self._ones, self._heights, self._bits = ones, heights, bits
        self._clusters = len(heights)
        self.merged_into = np.arange(len(heights))

    def absorb(self, anchor: int, candidates: list[int]) -> list[int]:
        """Merge each candidate in turn into the anchor, unless that lengthens the description. Return the others."""
        height, ones, left = self._heights[anchor], self._row(anchor), []
        bits = self._bits(height, ones)
        for other in candidates:
            other_height, other_ones = self._heights[other], self._row(other)
            apart = bits + self._bits(other_height, other_ones) + log_star(self._clusters)
            together = self._bits(height + other_height, ones + other_ones)
            if together + log_star(self._clusters - 1) <= apart:
                height, ones, bits = height + other_height, ones + other_ones, together
                self.merged_into[other] = anchor
                self._clusters -= 1
            else:
                left.append(other)
        return left

    def _row(self, cluster: int) -> Float64Array:
        # SciPy's own indexing would take most of the run.
        row, stored = np.zeros(self._ones.shape[1]), slice(*self._ones.indptr[cluster : cluster + 2])
        row[self._ones.indices[stored]] = self._ones.data[stored]
        return row
