"""Records as the JSON objects that the API lists, and that `jsonl` reads and writes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import HEAD, TAIL, Records


def record_objects(records: Records, hypergraph: Hypergraph) -> list[dict[str, Any]]:
    """Return an object for each record. This is for a page or a batch, and not for all records at once.

    Where a node comes several times in a record, an attribute that differs among those is a list of its values.
    """
    members_of, known = records.members(hypergraph), records.incidences
    nodes = {number: hypergraph.nodes[number] for number in np.unique(members_of.items).tolist()}
    rows = zip(
        records.ids.to_pylist(),
        members_of.to_lists(),
        records.weights.tolist(),
        records.facts.objects(),
        strict=True,
    )
    objects: list[dict[str, Any]] = [
        {"id": name, "nodes": [nodes[node] for node in members], "weight": weight, "attributes": attributes}
        for name, members, weight, attributes in rows
    ]
    values: dict[tuple[int, int, str], list[Any]] = {}
    for record, node, direction, attributes in zip(
        known.record.tolist(), known.node.tolist(), known.direction.tolist(), known.facts.objects(), strict=True
    ):
        if direction in (TAIL, HEAD):
            tail, head = objects[record].setdefault("tail", []), objects[record].setdefault("head", [])
            side = tail if direction == TAIL else head
            if side[-1:] != [nodes[node]]:
                side.append(nodes[node])
        for name, value in attributes.items():
            values.setdefault((record, node, name), []).append(value)
    for (record, node, name), given in values.items():
        objects[record].setdefault("members", {}).setdefault(nodes[node], {})[name] = _one_or_all(given)
    return objects


def _one_or_all(values: Sequence[Any]) -> Any:
    return values[0] if all(value == values[0] for value in values) else list(values)
