"""One hyperedge a line."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from hypersum.engine.errors import InputError, Notice, excerpts
from hypersum.engine.io import export
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.guessing.column_names import node_part, numbering, place_of
from hypersum.engine.io.guessing.dialect import given_delimiter, guess_dialect
from hypersum.engine.io.guessing.evidence import kind_of
from hypersum.engine.io.guessing.framing import open_delimited
from hypersum.engine.io.guessing.headers import find_header
from hypersum.engine.io.guessing.roles import chosen_roles, is_index, unclear_layout
from hypersum.engine.io.guessing.spelling import respell
from hypersum.engine.io.guessing.table_signs import looks_like_table
from hypersum.engine.io.record_building import properties_with_ids, typed_ids
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.cells import distinct
from hypersum.engine.io.tables.layout import read_columns
from hypersum.engine.io.tables.table import Table
from hypersum.engine.io.text.marker import comments, find_marker
from hypersum.engine.io.text.numeric import weights_in
from hypersum.engine.io.text.rendering import RowTemplates, render
from hypersum.engine.io.text.word_rows import WordRows, scan_rows
from hypersum.engine.io.weights import Weights
from hypersum.engine.model.columns import first_rows
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.values.typed_column import SURELY_MISSING_WORDS

_FREE_REPEATS = 10**7
"""Weights are written as repeated lines if that makes no more cells than this, or at most doubles the file."""


def read(source: Source) -> EdgeList:
    """Read ids set apart by one delimiter, perhaps with the hyperedge's id before them and its weight after."""
    marker = find_marker(source.data)
    if source.prior.format == "lines" and not marker:
        source = source.inheriting("edge_column", "missing", "trim_decimals")
    dialect, options = guess_dialect(source), source.options
    weighted = bool(options.weighted or (marker and marker.weighted))
    # A header can add a column of labels and one of weights, and is known only after the scan.
    is_bare = (marker or source.data[:1].isdigit()) and not options.edge_column and not source.prior.options
    table = scan_rows(
        source, dialect, start=given_delimiter(source)[1], spare=int(weighted) if is_bare else 2, columns=not marker
    )
    if marker:
        return _split_off(source, table, None, weighted=weighted)
    if table.rows.rows == 0:
        raise InputError(
            "The file is empty but for blank cells and comments. If its ids start with # or %, put them in quotes."
        )
    _explain_signs(source, table, dialect.id_signs)
    if options.edge_column not in ((), ("1",)):
        source = _with_named_ids(source, table)
    header = find_header(source, table)
    id_column = 0 if options.edge_column else header and header.label_column
    if header:
        source.findings.columns = table.row(int(header.skipped.argmin()) - 1 if not header.skipped.all() else -1)
        table = table.keep_rows(~header.skipped)
        weighted = weighted or _has_weight_column(source, table, header.weight_column)
    weighted = weighted or _inherits_weights(source, table)
    source.chose(header=bool(header), weighted=weighted or None, edge_column=list(options.edge_column and "1"))
    table = _respelled(source, table, has_header=bool(header), weighted=weighted)
    is_open = options.format == "auto" and not weighted and id_column is None and source.prior.format != "lines"
    if is_open and looks_like_table(source, table, dialect.delimiter, has_header=bool(header)):
        is_headed = all(kind_of([cell]) == "text" for cell in table.row(0))
        found = open_delimited(replace(source, options=replace(options, header=bool(header) or is_headed)))
        found.record_findings()
        raise unclear_layout(found)
    return _split_off(source, table, id_column, weighted=weighted)


def read_table(table: Table) -> EdgeList:
    """Take every cell of a row as a node, but for its id, its weight and the row numbers that pandas adds."""
    roles, options = chosen_roles(table), table.source.options
    if options.weighted:
        roles = roles._replace(weight=table.width - 1)
    others = numbering(node_part(table.names))[1]
    if not roles.edge and options.format == "auto" and len(others) == 1:
        roles = roles._replace(edge=(table.names.index(others[0]),), is_guess=True)
    nodes = tuple(place for place in range(table.width) if place not in roles.used() and not is_index(table, place))
    if not nodes:
        raise unclear_layout(table)
    return read_columns(table, roles._replace(node=nodes))


def _with_named_ids(source: Source, table: WordRows) -> Source:
    """Check that edge_column names the first cell of the first line, which makes that line a header."""
    wanted, first = source.options.edge_column, table.row(0)[:1]
    if len(wanted) > 1 or place_of(first, wanted[0]) is None or source.options.header is False:
        raise InputError(
            f"With format=lines, edge_column marks a leading id, so it is 1 or that column's name, here "
            f"{excerpts(first)}. For other columns, leave the format out and pass node_column= too."
        )
    return replace(source, options=replace(source.options, header=True))


def _has_weight_column(source: Source, table: WordRows, column: int | None) -> bool:
    if column is None:
        return False
    if (is_elsewhere := table.columns[table.rows.starts[1:] - 1] != column).any():
        raise InputError(
            f"{source.line(table.offsets[is_elsewhere.argmax()])} does not end in the header's weight column. "
            "Fill that in, or pass weighted=true if the last field of every line is its weight."
        )
    source.warn("weights_guessed", "The header names the last column as the weight, and it was read so.")
    return True


def _inherits_weights(source: Source, table: WordRows) -> bool:
    """Say whether the first file had weights last, and most lines of this one end in a number too."""
    if source.options.weighted is not None or not source.prior.options.get("weighted"):
        return False
    lasts = [table.words[word] for word in table.rows.items[table.rows.starts[1:200] - 1].tolist()]
    return 2 * sum(kind_of([last]) in ("integer", "decimal") for last in lasts) > len(lasts)


def _respelled(source: Source, table: WordRows, *, has_header: bool, weighted: bool) -> WordRows:
    """Take out the padding that a data frame gives to short rows, and the decimals that come with it."""
    items, starts = table.rows.items, table.rows.starts
    in_use = table.words
    if has_header:
        items, used = close_gaps(items)
        table = table._replace(
            words=(in_use := [table.words[word] for word in used.tolist()]), rows=Ragged(starts, items)
        )

    def is_padding(word: int) -> bool | None:
        is_word, last_columns = items == word, table.columns[starts[1:] - 1]
        is_followed = np.append(is_word[:-1] & ~is_word[1:], False)
        is_followed[starts[1:] - 1] = False
        if weighted or is_followed.any() or is_word[starts[:-1]].any() or last_columns.min() < last_columns.max():
            return False
        is_sure = has_header or in_use[word] in SURELY_MISSING_WORDS or bool((is_word[:-1] & is_word[1:]).any())
        return is_sure or (None if np.count_nonzero(is_word) > 1 else False)

    def columns_differ(has_point: Sequence[bool]) -> bool:
        is_number = np.array([word[-1].isdigit() for word in in_use])[items]
        marked = np.array(has_point)[items]
        with_point, plain = (set(np.unique(table.columns[cells]).tolist()) for cells in (marked, is_number & ~marked))
        return bool(plain) and with_point.isdisjoint(plain) and min(with_point) > 0 and len(starts) > 2

    meant = respell(source, in_use, is_padding, columns_differ)
    return table if meant is in_use else table.respelled(meant)


def _explain_signs(source: Source, table: WordRows, id_signs: str) -> None:
    for sign in id_signs:
        source.warn("comments_guessed", f"Ids start with {sign} here, so a line such as {sign}a is not a comment.")
    if "#" in table.words and b" # " in source.data:
        source.warn("comments_guessed", "A # in the middle of a line was read as an id. A comment takes a whole line.")


def _split_off(source: Source, table: WordRows, id_column: int | None, *, weighted: bool) -> EdgeList:
    """Take the id and the weight off each row, and keep the words that are left as nodes."""
    rows, weights = table.rows, None
    if id_column is None and not weighted and not source.findings.columns:
        return EdgeList(table.words, rows)
    is_node = np.ones(len(rows.items), np.bool_) if id_column is None else table.columns != id_column
    if weighted:
        is_node[rows.starts[1:] - 1] = False
        if not source.options.ignore_weights:
            cells = rows.items[rows.starts[1:] - 1]
            weights = weights_in(source, table.words, cells, lambda row: source.line(table.offsets[row]))
    edges = rows.where(is_node)
    properties = None
    if source.options.edge_column:
        edges, weights, properties = _joined_by_id(source, table, edges, weights)
    elif (is_empty := edges.sizes() == 0).any() and not find_marker(source.data):
        source.warn(
            "empty_hyperedges",
            f"{source.line(table.offsets[is_empty.argmax()])} has no node, and was read as the empty hyperedge. "
            f"Such lines: {np.count_nonzero(is_empty):,}.",
        )
    items, used = close_gaps(edges.items)
    return EdgeList(
        [table.words[word] for word in used.tolist()], Ragged(edges.starts, items), weights, properties=properties
    )


def _joined_by_id(
    source: Source, table: WordRows, rows: Ragged, weights: Weights | None
) -> tuple[Ragged, Weights | None, PropertyTable]:
    """Make one hyperedge of the lines that start with the same id."""
    firsts = table.rows.starts[:-1]
    if find_marker(source.data) or (lacks := table.columns[firsts] != 0).any():
        place = source.line(0 if find_marker(source.data) else table.offsets[lacks.argmax()])
        raise InputError(f"{place} does not start with an id. Fill that in, or leave edge_column out.")
    edge_of = distinct(pa.array(table.rows.items[firsts])).codes
    count = int(edge_of.max(initial=-1)) + 1
    properties = properties_with_ids(typed_ids(table.column(0).take(first_rows(edge_of, count))))
    joined = None if weights is None else weights[first_rows(edge_of, count)]
    if joined is not None and (differs := joined[edge_of] != weights).any():
        raise InputError(
            f"{source.line(table.offsets[differs.argmax()])} gives its hyperedge a second weight. Keep one."
        )
    return gather(np.repeat(edge_of, rows.sizes()), rows.items, count), joined, properties


def write(hypergraph: Hypergraph, annotations: Annotations) -> export.Export:
    """Write a hyperedge as often as its weight, which every tool reads rightly, unless that is far too long."""
    warnings = export.left_out("isolated_nodes", "isolated nodes", len(export.isolated_nodes(hypergraph)))
    warnings += export.annotations_left_out(annotations)
    cells = float((hypergraph.weights * (hypergraph.edges.sizes() + 1.0)).sum())
    weighted = export.empty_weight(hypergraph) > 0 or cells > max(_FREE_REPEATS, 2 * hypergraph.cost)
    if weighted:
        warnings += (Notice("weights_last", "The last field of each line is the weight. Other tools must be told."),)
    is_plain = not weighted and hypergraph.edges.rows > 0 and export.are_numbers(hypergraph.nodes)
    marker = "lines weighted" if weighted else None if is_plain and not warnings else "lines"
    templates = RowTemplates("<id>", ",<id>", ",<weight>\n" if weighted else "\n", "<weight>\n")
    opening = [comments("#", marker, warnings)] if marker else []
    body = render(hypergraph, templates, export.csv_cell, repeat=not weighted)
    return export.Export(chain(opening, body), "text/csv; charset=utf-8", "csv", warnings)


register_format(
    Format(
        name="lines",
        title="A hyperedge a line",
        description="The ids of one hyperedge on each line, with a delimiter between them.",
        extensions=(".csv", ".tsv"),
        options=("weighted", "delimiter", "header", "sheet", "edge_column", "missing", "trim_decimals"),
        read=read,
        read_table=read_table,
        write=write,
    )
)
