"""Annotations: the nodes' attributes as typed columns, in the order of the nodes, and all else as JSON."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
import zstandard

from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.schema import Schema
from hypersum.engine.model.sparse import Column
from hypersum.storage.codec.frames import Frame, compress_frame, compress_quickly, decompress_frame
from hypersum.storage.codec.framing import Kind, pack_blocks, unpack_blocks
from hypersum.storage.codec.typed_columns import Tree, decode_column, encode_tree


class _Content(NamedTuple):
    attributes: dict[str, Tree]
    node_notes: dict[str, Tree]
    document: str
    """JSON, with a flag for each node if some id is an integer, and the metadata, the notes and the schema."""


def encode_annotations(annotations: Annotations, nodes: Sequence[str], *, quickly: bool = False) -> list[bytes]:
    """Encode the annotations of these nodes. Empty annotations take no blocks."""
    known = annotations.attributes
    if annotations == Annotations() and not known.properties.notes:
        return []
    unknown_ids = annotations.integer_ids.difference(nodes) if annotations.integer_ids else frozenset()
    if len(known.nodes):
        is_unknown = (NodeIds.of(nodes).find(known.nodes) < 0) & known.properties.is_described()
        unknown_ids = unknown_ids.union(known.nodes.take(is_unknown.nonzero()[0].tolist()))
    if unknown_ids:
        raise ValueError(f"The annotations name {min(unknown_ids)!r}, which is not a node.")
    properties = known.aligned(nodes).in_use()
    is_integer = (
        "".join("1" if node in annotations.integer_ids else "0" for node in nodes) if annotations.integer_ids else ""
    )
    rest = [is_integer, annotations.metadata, annotations.notes, annotations.schema.to_json()]
    trees = (
        {name: encode_tree(own, quickly=quickly) for name, own in group.items()}
        for group in (properties.attributes, properties.notes)
    )
    packed = msgspec.msgpack.encode(_Content(next(trees), next(trees), json.dumps(rest, separators=(",", ":"))))
    frame = compress_quickly(packed) if quickly else compress_frame(packed, len(packed))
    return pack_blocks(Kind.ANNOTATIONS, frame, len(nodes))


def decode_annotations(blocks: list[bytes], nodes: Sequence[str]) -> Annotations:
    """Return the annotations that were encoded with these nodes. Raises `DamagedBlockError`."""
    if not blocks:
        return Annotations()
    layout: Any = bytes | Frame
    payload = unpack_blocks(Kind.ANNOTATIONS, blocks, layout, len(nodes))
    if isinstance(payload, bytes):
        return _from_objects(json.loads(zstandard.decompress(payload)), nodes)
    content = msgspec.msgpack.decode(decompress_frame(payload), type=_Content)
    is_integer, metadata, notes, schema = json.loads(content.document)
    properties = PropertyTable(len(nodes), _columns(content.attributes), _columns(content.node_notes))
    known = NodeAttributes(nodes, properties) if properties.has_columns else NodeAttributes()
    return Annotations(known, _flagged(nodes, is_integer), metadata, notes, Schema.from_json(*schema))


def _columns(trees: dict[str, Tree]) -> dict[str, Column]:
    return {name: decode_column(tree) for name, tree in trees.items()}


def _from_objects(document: list[Any], nodes: Sequence[str]) -> Annotations:
    """Read the earlier layout, which has an object for each node and no schema."""
    attributes, is_integer, metadata, *notes = document
    properties = PropertyTable.of([own or {} for own in attributes])
    known = NodeAttributes(nodes, properties) if properties.attributes else NodeAttributes()
    return Annotations(known, _flagged(nodes, is_integer), metadata, *notes)


def _flagged(nodes: Sequence[str], flags: str) -> frozenset[str]:
    return (
        frozenset(node for node, flag in zip(nodes, flags, strict=True) if flag == "1") if "1" in flags else frozenset()
    )
