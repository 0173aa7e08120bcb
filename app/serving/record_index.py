"""The records of a version, with their attributes as filters need them."""

from functools import cached_property
from typing import Any

import pyarrow as pa

from hypersum.app.serving.node_index import value_reader
from hypersum.engine.filters.conditions import Attributes
from hypersum.engine.model.facts import LazyColumns
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import ID, Records
from hypersum.engine.model.schema import Schema
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.memo import Memo
from hypersum.storage.catalog import Entry


class RecordIndex:
    """Columns are decoded as they are asked for, so its size grows."""

    def __init__(self, entry: Entry, hypergraph: Hypergraph, stored: Records, schema: Schema) -> None:
        self.hypergraph, self.stored, self._schema = hypergraph, stored, schema
        # The blocks are held as they are stored, and all of a version's are at most this large.
        self._block_bytes = entry.description["summary"]["stored_bytes"] if len(stored) else 0
        self.describe_as(entry)

    def describe_as(self, entry: Entry) -> None:
        """Follow what a version's entry says of its values."""
        self._reader = value_reader(entry, self._schema)
        self._described_members: Memo[list[dict[str, Any]]] = Memo()
        vars(self).pop("attributes", None)

    @cached_property
    def listing(self) -> Records:
        """The stored records, and then a plain one for each hyperedge with other weight."""
        return self.stored.completed(self.hypergraph)

    @cached_property
    def attributes(self) -> Attributes:
        """The attributes of `listing`."""
        built_in = LazyColumns(["@id", "@size", "@weight"], self._built_in)
        return Attributes("record", self.listing.facts, built_in, self._reader)

    def describe_members(self, token: CancelToken) -> list[dict[str, Any]]:
        """Describe the attributes of the lines. No condition tests them, so only the answer is kept."""
        reader, facts = self._reader, self.stored.incidences.facts
        return self._described_members.get(lambda: Attributes("member", facts, {}, reader).describe(token), token)

    @property
    def nbytes(self) -> int:
        """An estimate of its memory."""
        made = [vars(self).get(name) for name in ("listing", "attributes")]
        grown = sum(part.nbytes for part in made if part is not None and part is not self.stored)
        return self._block_bytes + self.stored.nbytes + int(grown)

    def _built_in(self, name: str) -> pa.Array:
        records = self.listing
        if name == "@id":
            given = records.facts.note(ID)
            return given if given.type == pa.int64() else records.ids
        return pa.array(self.hypergraph.edges.sizes()[records.edge_of] if name == "@size" else records.weights)
