"""The column of labels: one to a row, or a list that pairs with the row's nodes in order."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.guessing.roles import Roles
from hypersum.engine.io.tables.cells import distinct, members
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.tables.values import given_cells
from hypersum.engine.model.columns import JSON, TEXT, Coded, as_text, to_mask
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.model.schema import TableColumn
from hypersum.engine.runtime.arrays import BoolArray, Int32Array
from hypersum.engine.tables.placement import Placement


def place_labels(table: Table, roles: Roles, placement: Placement, column: TableColumn, nodes: list[str]) -> None:
    """Give each node its commonest label."""
    assert roles.label is not None
    row_of, node_of, cells = placement.mentions.row_of, placement.mentions.node_of, table.column(roles.label)
    has_several = np.bincount(row_of).max(initial=0) > 1
    if has_several and len(roles.node) > 1:
        raise InputError("label_column names the node of each row, but some rows have several nodes. Leave it out.")
    if has_several or pa.types.is_nested(cells.type) or cells.type == JSON:
        given, codes, is_label = _paired(table, roles.label, row_of)
    else:
        given = Coded(*distinct(cells))
        codes, is_label = given.codes[row_of], np.ones(len(row_of), np.bool_)
    is_mark = to_mask(pc.is_in(given.values, pa.array(table.source.options.missing or ["\\N"], TEXT)))
    is_label &= ~np.append(is_mark, True)[codes]
    own = placement.add_labels(column, given, codes, is_label)
    if len(others := np.flatnonzero(is_label & (own[node_of] != codes))):
        node = node_of[others[0]]
        label, other = map(excerpt, given.values.take([own[node], codes[others[0]]]).to_pylist())
        table.source.warn(
            "labels_differ",
            f"Nodes that have several labels in {excerpt(column.title)}, of which the commonest holds: "
            f"{len(np.unique(node_of[others])):,}. So {excerpt(nodes[node])} is {label}, and not {other}. "
            "Each line keeps its own.",
        )


def _paired(table: Table, place: int, row_of: Int32Array) -> tuple[Coded, Int32Array, BoolArray]:
    """Pair labels with nodes. Return the coded cells, each mention's code, and whether that code is a label."""
    whole = given_cells(table, place)
    items, rows = members(table.column(place), table.source.options.split)
    texts, number = Coded.of(pa.concat_arrays([items, as_text(whole.values)]))
    given = Coded(texts, np.append(number[len(items) :], np.int32(-1))[whole.codes])
    sizes = np.bincount(row_of, minlength=rows.rows)
    is_paired, codes = (rows.sizes() == sizes)[row_of], given.codes[row_of]
    paired = np.flatnonzero(is_paired)
    codes[paired] = number[rows.items[paired + (rows.starts - starts_of(sizes))[row_of[paired]]]]
    is_label = is_paired | ((sizes[row_of] == 1) & (whole.values.type == TEXT))
    if len(odd := np.unique(row_of[~is_label & (rows.sizes() > 0)[row_of]])):
        cell = texts[given.codes[odd[0]]].as_py()
        finding = (
            f"{table.row_location(int(odd[0]))} has {sizes[odd[0]]} nodes, but {excerpt(cell)} in "
            f"{excerpt(table.title(place))} is not as many labels."
        )
        if not (is_paired & (sizes[row_of] > 1)).any():
            raise InputError(
                f"{finding} Some rows have several nodes, so give a label for each, or leave label_column out."
            )
        table.source.warn("labels_unpaired", f"{finding} Such rows, which label no node: {len(odd):,}.")
    return given, codes, is_label
