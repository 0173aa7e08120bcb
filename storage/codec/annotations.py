"""Annotations, as compressed JSON that names each node by its place."""

import json
from collections.abc import Sequence

import zstandard

from hypersum.engine.model.dataset import Annotations
from hypersum.storage.codec.framing import Kind, pack_blocks, unpack_blocks
from hypersum.storage.codec.node_ids import compress


def encode_annotations(annotations: Annotations, nodes: Sequence[str]) -> list[bytes]:
    """Encode the annotations of these nodes. Empty annotations take no blocks."""
    if annotations == Annotations():
        return []
    if strangers := annotations.integer_ids.union(annotations.attributes).difference(nodes):
        raise ValueError(f"The annotations name {min(strangers)!r}, which is not a node.")
    attributes = [annotations.attributes.get(node) for node in nodes]
    is_integer = "".join("01"[node in annotations.integer_ids] for node in nodes)
    notes = [annotations.notes] if annotations.notes else []
    document = json.dumps([attributes, is_integer, annotations.metadata, *notes], separators=(",", ":"))
    return pack_blocks(Kind.ANNOTATIONS, compress(document.encode()), len(nodes))


def decode_annotations(blocks: list[bytes], nodes: Sequence[str]) -> Annotations:
    """Return the annotations that were encoded with these nodes. Raises `DamagedBlockError`."""
    if not blocks:
        return Annotations()
    document = zstandard.decompress(unpack_blocks(Kind.ANNOTATIONS, blocks, bytes, len(nodes)))
    attributes, is_integer, metadata, *notes = json.loads(document)
    nodes = list(nodes)  # So that an id which is in both tables is one object.
    return Annotations(
        {node: own for node, own in zip(nodes, attributes, strict=True) if own is not None},
        frozenset(node for node, flag in zip(nodes, is_integer, strict=True) if flag == "1"),
        metadata,
        *notes,
    )
