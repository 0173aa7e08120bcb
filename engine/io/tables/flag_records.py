"""Turn the set cells of a one-hot table into hyperedges, with their ids and the table's other columns."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.guessing.roles import Roles, is_index
from hypersum.engine.io.record_building import properties_with_ids, typed_ids
from hypersum.engine.io.tables.attributes import AttributeReader
from hypersum.engine.io.tables.cells import Distinct
from hypersum.engine.io.tables.placing import TablePlacer
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.weights import number_column
from hypersum.engine.model.columns import TEXT, first_rows, take
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Incidences
from hypersum.engine.model.schema import Field, Place, Schema
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.tables.placement import Mentions, Placement


class Flags(NamedTuple):
    """The cells that are set."""

    row: Int32Array
    column: Int32Array
    value: Float64Array


def hyperedges_by_row(table: Table, roles: Roles, labels: Distinct, flags: Flags, names: list[str]) -> EdgeList:
    """Take the columns as nodes. The label of a row is its id, unless it only numbers the rows."""
    mentions = Mentions(labels.codes, len(labels.texts), len(names), flags.row, flags.column)
    placement = Placement(mentions, table.source.budget.check)
    placement.attributes["member"] |= _values(table, flags)
    has_ids = bool(roles.edge) and not is_index(table, roles.edge[0])
    return TablePlacer(table, roles, placement, has_lines=False).edge_list(names, labels.texts if has_ids else None)


def nodes_by_row(table: Table, roles: Roles, labels: Distinct, flags: Flags, names: list[str]) -> EdgeList:
    """Take the columns as hyperedges, with their names as ids. Another column describes the nodes."""
    source, nodes, node_of = table.source, labels.texts.to_pylist(), labels.codes[flags.row]
    source.limits.check_size(nodes=len(nodes))
    first, differing, reader = first_rows(labels.codes, len(nodes)), [], AttributeReader(table)
    columns: dict[str, pa.Array] = {}
    fields: dict[tuple[Place, str], Field] = {}
    for place in sorted(set(range(table.width)) - {*roles.edge, *roles.node}):
        name = reader.name(place)
        cells, typed = reader.read(place, name, source.prior.schema.field_of("node", name))
        if np.array_equal((codes := cells.given.codes)[first][labels.codes], codes):
            columns[name], fields["node", name] = take(cells.values, codes[first]), typed.field
        else:
            differing.append(table.title(place))
    source.not_kept("columns", len(differing), differing)
    described = Annotations(NodeAttributes(nodes, PropertyTable(len(nodes), columns).in_use()), schema=Schema(fields))
    properties = (
        properties_with_ids(typed_ids(pa.array([name or None for name in names], TEXT))) if table.has_header else None
    )
    known = Incidences(
        flags.column, node_of, np.zeros(len(node_of), np.int8), PropertyTable(len(node_of), _values(table, flags))
    )
    edges = gather(flags.column, node_of, len(names))
    return EdgeList(nodes, edges, None, described, properties=properties, incidences=known)


def _values(table: Table, flags: Flags) -> dict[str, pa.Array]:
    if table.source.options.ignore_weights or (flags.value == 1).all():
        return {}
    table.source.warn(
        "weights_of_incidences",
        "Some cells are neither 0 nor 1. Each counts once, and is kept as its incidence's 'weight'.",
    )
    return {"weight": number_column(flags.value)}
