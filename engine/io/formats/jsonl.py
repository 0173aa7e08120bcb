"""JSON lines: one hyperedge a line."""

import re
from functools import partial

import msgspec

from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.export import Export
from hypersum.engine.io.json_hyperedges import LIST_NAMES, HyperedgeCollector
from hypersum.engine.io.record_export import all_records, nodes_left_out, record_batches
from hypersum.engine.io.registry import Format, format_by_name, register_format
from hypersum.engine.io.text import json_shape
from hypersum.engine.io.text.json_document import JSON_LINE, JsonDocument
from hypersum.engine.io.text.json_shape import Batch
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.model.records import Records

_FLAT_LIST = re.compile(rb"\s*\[\s*[^\s\[\]{]")


def recognize(document: JsonDocument) -> bool:
    """Say whether the text is several documents, or one that is a single hyperedge."""
    data, named = document.source.data, format_by_name(document.source.options.filename)
    is_named = named is not None and named.name == "jsonl"
    if document.shape.documents > 1 or _FLAT_LIST.match(data):
        return True
    if not document.is_object:
        return is_named and re.match(rb"\s*\[\s*\]", data) is not None
    fields = document.fields
    return (
        "nodes" in fields
        and not fields.keys() & LIST_NAMES
        and (is_named or bool(fields.keys() & {"weight", "attributes", "tail", "head"}))
    )


def read(document: JsonDocument) -> EdgeList:
    """Read one hyperedge a line: a list of ids, or an object with `nodes` and perhaps the other fields of a record."""
    source, collector = document.source, HyperedgeCollector(document.source)
    source.limits.check_size(incidences=document.shape.scalars, hyperedges=document.shape.documents)

    def place(batch: Batch, index: int) -> str:
        lines = [line.start() for line in JSON_LINE.finditer(batch.text)]
        return source.line(batch.offset + lines[min(index, len(lines) - 1)])

    for batch in json_shape.documents(source.data):
        collector.add(batch.text, partial(document.decode_lines, batch), partial(place, batch))
    return collector.edge_list({})


def write(hypergraph: Hypergraph, annotations: Annotations, records: Records | None) -> Export:
    """Write one record a line, as the API lists them."""
    parts = record_batches(hypergraph, all_records(hypergraph, records))
    chunks = (msgspec.json.Encoder().encode_lines(record_objects(batch, hypergraph)) for _, batch in parts)
    return Export(chunks, "application/x-ndjson", "jsonl", nodes_left_out(hypergraph, annotations))


register_format(
    Format(
        name="jsonl",
        title="JSON lines",
        description="One hyperedge a line, in JSON.",
        container="json",
        extensions=(".jsonl", ".ndjson"),
        guess=recognize,
        read=read,
        write=write,
        holds_records=True,
    )
)
