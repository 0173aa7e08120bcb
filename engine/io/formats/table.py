"""A table whose columns are chosen, or that has a column of lists."""

from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.guessing.roles import find_roles, unclear_layout
from hypersum.engine.io.options import TABLE_OPTIONS
from hypersum.engine.io.parquet_records import is_our_parquet, read_parquet
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.table_export import write_table
from hypersum.engine.io.tables.layout import read_columns
from hypersum.engine.io.tables.table import Table
from hypersum.engine.tables.export import NODE


def recognize(table: Table) -> bool:
    """Say whether the options or the cells show where the nodes are."""
    nodes = find_roles(table).node
    return bool(nodes) and (table.source.options.chooses_columns or kind_of(table.sampled(nodes[0])) == "list")


def read(table: Table) -> EdgeList:
    """Read the nodes of each row. Rows with one id are one hyperedge, and with no column of ids each row is one."""
    if is_our_parquet(table):
        return read_parquet(table)
    roles = find_roles(table)
    if not roles.node:
        raise unclear_layout(table)
    return read_columns(table, roles)


register_format(
    Format(
        name="table",
        title="Table",
        description="A table with its nodes in chosen columns, or as a list in a cell. It is written line by line.",
        container="table",
        signature=lambda table: is_our_parquet(table) or NODE in table.names[:3],
        guess=recognize,
        options=TABLE_OPTIONS,
        read=read,
        write=write_table,
        holds_cells=True,
    )
)
