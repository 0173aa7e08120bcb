"""Estimate a hypergraph's size in an API process's cache in each mode, from its counts, before it is loaded."""

from typing_extensions import TypedDict

from hypersum.engine.model.text_index import slot_count
from hypersum.engine.queries.graphs import LANDMARKS, is_farness_cheap
from hypersum.engine.traversal.bidirectional_bfs import scratch_bytes
from hypersum.engine.traversal.landmarks import usual_bytes
from hypersum.engine.traversal.pair_table import is_worth_a_table
from hypersum.engine.traversal.scratch_pool import SCRATCHES
from hypersum.storage.description import Description

_ID_BYTES = 8
"""Stands in for the length of an id, in a version that was stored before that was recorded."""


class MemorySizes(TypedDict):
    """The bytes that it takes in a server's cache, if only that mode is asked for. Records and changes add to it."""

    exact: int
    approximate: int


def memory_sizes(description: Description) -> MemorySizes:
    """Add up the arrays of `LoadedVersion`'s parts, and the scratch of searches."""
    nodes, edges, incidences = description["nodes"], description["hyperedges"], description["incidences"]
    summary = description["summary"]
    supernodes, superedges = summary["supernodes"], summary["superhyperedges"]
    listed = summary.get("superhyperedge_incidences", min(summary["cost"], incidences))
    ids = description.get("id_bytes", _ID_BYTES * nodes) + 8 * nodes + 4 * slot_count(nodes)
    statistics = summary.get("statistics_bytes", 6 * supernodes + 28 * min(supernodes, nodes - supernodes))
    if is_worth_a_table(nodes, incidences):
        for_distances = nodes * nodes
    else:
        for_distances = _for_searches(nodes, edges, incidences, LANDMARKS["exact"])
    rough = _graph(nodes, supernodes, superedges, listed) + statistics
    if is_farness_cheap(supernodes, supernodes + superedges + 2 * listed):
        rough += 8 * supernodes
    return MemorySizes(
        exact=ids + _graph(nodes, nodes, edges, incidences) + 4 * (nodes + edges) + for_distances,
        approximate=ids + rough + _for_searches(supernodes, superedges, listed, LANDMARKS["approximate"]),
    )


def _graph(nodes: int, supernodes: int, edges: int, incidences: int) -> int:
    return 4 * nodes + 24 * supernodes + 16 * edges + 8 * incidences


def _for_searches(nodes: int, edges: int, incidences: int, landmarks: int) -> int:
    return usual_bytes(nodes, incidences, landmarks) + SCRATCHES * scratch_bytes(nodes + edges)
