"""The attributes of nodes, as columns beside their ids."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import as_text, bytes_of
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.node_ids import NodeIds

_BATCH = 2**14


class NodeAttributes:
    """Row `i` of the facts is about `nodes[i]`. A node that is not among those has no attributes.

    >>> known = NodeAttributes.of({"tea": {"price": 2}})
    >>> known.objects(["jam", "tea"]), dict(known.items()), len(known)
    ([{}, {'price': 2}], {'tea': {'price': 2}}, 1)
    """

    def __init__(self, nodes: Sequence[str] = (), facts: Facts | None = None) -> None:
        self.nodes, self.facts = NodeIds.of(nodes), facts or Facts(len(nodes))

    @classmethod
    def of(cls, attributes: Mapping[str, dict[str, Any]]) -> "NodeAttributes":
        """Pack the attributes of each node."""
        return cls(list(attributes), Facts.of(list(attributes.values())))

    def __len__(self) -> int:
        """Count the nodes that have an attribute."""
        return len(self._described())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NodeAttributes):
            return NotImplemented
        return len(self) == len(other) and self.facts.in_use().equals(other.aligned(self.nodes).in_use())

    def updated(self, later: "NodeAttributes") -> "NodeAttributes":
        """Return these, with the nodes, the values and the notes of `later` added or in their place."""
        if not later.facts.attributes and not later.facts.notes:
            return self
        new = later.nodes.subset(np.flatnonzero(self.nodes.find(later.nodes) < 0))
        nodes = joined_ids(self.nodes, new)
        known = Facts.concatenate([self.facts, Facts(len(new))])
        return NodeAttributes(nodes, known.overlaid(later.aligned(nodes)).in_use())

    def count_conflicts(self, later: "NodeAttributes") -> dict[str, int]:
        """Return, for each attribute, how many nodes have another value in `later`."""
        known, counts = self.aligned(later.nodes), {}
        for name in later.facts.attributes:
            if name in known.attributes:
                old, new = known.attribute(name), later.facts.attribute(name)
                counts[name] = pc.not_equal(as_text(old), as_text(new)).true_count
        return {name: count for name, count in counts.items() if count}

    def aligned(self, nodes: Sequence[str]) -> Facts:
        """Return a row for each of some nodes."""
        if not self.facts.attributes and not self.facts.notes:
            return Facts(len(nodes))
        return self.facts if nodes is self.nodes else self.facts.take(self.nodes.find(nodes))

    def of_nodes(self, nodes: Sequence[str]) -> "NodeAttributes":
        """Return the attributes of just these nodes."""
        return NodeAttributes(nodes, self.aligned(nodes)) if self.facts.attributes or self.facts.notes else self

    def objects(self, nodes: Sequence[str]) -> list[dict[str, Any]]:
        """Return the attributes of a page or a batch of nodes."""
        return self.aligned(nodes).objects()

    def items(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield each node that has attributes, with those."""
        described = self._described()
        for first in range(0, len(described), _BATCH):
            rows = described[first : first + _BATCH]
            yield from zip(self.nodes.take(rows.tolist()), self.facts.take(rows).objects(), strict=True)

    def _described(self) -> Any:
        return np.flatnonzero(Facts(self.facts.rows, self.facts.attributes).is_described())


def joined_ids(first: NodeIds, second: NodeIds) -> NodeIds:
    """Return two lists of ids, end to end."""
    return NodeIds(bytes_of(pa.concat_arrays([first.column(), second.column()])))
