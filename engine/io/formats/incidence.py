"""A table with one incidence a row: a hyperedge, a node and perhaps the hyperedge's weight."""

from itertools import chain

from hypersum.engine.errors import InputError
from hypersum.engine.io import export
from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.guessing.roles import Roles, find_roles
from hypersum.engine.io.options import TABLE_OPTIONS
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.tables.layout import read_columns
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.marker import comments
from hypersum.engine.io.text.rendering import RowTemplates, batches, render
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph


def recognize(table: Table) -> bool:
    """Say whether a table has a column of hyperedges, and one with a node to a cell."""
    roles, options = find_roles(table), table.source.options
    if not roles.edge or len(roles.node) != 1 or options.split or kind_of(table.sampled(roles.node[0])) == "list":
        return False
    if options.chooses_columns or not isinstance(table, DelimitedTable):
        return True
    if roles.is_guess:
        recurs = set(filter(None, table.names)).intersection(chain.from_iterable(table.sample))
        return table.frame.is_rectangle and not recurs
    for row in table.frame.rows:
        if len(row.cells) <= max(*roles.edge, *roles.node):
            raise InputError(
                f"The header names a hyperedge column and a node column, but {table.source.line(row.start).lower()} is "
                "too short for them. Mend it, or pass format=incidence or format=lines to say what the file is."
            )
    return True


def read(table: Table) -> EdgeList:
    """Read the columns that the options or their names give, or else the first two."""
    roles = find_roles(table)
    return read_columns(table, roles if roles.edge and roles.node else _by_position(table, roles))


def _by_position(table: Table, roles: Roles) -> Roles:
    """Take the columns as hyperedge, node and weight, if the user has said whether the first row is a header."""
    if table.width < 2 or table.source.options.header is None or roles.edge or roles.node:
        raise InputError(
            f"No header names a hyperedge column and a node column: the columns are {table.listing() or 'none'}. Pass "
            "edge_column= and node_column=. Or, if they are the first two, pass header=true or header=false."
        )
    if table.has_header:
        return roles._replace(edge=(0,), node=(1,), is_guess=True)
    return roles._replace(edge=(0,), node=(1,), weight=2 if roles.weight is None and table.width > 2 else roles.weight)


def write(hypergraph: Hypergraph, annotations: Annotations) -> export.Export:
    """Write plain CSV. It opens with a comment only if some id needs our marker, as few CSV readers know comments."""
    warnings = export.annotations_left_out(annotations)
    opening = comments("#", "incidence", warnings) if export.needs_marker(hypergraph.nodes) else b""
    row = "<edge>,<id>,<weight>\n"
    body = render(hypergraph, RowTemplates(row, row, empty="<edge>,,<weight>\n"), export.csv_cell)
    isolated = (
        b"".join([b",%b,\n" % export.csv_cell(hypergraph.nodes[node]) for node in batch])
        for batch in batches(export.isolated_nodes(hypergraph).data)
    )
    chunks = chain([opening + b"edge,node,weight\n"], body, isolated)
    return export.Export(chunks, "text/csv; charset=utf-8", "csv", warnings)


register_format(
    Format(
        name="incidence",
        title="Incidence table",
        description="One incidence a row: a hyperedge and a node.",
        container="table",
        guess=recognize,
        options=TABLE_OPTIONS,
        read=read,
        write=write,
    )
)
