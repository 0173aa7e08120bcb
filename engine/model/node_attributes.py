"""The attributes of nodes, as columns beside their ids."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import as_text, bytes_of
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable

_BATCH = 2**14


class NodeAttributes:
    """Row `i` of the properties is about `nodes[i]`. A node that is not among those has no attributes.

    >>> known = NodeAttributes.of({"tea": {"price": 2}})
    >>> known.objects(["jam", "tea"]), dict(known.items()), len(known)
    ([{}, {'price': 2}], {'tea': {'price': 2}}, 1)
    """

    def __init__(self, nodes: Sequence[str] = (), properties: PropertyTable | None = None) -> None:
        self.nodes, self.properties = NodeIds.of(nodes), properties or PropertyTable(len(nodes))

    @classmethod
    def of(cls, attributes: Mapping[str, dict[str, Any]]) -> "NodeAttributes":
        """Pack the attributes of each node."""
        return cls(list(attributes), PropertyTable.of(list(attributes.values())))

    def __len__(self) -> int:
        """Count the nodes that have an attribute."""
        return len(self._described())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NodeAttributes):
            return NotImplemented
        return len(self) == len(other) and self.properties.in_use().equals(other.aligned(self.nodes).in_use())

    def updated(self, later: "NodeAttributes") -> "NodeAttributes":
        """Return these, with the nodes, the values and the notes of `later` added or in their place."""
        if not later.properties.has_columns:
            return self
        new = later.nodes.subset(np.flatnonzero(self.nodes.find(later.nodes) < 0))
        nodes = joined_ids(self.nodes, new)
        known = PropertyTable.concatenate([self.properties, PropertyTable(len(new))])
        return NodeAttributes(nodes, known.overlaid(later.aligned(nodes)).in_use())

    def count_conflicts(self, later: "NodeAttributes") -> dict[str, int]:
        """Return, for each attribute, how many nodes have another value in `later`."""
        known, counts = self.aligned(later.nodes), {}
        for name in later.properties.attributes:
            if name in known.attributes:
                old, new = known.attribute(name), later.properties.attribute(name)
                counts[name] = pc.not_equal(as_text(old), as_text(new)).true_count
        return {name: count for name, count in counts.items() if count}

    def aligned(self, nodes: Sequence[str]) -> PropertyTable:
        """Return a row for each of some nodes."""
        if not self.properties.has_columns:
            return PropertyTable(len(nodes))
        return self.properties if nodes is self.nodes else self.properties.take(self.nodes.find(nodes))

    def of_nodes(self, nodes: Sequence[str]) -> "NodeAttributes":
        """Return the attributes of just these nodes."""
        return NodeAttributes(nodes, self.aligned(nodes)) if self.properties.has_columns else self

    def objects(self, nodes: Sequence[str]) -> list[dict[str, Any]]:
        """Return the attributes of a page or a batch of nodes."""
        return self.aligned(nodes).objects()

    def items(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield each node that has attributes, with those."""
        described = self._described()
        for first in range(0, len(described), _BATCH):
            rows = described[first : first + _BATCH]
            yield from zip(self.nodes.take(rows.tolist()), self.properties.take(rows).objects(), strict=True)

    def _described(self) -> Any:
        return np.flatnonzero(PropertyTable(self.properties.rows, self.properties.attributes).is_described())


def joined_ids(first: NodeIds, second: NodeIds) -> NodeIds:
    """Return two lists of ids, end to end."""
    return NodeIds(bytes_of(pa.concat_arrays([first.column(), second.column()])))
