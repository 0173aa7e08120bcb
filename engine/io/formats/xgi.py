"""The JSON that XGI wrote before HIF, in which its collection of data sets is published."""

from collections import Counter
from typing import Any

from hypersum.engine.errors import InputError
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.source import excerpt
from hypersum.engine.io.text.json_document import Id, Ids, JsonDocument, json_weights
from hypersum.engine.model.dataset import Annotations

_FIELDS = ("type", "hypergraph-data", "node-data", "edge-data", "edge-dict")
_Attributes = dict[str, dict[str, Any]]


def read(document: JsonDocument) -> EdgeList:
    """Read `edge-dict`, with the weights in `edge-data`, the attributes in `node-data`, and `hypergraph-data`."""
    source, fields = document.source, document.fields
    if "edge-dict" not in fields:
        raise InputError("XGI's JSON needs the top-level field 'edge-dict'. If this is HIF, pass format=hif.")
    unknown = [name for name in fields if name not in _FIELDS]
    source.not_kept("fields", len(unknown), unknown)
    document.check_hyperedges(fields["edge-dict"])
    source.limits.check_size(nodes=document.length("node-data"))
    members: dict[str, tuple[Id, ...]] = document.field("edge-dict", dict[str, tuple[Id, ...]], b"{}")
    node_data: _Attributes = document.field("node-data", _Attributes, b"{}")
    edge_data: _Attributes = document.field("edge-data", _Attributes, b"{}")
    ids = Ids()
    edges = ids.rows(list(members.values()))
    # The keys of an object are always text, so the key "2" is the node that the lists may call 2.
    in_edges = set(ids.texts())
    ids.number(node for node in node_data if node not in in_edges)
    nodes, integer_ids = ids.nodes()

    source.not_kept("hyperedge_ids", len(members))
    others = Counter(
        key for edge, given in edge_data.items() for key in given if key != "weight" or edge not in members
    )
    source.not_kept("hyperedge_attributes", others.total(), others)
    names = list(members)
    given = [edge_data[name].get("weight", 1) if name in edge_data else 1 for name in names]
    weights = json_weights(source, given, lambda index: f"The hyperedge {excerpt(names[index])}")
    metadata = document.field("hypergraph-data", dict[str, Any], b"{}")
    attributes = {node: given for node, given in node_data.items() if given}
    return EdgeList(nodes, edges, weights, Annotations(attributes, integer_ids, metadata))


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
