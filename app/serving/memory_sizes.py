"""What a hypergraph takes in an API process's cache in each mode, foretold from its counts before it is loaded."""

from typing_extensions import TypedDict

from hypersum.engine.queries.graphs import LANDMARKS, Mode
from hypersum.engine.traversal.scratch_pool import SCRATCHES
from hypersum.storage.description import Description

_ID_BYTES = 8
"""Stands in for the length of an id, in a version that was stored before that was recorded."""


class MemorySizes(TypedDict):
    """The bytes that it takes in a server's cache, if only that mode is asked for. Attributes and records add to it."""

    exact: int
    approximate: int


def memory_sizes(description: Description) -> MemorySizes:
    """Add up the arrays of `LoadedVersion`'s parts, and the scratch of searches."""
    nodes, edges, incidences = description["nodes"], description["hyperedges"], description["incidences"]
    summary = description["summary"]
    supernodes, superedges = summary["supernodes"], summary["superhyperedges"]
    listed = summary.get("superhyperedge_incidences", min(summary["cost"], incidences))
    ids = description.get("id_bytes", _ID_BYTES * nodes) + 20 * nodes
    skeleton, hyperedges = 4 * nodes + 16 * superedges + 4 * listed, 20 * edges + 4 * incidences
    statistics = summary.get("statistics_bytes", 6 * supernodes + 28 * min(supernodes, nodes - supernodes))
    return MemorySizes(
        exact=ids + skeleton + hyperedges + 4 * edges + _graph("exact", nodes, nodes, edges, incidences),
        approximate=ids + statistics + _graph("approximate", nodes, supernodes, superedges, listed),
    )


def _graph(mode: Mode, nodes: int, supernodes: int, edges: int, incidences: int) -> int:
    arrays = 4 * nodes + (40 + LANDMARKS[mode]) * supernodes + 16 * edges + 8 * incidences
    scratch = 8 * SCRATCHES * (supernodes + edges)
    return arrays + scratch
