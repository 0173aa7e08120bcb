"""The index of a directed hypergraph, in which a hop goes from a node of a tail to a node of the same record's head.

These are the simple walks of Gallo, Longo, Pallottino and Nguyen, "Directed Hypergraphs and Applications". They are
not their B-paths, which need every node of a tail.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.records import HEAD, NO_DIRECTION, TAIL, Records
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.traversal.incidence_index import IncidenceIndex


class DirectedIndex(NamedTuple):
    """In `forward`, a node lists the arcs that it can enter, and an arc the nodes that it leads to."""

    forward: IncidenceIndex
    backward: IncidenceIndex
    edge_rows: Int32Array
    """The hyperedge of each arc."""
    arc_of: Int32Array
    """The arc of each record. Those of one hyperedge that have no direction share an arc."""

    @classmethod
    def of(cls, hypergraph: Hypergraph, records: Records) -> "DirectedIndex":
        """Index all the records of a hypergraph. A node with no direction in a record is on both its sides."""
        known = records.incidences
        has_side = known.direction != NO_DIRECTION
        is_directed = np.bincount(known.record[has_side], minlength=len(records)) > 0
        undirected, places = np.unique(records.edge_of[~is_directed], return_inverse=True)
        edge_rows = np.concatenate([records.edge_of[is_directed], undirected])
        arc_of = np.cumsum(is_directed) - 1
        arc_of[~is_directed] = np.count_nonzero(is_directed) + places
        members = hypergraph.edges.take(edge_rows)
        # Arcs ascend, and so do the nodes in each, so one search finds every incidence.
        keys = np.repeat(np.arange(members.rows) << 32, members.sizes()) | members.items
        places = np.searchsorted(keys, arc_of[known.record[has_side]] << 32 | known.node[has_side])
        sides = np.zeros(len(keys), np.int8)
        np.bitwise_or.at(sides, places, known.direction[has_side])
        tails, heads = (
            Ragged(starts_of(on)[members.starts], members.items[on]) for on in (sides != HEAD, sides != TAIL)
        )
        nodes = len(hypergraph.nodes)
        forward = IncidenceIndex.of_arcs(tails, heads, nodes)
        backward = IncidenceIndex.of_arcs(heads, tails, nodes)
        return cls(forward, backward, edge_rows, arc_of.astype(np.int32))
