"""How the sizes of supernodes, superhyperedges and hyperedges are distributed."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.summary import Summary
from hypersum.engine.runtime.arrays import Int64Array


class Distributions(NamedTuple):
    """Counts by ascending size. A superhyperedge's size is the number of distinct hyperedges that it stands for."""

    supernodes: dict[int, int]
    superedges: dict[int, int]
    edges: dict[int, int]


def size_distributions(summary: Summary) -> Distributions:
    """Count the sizes, without reconstructing the hyperedges."""
    edge_sizes, _, owner = summary.hyperedge_sizes()
    return Distributions(_tally(summary.skeleton.supernodes().sizes()), _tally(np.bincount(owner)), _tally(edge_sizes))


def _tally(sizes: Int64Array) -> dict[int, int]:
    distinct, counts = np.unique(sizes, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))
