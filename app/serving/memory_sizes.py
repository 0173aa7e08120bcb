"""What a hypergraph takes in an API process's cache in each mode, worked out from its counts."""

from typing_extensions import TypedDict

from hypersum.engine.queries.view import LANDMARKS, Mode, room_for_queries
from hypersum.storage.description import Description

_ID_BYTES = 8
"""Stands in for the length of an id, in a version that was stored before that was recorded."""


class MemorySizes(TypedDict):
    """The bytes that it takes in a server's cache, if only that mode is asked for. Attributes and records add to it."""

    exact: int
    approximate: int


def memory_sizes(description: Description) -> MemorySizes:
    """Add up the arrays of `LoadedVersion`'s parts."""
    nodes, edges, incidences = description["nodes"], description["hyperedges"], description["incidences"]
    summary = description["summary"]
    supernodes, superedges = summary["supernodes"], summary["superhyperedges"]
    listed = summary.get("superhyperedge_incidences", min(summary["cost"], incidences))
    ids = description.get("id_bytes", _ID_BYTES * nodes) + 20 * nodes
    skeleton, hyperedges = 4 * nodes + 16 * superedges + 4 * listed, 20 * edges + 4 * incidences
    statistics = summary.get("statistics_bytes", 6 * supernodes + 28 * min(supernodes, nodes - supernodes))
    return MemorySizes(
        exact=ids + skeleton + hyperedges + 4 * edges + _view("exact", nodes, nodes, edges, incidences),
        approximate=ids + statistics + _view("approximate", nodes, supernodes, superedges, listed),
    )


def _view(mode: Mode, nodes: int, supernodes: int, edges: int, incidences: int) -> int:
    arrays = 4 * nodes + (32 + LANDMARKS[mode]) * supernodes + 16 * edges + 8 * incidences
    return arrays + room_for_queries(nodes, supernodes, supernodes + edges, mode == "exact")
