"""How the sizes of supernodes, superhyperedges and hyperedges are distributed."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Longs
from hypersum.engine.summary import Summary


class Distributions(NamedTuple):
    """Counts by ascending size. A superhyperedge's size is the number of distinct hyperedges that it stands for."""

    supernodes: dict[int, int]
    superedges: dict[int, int]
    edges: dict[int, int]


def of(summary: Summary) -> Distributions:
    """Count the sizes, without reconstructing the hyperedges."""
    edge_sizes, _, owner = summary.outline()
    return Distributions(_tally(summary.skeleton.supernodes().sizes()), _tally(np.bincount(owner)), _tally(edge_sizes))


def _tally(sizes: Longs) -> dict[int, int]:
    distinct, counts = np.unique(sizes, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))
