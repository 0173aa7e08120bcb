"""Records as the JSON objects that the API lists, and that `jsonl` reads and writes."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import HEAD, NO_DIRECTION, TAIL, Records

Node = TypeVar("Node")


def record_objects(records: Records, hypergraph: Hypergraph) -> list[dict[str, Any]]:
    """Return an object for each record. This is for a page or a batch, and not for all records at once.

    Where a node comes several times in a record, an attribute that differs among those is a list of its values in
    `members`, and `repeats` has the attributes of each of its lines.
    """
    members_of, known = records.members(hypergraph), records.incidences
    nodes = {number: hypergraph.nodes[number] for number in np.unique(members_of.items).tolist()}
    rows = zip(
        records.ids.to_pylist(),
        members_of.to_lists(),
        records.weights.tolist(),
        records.properties.objects(),
        strict=True,
    )
    objects: list[dict[str, Any]] = [
        {"id": name, "nodes": [nodes[node] for node in members], "weight": weight, "attributes": attributes}
        for name, members, weight, attributes in rows
    ]
    lines: dict[tuple[int, int], list[dict[str, Any]]] = {}
    directions: dict[tuple[int, int], set[int]] = {}
    for record, node, direction, attributes in zip(
        known.record.tolist(), known.node.tolist(), known.direction.tolist(), known.properties.objects(), strict=True
    ):
        if direction in (TAIL, HEAD):
            tail, head = objects[record].setdefault("tail", []), objects[record].setdefault("head", [])
            side = tail if direction == TAIL else head
            if side[-1:] != [nodes[node]]:
                side.append(nodes[node])
        lines.setdefault((record, node), []).append(attributes)
        directions.setdefault((record, node), set()).add(direction)
    for (record, node), own in lines.items():
        if merged := own[0] if len(own) == 1 else _merged(own):
            objects[record].setdefault("members", {})[nodes[node]] = merged
        if len(own) > len(directions[record, node]):
            objects[record].setdefault("repeats", {})[nodes[node]] = own
    return objects


def sides_of(nodes: Sequence[Node], tail: Sequence[Node], head: Sequence[Node]) -> dict[Node, list[int]]:
    """Return the directions that each node has in a record."""
    sides: dict[Node, list[int]] = {node: [TAIL] for node in tail}
    for node in dict.fromkeys(head):
        sides.setdefault(node, []).append(HEAD)
    return sides | {node: [NO_DIRECTION] for node in nodes if node not in sides}


def incidences_of(
    sides: Sequence[int], member: dict[str, Any], repeats: Sequence[dict[str, Any]]
) -> list[tuple[int, dict[str, Any]]]:
    """Return the direction and the attributes of each line of a node, from its entries in a record's object."""
    if len(repeats) < len(sides):
        return [(side, member) for side in sides]
    return [(sides[min(place, len(sides) - 1)], line) for place, line in enumerate(repeats)]


def _merged(lines: Sequence[dict[str, Any]]) -> dict[str, Any]:
    names = dict.fromkeys(name for line in lines for name in line)
    return {name: _one_or_all([line[name] for line in lines if name in line]) for name in names}


def _one_or_all(values: Sequence[Any]) -> Any:
    return values[0] if all(value == values[0] for value in values) else list(values)
