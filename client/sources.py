"""What can be ingested, as a file that the service reads. No library is imported only to recognize its objects."""

import datetime
import importlib
import json
import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hypersum.client.connection import Json

_CHUNK_BYTES = 2**20


class Upload(NamedTuple):
    """A file, and the options that it is read with unless the user gives others."""

    content: bytes | Path
    options: Json

    def chunks(self, on_progress: Callable[[float], object]) -> Iterator[bytes]:
        """Yield its bytes, and report the fraction that has gone."""
        if isinstance(self.content, bytes):
            size = len(self.content)
            for start in range(0, size, _CHUNK_BYTES):
                on_progress(start / size)
                yield self.content[start : start + _CHUNK_BYTES]
            return
        size, sent = self.content.stat().st_size, 0
        with self.content.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
                sent += len(chunk)
                on_progress(sent / max(size, sent))


def as_upload(source: Any, options: Json) -> Upload:
    """Return the file for a source, with the user's options."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        path.stat()
        return Upload(path, {"filename": path.name.encode(errors="replace").decode(), **options})
    if isinstance(source, bytes | bytearray):
        return Upload(bytes(source), options)
    if "xgi" in libraries:
        return Upload(encode(importlib.import_module("xgi").to_hif_dict(source)), {"format": "hif", **options})
    if "hypernetx" in libraries:
        return Upload(encode(_hif_of_hypernetx(source)), {"format": "hif", **options})
    if "scipy" in libraries:
        document = _document_of_matrix(source, options.get("rows") or "nodes")
        return Upload(encode(document), {"format": "json", **options, "rows": None})
    if libraries & {"pandas", "polars", "pyarrow"} and hasattr(source, "columns"):
        return Upload(_as_arrow(source, "pandas" in libraries, keeps_index=bool(options.get("rows"))), options)
    if isinstance(source, Mapping) or ("pandas" in libraries and _index_has_data(source)):
        records = [{"id": node_id(name), **record_object(edge)} for name, edge in source.items()]
        return Upload(encode({"hyperedges": records}), {"format": "json", **options})
    if isinstance(source, Iterable) and not hasattr(source, "read") and getattr(source, "ndim", 1) == 1:
        return Upload(encode({"hyperedges": list(map(record, source))}), {"format": "json", **options})
    raise TypeError(
        f"A {type(source).__name__} cannot be ingested. Pass a path, bytes, a pandas or Polars frame, an Arrow table, "
        "lists of nodes, a dict of them, a SciPy sparse matrix, or an XGI or HyperNetX hypergraph."
    )


def node_id(node: object) -> str | int:
    """Return the id of a node or a record. Only text and integers are ids, since nothing else has one spelling."""
    if isinstance(node, str):
        return str(node)
    if isinstance(node, numbers.Integral) and not isinstance(node, bool):
        return int(node)
    raise TypeError(
        f"An id must be text or an integer, and {node!r} is a {type(node).__name__}. Convert it with str()."
    )


def node_ids(nodes: Iterable[object]) -> list[str | int]:
    """Return the ids of several nodes."""
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise TypeError(f"Expected a list of nodes, and got {nodes!r}. Put it in a list.")
    return [node if type(node) is str or type(node) is int else node_id(node) for node in nodes]


def record(edge: Any) -> Json | list[str | int]:
    """Return a hyperedge as the API takes it: a list of nodes, or an object with `nodes`."""
    if not isinstance(edge, Mapping):
        return node_ids(edge)
    return {key: node_ids(value) if key in ("nodes", "tail", "head") else value for key, value in edge.items()}


def record_object(edge: Any) -> Json:
    """Like `record`, but always an object."""
    return given if isinstance(given := record(edge), dict) else {"nodes": given}


def encode(value: object) -> bytes:
    """Return JSON. Dates, sets and NumPy's numbers and arrays become what a user would expect."""
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> object:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if hasattr(value, "tolist"):
        return str(value) if getattr(getattr(value, "dtype", None), "kind", "") == "M" else value.tolist()
    raise TypeError(f"{value!r} is a {type(value).__name__}, which JSON cannot hold. Convert it, as with str().")


def _index_has_data(table: Any) -> bool:
    """Say whether a pandas index is more than row numbers, as unnamed integers are after a selection."""
    index = getattr(table, "index", None)
    return index is not None and (any(name is not None for name in index.names) or index.dtype.kind not in "iu")


def _as_arrow(frame: Any, is_pandas: bool, *, keeps_index: bool) -> bytes:
    pa = importlib.import_module("pyarrow")
    if is_pandas:
        has_data = _index_has_data(frame)
        if keeps_index and not has_data:  # In a one-hot table, even numbers name the rows.
            frame, has_data = frame.set_axis(frame.index.astype(str)), True
        frame = frame.reset_index(drop=not has_data or set(frame.index.names) <= set(frame.columns)).rename(columns=str)
    try:
        table = pa.Table.from_pandas(frame, preserve_index=False) if is_pandas else pa.table(frame)
    except (pa.ArrowInvalid, pa.ArrowTypeError) as error:
        raise TypeError(f"A column mixes types: {error.args[-1]}. Convert it, as with .astype(str).") from error
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _document_of_matrix(matrix: Any, rows: str) -> Json:
    """Count the nodes and the records from 0. An entry other than 1 is kept as its incidence's `weight`."""
    if rows not in ("nodes", "hyperedges"):
        raise ValueError(f"rows must be 'nodes' or 'hyperedges', and is {rows!r}.")
    matrix = (matrix.T if rows == "nodes" else matrix).tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    starts, nodes, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    records: list[Json] = [{"id": row, "nodes": nodes[starts[row] : starts[row + 1]]} for row in range(matrix.shape[0])]
    if (matrix.data != 1).any():
        for row, own in enumerate(records):
            weights = values[starts[row] : starts[row + 1]]
            own["members"] = {str(node): {"weight": w} for node, w in zip(own["nodes"], weights, strict=True)}
    return {"nodes": list(range(matrix.shape[1])), "hyperedges": records}


def _hif_of_hypernetx(hypergraph: Any) -> Json:
    """Build it here, since the library's own writer fetches the schema from the internet."""

    def rows(table: Any, *keys: str) -> Iterator[Json]:
        for ids, row in zip(table.index, table.to_dict("records"), strict=True):
            weight, attributes = row.pop("weight", 1), {**(row.pop("misc_properties", None) or {})}
            attributes |= {name: value for name, value in row.items() if value == value and value is not None}
            named = dict(zip(keys, map(node_id, ids if len(keys) > 1 else [ids]), strict=True))
            if len(keys) > 1 and attributes.get("direction") in ("head", "tail"):
                named["direction"] = attributes.pop("direction")
            yield {
                **named,
                **({"weight": weight} if weight != 1 else {}),
                **({"attrs": attributes} if attributes else {}),
            }

    return {
        "incidences": list(rows(hypergraph.incidences.to_dataframe, "edge", "node")),
        "nodes": list(rows(hypergraph.nodes.to_dataframe, "node")),
        "edges": list(rows(hypergraph.edges.to_dataframe, "edge")),
    }
