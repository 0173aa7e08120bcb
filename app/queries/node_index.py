"""The nodes as one request names them: from their ids or labels to their numbers, and back."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from hypersum.app.problems import ProblemError
from hypersum.app.queries.shapes import Labelled, WithLabels
from hypersum.engine.errors import excerpts
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.segments.nodes import Nodes

NodeId = str | int
"""An integer stands for its decimal text."""

SHOWN_ID_LENGTH = 200
_STEPS_PER_ID = 150
"""The cost of each id in an answer, against the budget of a query on the event loop."""


class Labels(dict[str, str]):
    """The labels of some nodes by their ids, and the fields in which an answer has them."""

    def node(self, node: str) -> Labelled:
        """Return the fields that name one node."""
        return {"node": node, "label": self[node]} if node in self else {"node": node}

    def among(self, nodes: Iterable[str]) -> WithLabels:
        """Return the field that labels a list of nodes."""
        labels = {node: self[node] for node in nodes if node in self} if self else None
        return {"labels": labels} if labels else {}


class NodeIndex:
    """With `by_label`, nodes are asked for by their labels, and one with no label by its id."""

    def __init__(
        self, name: str, nodes: Nodes, token: CancelToken, *, by_label: bool = False, is_regrouped: bool = False
    ) -> None:
        self._is_regrouped = is_regrouped
        self.nodes, self._name, self._token, self._by_label = nodes, name, token, by_label
        self._packed: list[tuple[Int32Array, NodeIds]] = []
        """The columns of ids that were asked for, each after its numbers."""

    def detached(self) -> "NodeIndex":
        """Return the same index for a stream, which goes on after the query's token is cancelled."""
        return NodeIndex(
            self._name, self.nodes, NEVER_CANCELLED, by_label=self._by_label, is_regrouped=self._is_regrouped
        )

    def numbers(self, asked: Sequence[NodeId]) -> Int32Array:
        """Return the number of each node."""
        numbers = self.find(ids := asked if isinstance(asked, NodeIds) else list(map(str, asked)))
        if len(numbers) and numbers.item(first := numbers.argmin()) < 0:
            raise self._not_found(ids[int(first)])
        if isinstance(ids, NodeIds) and not self._by_label:
            self._packed.append((numbers, ids))
        return numbers

    def find(self, asked: Sequence[str]) -> Int32Array:
        """Return the number of each node, or -1."""
        if self._by_label and self.nodes.has_labels:
            self._token.spend(20 * _STEPS_PER_ID * len(asked))
            return np.fromiter(map(self._number_of_label, asked), np.int32, len(asked))
        return self.nodes.find(asked)

    def ids(self, numbers: Int32Array) -> list[str]:
        """Return the id of each node."""
        self._token.spend(_STEPS_PER_ID // 2 * len(numbers))
        return self.nodes.ids(numbers)

    def id_column(self, numbers: Int32Array) -> pa.Array:
        """Return the id of each node, as a column. A batch gets its own back, which spares gathering them."""
        for known, ids in self._packed:
            if known is numbers:
                return ids.column()
        return self.nodes.id_column(numbers)

    def id_rows(self, rows: Ragged) -> list[list[str]]:
        """Return the ids of each row of nodes."""
        ids, starts = self.ids(rows.items), rows.starts.tolist()
        return [ids[start:stop] for start, stop in pairwise(starts)]

    def label_column(self, numbers: Int32Array) -> pa.Array | None:
        """Return the label of each node or null, or None if no node of the hypergraph has one."""
        return self.nodes.labels(numbers, self._token) if self.nodes.has_labels else None

    def labels(self, numbers: Int32Array) -> Labels:
        """Return the labels of some nodes."""
        if not self.nodes.has_labels:
            return Labels()
        numbers = np.unique(numbers)
        pairs = zip(self.ids(numbers), self.nodes.labels(numbers, self._token).to_pylist(), strict=True)
        return Labels((node, label) for node, label in pairs if label is not None)

    def attributes_of(self, numbers: Int32Array) -> PropertyTable:
        """Return the attributes of some nodes, as JSON shows them."""
        return self.nodes.properties(numbers, lambda segment: segment.shown(self._token))

    def _number_of_label(self, label: str) -> int:
        numbers = self.nodes.labelled(label, self._token)
        if len(numbers) > 1:
            raise ProblemError(
                "invalid_request",
                f"The label {label[:SHOWN_ID_LENGTH]!r} fits {len(numbers):,} nodes: "
                f"{excerpts(self.nodes.ids(numbers[:51]), 50)}. Ask for one by its id, without lookup=label.",
            )
        if len(numbers):
            return numbers.item()
        by_id = self.nodes.find([label])  # Only a node with no label goes by its id.
        return -1 if by_id.item() < 0 or self.labels(by_id) else by_id.item()

    def _not_found(self, asked: str) -> ProblemError:
        detail = f"{self._name!r} has no node {'labelled ' if self._by_label else ''}{asked[:SHOWN_ID_LENGTH]!r}."
        if (
            asked
            and self.nodes.has_labels
            and (labels := self.labels(self.nodes.containing("label", asked, self._token)[:1000]))
        ):
            alike = sorted(labels.items(), key=lambda pair: len(pair[1]))[:5]
            pairs = ", ".join(f"{node[:80]!r} ({label[:80]!r})" for node, label in alike)
            detail += f" These ids have a label like that: {pairs}."
            if not self._by_label:
                detail += " lookup=label takes labels."
        detail += f" GET /v1/hypergraphs/{self._name}/nodes?q= searches its nodes."
        if self._is_regrouped:
            detail += " Give it the same filters, edges_by and dual, since those decide what the nodes are."
        return ProblemError("node_not_found", detail)
