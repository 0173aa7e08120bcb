"""CoClusLSH's objective: the bits that describe a binary matrix by its clusters and their blocks."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from benchmarks.baselines.labels import Split, membership
from hypersum.engine.runtime.arrays import Float64Array


def log_star(number: int) -> float:
    """Return the length of Rissanen's code for a positive integer, less its constant: log n + log log n + ..."""
    bits, term = 0.0, math.log2(number)
    while term > 0:
        bits, term = bits + term, math.log2(term)
    return bits


class ClusterBits:
    """The bits that one cluster takes among `items` items, while the other side's clusters have these `widths`."""

    def __init__(self, items: int, widths: Float64Array) -> None:
        self._items, self._widths = items, widths
        self._by_size: dict[float, float] = {}

    def __call__(self, size: float, ones: Float64Array) -> float:
        """Return the bits of a cluster with so many members, and so many ones in each of its blocks."""
        if size not in self._by_size:
            members, counts = size * math.log2(self._items / size), np.log2(size * self._widths + 1).sum()
            self._by_size[size] = members + float(counts)
        # An empty block has no entropy, and most blocks are empty.
        used = np.flatnonzero(ones > 0)
        cells = size * self._widths[used]
        density = ones[used] / cells
        return self._by_size[size] + float(cells @ (entr(density) + entr(1 - density))) / math.log(2)


def description_length(matrix: csr_array, split: Split) -> float:
    """Return L(A; R, C) as the HyDRA paper quotes it. A block's content takes its cells times their entropy."""
    heights, widths = (np.bincount(labels).astype(np.float64) for labels in split)
    bits = sum(log_star(count) for count in (*matrix.shape, len(heights), len(widths)))
    bits += sum(float(sizes @ np.log2(sizes.sum() / sizes)) for sizes in (heights, widths))
    # Blocks of one shape take equally many bits to count their ones, so each shape is priced once.
    (height, tall), (width, wide) = (np.unique(sizes, return_counts=True) for sizes in (heights, widths))
    bits += float(tall @ np.log2(np.outer(height, width) + 1) @ wide)
    blocks = (membership(split[0]).T @ matrix @ membership(split[1])).tocoo()
    cells = heights[blocks.row] * widths[blocks.col]
    density = blocks.data / cells
    return bits + float(cells @ (entr(density) + entr(1 - density))) / math.log(2)
