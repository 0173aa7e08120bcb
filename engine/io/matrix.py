"""An incidence matrix as a hypergraph: rows are nodes, and columns are hyperedges."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.source import Source
from hypersum.engine.runtime.arrays import Int32Array, Int64Array


class Entries(NamedTuple):
    """The stored entries of a matrix. A value is a whole number, or else negative."""

    rows: Int32Array
    columns: Int32Array
    values: Int64Array


def check_shape(source: Source, rows: int, columns: int, entries: int) -> None:
    """Refuse a matrix by the sizes in its header."""
    source.limits.check_size(nodes=rows, hyperedges=columns, incidences=entries)
    source.check_claim("max_nodes", rows)


def from_matrix(source: Source, nodes: list[str], width: int, entries: Entries) -> EdgeList:
    """List the columns. If each holds one positive integer throughout, that is its weight."""
    rows, columns, values = entries
    if not values.all():
        rows, columns, values = (part[values != 0] for part in entries)
    hyperedges = width
    if width > len(columns):
        # Memory must follow the entries, and not a width that the header only claims.
        used, places = np.unique(columns, return_inverse=True)
        columns, hyperedges = places.astype(np.int32), len(used)
    weights = np.ones(hyperedges, np.int64)
    weights[columns] = values
    are_weights = bool((weights > 0).all()) and np.array_equal(weights[columns], values)
    if not are_weights and not source.options.ignore_weights:
        source.warn(
            "incidence_weights_not_kept",
            "Not every column holds one positive integer throughout, so only membership counts. "
            f"Values other than 1 that are not kept: {np.count_nonzero(values != 1):,}.",
        )
    kept = weights if are_weights and not source.options.ignore_weights else None
    return EdgeList(nodes, gather(columns, rows, hyperedges), kept, unlisted=width - hyperedges)
