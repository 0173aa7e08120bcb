"""An incidence matrix as a hypergraph: rows are nodes, and columns are hyperedges."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.source import Source
from hypersum.engine.io.weights import as_weights, number_column, take_weights, warn_of_incidence_weights
from hypersum.engine.model.columns import first_rows
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Incidences
from hypersum.engine.runtime.arrays import Int32Array


class Entries(NamedTuple):
    """The stored entries of a matrix. A value that is no real number is NaN."""

    rows: Int32Array
    columns: Int32Array
    values: NDArray[Any]


def check_shape(source: Source, rows: int, columns: int, entries: int) -> None:
    """Refuse a matrix by the sizes in its header."""
    source.limits.check_size(nodes=rows, hyperedges=columns, incidences=entries)
    source.check_claim("max_nodes", rows)


def from_matrix(source: Source, nodes: list[str], width: int, entries: Entries) -> EdgeList:
    """List the columns. If each holds one positive number throughout, that is its weight."""
    rows, columns, values = entries
    if not values.all():
        rows, columns, values = (part[values != 0] for part in entries)
    hyperedges = width
    if width > len(columns):
        # Memory must follow the entries, and not a width that the header only claims.
        used, places = np.unique(columns, return_inverse=True)
        columns, hyperedges = places.astype(np.int32), len(used)
    edge_list = EdgeList(nodes, gather(columns, rows, hyperedges), unlisted=width - hyperedges)
    if source.options.ignore_weights:
        return edge_list
    if ((values > 0) & (values < 2**63)).all():
        first = first_rows(columns, hyperedges)
        if np.array_equal(values[first][columns], values):
            return edge_list._replace(weights=take_weights(as_weights(values, InputError), first))
    column = number_column(values)
    source.not_kept("incidence_weights", column.null_count)
    if column.null_count < len(column):
        warn_of_incidence_weights(source)
    properties = PropertyTable(len(rows), {"weight": column})
    return edge_list._replace(incidences=Incidences(columns, rows, np.zeros(len(rows), np.int8), properties))
