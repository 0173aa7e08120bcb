"""Hyperedges as JSON lists of ids: in one document (`json`), or one to a line (`jsonl`)."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET

from hypersum.engine.dataset import Annotations
from hypersum.engine.errors import InputError
from hypersum.engine.formats import export, json_shape
from hypersum.engine.formats.json_shape import Batch
from hypersum.engine.formats.json_text import Document, Fields, Id, Ids, json_weights
from hypersum.engine.formats.listing import Listing
from hypersum.engine.formats.rendering import Layout, batches, render
from hypersum.engine.formats.source import Source, listed, shown
from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.ragged import Ragged

LIST_NAMES = ("hyperedges", "edges")
_RECORD_LINE = re.compile(rb"\S[^\r\n]*")


class _Record(msgspec.Struct, gc=False):
    nodes: tuple[Id, ...]
    weight: Any = UNSET


class _Collector:
    """Gathers hyperedges, a batch at a time."""

    def __init__(self, source: Source) -> None:
        self.ids = Ids()
        self._source = source
        self._rows: list[Ragged] = []
        self._weights = [np.empty(0, np.int64)]
        self._other_fields: Counter[str] = Counter()

    def add(self, text: bytes, decode: Callable[[Any], list[Any]], place: Callable[[int], str]) -> None:
        """Take a batch, given how to decode it with a schema for one hyperedge, and where each hyperedge is."""
        edges = decode(tuple[Id, ...] | _Record)
        # Each field has a colon. Only if there are more than the known fields have is it worth a second look.
        known = sum(1 + (edge.weight is not UNSET) for edge in edges if type(edge) is not tuple)
        if known and text.count(b":") > known:
            records = (edge for edge in decode(tuple[Id, ...] | Fields) if isinstance(edge, dict))
            self._other_fields.update(key for record in records for key in record if key not in ("nodes", "weight"))
        self._rows.append(self.ids.rows([edge if type(edge) is tuple else edge.nodes for edge in edges]))
        given = [1 if type(edge) is tuple or edge.weight is UNSET else edge.weight for edge in edges]
        weights = json_weights(self._source, given, place)
        self._weights.append(np.ones(len(edges), np.int64) if weights is None else weights)
        self._source.limits.check_size(nodes=len(self.ids.numbers))

    def listing(self, metadata: dict[str, Any]) -> Listing:
        self._source.not_kept("hyperedge_attributes", self._other_fields.total(), self._other_fields)
        nodes, integer_ids = self.ids.nodes()
        annotations = Annotations({}, integer_ids, metadata)
        return Listing(nodes, Ragged.concatenate(self._rows), np.concatenate(self._weights), annotations)


def read_json(document: Document) -> Listing:
    """Read a list of hyperedges, an object with `hyperedges` and perhaps `nodes`, or an object of named hyperedges."""
    source, collector = document.source, _Collector(document.source)
    fields = document.fields if document.is_object else {}
    name = next((name for name in LIST_NAMES if name in fields), None)
    if name is None:
        all_lists = fields and all(memoryview(value)[0] == ord("[") for value in fields.values())
        if document.is_object and ("nodes" in fields or not all_lists):
            raise InputError(
                "The JSON object has no field 'hyperedges', nor HIF's 'incidences' or XGI's 'edge-dict'. It has "
                f"{listed(fields) or 'no fields'}. If it is one hyperedge, pass format=jsonl."
            )
        _collect(document, document.decode(source.data, msgspec.Raw, "$"), "$", collector)
        return collector.listing({})
    others = [key for key in fields if key not in (name, "nodes", "metadata")]
    source.not_kept("fields", len(others), others)
    source.limits.check_size(nodes=document.length("nodes"))
    for nodes in document.batches("nodes", Id):
        collector.ids.number(nodes)
    _collect(document, fields[name], f"$.{name}", collector)
    return collector.listing(document.field("metadata", dict[str, Any], b"{}"))


def _collect(document: Document, text: msgspec.Raw, path: str, collector: _Collector) -> None:
    document.check_hyperedges(text)

    def decode_named(edge: Any) -> list[Any]:
        return list(document.decode(text, dict[str, edge], path).values())

    def decode(batch: Batch, edge: Any) -> list[Any]:
        return list(document.decode(batch.text, list[edge], path, batch.first))

    def place(batch: Batch, index: int) -> str:
        return f"At {path}[{batch.first + index}]"

    if memoryview(text)[0] == ord("{"):
        names = list(document.decode(text, Fields, path))
        document.source.not_kept("hyperedge_ids", len(names))
        collector.add(bytes(text), decode_named, lambda index: f"The hyperedge {shown(names[index])}")
    else:
        for batch in json_shape.items(text):
            collector.add(batch.text, partial(decode, batch), partial(place, batch))


def read_jsonl(document: Document) -> Listing:
    """Read one hyperedge a line: a list of ids, or an object with `nodes` and perhaps `weight`."""
    source, collector = document.source, _Collector(document.source)
    source.limits.check_size(incidences=document.shape.scalars, hyperedges=document.shape.documents)

    def decode(batch: Batch, edge: Any) -> list[Any]:
        decoder, edges = msgspec.json.Decoder(edge), []
        with suppress(msgspec.DecodeError):
            return decoder.decode_lines(batch.text)
        for line in _RECORD_LINE.finditer(batch.text):
            try:
                edges.append(decoder.decode(line[0]))
            except msgspec.DecodeError as error:
                raise document.malformed(source.line(batch.offset + line.start()), error) from error
        return edges

    def place(batch: Batch, index: int) -> str:
        lines = [line.start() for line in _RECORD_LINE.finditer(batch.text)]
        return source.line(batch.offset + lines[min(index, len(lines) - 1)])

    for batch in json_shape.documents(source.data):
        collector.add(batch.text, partial(decode, batch), partial(place, batch))
    return collector.listing({})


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
