"""The JSON of hypergraphx: a list with a heading, then an object for each node and each hyperedge."""

import re
from typing import Any

import msgspec
from msgspec import UNSET

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.json_hyperedges import HyperedgeCollector, Record
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.text import json_shape
from hypersum.engine.io.text.json_document import Id, JsonDocument, id_text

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
    """Read the entries. The `weight` in a hyperedge's metadata is its weight, and the rest are its attributes."""
    source, collector = document.source, HyperedgeCollector(document.source)
    source.limits.check_size(hyperedges=document.shape.children - 1, incidences=document.shape.scalars)
    attributes: dict[str, dict[str, Any]] = {}
    metadata: dict[str, Any] = {}
    for batch in json_shape.items(document.decode(source.data, msgspec.Raw, "$")):
        records, places = [], []
        for place, entry in enumerate(document.decode(batch.text, list[_Entry], "$", batch.first), batch.first):
            if entry.type == "node" and entry.idx is not None:
                collector.ids.number([entry.idx])
                if entry.metadata:
                    attributes[id_text(entry.idx)] = entry.metadata
            elif entry.type == "edge" and entry.interaction is not None:
                records.append(_record(entry.interaction, entry.metadata or {}))
                places.append(place)
            elif entry.type is None and (entry.hypergraph_type or entry.hypergraph_metadata is not None):
                metadata |= entry.hypergraph_metadata or {}
            else:
                raise InputError(f"At $[{place}]: expected a node with 'idx', or an edge with 'interaction'.")
        collector.add_records(records, lambda index, places=places: f"At $[{places[index]}]")  # type: ignore[misc]
    return collector.edge_list(metadata, attributes)


def _record(interaction: list[Id | list[Id]], metadata: dict[str, Any]) -> Record:
    sides = [side if isinstance(side, list) else [side] for side in interaction]
    is_directed = len(sides) == 2 and list in map(type, interaction)
    record = Record.directed(*sides) if is_directed else Record([node for side in sides for node in side])
    record.weight, record.attributes = metadata.pop("weight", UNSET), metadata
    return record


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
