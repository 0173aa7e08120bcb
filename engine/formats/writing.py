"""From a hypergraph to the bytes of a file."""

from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from hypersum.engine.dataset import Annotations
from hypersum.engine.errors import Notice
from hypersum.engine.formats.options import OutputFormat
from hypersum.engine.hypergraph import Hypergraph


class Export(NamedTuple):
    """A file to stream, and what its format cannot hold."""

    chunks: Iterator[bytes]
    media_type: str
    extension: str
    warnings: tuple[Notice, ...]


def write(hypergraph: Hypergraph, annotations: Annotations, format: OutputFormat) -> Export:  # noqa: A002
    """Write JSON."""
    rows = zip(hypergraph.edges.to_lists(), hypergraph.weights.tolist(), strict=True)
    edges = [{"nodes": [hypergraph.nodes[node] for node in row], "weight": weight} for row, weight in rows]
    document = msgspec.json.encode({"nodes": hypergraph.nodes, "hyperedges": edges})
    return Export(iter([document]), "application/json", "json", ())
