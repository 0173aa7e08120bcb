"""The JSON of hypergraphx: a list with a heading, then an object for each node and each hyperedge."""

import re
from typing import Any

import msgspec
import numpy as np

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.text import json_shape
from hypersum.engine.io.text.json_document import Id, Ids, JsonDocument, id_text, json_weights
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.ragged import Ragged

_SIGNATURE = re.compile(
    rb'\s*\[\s*\{\s*"(hypergraph_type|hypergraph_metadata|type"\s*:\s*"(node"\s*,\s*"idx|edge"\s*,\s*"interaction))"'
)


class _Entry(msgspec.Struct, gc=False, forbid_unknown_fields=True):
    type: str | None = None
    idx: Id | None = None
    interaction: list[Id | list[Id]] | None = None
    """The nodes, or for a directed hyperedge its sources and its targets."""
    metadata: dict[str, Any] | None = None
    hypergraph_type: str | None = None
    hypergraph_metadata: dict[str, Any] | None = None


def read(document: JsonDocument) -> EdgeList:
    """Read the entries. The `weight` in a hyperedge's metadata is its weight."""
    source, ids = document.source, Ids()
    source.limits.check_size(hyperedges=document.shape.children - 1, incidences=document.shape.scalars)
    rows, weights = [], [np.empty(0, np.int64)]
    attributes: dict[str, dict[str, Any]] = {}
    metadata: dict[str, Any] = {}
    others = directions = 0
    for batch in json_shape.items(document.decode(source.data, msgspec.Raw, "$")):
        edges, given, places = [], [], []
        for place, entry in enumerate(document.decode(batch.text, list[_Entry], "$", batch.first), batch.first):
            if entry.type == "node" and entry.idx is not None:
                ids.number([entry.idx])
                if entry.metadata:
                    attributes[id_text(entry.idx)] = entry.metadata
            elif entry.type == "edge" and entry.interaction is not None:
                sides = [side if isinstance(side, list) else [side] for side in entry.interaction]
                edges.append([node for side in sides for node in side])
                directions += list in map(type, entry.interaction) and len(edges[-1])
                given.append((entry.metadata or {}).pop("weight", 1))
                others += len(entry.metadata or ())
                places.append(place)
            elif entry.type is None and (entry.hypergraph_type or entry.hypergraph_metadata is not None):
                metadata |= entry.hypergraph_metadata or {}
            else:
                raise InputError(f"At $[{place}]: expected a node with 'idx', or an edge with 'interaction'.")
        rows.append(ids.rows(edges))
        found = json_weights(source, given, lambda index, places=places: f"At $[{places[index]}]")  # type: ignore[misc]
        weights.append(np.ones(len(edges), np.int64) if found is None else found)
    source.not_kept("hyperedge_attributes", others)
    source.not_kept("directions", directions)
    nodes, integer_ids = ids.nodes()
    annotations = Annotations(attributes, integer_ids, metadata)
    return EdgeList(nodes, Ragged.concatenate(rows), np.concatenate(weights), annotations)


register_format(
    Format(
        name="hgx",
        title="hypergraphx's JSON",
        description="The JSON that hypergraphx writes.",
        container="json",
        signature=lambda document: _SIGNATURE.match(document.source.data),
        read=read,
    )
)
