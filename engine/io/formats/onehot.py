"""A one-hot table or a dense matrix: a cell says whether its row and its column meet."""

import numpy as np
import pyarrow as pa

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.column_names import EDGE_NAMES, NODE_NAMES, best_named, column_name
from hypersum.engine.io.guessing.flags import are_flags, flag_value
from hypersum.engine.io.guessing.roles import Roles, chosen_roles, is_index
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.tables.cells import Distinct, distinct
from hypersum.engine.io.tables.flag_records import Flags, hyperedges_by_row, nodes_by_row
from hypersum.engine.io.tables.layout import row_ids
from hypersum.engine.io.tables.table import Table, check_width
from hypersum.engine.model.columns import TEXT
from hypersum.engine.runtime.arrays import Float64Array, Int32Array

_ROW_NUMBERS = {"id", "tid", "index", "row", "no"}


def recognize(table: Table) -> bool:
    """Say whether all columns hold flags, but for one that labels the rows, or a few beside very many."""
    options = table.source.options
    if options.rows:
        return True
    if options.weighted or options.node_column or options.split or not table.sample:
        return False
    if isinstance(table, DelimitedTable) and not table.frame.is_rectangle:
        return False
    roles = _roles(table)
    taken = roles.used()
    others = sum(bool(table.names[place] or table.sampled(place)) for place in range(table.width) if place not in taken)
    rows = [[row[place] if place < len(row) else "" for place in roles.node] for row in table.sample]
    labels = table.sampled(roles.edge[0]) if roles.edge else []
    is_labelled_once = len(set(labels)) == len(labels) or len(roles.node) > 4
    return 5 * others <= len(roles.node) and is_labelled_once and are_flags(rows, named=table.has_header)


def read(table: Table) -> EdgeList:
    """Read the flags. Rows or columns that have no names are numbered from 1."""
    source, roles = table.source, _roles(table)
    check_width(table.width)
    if not roles.node:
        raise InputError(f"No column holds only 0 and 1, or true and false. The columns are {table.listing()}.")
    rows_are = source.inheriting("rows").options.rows or _guess_rows(table, roles)
    source.chose(rows=rows_are)
    row_of, column_of, values, count = _flags(table, roles.node)
    names = [table.names[place] if table.has_header else str(n) for n, place in enumerate(roles.node, 1)]
    if rows_are == "hyperedges" and (len(set(names)) < len(names) or not all(names)):
        twice = next(name for name in names if not name or names.count(name) > 1)
        raise InputError(f"Each column is a node, so each needs a name of its own, and {excerpt(twice)} is not one.")
    numbered = Distinct(pa.array(np.arange(1, count + 1)).cast(TEXT), np.arange(count, dtype=np.int32))
    labels, label_of = row_ids(table, roles.edge) if roles.edge else numbered
    if (label_of < 0).any():
        place = table.row_location(int(label_of.argmin()))
        raise InputError(
            f"{place} has no label in {excerpt(table.title(roles.edge[0]))}. Fill it in, or remove the row."
        )
    if rows_are == "nodes":
        return nodes_by_row(table, roles, Distinct(labels, label_of), Flags(row_of, column_of, values), names)
    return hyperedges_by_row(table, roles, Distinct(labels, label_of), Flags(row_of, column_of, values), names)


def _roles(table: Table) -> Roles:
    """Return the columns of flags as `node`, and the one that labels the rows as `edge`."""
    roles = chosen_roles(table)
    columns = [table.sampled(place) for place in range(table.width)]
    values = [set(map(flag_value, set(cells))) for cells in columns]
    if roles.weight is not None and table.source.options.weight_column is None and values[roles.weight] <= {0, 1}:
        roles = roles._replace(weight=None)
    first = next((place for place, cells in enumerate(columns) if cells or table.names[place]), 0)
    if not roles.edge and table.width and first not in roles.used():
        is_named = not table.names[first] or _names_rows(table.names[first]) is not None
        is_unique = len(set(columns[first])) == len(table.sample) and not values[first] <= {0, 1}
        has_corner = table.has_header and not table.names[first]
        if (
            None in values[first]
            or has_corner
            or (is_unique and (is_named or len(table.sample) > 3) and table.has_header)
        ):
            roles = roles._replace(edge=(first,))
    free = [
        place for place in range(table.width) if place not in roles.used() and (columns[place] or table.names[place])
    ]
    flags = [place for place in free if None not in values[place]]
    # Among columns of 0 and 1, a few with other numbers are something else, such as an age.
    binary = [place for place in flags if values[place] <= {0, 1}]
    is_sparse = [place for place in flags if 0 in values[place] or len(columns[place]) < len(table.sample)]
    kept = sorted({*binary, *is_sparse}) if 5 * len(binary) >= 4 * len(flags) else flags
    return roles._replace(node=roles.node or tuple(kept))


def _names_rows(name: str) -> str | None:
    """Return whether the rows are nodes or hyperedges, if the name of their labels says so."""
    if best_named([name], EDGE_NAMES) or column_name(name) in _ROW_NUMBERS:
        return "hyperedges"
    return "nodes" if best_named([name], NODE_NAMES) or column_name(name) in ("name", "gene") else None


def _guess_rows(table: Table, roles: Roles) -> str:
    if table.has_header and (not roles.edge or table.source.options.edge_column or is_index(table, roles.edge[0])):
        return "hyperedges"
    named = _names_rows(table.names[roles.edge[0]]) if roles.edge else None
    # A bare matrix is read as Matrix Market's and MATLAB's are.
    rows_are = named or ("hyperedges" if table.has_header else "nodes")
    other = "nodes" if rows_are == "hyperedges" else "hyperedges"
    table.source.warn(
        "rows_guessed",
        f"The table holds flags. Its rows were read as {rows_are}, and its columns as {other}. "
        f"If it is the other way round, pass rows={other}.",
    )
    return rows_are


def _flags(table: Table, places: tuple[int, ...]) -> tuple[Int32Array, Int32Array, Float64Array, int]:
    """Return the row, the column and the value of each cell that is set, and the number of rows."""
    found, given, size = [], [], 0
    for place in places:
        texts, codes = distinct(table.column(place))
        words = texts.to_pylist()
        values = [0 if word in table.source.options.missing else flag_value(word) for word in words]
        if None in values:
            row = int((codes == values.index(None)).argmax())
            raise InputError(
                f"{table.row_location(row)} has {excerpt(words[codes[row]])} in {excerpt(table.title(place))}, "
                "which is neither yes nor no. Mend it, or pass missing= with that word if it marks a blank cell."
            )
        cells = np.array([*values, 0], np.float64)[codes]
        found.append(np.flatnonzero(cells).astype(np.int32))
        given.append(cells[found[-1]])
        size += len(found[-1])
        table.source.limits.check_size(incidences=size, hyperedges=len(codes))
    column_of = np.repeat(np.arange(len(places), dtype=np.int32), list(map(len, found)))
    return np.concatenate(found), column_of, np.concatenate(given), len(codes)


register_format(
    Format(
        name="onehot",
        title="One-hot table",
        description="A table of 0 and 1, or of true and false.",
        container="table",
        guess=recognize,
        options=(
            "delimiter",
            "header",
            "sheet",
            "rows",
            "edge_column",
            "node_column",
            "weight_column",
            "missing",
            "place",
        ),
        read=read,
    )
)
