"""From the cells of a one-hot table that say yes to hyperedges, with their ids and the table's other columns."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.record_building import free_name, named, typed_ids
from hypersum.engine.io.tables.cells import Distinct
from hypersum.engine.io.tables.layout import describe
from hypersum.engine.io.tables.placement import Placement, first_rows
from hypersum.engine.io.tables.roles import Roles, is_index
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.tables.values import attribute
from hypersum.engine.io.weights import number_column
from hypersum.engine.model.columns import TEXT, take
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.records import Incidences
from hypersum.engine.runtime.arrays import Float64Array, Int32Array


class Flags(NamedTuple):
    """The cells that say yes."""

    row: Int32Array
    column: Int32Array
    value: Float64Array


def hyperedges_by_row(table: Table, roles: Roles, labels: Distinct, flags: Flags, names: list[str]) -> EdgeList:
    """Take the columns as nodes. The label of a row is its id, unless it only numbers the rows."""
    placement = Placement(table.source, names, labels.codes, len(labels.texts), flags.row, flags.column)
    placement.of_incidences |= _values(table, flags)
    has_ids = bool(roles.edge) and not is_index(table, roles.edge[0])
    return describe(table, roles, placement, labels.texts if has_ids else None)


def nodes_by_row(table: Table, roles: Roles, labels: Distinct, flags: Flags, names: list[str]) -> EdgeList:
    """Take the columns as hyperedges, with their names as ids. Another column describes the nodes."""
    source, nodes, node_of = table.source, labels.texts.to_pylist(), labels.codes[flags.row]
    source.limits.check_size(nodes=len(nodes))
    first, differing = first_rows(labels.codes, len(nodes)), []
    columns: dict[str, pa.Array] = {}
    for place in sorted(set(range(table.width)) - {*roles.edge, *roles.node}):
        values, codes = attribute(table, place)
        if np.array_equal(codes[first][labels.codes], codes):
            columns[free_name(table.title(place), columns)] = take(values, codes[first])
        else:
            differing.append(table.title(place))
    source.not_kept("columns", len(differing), differing)
    described = {node: own for node, own in zip(nodes, Facts(len(nodes), columns).objects(), strict=True) if own}
    facts = named(typed_ids(pa.array([name or None for name in names], TEXT))) if table.has_header else None
    known = Incidences(
        flags.column, node_of, np.zeros(len(node_of), np.int8), Facts(len(node_of), _values(table, flags))
    )
    edges = gather(flags.column, node_of, len(names))
    return EdgeList(nodes, edges, None, Annotations(described), facts=facts, incidences=known)


def _values(table: Table, flags: Flags) -> dict[str, pa.Array]:
    if table.source.options.ignore_weights or (flags.value == 1).all():
        return {}
    table.source.warn(
        "weights_of_incidences",
        "Some cells are neither 0 nor 1. Each counts once, and is kept as its incidence's 'weight'.",
    )
    return {"weight": number_column(flags.value)}
