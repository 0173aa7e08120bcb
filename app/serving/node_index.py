"""The nodes of a version: from their ids to their numbers, and back."""

import sys
from collections.abc import Sequence

import msgspec
import numpy as np

from hypersum.app.problems import ProblemError
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.storage import blocks
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database

NodeId = str | int
"""An integer stands for its decimal text."""

_BYTES_PER_BOXED_NUMBER = 32
_OBJECT_BYTES_PER_JSON_BYTE = 12
_SHOWN_ID_LENGTH = 200
_IDS_AT_ONCE = 50_000


class NodeIndex:
    """The node ids of a version, with their numbers and attributes."""

    def __init__(self, database: Database, entry: Entry) -> None:
        self.entry = entry
        self.nodes, self.annotations = blocks.read_nodes(database, entry)
        self._number_of = {node: number for number, node in enumerate(self.nodes)}
        containers = self.nodes, self._number_of, self.annotations.integer_ids
        described = msgspec.json.encode([self.annotations.attributes, self.annotations.metadata])
        self.nbytes = (
            sum(map(sys.getsizeof, (*containers, *self.nodes)))
            + _BYTES_PER_BOXED_NUMBER * len(self.nodes)
            + _OBJECT_BYTES_PER_JSON_BYTE * len(described)
        )

    def numbers(self, ids: Sequence[NodeId]) -> Int32Array:
        """Return the number of each node. An integer stands for its decimal text."""
        try:
            return np.fromiter(map(self._number_of.__getitem__, map(str, ids)), np.int32, len(ids))
        except KeyError as missing:
            name, node = self.entry.name, missing.args[0][:_SHOWN_ID_LENGTH]
            raise ProblemError(
                "node_not_found",
                f"{name!r} has no node {node!r}. GET /v1/hypergraphs/{name}/nodes?q= searches its nodes.",
            ) from None

    def ids(self, numbers: Int32Array) -> list[str]:
        """Return the id of each node."""
        return list(map(self.nodes.__getitem__, numbers.tolist()))

    def id_rows(self, rows: Ragged) -> list[list[str]]:
        """Return the ids of each row of nodes."""
        return [list(map(self.nodes.__getitem__, row)) for row in rows.to_lists()]

    def search(self, text: str, token: CancelToken) -> Int32Array:
        """Return the nodes whose id or `name` attribute holds the text, in any case. The closest matches come first."""
        wanted = text.casefold()
        labels: list[tuple[int, str]] = []
        for first in range(0, len(self.nodes), _IDS_AT_ONCE):
            token.spend()
            batch = enumerate(self.nodes[first : first + _IDS_AT_ONCE], first)
            labels += [(number, node) for number, node in batch if wanted in node.casefold()]
        for node, attributes in self.annotations.attributes.items():
            if isinstance(name := attributes.get("name"), str) and wanted in name.casefold():
                labels.append((self._number_of[node], name))
        whole = [number for number, label in labels if label == text]
        leading = [number for number, label in labels if label.casefold().startswith(wanted)]
        return np.fromiter(dict.fromkeys([*whole, *leading, *(number for number, _ in labels)]), np.int32)
