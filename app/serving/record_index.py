"""The records of a version, with their attributes as filters need them."""

from functools import cached_property

import pyarrow as pa

from hypersum.app.serving.node_index import date_format_of
from hypersum.engine.filters.conditions import Attributes
from hypersum.engine.model.facts import LazyColumns
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import ID, Records
from hypersum.storage.catalog import Entry


class RecordIndex:
    """Columns are decoded as they are asked for, so its size grows."""

    def __init__(self, entry: Entry, hypergraph: Hypergraph, stored: Records) -> None:
        self.hypergraph, self.stored = hypergraph, stored
        # The blocks are held as they are stored, and all of a version's are at most this large.
        self._block_bytes = entry.description["summary"]["stored_bytes"] if len(stored) else 0
        self.describe_as(entry)

    def describe_as(self, entry: Entry) -> None:
        """Follow what a version's entry says of its dates."""
        self._date_format = date_format_of(entry)
        vars(self).pop("attributes", None)

    @cached_property
    def listing(self) -> Records:
        """The stored records, and then a plain one for each hyperedge with other weight."""
        return self.stored.completed(self.hypergraph)

    @cached_property
    def attributes(self) -> Attributes:
        """The attributes of `listing`."""
        built_in = LazyColumns(["@id", "@size", "@weight"], self._built_in)
        return Attributes("records", len(self.listing), self.listing.facts.attributes, built_in, self._date_format)

    @property
    def nbytes(self) -> int:
        """An estimate of its memory."""
        made = [vars(self).get(name) for name in ("listing", "attributes")]
        grown = sum(part.nbytes for part in made if part is not None and part is not self.stored)
        return self._block_bytes + self.stored.nbytes + int(grown)

    def _built_in(self, name: str) -> pa.Array:
        records = self.listing
        if name == "@id":
            given = records.facts.notes.get(ID)
            return given if given is not None and given.type == pa.int64() else records.ids
        return pa.array(self.hypergraph.edges.sizes()[records.edge_of] if name == "@size" else records.weights)
