"""Hyperedges as JSON lists of ids: in one document (`json`), or one to a line (`jsonl`)."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import msgspec

from hypersum.engine.dataset import Annotations
from hypersum.engine.errors import InputError
from hypersum.engine.formats import export, json_text
from hypersum.engine.formats.json_text import Document, Fields, Id, Ids
from hypersum.engine.formats.listing import Listing
from hypersum.engine.formats.rendering import Layout, batches, render
from hypersum.engine.formats.source import Source, listed
from hypersum.engine.hypergraph import Hypergraph

LIST_NAMES = ("hyperedges", "edges")
_RECORD_LINE = re.compile(rb"\S[^\r\n]*")


class _Record(msgspec.Struct, gc=False):
    nodes: tuple[Id, ...]
    weight: Any = 1


class _BareRecord(_Record, gc=False, forbid_unknown_fields=True):
    """A record with nothing that would be left out."""


_Edge = tuple[Id, ...] | _Record


def read_json(document: Document) -> Listing:
    """Read a list of hyperedges, an object with `hyperedges` and perhaps `nodes`, or an object of named hyperedges."""
    source = document.source
    if not document.is_object:
        return _from_list(source, source.data, "$", Ids(), {})
    fields = document.fields
    name = next((name for name in LIST_NAMES if name in fields), None)
    if name is None:
        if "nodes" in fields or not fields or any(memoryview(value)[0] != ord("[") for value in fields.values()):
            raise InputError(
                f"The JSON object has no field 'hyperedges', nor HIF's 'incidences' or XGI's 'edge-dict'. It has "
                f"{listed(fields) or 'no fields'}. If it is one hyperedge, pass format=jsonl."
            )
        return _from_list(source, source.data, "$", Ids(), {})
    others = [key for key in fields if key not in (name, "nodes", "metadata")]
    source.not_kept("fields", len(others), others)
    source.limits.check_size(nodes=document.length("nodes"))
    ids = Ids()
    ids.number(document.field("nodes", tuple[Id, ...], b"[]"))
    metadata = document.field("metadata", dict[str, Any], b"{}")
    return _from_list(source, fields[name], f"$.{name}", ids, metadata)


def _from_list(source: Source, text: bytes | msgspec.Raw, path: str, ids: Ids, metadata: dict[str, Any]) -> Listing:
    json_text.check_hyperedges(source, text)
    is_named = re.match(rb"\s*\{", memoryview(text)) is not None

    def decode(edge: Any) -> list[Any]:
        if is_named:
            return list(json_text.decode(source, text, dict[str, edge], path).values())
        edges: list[Any] = json_text.decode(source, text, list[edge], path)
        return edges

    edges = _records(source, decode)
    source.not_kept("hyperedge_ids", len(edges) if is_named else 0)
    return _listing(source, edges, ids, metadata, lambda index: f"{path}[{index}]")


def read_jsonl(document: Document) -> Listing:
    """Read one hyperedge a line: a list of ids, or an object with `nodes` and perhaps `weight`."""
    source, shape = document.source, document.shape
    source.limits.check_size(incidences=shape.scalars, hyperedges=shape.documents)

    def decode(edge: Any) -> list[Any]:
        decoder = msgspec.json.Decoder(edge)
        try:
            return decoder.decode_lines(source.data)
        except msgspec.DecodeError:
            return [decode_line(decoder, line) for line in _RECORD_LINE.finditer(source.data)]

    def decode_line(decoder: msgspec.json.Decoder[Any], line: re.Match[bytes]) -> Any:
        try:
            return decoder.decode(line[0])
        except msgspec.DecodeError as error:
            raise json_text.malformed(source.line(line.start()), error) from error

    def place(index: int) -> str:
        line = next(islice(_RECORD_LINE.finditer(source.data), index, None), None)
        return source.line(line.start()) if line else f"Record {index + 1}"

    return _listing(source, _records(source, decode), Ids(), {}, place)


def _records(source: Source, decode: Callable[[Any], list[Any]]) -> list[_Edge]:
    """Decode the hyperedges. Only if some have other fields does it take a second pass, to count those."""
    try:
        return decode(tuple[Id, ...] | _BareRecord)
    except InputError as error:
        if "unknown field" not in str(error):
            raise
    fields = Counter(key for edge in decode(tuple[Id, ...] | Fields) if isinstance(edge, dict) for key in edge)
    del fields["nodes"], fields["weight"]
    source.not_kept("hyperedge_attributes", fields.total(), fields)
    return decode(_Edge)


def _listing(
    source: Source, edges: list[_Edge], ids: Ids, metadata: dict[str, Any], place: Callable[[int], str]
) -> Listing:
    rows = ids.rows([edge if isinstance(edge, tuple) else edge.nodes for edge in edges])
    weights = None
    if set(map(type, edges)) != {tuple}:
        weights = json_text.json_weights(source, [getattr(edge, "weight", 1) for edge in edges], place)
    nodes, integer_ids = ids.nodes()
    return Listing(nodes, rows, weights, Annotations({}, integer_ids, metadata))


def write(hypergraph: Hypergraph, annotations: Annotations) -> export.Export:
    """Write every node and every hyperedge, with all ids as strings."""

    def chunks() -> Iterator[bytes]:
        opening = b'{"nodes":['
        for batch in batches(hypergraph.nodes):
            yield opening + msgspec.json.encode(batch)[1:-1]
            opening = b","
        yield opening.removeprefix(b",") + b'],"hyperedges":['
        layout = Layout(',\n{"nodes":[<id>', ",<id>", '],"weight":<weight>}', ',\n{"nodes":[],"weight":<weight>}')
        yield from render(hypergraph, layout, msgspec.json.encode, skip=1)
        yield b"]}\n"

    return export.Export(chunks(), "application/json", "json", export.annotations_left_out(annotations))
