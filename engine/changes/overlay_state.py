"""One version of a hypergraph with changes: the overlay's arrays and names, and how much of each to believe."""

from typing import NamedTuple

from hypersum.engine.changes.delta import HYPEREDGES, INCIDENCES, LINKS, NODES, RECORDS, TOTAL_WEIGHT, Base, Delta
from hypersum.engine.changes.fields import ChangedFields
from hypersum.engine.changes.names import NodeNames, RecordNames
from hypersum.engine.model.schema import Schema

COUNTS = {
    "nodes": NODES,
    "hyperedges": HYPEREDGES,
    "total_weight": TOTAL_WEIGHT,
    "incidences": INCIDENCES,
    "records": RECORDS,
}


class OverlayState(NamedTuple):
    """No later change touches it, and several threads may use it at once."""

    base: Base
    delta: Delta
    nodes: NodeNames
    records: RecordNames
    fields: ChangedFields
    node_edits: int
    record_count: int
    record_edits: int
    field_count: int

    @property
    def counts(self) -> dict[str, int]:
        """Its numbers of nodes, hyperedges, incidences and records, and its total weight."""
        return {name: self.delta.counts.item(place) for name, place in COUNTS.items()}

    @property
    def touched(self) -> int:
        """The incidences of all the hyperedges that changes have touched."""
        return self.delta.counts.item(LINKS) - 1

    def schema(self) -> Schema:
        """Return the schema, with the fields that its changes have settled."""
        return self.fields.schema(self.field_count)
