"""The labels of nodes, and how they join a result."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NotRequired

import pyarrow.compute as pc
from typing_extensions import TypedDict

from hypersum.engine.model import columns
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.node_attributes import NodeAttributes

_BYTES_PER_TEXT = 56


class Labelled(TypedDict):
    """A node's id, and its label if it has one."""

    node: str
    label: NotRequired[str]


class WithLabels(TypedDict):
    """The label of each node in a result that has one, by id."""

    labels: NotRequired[dict[str, str]]


class Labels:
    """A node's label is its attribute `name`, or else `label`, or else the one that the user has named.

    >>> Labels(NodeAttributes.of({"1": {"name": "Ann"}, "2": {"title": 7}}), "title").of_node
    {'1': 'Ann', '2': '7'}
    """

    def __init__(self, attributes: NodeAttributes, label_attribute: str | None) -> None:
        self.names = ["name", "label", *filter(None, [label_attribute])]
        labels: dict[str, str] = {}
        self._first: dict[str, str] = {}
        self._others: dict[str, list[str]] = {}
        facts = attributes.facts
        given = Facts(facts.rows, {name: facts.attributes[name] for name in self.names if name in facts.attributes})
        for node, own in NodeAttributes(attributes.nodes, given).items():
            if (label := self.label_in(own)) is not None:
                labels[node] = label
                if self._first.setdefault(label, node) != node:
                    self._others.setdefault(label, []).append(node)
        self.of_node: Mapping[str, str] = labels
        self._nodes = list(self.of_node)
        self._folded = (
            columns.from_values([label.casefold() for label in self.of_node.values()]) if self._nodes else None
        )
        tables = sum(map(sys.getsizeof, (self.of_node, self._first, self._others, self._nodes)))
        texts = 2 * _BYTES_PER_TEXT * len(labels)
        self.nbytes: int = 0 if self._folded is None else tables + texts + 2 * self._folded.nbytes

    def label_in(self, attributes: Mapping[str, Any]) -> str | None:
        """Return the label of a node with these attributes."""
        values = (attributes.get(name) for name in self.names)
        return next((str(value) for value in values if type(value) in (str, int, float) and value != ""), None)

    def nodes_of(self, label: str) -> list[str]:
        """Return the nodes that have just this label."""
        return [self._first[label], *self._others.get(label, ())] if label in self._first else []

    def containing(self, text: str, most: int | None = None) -> list[str]:
        """Return the nodes whose label holds a text, in any case."""
        if self._folded is None:
            return []
        places = pc.indices_nonzero(pc.match_substring(self._folded, text.casefold()))
        return [self._nodes[place] for place in places[:most].to_pylist()]

    def node(self, node: str) -> Labelled:
        """Return the fields that name one node in a result."""
        return {"node": node, "label": self.of_node[node]} if node in self.of_node else {"node": node}

    def among(self, nodes: Iterable[str]) -> WithLabels:
        """Return the field that labels a list of nodes in a result."""
        labels = {node: self.of_node[node] for node in nodes if node in self.of_node} if self.of_node else None
        return {"labels": labels} if labels else {}

    def ends(self, source: str, target: str) -> dict[str, str]:
        """Return the fields that label the ends of a walk."""
        ends = ("source_label", source), ("target_label", target)
        return {field: self.of_node[node] for field, node in ends if node in self.of_node}
