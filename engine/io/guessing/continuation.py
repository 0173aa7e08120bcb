"""Read an appended table with the columns and the options of the hypergraph's first table."""

from hypersum.engine.io.containers.delimited import DelimitedTable
from hypersum.engine.io.guessing.column_names import place_of
from hypersum.engine.io.guessing.evidence import is_header, kind_of
from hypersum.engine.io.guessing.flags import flag_value
from hypersum.engine.io.guessing.roles import is_number
from hypersum.engine.io.options import COLUMN_OPTIONS, OPTIONAL_COLUMNS, ReadOptions
from hypersum.engine.io.tables.table import Table

_INHERITED = (*COLUMN_OPTIONS, "split", "missing", "trim_decimals")


def continue_prior_ingest(table: Table) -> Table:
    """Give a table the first file's options, if it has the same columns: by their names, or else by their number."""
    source, prior = table.source, table.source.prior
    if prior.format not in ("incidence", "table", "onehot") or source.options.format not in (
        "auto",
        prior.format,
    ):
        return table
    earlier = prior.fill(ReadOptions(), "edge_column", "node_column")
    if isinstance(table, DelimitedTable) and _continues_without_header(table, earlier):
        if any(prior.columns):
            source.warn(
                "header_inherited",
                "The file has no header, so its columns were taken to be those of the first file. If each line is a "
                "hyperedge, pass format=lines.",
            )
        frame = table.frame
        table = DelimitedTable(
            source, frame._replace(header=None, rows=[frame.header, *frame.rows] if frame.header else frame.rows)
        )
        table.names = list(prior.columns)
    if prior.format == "onehot":
        return table
    is_alike = table.names == list(prior.columns)

    def is_there(column: str) -> bool:
        return place_of(table.names, column) is not None or (is_alike and is_number(column))

    if all(map(is_there, earlier.columns())):
        absent = [name for name in OPTIONAL_COLUMNS if not is_there(prior.options.get(name, ""))]
        table.source = source.inheriting(*(name for name in _INHERITED if name not in absent))
    return table


def _continues_without_header(table: DelimitedTable, earlier: ReadOptions) -> bool:
    """Say whether the rows are as wide as the first file's, with no header, and are not lists of its nodes."""
    prior, frame = table.source.prior, table.frame
    columns = list(prior.columns)
    if table.source.options.header or table.width != len(columns) or frame.titles:
        return False
    if frame.header and (
        table.names == columns
        or any(name in columns for name in table.names if name)
        or is_header(table.names, table.sample)
    ):
        return False
    rows = [row.cells for row in filter(None, [frame.header, *frame.rows])]
    if any(len(row) != len(columns) for row in rows) or any(
        place_of(rows[0], name) is not None for name in earlier.columns() if not is_number(name)
    ):
        return False
    if prior.format == "onehot":
        return all(flag_value(cell) in (0, 1) for row in rows for cell in row[1:])
    # Lines of hyperedges have known nodes in every column.
    by_column = [[row[place] for row in rows] for place in range(len(columns))]
    node_places = {place_of(columns, name) if not is_number(name) else int(name) - 1 for name in earlier.node_column}
    others = [cells for place, cells in enumerate(by_column) if place not in node_places]
    return not any(kind_of(cells) == "text" and prior.known_share(cells) > 0 for cells in others)
