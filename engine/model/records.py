"""Records: hyperedges as the user gave them, with their ids, attributes and directions.

Records with equal nodes are one hyperedge to the hypergraph, whose weight is the sum of theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.model import columns
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.text_index import TextIndex
from hypersum.engine.runtime.arrays import Int8Array, Int32Array, Int64Array

NO_DIRECTION, TAIL, HEAD = 0, 1, 2
ID = "id"
"""The note of a record that holds its id: an integer or a text as the file had it, or nothing."""


class Incidences(NamedTuple):
    """The incidences that have a property or a direction, or are repeated, sorted by record and then node.

    A node may come several times in one record, as it does when it is on several lines of a table, or in both the tail
    and the head.
    """

    record: Int32Array
    node: Int32Array
    direction: Int8Array
    properties: PropertyTable

    @classmethod
    def none(cls) -> "Incidences":
        """Return no incidences."""
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int8), PropertyTable(0))

    def take(self, rows: Any) -> "Incidences":
        """Return those at an array of places."""
        return Incidences(self.record[rows], self.node[rows], self.direction[rows], self.properties.take(rows))

    def in_order(self) -> "Incidences":
        """Return the incidences sorted by record and node. Those of one node in one record keep their order."""
        return self.take(np.argsort(self.record.astype(np.int64) << 32 | self.node, kind="stable"))

    def equals(self, other: "Incidences") -> bool:
        """Say whether both hold the same, in the same order."""
        return (
            np.array_equal(self.record, other.record)
            and np.array_equal(self.node, other.node)
            and np.array_equal(self.direction, other.direction)
            and self.properties.equals(other.properties)
        )


@dataclass(frozen=True, eq=False)
class Records:
    """Records in the order in which they came. They may leave some of a hyperedge's weight unaccounted for."""

    edge_of: Int32Array
    """The row of each record's nodes in the hypergraph."""
    weights: Int64Array
    properties: PropertyTable
    incidences: Incidences

    @classmethod
    def plain(cls, edge_of: Any, weights: Any) -> "Records":
        """Return records with no id and no attributes."""
        return cls(
            np.asarray(edge_of, np.int32), np.asarray(weights, np.int64), PropertyTable(len(edge_of)), Incidences.none()
        )

    @classmethod
    def none(cls) -> "Records":
        """Return no records."""
        return cls.plain([], [])

    @classmethod
    def concatenate(cls, parts: Sequence["Records"]) -> "Records":
        """Return the records of all the parts, which must be of one hypergraph."""
        firsts, known = starts_of(list(map(len, parts))).tolist(), [part.incidences for part in parts]
        incidences = Incidences(
            np.concatenate([own.record + first for own, first in zip(known, firsts, strict=False)]),
            np.concatenate([own.node for own in known]),
            np.concatenate([own.direction for own in known]),
            PropertyTable.concatenate([own.properties for own in known]),
        )
        edge_of = np.concatenate([p.edge_of for p in parts])
        weights = np.concatenate([p.weights for p in parts])
        return cls(edge_of, weights, PropertyTable.concatenate([part.properties for part in parts]), incidences)

    def __len__(self) -> int:
        return len(self.edge_of)

    @cached_property
    def ids(self) -> pa.Array:
        """Each record's id as text, or null."""
        given = self.properties.note(ID)
        if given.type != columns.JSON:
            return given.cast(columns.TEXT)
        return columns.as_text(given)

    @cached_property
    def id_index(self) -> TextIndex:
        """Finds records by their `ids`."""
        return TextIndex.of(self.ids)

    def set_weights(self, hyperedges: int) -> Int64Array:
        """Return the total weight of the records of each node set, that is, of each hyperedge."""
        total = np.zeros(hyperedges, np.int64)
        np.add.at(total, self.edge_of, self.weights)
        return total

    def completed(self, hypergraph: Hypergraph) -> "Records":
        """Return these, and then a plain record for each hyperedge with the rest of its weight."""
        rest = hypergraph.weights - self.set_weights(hypergraph.edges.rows)
        rows = np.flatnonzero(rest)
        return Records.concatenate([self, Records.plain(rows, rest[rows])]) if len(rows) else self

    def take(self, rows: Any) -> "Records":
        """Return the records at an array of places, each with its incidences."""
        known = self.incidences
        if len(known.record):
            first = np.searchsorted(known.record, rows)
            stop = np.searchsorted(known.record, rows, side="right")
            starts = starts_of(stop - first)
            owner = np.repeat(np.arange(len(rows), dtype=np.int32), stop - first)
            known = known.take(np.arange(starts[-1]) + (first - starts[:-1])[owner])._replace(record=owner)
        return Records(self.edge_of[rows], self.weights[rows], self.properties.take(rows), known)

    def renumbered(self, new_row: Int32Array, new_node: Int32Array | None = None) -> "Records":
        """Return the records for another hypergraph, whose nodes are in the same order. A node of -1 is gone."""
        known = self.incidences
        if new_node is not None:
            known = known._replace(node=new_node[known.node])
            known = known if (known.node >= 0).all() else known.take(np.flatnonzero(known.node >= 0))
        return Records(new_row[self.edge_of], self.weights, self.properties, known)

    def in_use(self) -> "Records":
        """Return the records without the columns that hold nothing."""
        known = self.incidences._replace(properties=self.incidences.properties.in_use())
        return Records(self.edge_of, self.weights, self.properties.in_use(), known)

    def members(self, hypergraph: Hypergraph) -> Ragged:
        """Return the nodes of each record."""
        return hypergraph.edges.take(self.edge_of)

    def equals(self, other: "Records") -> bool:
        """Say whether both hold the same, in the same order."""
        return (
            np.array_equal(self.edge_of, other.edge_of)
            and np.array_equal(self.weights, other.weights)
            and self.properties.equals(other.properties)
            and self.incidences.equals(other.incidences)
        )
