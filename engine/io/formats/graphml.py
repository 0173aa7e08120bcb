"""GraphML of the bipartite graph of nodes and hyperedges. Gephi, igraph and NetworkX know no <hyperedge> element."""

import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

import msgspec

from hypersum.engine.errors import Notice
from hypersum.engine.io.export import Export
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.text.rendering import RowTemplates, batches, render
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
_OWN_KEYS = {"label": "string", "bipartite": "int", "weight": "long"}


def write(hypergraph: Hypergraph, annotations: Annotations) -> Export:
    """Write a vertex n1, n2, ... for each node, with its id as `label`, and e1, e2, ... with `weight`."""
    types = _attribute_types(annotations)
    keys = {name: f"a{number}" for number, name in enumerate(types)}
    warnings = _warnings(hypergraph, annotations, types)

    def vertex(number: int, node: str, attributes: dict[str, Any]) -> str:
        data = "".join(
            f'<data key="{keys[name]}">{_text(value)}</data>' for name, value in attributes.items() if value is not None
        )
        own = f'<data key="label">{_text(node)}</data><data key="bipartite">0</data>'
        return f'<node id="n{number + 1}">{own}{data}</node>\n'

    def chunks() -> Iterator[bytes]:
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', *(f"<!-- {notice.detail} -->" for notice in warnings)]
        lines.append('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">')
        lines += [_key(name, "node", name, kind) for name, kind in _OWN_KEYS.items()]
        lines += [_key(keys[name], "node", _free_name(name, types), kind) for name, kind in types.items()]
        lines += [_key("metadata", "graph", "metadata", "string"), '<graph edgedefault="undirected">']
        if annotations.metadata:
            lines.append(f'<data key="metadata">{_text(annotations.metadata)}</data>')
        yield "\n".join([*lines, ""]).encode()
        for batch in batches(range(len(hypergraph.nodes)), 512):
            nodes = [hypergraph.nodes[number] for number in batch]
            yield "".join(map(vertex, batch, nodes, annotations.attributes.objects(nodes))).encode()
        edge = '<node id="e<edge>"><data key="bipartite">1</data><data key="weight"><weight></data></node>\n'
        link = '<edge source="n<node>" target="e<edge>"/>\n'
        yield from render(hypergraph, RowTemplates(edge + link, link, empty=edge))
        yield b"</graph>\n</graphml>\n"

    return Export(chunks(), "application/graphml+xml", "graphml", warnings)


def _attribute_types(annotations: Annotations) -> dict[str, str]:
    """Return the narrowest GraphML type that holds all the values of each attribute."""
    seen: dict[str, set[str]] = {}
    for _, attributes in annotations.attributes.items():
        for name, value in attributes.items():
            if value is not None:
                seen.setdefault(name, set()).add(_type_of(value))
    return {
        name: min(kinds) if len(kinds) == 1 or kinds == {"double", "long"} else "string" for name, kinds in seen.items()
    }


def _type_of(value: Any) -> str:
    if type(value) is int and -(2**63) <= value < 2**63:
        return "long"
    return {bool: "boolean", float: "double"}.get(type(value), "string")


def _warnings(hypergraph: Hypergraph, annotations: Annotations, types: dict[str, str]) -> tuple[Notice, ...]:
    retyped = replaced = 0
    for _, attributes in annotations.attributes.items():
        for name, value in attributes.items():
            retyped += value is None or (types[name] == "string" and not isinstance(value, str))
            replaced += bool(_NOT_XML.search(name) or (isinstance(value, str) and _NOT_XML.search(value)))
    replaced += sum(1 for node in hypergraph.nodes if _NOT_XML.search(node))
    renamed = len(types.keys() & _OWN_KEYS)
    findings = {
        "characters_replaced": (replaced, "XML cannot hold control characters. Ids and values with U+FFFD for them"),
        "attributes_retyped": (
            retyped,
            "Attributes that are nested or of mixed types, as JSON text, or null, left out",
        ),
        "attributes_renamed": (renamed, "Attributes named label, bipartite or weight, written with node_ in front"),
    }
    return tuple(Notice(code, f"{what}: {count}.") for code, (count, what) in findings.items() if count)


def _free_name(name: str, taken: dict[str, str]) -> str:
    free = name
    while name in _OWN_KEYS and (free in _OWN_KEYS or free in taken):
        free = f"node_{free}"
    return free


def _key(key: str, owner: str, name: str, kind: str) -> str:
    return f'<key id="{key}" for="{owner}" attr.name="{_text(name)}" attr.type="{kind}"/>'


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else msgspec.json.encode(value).decode()
    return text if text.isalnum() else escape(_NOT_XML.sub("\ufffd", text), _ENTITIES)


register_format(
    Format(
        name="graphml",
        title="GraphML",
        description="The bipartite graph of nodes and hyperedges, for Gephi and the like.",
        write=write,
    )
)
