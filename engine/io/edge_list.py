"""The result of every reader: hyperedges as a file lists them. One step checks them and makes the data set."""

import unicodedata
from collections import Counter
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from hypersum.engine.errors import excerpt, excerpts
from hypersum.engine.io.record_building import count_kept_repeats, to_records, with_weights
from hypersum.engine.io.schema_reading import settle_schema
from hypersum.engine.io.source import Source
from hypersum.engine.io.weights import Weights, are_counts
from hypersum.engine.model.dataset import Annotations, Dataset, Reading
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Incidences, Records
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.tables.lines import informative


class EdgeList(NamedTuple):
    """Distinct node ids, and rows of places among them. Rows may repeat, and so may a node within a row."""

    nodes: list[str]
    edges: Ragged
    weights: Weights | None = None
    """One for each row. None means all 1."""
    annotations: Annotations = Annotations()
    unlisted: int = 0
    """Empty hyperedges that a header implies. They may be far too many to have a row each."""
    properties: PropertyTable | None = None
    """The attributes and notes of each row, with its id in the note `ID`."""
    incidences: Incidences | None = None
    """Some incidences or all, in any order, by their rows and their places among the nodes."""
    keeps_repeats: bool = False
    """Whether equal incidences are several lines, as they are in a table."""


def assemble(source: Source, kind: str, edge_list: EdgeList) -> Dataset:
    """Check an edge list against the limits, and bring it to canonical form."""
    nodes, edges, weights, annotations, unlisted, properties, incidences, keeps_repeats = edge_list
    limits = source.limits
    limits.check_size(nodes=len(nodes), incidences=len(edges.items), hyperedges=edges.rows + unlisted)
    limits.check_memory(nodes=len(nodes), incidences=len(edges.items), hyperedges=edges.rows, as_listed=True)
    if len(longest := max(nodes, key=len, default="")) > limits.max_id_length:
        cause = " (if it is text from a table, choose the nodes with node_column= and split=)" if " " in longest else ""
        limits.refuse("max_id_length", f"The id {excerpt(longest)} has {len(longest):,} characters{cause}")
    repeats, example = _count_repeats(edges, np.full(len(nodes), -1, np.int32))
    keeps_repeats = repeats > 0 and (keeps_repeats or bool(annotations.schema.table))
    known = informative(incidences, keeps_repeats=keeps_repeats) if incidences else Incidences.none()
    if repeats and (lost := repeats - count_kept_repeats(known)):
        first = f" (the first is {excerpt(nodes[example])})" if lost == repeats else ""
        source.warn("repeated_nodes", f"A node counts once in a hyperedge. Repeats left out: {lost:,}{first}.")
    rows, properties = edges.rows, properties or PropertyTable(edges.rows)
    if weights is not None and are_counts(weights):
        weights = weights if weights.all() else np.maximum(weights, 1)
    elif weights is not None:
        properties, weights = with_weights(source, properties, weights), None
    _warn_of_lookalikes(source, nodes)
    input_cost = edges.rows + unlisted + len(edges.items) - repeats
    if unlisted:
        weights = np.append(np.ones(edges.rows, np.int64) if weights is None else weights, unlisted)
        edges = Ragged(np.append(edges.starts, edges.starts[-1]), edges.items)
    release_free_memory()
    hypergraph, number, row_of = Hypergraph.build_with_places(NodeIds.of(nodes), edges, weights)
    records = Records.none()
    if properties.has_columns or len(known.record):
        own = np.ones(rows, np.int64) if weights is None else weights[:rows]
        records = to_records(source, Records(row_of[:rows], own, properties, known), number)
    annotations = settle_schema(source, records, annotations)
    reading = Reading(dict(source.findings.options), source.findings.columns)
    return Dataset(hypergraph, input_cost, kind, annotations, tuple(dict.fromkeys(source.notices)), reading, records)


def _warn_of_lookalikes(source: Source, nodes: list[str]) -> None:
    """Warn of ids that differ only in how Unicode spells them, as é does when it is one code point or two."""
    unusual = [node for node in filterfalse(str.isascii, nodes) if not unicodedata.is_normalized("NFKC", node)]
    spellings = Counter(unicodedata.normalize("NFKC", node) for node in unusual)
    if spellings:
        spellings.update(filter(spellings.__contains__, nodes))
    if alike := [node for node, count in spellings.items() if count > 1]:
        source.warn(
            "ids_look_alike",
            f"Ids that Unicode spells in several ways were kept as different nodes: "
            f"{len(alike):,} ({excerpts(alike)}).",
        )


def gather(edge_of: Int32Array, node_of: Int32Array, hyperedges: int) -> Ragged:
    """Return the nodes of each hyperedge, given the two ends of every incidence.

    >>> gather(np.array([1, 0, 1], np.int32), np.array([5, 6, 7], np.int32), 3).to_lists()
    [[6], [5, 7], []]
    """
    if (edge_of[1:] >= edge_of[:-1]).all():
        return Ragged.from_sizes(np.bincount(edge_of, minlength=hyperedges), node_of)
    return Ragged.grouping(edge_of, hyperedges).relabel(node_of)


def numbered_nodes(source: Source, count: int) -> list[str]:
    """Return the ids from 1 to a count that a header gives."""
    source.check_claim("max_nodes", count)
    return list(map(str, range(1, count + 1)))


@kernel
def _count_repeats(edges: Ragged, last_row: Int32Array) -> tuple[int, int]:
    """Return how often a row names a node again, and the first such node."""
    repeats = example = 0
    for row in range(len(edges.starts) - 1):
        for position in range(edges.starts[row], edges.starts[row + 1]):
            node = edges.items[position]
            if last_row[node] == row:
                if repeats == 0:
                    example = node
                repeats += 1
            last_row[node] = row
    return repeats, example
