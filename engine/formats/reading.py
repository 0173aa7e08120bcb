"""From the bytes of a file to a data set."""

import gzip

import msgspec

from hypersum.engine.dataset import Dataset
from hypersum.engine.errors import InputError
from hypersum.engine.formats.limits import Limits
from hypersum.engine.formats.options import ReadOptions
from hypersum.engine.hypergraph import Hypergraph


def read(data: bytes, options: ReadOptions = ReadOptions(), limits: Limits = Limits()) -> Dataset:  # noqa: B008
    """Read comma-separated lines or JSON."""
    try:
        text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode().strip()
        if not text:
            raise InputError("The file is empty.")
        kind, nodes = "json" if text[0] in "[{" else "lines", []
        listed = msgspec.json.decode(text) if kind == "json" else [line.split(",") for line in text.splitlines()]
        if isinstance(listed, dict):
            nodes, listed = listed.get("nodes", []), listed["hyperedges"]
        edges = [set(map(str, edge["nodes"] if isinstance(edge, dict) else edge)) for edge in listed]
        weights = [edge.get("weight", 1) if isinstance(edge, dict) else 1 for edge in listed]
    except (ValueError, KeyError, TypeError, OSError, EOFError) as error:
        raise InputError(f"The file is neither lines nor JSON: {error}") from error
    hypergraph = Hypergraph.from_names(edges, weights, map(str, nodes))
    limits.check_size(nodes=len(hypergraph.nodes), incidences=sum(map(len, edges)))
    return Dataset(hypergraph, len(edges) + sum(map(len, edges)), kind)
