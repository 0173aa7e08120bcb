"""Hyperedges as lists of ids, in one JSON document."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import msgspec

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io import export
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.json_hyperedges import LIST_NAMES, HyperedgeCollector
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.text import json_shape
from hypersum.engine.io.text.json_document import Fields, Id, JsonDocument
from hypersum.engine.io.text.json_shape import Batch
from hypersum.engine.io.text.rendering import RowTemplates, batches, render
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph


def read(document: JsonDocument) -> EdgeList:
    """Read a list of hyperedges, an object with `hyperedges` and perhaps `nodes`, or an object of named hyperedges."""
    source, collector = document.source, HyperedgeCollector(document.source)
    fields = document.fields if document.is_object else {}
    name = next((name for name in LIST_NAMES if name in fields), None)
    if name is None:
        all_lists = fields and all(memoryview(value)[0] == ord("[") for value in fields.values())
        if document.is_object and ("nodes" in fields or not all_lists):
            raise InputError(
                "The JSON object has no field 'hyperedges', nor HIF's 'incidences' or XGI's 'edge-dict'. It has "
                f"{excerpts(fields) or 'no fields'}. If it is one hyperedge, pass format=jsonl."
            )
        _collect(document, document.decode(source.data, msgspec.Raw, "$"), "$", collector)
        return collector.edge_list({})
    others = [key for key in fields if key not in (name, "nodes", "metadata")]
    source.not_kept("fields", len(others), others)
    source.limits.check_size(nodes=document.length("nodes"))
    for nodes in document.batches("nodes", Id):
        collector.ids.number(nodes)
    _collect(document, fields[name], f"$.{name}", collector)
    return collector.edge_list(document.field("metadata", dict[str, Any], b"{}"))


def _collect(document: JsonDocument, text: msgspec.Raw, path: str, collector: HyperedgeCollector) -> None:
    document.check_hyperedges(text)

    def decode_named(batch: Batch, edge: Any) -> list[Any]:
        return list(document.decode(batch.text, dict[str, edge], path).values())

    def place_named(names: list[str], index: int) -> str:
        return f"The hyperedge {excerpt(names[index])}"

    def decode(batch: Batch, edge: Any) -> list[Any]:
        return list(document.decode(batch.text, list[edge], path, batch.first))

    def place(batch: Batch, index: int) -> str:
        return f"At {path}[{batch.first + index}]"

    for batch in json_shape.items(text):
        if batch.text.startswith(b"{"):
            names = list(document.decode(batch.text, Fields, path))
            collector.add(batch.text, partial(decode_named, batch), partial(place_named, names), names)
        else:
            collector.add(batch.text, partial(decode, batch), partial(place, batch))


def write(hypergraph: Hypergraph, annotations: Annotations) -> export.Export:
    """Write every node and every hyperedge, with all ids as strings."""

    def chunks() -> Iterator[bytes]:
        opening = b'{"nodes":['
        for batch in batches(hypergraph.nodes):
            yield opening + msgspec.json.encode(batch)[1:-1]
            opening = b","
        yield opening.removeprefix(b",") + b'],"hyperedges":['
        templates = RowTemplates(
            ',\n{"nodes":[<id>', ",<id>", '],"weight":<weight>}', ',\n{"nodes":[],"weight":<weight>}'
        )
        yield from render(hypergraph, templates, msgspec.json.encode, skip=1)
        yield b"]}\n"

    return export.Export(chunks(), "application/json", "json", export.annotations_left_out(annotations))


register_format(
    Format(
        name="json",
        title="JSON",
        description="A list of hyperedges, each a list of ids.",
        container="json",
        extensions=(".json",),
        read=read,
        write=write,
    )
)
