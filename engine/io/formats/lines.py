"""One hyperedge a line."""

from itertools import chain

import numpy as np

from hypersum.engine.errors import InputError, Notice
from hypersum.engine.io import export
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.dialect import given_delimiter, guess_dialect
from hypersum.engine.io.text.headers import find_header
from hypersum.engine.io.text.marker import comments, find_marker
from hypersum.engine.io.text.numeric import weights_in
from hypersum.engine.io.text.rendering import RowTemplates, render
from hypersum.engine.io.text.word_rows import WordRows, keep_items, scan_rows
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged

_FREE_REPEATS = 10**7
"""Weights are written as repeated lines if that makes no more cells than this, or at most doubles the file."""


def read(source: Source) -> EdgeList:
    """Read ids set apart by one delimiter, perhaps with a weight after them."""
    marker, dialect = find_marker(source.data), guess_dialect(source)
    weighted = source.options.weighted or (marker is not None and marker.weighted)
    # A header can add a column of labels and one of weights, and is known only after the scan.
    spare = int(weighted) if marker or source.data[:1].isdigit() else 2
    table = scan_rows(source, dialect, start=given_delimiter(source)[1], spare=spare, columns=not marker)
    if marker:
        return _split_off(source, table, None, weighted=weighted)
    if table.rows.rows == 0:
        raise InputError(
            "The file is empty but for blank cells and comments. If its ids start with # or %, put them in quotes."
        )
    _explain_signs(source, table, dialect.id_signs)
    if (header := find_header(source, table)) is None:
        return _split_off(source, table, None, weighted=True) if weighted else EdgeList(table.words, table.rows)
    table = table.keep_rows(~header.skipped)
    if header.weight_column is not None and not weighted:
        weighted = True
        if (is_elsewhere := table.columns[table.rows.starts[1:] - 1] != header.weight_column).any():
            raise InputError(
                f"{source.line(table.offsets[is_elsewhere.argmax()])} does not end in the header's weight column. "
                "Fill that in, or pass weighted=true if the last field of every line is its weight."
            )
        source.warn("weights_guessed", "The header names the last column as the weight, and it was read so.")
    return _split_off(source, table, header.label_column, weighted=weighted)


def _explain_signs(source: Source, table: WordRows, id_signs: str) -> None:
    for sign in id_signs:
        source.warn("comments_guessed", f"Ids start with {sign} here, so a line such as {sign}a is not a comment.")
    if b" # " in source.data and "#" in table.words:
        source.warn("comments_guessed", "A # in the middle of a line was read as an id. A comment takes a whole line.")


def _split_off(source: Source, table: WordRows, label_column: int | None, *, weighted: bool) -> EdgeList:
    """Take the label and the weight off each row, and keep the words that are left as nodes."""
    rows, weights = table.rows, None
    is_node = np.ones(len(rows.items), np.bool_) if label_column is None else table.columns != label_column
    if weighted:
        is_node[rows.starts[1:] - 1] = False
        if not source.options.ignore_weights:
            weights = weights_in(source, table.words, rows.items[rows.starts[1:] - 1], table.offsets)
    edges = keep_items(rows, is_node)
    if (is_empty := edges.sizes() == 0).any() and not find_marker(source.data):
        source.warn(
            "empty_hyperedges",
            f"{source.line(table.offsets[is_empty.argmax()])} has no node, and was read as the empty hyperedge. "
            f"Such lines: {np.count_nonzero(is_empty):,}.",
        )
    items, used = close_gaps(edges.items)
    return EdgeList([table.words[word] for word in used.tolist()], Ragged(edges.starts, items), weights)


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
        options=("weighted", "delimiter", "header"),
        read=read,
        write=write,
    )
)
