"""KONECT's bipartite networks: a line for each incidence, with the node on the left and the hyperedge on the right."""

import re
from itertools import islice

import numpy as np
import pyarrow as pa

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList, gather, numbered_nodes
from hypersum.engine.io.registry import Format, format_by_name, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.placing import place_weights, placed_edge_list
from hypersum.engine.io.text.numeric import NOT_A_NUMBER, Numbers, scan_numbers
from hypersum.engine.io.text.scanner import content_lines
from hypersum.engine.io.weights import number_column
from hypersum.engine.model.columns import Coded
from hypersum.engine.model.schema import Schema, TableColumn
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.tables.cells import Cells
from hypersum.engine.tables.placement import Mentions, Placement

_SIGNATURE = re.compile(rb"\s*% ?(bip|sym|asym)(?:[ \t]+[a-z]+)?[ \t]*(?![^\r\n])")
_NAME = re.compile(r"(^|[/\\])out\.(?!(txt|dat|edges|lines)(\.(gz|bz2|xz|zst|zip))?$)[^/\\]*$", re.I)
_LINE = re.compile(rb"\d+[ \t]+\d+([ \t]+[\d.eE+-]+){0,2}\s*")
_SIZES = re.compile(rb"\s*%[ \t]*(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*(?![^\r\n])")


def recognize(source: Source) -> bool:
    """Say whether the text has KONECT's first line, or else its kind of name and no sign of another format."""
    if _SIGNATURE.match(source.data):
        return True
    name = source.options.filename or ""
    if not _NAME.search(name) or format_by_name(name) or source.options.describes_a_table:
        return False
    first = next(content_lines(source.data), None)
    return first is not None and not re.search(rb"^[\[{]|,", first[1])


def continues(source: Source) -> bool:
    """Say whether the text is more lines of the KONECT file that the hypergraph came from."""
    lines = [line[1] for line in islice(content_lines(source.data), 200)]
    if source.prior.format != "konect" or source.options.describes_a_table or not all(map(_LINE.fullmatch, lines)):
        return False
    source.warn("format_guessed", "The file was read as KONECT, as the first one was. If it is not, pass format=.")
    return True


def read(source: Source) -> EdgeList:
    """Read the lines. A second comment may give the numbers of incidences, nodes and hyperedges."""
    signature = _SIGNATURE.match(source.data)
    if signature and signature[1] != b"bip":
        raise InputError(
            f"Line 1 says that this KONECT network is '{signature[1].decode()}', and only bipartite ones ('bip') are "
            "hypergraphs. To take each pair as a hyperedge, keep the first two columns and pass format=lines."
        )
    sizes = _SIZES.match(source.data, signature.end()) if signature else None
    incidences, nodes, hyperedges = map(int, sizes.groups()) if sizes else (0, 0, 0)
    source.limits.check_size(incidences=incidences, hyperedges=hyperedges)
    source.check_claim("max_nodes", nodes)
    numbers = scan_numbers(source, spare=3)
    widths = np.diff(numbers.starts)
    numbers.refuse_rows((widths < 2) | (widths > 4), "a node, a hyperedge, and perhaps a weight and a time")
    left, right = numbers.column(0), numbers.column(1)
    numbers.refuse_cells(left < 0, "a node's number", 0)
    numbers.refuse_cells(right < 0, "a hyperedge's number", 1)
    numbers.refuse_cells(numbers.values == NOT_A_NUMBER, "a number")
    edge_ids, edge_of = np.unique(right, return_inverse=True)
    in_range = ((left >= 1) & (left <= nodes) & (right >= 1) & (right <= hyperedges)).all()
    if sizes and (not in_range or incidences != numbers.rows):
        source.warn(
            "header_differs",
            f"The header's counts ({incidences:,} incidences, {nodes:,} nodes, {hyperedges:,} hyperedges) do not fit "
            f"the {numbers.rows:,} lines below it, which were read as they are. Is the file cut short?",
        )
    elif sizes:
        edge_list = _edge_list(numbers, numbered_nodes(source, nodes), left - 1, edge_ids, edge_of)
        return edge_list._replace(unlisted=hyperedges - len(edge_ids))
    node_ids, node_of = np.unique(left, return_inverse=True)
    source.limits.check_size(nodes=len(node_ids))
    return _edge_list(numbers, list(map(str, node_ids.tolist())), node_of, edge_ids, edge_of)


def _edge_list(
    numbers: Numbers, nodes: list[str], node_of: Int64Array, ids: Int64Array, edge_of: Int64Array
) -> EdgeList:
    """Place the weights and the times as the columns of a table. With neither, a hyperedge's number is no id."""
    source, widths, firsts = numbers.source, np.diff(numbers.starts), numbers.starts[:-1]
    if widths.max(initial=0) <= 2:
        return EdgeList(nodes, gather(edge_of.astype(np.int32), node_of.astype(np.int32), len(ids)))
    lines = np.arange(numbers.rows, dtype=np.int32)
    mentions = Mentions(edge_of.astype(np.int32), len(ids), len(nodes), lines, node_of.astype(np.int32))
    placement, weights = Placement(mentions, source.budget.check), None
    if not source.options.ignore_weights:
        cells = firsts[widths > 2] + 2
        given = numbers.at(cells)
        # The weights of a signed network or of ratings may be negative, and then belong to the incidences.
        weights = place_weights(
            source,
            placement,
            np.flatnonzero(widths > 2),
            given,
            lambda: None if given.min() < 0 else numbers.weights(cells),
        )
    if (is_timed := widths > 3).any():
        times = number_column(numbers.at(firsts[is_timed] + 3))
        column = Cells.plain(Coded.of(times.take(pa.array(np.cumsum(is_timed) - 1, mask=~is_timed))))
        placement.add(TableColumn("time", "attribute", "time"), column, placement.choose(column, ()).places)
    return placed_edge_list(placement, nodes, pa.array(ids), Schema())._replace(weights=weights)


register_format(
    Format(
        name="konect",
        title="KONECT",
        description="KONECT's bipartite networks.",
        signature=recognize,
        guess=continues,
        read=read,
    )
)
