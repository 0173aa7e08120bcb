"""The JSON that XGI wrote before HIF, in which its collection of data sets is published."""

from itertools import starmap
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET

from hypersum.engine.errors import InputError, excerpt
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.json_hyperedges import HyperedgeCollector, Record
from hypersum.engine.io.record_building import add_objects, properties_with_ids
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.text.json_document import Id, JsonDocument, json_weights
from hypersum.engine.io.weights import Weights, join_weights, take_weights
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.property_table import ColumnsBuilder, PropertyTable
from hypersum.engine.model.records import ID

_FIELDS = ("type", "hypergraph-data", "node-data", "edge-data", "edge-dict")
_Attributes = dict[str, dict[str, Any]]
_Members = list[Id | list[Id]] | dict[Literal["tail", "head", "in", "out"], list[Id]]


def read(document: JsonDocument) -> EdgeList:
    """Read `edge-dict`, with the attributes in `edge-data` and `node-data`, and `hypergraph-data`."""
    source, fields = document.source, document.fields
    if "edge-dict" not in fields:
        raise InputError("XGI's JSON needs the top-level field 'edge-dict'. If this is HIF, pass format=hif.")
    unknown = [name for name in fields if name not in _FIELDS]
    source.not_kept("fields", len(unknown), unknown)
    document.check_hyperedges(fields["edge-dict"])
    source.limits.check_size(nodes=document.length("node-data"))
    collector = HyperedgeCollector(source)
    for batch in document.entries("edge-dict", _Members):
        collector.add_records(list(starmap(_record, batch.items())), str)
    node_data: _Attributes = document.field("node-data", _Attributes, b"{}")
    # The keys of an object are always text, so the key "2" is the node that the lists may call 2.
    in_edges = set(collector.ids.texts())
    collector.ids.number(node for node in node_data if node not in in_edges)
    metadata = document.field("hypergraph-data", dict[str, Any], b"{}")
    edge_list = collector.edge_list(metadata, {node: given for node, given in node_data.items() if given})
    names = edge_list.properties.note(ID).cast(TEXT) if edge_list.properties else pa.array([], TEXT)
    weights, properties = _edge_data(document, names)
    return edge_list._replace(weights=weights, properties=properties)


def _record(name: str, members: Any) -> Record:
    if isinstance(members, dict):
        record = Record.directed(
            *(members.get(a, []) + members.get(b, []) for a, b in (("tail", "in"), ("head", "out")))
        )
    elif list not in (kinds := list(map(type, members))):
        record = Record(members)
    elif kinds == [list, list]:
        record = Record.directed(*members)
    else:
        raise InputError(f"The hyperedge {excerpt(name)} should be a list of ids, or two lists: its tail and its head.")
    record.id = name
    return record


def _edge_data(document: JsonDocument, names: pa.Array) -> tuple[Weights, PropertyTable]:
    """Return the weights and the properties of the hyperedges that have these ids."""
    source, builder, keys, weights = document.source, ColumnsBuilder(), [pa.array([], TEXT)], []
    for batch in document.entries("edge-data", dict[str, Any]):
        own = list(batch)
        given = [attributes.pop("weight", UNSET) for attributes in batch.values()]
        weights.append(json_weights(source, given, lambda at, own=own: f"The hyperedge {excerpt(own[at])}"))  # type: ignore[misc]
        keys.append(pa.array(own, TEXT))
        add_objects(builder, list(batch.values()))
    described = pa.concat_arrays(keys)
    source.not_kept("hyperedge_attributes", pc.index_in(described, names).null_count)
    places = pc.index_in(names, described).fill_null(-1).to_numpy()
    attributes = PropertyTable(builder.rows, builder.columns()).take(places).attributes
    return take_weights(join_weights(weights), places), properties_with_ids(names, attributes)


register_format(
    Format(
        name="xgi",
        title="XGI's JSON",
        description="The JSON that XGI wrote before HIF.",
        container="json",
        signature=lambda document: document.has_field("edge-dict"),
        read=read,
    )
)
