"""The Hypergraph Interchange Format. The structs below restate its JSON schema, so reading needs no network."""

import re
from collections import Counter
from collections.abc import Iterator
from operator import attrgetter, countOf
from typing import Any, Literal

import msgspec
import numpy as np
from msgspec import UNSET, UnsetType

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.export import Export
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import excerpt, excerpts
from hypersum.engine.io.text.json_document import Id, Ids, JsonDocument, id_text, json_weights
from hypersum.engine.io.text.rendering import RowTemplates, batches, render
from hypersum.engine.model.dataset import Annotations, count_conflicts
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

_FIELDS = ("network-type", "metadata", "nodes", "edges", "incidences")
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


class _Entry(msgspec.Struct, kw_only=True, gc=False, forbid_unknown_fields=True):
    weight: int | float | UnsetType | None = UNSET
    """None is a NaN, which tables write for a missing weight."""
    attrs: dict[str, Any] | UnsetType = UNSET


class _Node(_Entry, gc=False):
    node: Id


class _Edge(_Entry, gc=False):
    edge: Id


class _Incidence(_Entry, gc=False):
    edge: Id
    node: Id
    direction: Literal["head", "tail"] | UnsetType = UNSET


def read(document: JsonDocument) -> EdgeList:
    """Read a document that follows the schema. A hyperedge's weight is `weight`, or else `attrs.weight`."""
    source, fields = document.source, document.fields
    if unknown := [name for name in fields if name not in _FIELDS]:
        raise InputError(f"HIF allows no top-level field {excerpts(unknown)}. Move it into 'metadata'.")
    if "incidences" not in fields:
        raise InputError("HIF needs the top-level field 'incidences', even if it is an empty list.")
    sizes = {name: document.length(name) for name in ("nodes", "edges", "incidences")}
    source.limits.check_size(nodes=sizes["nodes"], hyperedges=sizes["edges"], incidences=sizes["incidences"])
    kind = document.field("network-type", Literal["undirected", "directed", "asc"], b'"undirected"')
    if kind == "asc":
        source.warn("faces_not_added", "This is a simplicial complex. The listed simplices were read, not their faces.")
    node_ids, edge_ids = Ids(), Ids()
    edge_of, node_of = _incidences(document, edge_ids, node_ids)
    attributes = _attributes(document, node_ids)
    weights = _weights(document, edge_ids)
    nodes, integer_ids = node_ids.nodes()
    metadata = document.field("metadata", dict[str, Any], b"{}")
    edges = gather(edge_of, node_of, len(edge_ids.numbers))
    return EdgeList(nodes, edges, weights, Annotations(attributes, integer_ids, metadata))


def _incidences(document: JsonDocument, edge_ids: Ids, node_ids: Ids) -> tuple[Int32Array, Int32Array]:
    edge_of, node_of = [], []
    directions = weights = attributes = 0
    for entries in document.batches("incidences", _Incidence):
        edge_of.append(edge_ids.number(map(attrgetter("edge"), entries)))
        node_of.append(node_ids.number(map(attrgetter("node"), entries)))
        document.source.limits.check_size(nodes=len(node_ids.numbers))
        directions += len(entries) - countOf(map(attrgetter("direction"), entries), UNSET)
        weights += len(entries) - countOf(map(attrgetter("weight"), entries), UNSET)
        attributes += sum(map(len, filter(None, map(attrgetter("attrs"), entries))))
    document.source.not_kept("directions", directions)
    document.source.not_kept("incidence_weights", weights)
    document.source.not_kept("incidence_attributes", attributes)
    return np.concatenate(edge_of), np.concatenate(node_of)


def _attributes(document: JsonDocument, ids: Ids) -> dict[str, dict[str, Any]]:
    source = document.source
    attributes: dict[str, dict[str, Any]] = {}
    replaced = weights = 0
    for _, entry in _numbered(document, "nodes", _Node, ids):
        weights += entry.weight is not UNSET
        if entry.attrs:
            known = attributes.setdefault(id_text(entry.node), {})
            replaced += count_conflicts(known, entry.attrs)
            known.update(entry.attrs)
    source.not_kept("node_weights", weights)
    if replaced:
        source.warn(
            "attributes_replaced", f"Attributes given again for a node, where the last one holds: {replaced:,}."
        )
    return attributes


def _numbered(document: JsonDocument, name: str, schema: type[_Entry], ids: Ids) -> Iterator[tuple[int, Any]]:
    """Yield each entry of `nodes` or `edges`, with the number of its id."""
    for entries in document.batches(name, schema):
        yield from zip(ids.number(map(attrgetter(name[:-1]), entries)).tolist(), entries, strict=True)


def _weights(document: JsonDocument, ids: Ids) -> Int64Array | None:
    """Return the weight of every hyperedge, and warn of what else the file says about them."""
    source = document.source
    given: dict[int, Any] = {}
    others: Counter[str] = Counter()
    for number, entry in _numbered(document, "edges", _Edge, ids):
        weight = entry.weight
        for name, value in (entry.attrs or {}).items():
            if name == "weight" and (weight is UNSET or weight == value):
                weight = value
            else:
                others[name] += 1
        if weight is not UNSET and given.setdefault(number, weight) != weight and not source.options.ignore_weights:
            raise InputError(
                f"The hyperedge {excerpt(entry.edge)} is listed with the weights {excerpt(given[number])} and "
                f"{excerpt(weight)}. Keep one, or pass ignore_weights=true."
            )
    texts = ids.texts()
    source.not_kept("hyperedge_ids", len(texts))
    source.not_kept("hyperedge_attributes", others.total(), others)
    if alike := len(texts) - len(set(texts)):
        source.warn("id_types_differ", f"Hyperedge ids given as an integer and as text were kept apart: {alike:,}.")
    if not given:
        return None
    weights = [given.get(number, 1) for number in range(len(texts))]
    return json_weights(source, weights, lambda number: f"The hyperedge {excerpt(texts[number])}")


def write(hypergraph: Hypergraph, annotations: Annotations) -> Export:
    """Write everything that is kept. Each weight is given twice, since XGI reads only `attrs.weight`."""

    def spell(node: str) -> bytes:
        is_integer = node in annotations.integer_ids and _INTEGER.fullmatch(node)
        return node.encode() if is_integer else msgspec.json.encode(node)

    def entry(node: str) -> bytes:
        attributes = annotations.attributes.get(node)
        return b'\n{"node":%b%b}' % (spell(node), b',"attrs":' + msgspec.json.encode(attributes) if attributes else b"")

    def chunks() -> Iterator[bytes]:
        yield b'{"network-type":"undirected","metadata":%b,"nodes":[' % msgspec.json.encode(annotations.metadata)
        for number, batch in enumerate(batches(hypergraph.nodes)):
            yield (b"," if number else b"") + b",".join(map(entry, batch))
        yield b'],"edges":['
        edge = ',\n{"edge":<edge>,"weight":<weight>,"attrs":{"weight":<weight>}}'
        yield from render(hypergraph, RowTemplates("", "", edge, edge), skip=1)
        yield b'],"incidences":['
        incidence = ',\n{"edge":<edge>,"node":<id>}'
        yield from render(hypergraph, RowTemplates(incidence, incidence), spell, skip=1)
        yield b"]}\n"

    return Export(chunks(), "application/json", "hif.json", ())


register_format(
    Format(
        name="hif",
        title="HIF",
        description="The Hypergraph Interchange Format.",
        container="json",
        signature=lambda document: document.has_field("incidences") or document.has_field("network-type"),
        extensions=(".hif",),
        read=read,
        write=write,
    )
)
