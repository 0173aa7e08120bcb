"""A table with one incidence a row: a hyperedge, a node and perhaps the hyperedge's weight."""

import csv
import re
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io import export
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source, excerpt, excerpts
from hypersum.engine.io.text.dialect import given_delimiter, guess_dialect
from hypersum.engine.io.text.headers import WEIGHT_NAMES, column_name
from hypersum.engine.io.text.marker import comments
from hypersum.engine.io.text.numeric import weights_in
from hypersum.engine.io.text.rendering import RowTemplates, batches, render
from hypersum.engine.io.text.scanner import Dialect, content_lines
from hypersum.engine.io.text.word_rows import WordRows, scan_rows
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

# The names of each column: first those that leave no doubt, then those that could as well be ids.
_EDGE_NAMES = (
    "edge hyperedge hedge simplex",
    "group set net he e eid team basket transaction order invoice paper publication document event meeting session "
    "committee project movie reaction recipe",
)
_NODE_NAMES = (
    "node vertex vertice",
    "member element pin v n nid item product author person user actor participant entity ingredient",
)
_SUFFIX = r"(?:s?(?:id|ids|uid|name|label|key|index|idx|no|number)?)"
_LOOKED_AT = 40
_LONGEST_HEADER = 2**14


class Columns(NamedTuple):
    """Where the table starts, and what its columns are."""

    delimiter: str
    start: int
    names: list[str]
    """The header's cells. There are none if the table has no header."""
    edge: int = 0
    node: int = 1
    weight: int | None = None
    titles: int = 0
    is_sure: bool = True
    """The names can hardly be anything but those of a hyperedge column and a node column."""


def recognize(source: Source) -> bool:
    """Say whether a table is one of incidences, and not one of hyperedges."""
    columns = _find_columns(source) if source.options.header is not False else None
    if columns is None:
        return False
    lines = list(islice(content_lines(source.data, columns.start), 1, _LOOKED_AT))
    rows = [_cells(line[1], columns.delimiter) for line in lines]
    if not columns.is_sure:
        fits = all(len(row) == len(columns.names) for row in rows)
        return bool(rows) and fits and not set(columns.names) & set(chain.from_iterable(rows)) - {""}
    for line, row in zip(lines, rows, strict=True):
        # A line with a quote may be part of a cell that runs over several.
        if b'"' in line[1]:
            break
        if len(row) <= max(columns.edge, columns.node):
            raise InputError(
                f"The header names a hyperedge column and a node column, but {source.line(line.start()).lower()} is "
                "too short for them. Mend it, or pass format=incidence or format=lines to say what the file is."
            )
    return True


def read(source: Source) -> EdgeList:
    """Read the table. A row with no hyperedge gives an isolated node, and one with no node an empty hyperedge."""
    columns = (_find_columns(source) if source.options.header is not False else None) or _by_position(source)
    table = _body(source, columns)
    edge_words, node_words = _column(table, columns.edge), _column(table, columns.node)
    has_edge, has_node = edge_words >= 0, node_words >= 0
    for missing, code, what in (
        (~has_edge, "rows_without_hyperedge", "hyperedge, so it adds only its node"),
        (~has_node, "rows_without_node", "node, so it adds only its hyperedge"),
    ):
        if missing.any():
            line = source.line(table.offsets[missing.argmax()])
            source.warn(code, f"{line} names no {what}. Such rows: {np.count_nonzero(missing):,}.")
    edge_of, edge_ids = close_gaps(edge_words[has_edge])
    node_of, node_ids = close_gaps(node_words[has_node])
    source.not_kept("hyperedge_ids", len(edge_ids))
    weights = None
    if columns.weight is not None and not source.options.ignore_weights:
        cells = _column(table, columns.weight)[has_edge]
        given = cells >= 0
        weights = _weights(source, table, cells[given], table.offsets[has_edge][given], edge_of[given], edge_ids)
    edges = gather(edge_of[has_node[has_edge]], node_of[has_edge[has_node]], len(edge_ids))
    return EdgeList([table.words[word] for word in node_ids.tolist()], edges, weights)


def _cells(line: bytes, delimiter: str) -> list[str]:
    text = line[:_LONGEST_HEADER].decode(errors="ignore")
    text = " ".join(text.split()) if delimiter == " " else text
    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]


def _find_columns(source: Source) -> Columns | None:
    """Look for a header among the first lines. Spaces come last, since any title has them."""
    given, start = given_delimiter(source)
    lines = list(islice(content_lines(source.data, start), _LOOKED_AT))
    for delimiter in given or ",\t;| ":
        titles = 0
        for line in lines:
            # The match leaves out the tabs that indent a line, and they may stand for blank cells.
            names = _cells(line[0], delimiter)
            edge, node = _named(names, _EDGE_NAMES), _named(names, _NODE_NAMES)
            if edge and node and (delimiter != " " or given or _heads_spaced_rows(source, line, len(names))):
                weight = next((place for place, name in enumerate(names) if column_name(name) in WEIGHT_NAMES), None)
                is_sure = edge[0] == 0 and node[0] == 0
                columns = Columns(delimiter, line.start(), names, edge[1], node[1], weight, titles, is_sure)
                return columns if _is_below_title(source, columns, lines[0].start()) else None
            titles += any(names)
    return None


def _named(names: list[str], tiers: tuple[str, str]) -> tuple[int, int] | None:
    """Return the tier and the place of the column with the best name. Among equals an id beats a label."""
    found = [
        (tier, name.endswith(("name", "label")), place)
        for place, name in enumerate(map(column_name, names))
        if name[:1].isalpha()
        for tier, words in enumerate(tiers)
        if re.fullmatch(f"(?:{words.replace(' ', '|')}){_SUFFIX}", name)
    ]
    return (min(found)[0], min(found)[2]) if found else None


def _heads_spaced_rows(source: Source, line: re.Match[bytes], width: int) -> bool:
    following = next(content_lines(source.data, line.end()), line)
    return not re.search(rb"[,;]", line[1]) and len(_cells(following[1], " ")) == width


def _is_below_title(source: Source, columns: Columns, first: int) -> bool:
    """Say whether the lines above a header are a title: single cells, or set off by a blank row."""
    above = [_cells(line, columns.delimiter) for line in source.data[first : columns.start].splitlines()[-_LOOKED_AT:]]
    filled = [sum(map(bool, cells)) for cells in above]
    if max(filled, default=0) <= 1 or source.options.format == "incidence":
        return True
    if columns.is_sure and filled[-1] and columns.delimiter != " ":
        raise InputError(
            f"{source.line(columns.start)} looks like the header of an incidence table, but the lines above it look "
            "like hyperedges. Pass format=incidence to skip them, or format=lines to keep every line."
        )
    return columns.is_sure


def _by_position(source: Source) -> Columns:
    """Take the columns as hyperedge, node and weight, if the user has said whether the first row is a header."""
    delimiter, start = guess_dialect(source).delimiter, given_delimiter(source)[1]
    first = next(content_lines(source.data, start), None)
    cells = _cells(first[0], delimiter) if first else []
    if len(cells) < 2 or source.options.header is None:
        raise InputError(
            f"No header names a hyperedge column and a node column: the first row has {excerpts(cells) or 'nothing'}. "
            "Name them edge and node. Or, if they are the first two, pass header=true or header=false."
        )
    if not source.options.header:
        return Columns(delimiter, start, [], weight=2)
    weight = next((place for place, name in enumerate(cells[2:], 2) if column_name(name) in WEIGHT_NAMES), None)
    return Columns(delimiter, first.start() if first else start, cells, weight=weight, is_sure=False)


def _body(source: Source, columns: Columns) -> WordRows:
    """Return the rows below the header, and warn of all that is passed over."""
    names, width = columns.names, len(columns.names) or 3
    # A comment seldom has the delimiter right after its first word, as the row "#12,a" does.
    row_with_sign = re.compile(rb"[\r\n][#%]\w[^\s,;|]{0,200}" + re.escape(columns.delimiter.encode()))
    has_such_rows = columns.delimiter != " " and row_with_sign.search(source.data, columns.start, columns.start + 2**20)
    dialect = Dialect(columns.delimiter, quotes='"', id_signs="#%" if has_such_rows else "")
    table = scan_rows(source, dialect, start=columns.start, spare=width - 1, columns=True)
    too_wide = table.columns[table.rows.starts[1:] - 1] >= width
    if too_wide.any():
        raise InputError(
            f"{source.line(table.offsets[too_wide.argmax()])} has more than the table's {width} columns. Put quotes "
            "around an id that holds the delimiter, or pass format=lines if each line is a hyperedge."
        )
    if not names or not table.rows.rows:
        return table
    if columns.titles:
        source.warn("title_skipped", f"Lines above the header were skipped as a title: {columns.titles:,}.")
    if not columns.is_sure:
        source.warn(
            "columns_guessed",
            f"The column {excerpt(names[columns.edge])} was read as the hyperedge and "
            f"{excerpt(names[columns.node])} as the node. If not, name the columns edge and node, "
            "or pass format=lines.",
        )
    used = (columns.edge, columns.node, columns.weight)
    others = [names[place] for place in np.unique(table.columns).tolist() if place not in used]
    source.not_kept("columns", len(others), others)
    headers = table.copies_of(0)
    if (copies := np.count_nonzero(headers) - 1) > 0:
        source.warn("header_skipped", f"Rows that repeat the header were skipped: {copies:,}.")
    if headers.all():
        source.warn("no_rows", "The table has a header and no rows. If that line is a hyperedge, pass format=lines.")
    return table.keep_rows(~headers)


def _column(table: WordRows, place: int) -> Int32Array:
    """Return each row's word in one column, or -1 where the cell is blank."""
    words = np.full(table.rows.rows, -1, np.int32)
    is_there = table.columns == place
    words[np.logical_or.reduceat(is_there, table.rows.starts[:-1])] = table.rows.items[is_there]
    return words


def _weights(
    source: Source, table: WordRows, cells: Int32Array, offsets: Int64Array, edge_of: Int32Array, edge_ids: Int64Array
) -> Int64Array:
    """Return each hyperedge's weight, from the rows that give one. Its rows must agree."""
    given = weights_in(source, table.words, cells, offsets)
    first_row = np.full(len(edge_ids), len(given))
    np.minimum.at(first_row, edge_of, np.arange(len(given)))
    weights: Int64Array = np.append(given, 1)[first_row]
    if (differs := weights[edge_of] != given).any():
        row = differs.argmax()
        raise InputError(
            f"{source.line(offsets[row])} gives the hyperedge {excerpt(table.words[edge_ids[edge_of[row]]])} "
            f"the weight {given[row]}, and an earlier line gives it {weights[edge_of[row]]}. Weights of single "
            "incidences are not kept: make them agree, or pass ignore_weights=true."
        )
    return weights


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
        guess=recognize,
        options=("delimiter", "header"),
        read=read,
        write=write,
    )
)
