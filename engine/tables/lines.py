"""Every line of some records, and the cell that each has in a column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import NO_DIRECTION, Incidences, Records
from hypersum.engine.model.schema import PLACES, Place, TableColumn
from hypersum.engine.tables.notes import cell_note


@dataclass(frozen=True)
class Lines:
    """A line is one mention of a node in a record. `nodes` has a row for each node of the hypergraph."""

    members: Incidences
    records: PropertyTable
    nodes: PropertyTable

    @classmethod
    def of(cls, hypergraph: Hypergraph, records: Records, nodes: PropertyTable) -> "Lines":
        """Return the lines of some records."""
        return cls(every_line(records.incidences, records.members(hypergraph)), records.properties, nodes)

    def __len__(self) -> int:
        return len(self.members.record)

    def at(self, place: Place, name: str) -> pa.Array:
        """Return, for each line, the value of its own, of its record or of its node."""
        properties = dict(zip(PLACES, (self.records, self.nodes, self.members.properties), strict=True))[place]
        if name not in properties.attributes:
            return pa.nulls(len(self))
        if place == "member":
            return properties.attribute(name)
        rows = self.members.record if place == "record" else self.members.node
        return sparse.dense(sparse.RowPicker(rows).take(properties.attributes[name]))

    def values(self, column: TableColumn) -> pa.Array:
        """Return each line's own value, or else its record's, or else its node's."""
        return coalesce([self.at(place, column.attribute) for place in column.sources])

    def cells(self, column: TableColumn, values: pa.Array | None = None) -> pa.Array:
        """Return each line's cell as its table spelled it, given any `values` for a column that is no attribute."""
        own = columns.as_text(self.values(column) if values is None else values)
        if (note := cell_note(column)) not in self.members.properties.notes:
            return own
        cells = pc.coalesce(self.members.properties.note(note).cast(TEXT), own)
        return pc.if_else(pc.equal(cells, ""), None, cells)

    def with_members(self, properties: PropertyTable) -> "Lines":
        """Return the same lines, with other properties of their own."""
        return replace(self, members=self.members._replace(properties=properties))


def every_line(known: Incidences, members: Ragged) -> Incidences:
    """Return the stored lines, and a plain one for every other node of each record."""
    if not len(known.record):
        nothing = known.properties.take(np.full(len(members.items), -1)) if known.properties.attributes else None
        direction = np.full(len(members.items), NO_DIRECTION, np.int8)
        return Incidences(members.row_of_items(), members.items, direction, nothing or PropertyTable(len(direction)))
    every = members.row_of_items().astype(np.int64) << 32 | members.items
    is_plain = np.ones(len(every), np.bool_)
    is_plain[np.searchsorted(every, pairs := known.record.astype(np.int64) << 32 | known.node)] = False
    if not is_plain.any():
        return known
    order = np.argsort(pairs := np.append(pairs, every[is_plain]), kind="stable")
    pairs, rows = pairs[order], np.where(order < len(known.record), order, -1)
    direction = np.append(known.direction, np.int8(NO_DIRECTION))[rows]
    return Incidences((pairs >> 32).astype(np.int32), pairs.astype(np.int32), direction, known.properties.take(rows))


def coalesce(choices: Sequence[pa.Array]) -> pa.Array:
    """Return the first value that some columns of any types have in each row."""
    used = [own for own in choices if own.null_count < len(own)] or [choices[0]]
    found = used[0]
    for own in used[1:]:
        if found.null_count:
            rows = np.flatnonzero(columns.to_mask(found.is_null()))
            found = sparse.dense(sparse.patched(found, rows, own.take(rows)))
    return found


def informative(incidences: Incidences, *, keeps_repeats: bool) -> Incidences:
    """Return the incidences that have a property or a direction, and any repeats of their node in their record.

    With `keeps_repeats`, every node that a record names twice is kept too.
    """
    incidences = incidences._replace(properties=incidences.properties.in_use())
    is_known = incidences.properties.is_described() | (incidences.direction != NO_DIRECTION)
    if is_known.all() and len(is_known):
        return incidences
    if not is_known.any() and not keeps_repeats:
        return Incidences.none()
    pairs = incidences.record.astype(np.int64) << 32 | incidences.node
    ascending = np.sort(pairs)
    repeated = ascending[1:][ascending[1:] == ascending[:-1]]
    if len(repeated):
        is_known |= np.isin(pairs, repeated if keeps_repeats else np.intersect1d(repeated, pairs[is_known]))
    return incidences.take(np.flatnonzero(is_known))
