"""The format of hMETIS, KaHyPar and the ISPD98 circuits: a header, a line for each hyperedge, then node weights."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io import export
from hypersum.engine.io.edge_list import EdgeList, numbered_nodes
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.marker import commented_ids, comments, id_comments
from hypersum.engine.io.text.numeric import NOT_A_NUMBER, Numbers, header_numbers, scan_numbers
from hypersum.engine.io.text.rendering import RowTemplates, render
from hypersum.engine.io.text.scanner import content_lines
from hypersum.engine.io.weights import number_column
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray

_BEYOND_CHANCE = 100
"""From this many hyperedges on, a first line that gives their number is taken as a header and no coincidence."""


class _Header(NamedTuple):
    hyperedges: int
    nodes: int
    edge_weights: bool
    node_weights: bool
    stop: int

    @property
    def lines(self) -> int:
        return self.hyperedges + (self.nodes if self.node_weights else 0)


def recognize(source: Source) -> bool:
    """Say whether a file with no telling name is hMETIS. Any such file is also a list of hyperedges."""
    header = _header(source)
    if header is None or source.options.describes_a_table:
        return False
    if not 0 < header.lines <= source.data.count(b"\n") + source.data.count(b"\r"):
        return False
    numbers = scan_numbers(source, start=header.stop, spare=1)
    if numbers.rows != header.lines or _bad_ids(header, numbers).any():
        return False
    if source.prior.format in ("hmetis", "lines") and header.hyperedges < _BEYOND_CHANCE:
        return source.prior.format == "hmetis"
    if header.hyperedges < _BEYOND_CHANCE:
        raise InputError(
            "The first line could be a hyperedge, or the header of an hMETIS file, since it fits the lines below. "
            "Pass format=lines or format=hmetis."
        )
    source.warn("format_guessed", "The first line fits the rest as an hMETIS header. If it is not, pass format=lines.")
    return True


def read(source: Source) -> EdgeList:
    """Read a file with any of the weight codes 0, 1, 10 and 11. Nodes are numbered from 1."""
    header = _header(source)
    if header is None:
        first = next(content_lines(source.data), None)
        raise InputError(
            f"{source.line(first.start() if first else 0)} should be the hMETIS header: the number of hyperedges, the "
            "number of nodes, and perhaps a weight code of 1, 10 or 11. If there is none, pass format=lines."
        )
    source.limits.check_size(hyperedges=header.hyperedges)
    source.check_claim("max_nodes", header.nodes)
    numbers = scan_numbers(source, start=header.stop, spare=int(header.edge_weights or header.node_weights))
    promise = f"{header.hyperedges:,} hyperedges"
    if header.node_weights:
        promise += f" and {header.nodes:,} node weights"
    if numbers.rows < header.lines:
        raise InputError(
            f"The header promises {promise}, but the lines below it number {numbers.rows:,}. Is it cut short?"
        )
    numbers.refuse_rows(np.arange(numbers.rows) >= header.lines, f"nothing, since the header promises only {promise}")
    numbers.refuse_cells(_bad_ids(header, numbers), f"a node: hMETIS numbers them from 1, here up to {header.nodes:,}")
    sizes = np.diff(numbers.starts)
    numbers.refuse_rows((np.arange(numbers.rows) >= header.hyperedges) & (sizes > 1), "one node's weight")
    numbers.refuse_cells(numbers.values == NOT_A_NUMBER, "a number")
    weights = None
    if header.edge_weights and not source.options.ignore_weights:
        weights = numbers.weights(numbers.starts[: header.hyperedges])
    pins = numbers.values[_is_pin(header, numbers)] - 1
    nodes = commented_ids(source.data, header.stop, header.nodes) or numbered_nodes(source, header.nodes)
    node_weights = number_column(numbers.at(numbers.starts[header.hyperedges : -1])).to_pylist()
    attributes = {node: {"weight": weight} for node, weight in zip(nodes, node_weights, strict=False)}
    edges = Ragged.from_sizes(sizes[: header.hyperedges] - header.edge_weights, pins)
    return EdgeList(nodes, edges, weights, Annotations(NodeAttributes.of(attributes)))


def _header(source: Source) -> _Header | None:
    first = next(content_lines(source.data), None)
    numbers = header_numbers(first[1].partition(b"%")[0]) if first else None
    if not first or not numbers or len(numbers) not in (2, 3):
        return None
    hyperedges, nodes, code = [*numbers, 0][:3]
    return _Header(hyperedges, nodes, code % 10 == 1, code >= 10, first.end()) if code in (0, 1, 10, 11) else None


def _is_pin(header: _Header, numbers: Numbers) -> BoolArray:
    """Mark the cells that are nodes of a hyperedge, and not weights."""
    is_pin = np.ones(len(numbers.values), np.bool_)
    is_pin[numbers.starts[header.hyperedges] :] = False
    is_pin[numbers.starts[: header.hyperedges]] = not header.edge_weights
    return is_pin


def _bad_ids(header: _Header, numbers: Numbers) -> BoolArray:
    return _is_pin(header, numbers) & ((numbers.values < 1) | (numbers.values > header.nodes))


def write(hypergraph: Hypergraph, annotations: Annotations) -> export.Export:
    """Write with weight code 1 if any weight is above 1. Partitioners refuse an empty hyperedge, so it is left out."""
    has_empty = export.empty_weight(hypergraph) > 0
    with_ids, warnings = export.needs_id_comments(hypergraph)
    warnings += export.left_out("empty_hyperedge", "the empty hyperedge", int(has_empty))
    warnings += export.annotations_left_out(annotations)
    weighted = bool((hypergraph.weights[int(has_empty) :] > 1).any())
    header = f"{hypergraph.edges.rows - has_empty} {len(hypergraph.nodes)}{' 1' if weighted else ''}\n"
    chunks = chain(
        [comments("%", "hmetis", warnings)],
        id_comments(hypergraph.nodes if with_ids else []),
        [header.encode()],
        render(hypergraph, RowTemplates("<weight> <node>" if weighted else "<node>", " <node>", "\n")),
    )
    return export.Export(chunks, "text/plain; charset=utf-8", "hgr", warnings)


register_format(
    Format(
        name="hmetis",
        title="hMETIS",
        description="The input of hMETIS and KaHyPar.",
        extensions=(".hgr", ".hmetis"),
        guess=recognize,
        read=read,
        write=write,
    )
)
