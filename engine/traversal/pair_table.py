"""The distance of every pair, for a hypergraph with few nodes and many hyperedges, whose rows are long to search."""

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.multi_source_bfs import LANES, distance_table

PairTable = NDArray[np.int8]
"""A row of hops for each node, one after another, with -1 where there is no walk."""

_LEAST_INCIDENCES = 2**16
_MOST_BYTES, _BYTES_PER_INCIDENCE = 10_000_000, 8


def is_worth_a_table(nodes: int, incidences: int) -> bool:
    """Say whether searches are long, and the table is small: no larger than the lists that it spares them."""
    return incidences >= _LEAST_INCIDENCES and nodes * nodes <= min(_MOST_BYTES, _BYTES_PER_INCIDENCE * incidences)


def pair_table(incidence: IncidenceIndex, token: CancelToken) -> PairTable | None:
    """Return the table, or None if some distance does not fit in it."""
    nodes = np.arange(incidence.nodes, dtype=np.int32)
    table = np.empty((len(nodes), len(nodes)), np.int8)
    for first in range(0, len(nodes), LANES):
        hops = distance_table(incidence, nodes[first : first + LANES], token)
        if hops.max() > np.iinfo(np.int8).max:
            return None
        table[first : first + LANES] = hops
    return table.reshape(-1)
