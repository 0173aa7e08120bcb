"""Turn any source into a file that the service reads. No library is imported only to recognize its objects."""

import datetime
import decimal
import importlib
import json
import math
import numbers
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from hypersum.client.connection import Json
from hypersum.client.errors import HypersumWarning, InvalidRequestError
from hypersum.client.uploads import Bundle, Upload, upload_of_paths

Node = str | int

_REF = re.compile("[rpm][0-9a-f]{24}")


def as_upload(source: Any, options: Json) -> Upload:
    """Return the file for a source, with the user's options."""
    libraries, options = _libraries(source), with_pairs_spelled(options)
    if isinstance(source, str | os.PathLike):
        return upload_of_paths([source], options)
    if isinstance(source, bytes | bytearray):
        return Upload(bytes(source), options)
    if "xgi" in libraries:
        return Upload(encode(importlib.import_module("xgi").to_hif_dict(source)), {"format": "hif", **options})
    if "hypernetx" in libraries:
        return Upload(encode(_hif_of_hypernetx(source)), {"format": "hif", **options})
    if "scipy" in libraries:
        document = _document_of_matrix(source, options.get("rows") or "nodes")
        return Upload(encode(document), {"format": "json", **options, "rows": None})
    if is_frame(source):
        return Upload(_as_arrow(source, options), options)
    if isinstance(source, Mapping) or index_has_data(source):
        records = [{"id": node_id(name), **record_object(edge)} for name, edge in source.items()]
        return Upload(encode({"hyperedges": records}), {"format": "json", **options})
    # The reader that pandas gives for `chunksize` has a method `read`, as an open file has.
    is_file = hasattr(source, "read") and "pandas" not in libraries
    if isinstance(source, Iterable) and not is_file and getattr(source, "ndim", 1) == 1:
        return _upload_of_items(iter(source), options)
    raise TypeError(
        f"A {type(source).__name__} cannot be ingested. Pass a path, a glob, bytes, a pandas or Polars frame, an Arrow "
        "table, several paths or frames, lists of nodes, a dict of them, a SciPy sparse matrix, or an XGI or HyperNetX "
        "hypergraph."
    )


def _upload_of_items(rest: Iterator[Any], options: Json) -> Upload:
    """Take the items as frames, as paths or as hyperedges, whichever the first one is."""
    first = list(islice(rest, 1))
    items = chain(first, rest)
    if first and is_frame(first[0]):
        return Upload(
            Bundle.of_contents((_as_arrow(item, options) for item in items), "frame"), {"filename": "*", **options}
        )
    if first and isinstance(first[0], str | os.PathLike):
        try:
            return upload_of_paths(list(items), options)
        except FileNotFoundError as error:
            # With nothing of a path about it, it is more likely a node that should have been in a hyperedge.
            if isinstance(first[0], str) and error.filename == first[0] and not set(first[0]) & set("./\\*"):
                raise TypeError(
                    f"{first[0]!r} is neither a file nor a list of nodes. Put it in a list if it is a node."
                ) from None
            raise
    return Upload(encode({"hyperedges": list(map(record, items))}), {"format": "json", **options})


def with_pairs_spelled(options: Json) -> Json:
    """Return options with `place` and `type` as the API takes them.

    >>> with_pairs_spelled({"type": {"zip": "text"}, "place": "note:skip"})
    {'type': ['zip:text'], 'place': ['note:skip']}
    """
    spelled = dict(options)
    for option in "place", "type":
        if isinstance(given := options.get(option), Mapping):
            spelled[option] = [f"{name}:{value}" for name, value in given.items()]
        elif isinstance(given, str):
            spelled[option] = [given]
    return spelled


def is_frame(source: Any) -> bool:
    """Say whether something is a table of pandas, Polars or Arrow."""
    return bool(_libraries(source) & {"pandas", "polars", "pyarrow"}) and hasattr(source, "columns")


def own_ref_column(row: Mapping[Any, Any]) -> str | None:
    """Return the column that has the service's refs, given a row of a frame that `records()` may have made."""
    return next((name for name in ("_ref", "ref") if _REF.fullmatch(str(row.get(name)))), None)


def is_blank(value: Any) -> bool:
    """Say whether a value is NaN, NaT or pandas's NA."""
    return type(value).__name__ == "NAType" or (not isinstance(value, Iterable) and bool(value != value))


def _libraries(source: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(source).__mro__}


def node_id(node: object) -> str | int:
    """Return the id of a node or a record. Only text and integers are ids, since nothing else has one spelling."""
    if isinstance(node, str):
        return str(node)
    if isinstance(node, numbers.Integral) and not isinstance(node, bool):
        return int(node)
    if hasattr(node, "as_py"):  # One of Arrow's scalars.
        return node_id(node.as_py())
    raise TypeError(
        f"An id must be text or an integer, and {node!r} is a {type(node).__name__}. Convert it with str()."
    )


def node_ids(nodes: Iterable[object]) -> list[str | int]:
    """Return the ids of several nodes."""
    if is_frame(nodes):
        _warn_of_frame("nodes", "Pass one of its columns, or its index")
    nodes = _from_arrow(nodes)
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise TypeError(f"Expected a list of nodes, and got {nodes!r}. Put it in a list.")
    return [node if type(node) is str or type(node) is int else node_id(node) for node in nodes]


def node_pairs(pairs: Any) -> list[list[str | int]]:
    """Return the ids of some pairs. Those of a frame are its `source` and `target`, or else its only two columns."""
    if is_frame(pairs):
        names = list(getattr(pairs, "column_names", pairs.columns))
        if {"source", "target"} <= set(names):
            places = [names.index("source"), names.index("target")]
        elif len(names) == 2:
            places = [0, 1]
        else:
            raise InvalidRequestError(f"A frame of pairs has two columns, or source and target. This one has {names}.")
        # Each column goes by itself, since one type for both could turn ids into floats.
        columns = (pairs.iloc[:, place] if hasattr(pairs, "iloc") else pairs[names[place]] for place in places)
        pairs = zip(*map(node_ids, columns), strict=True)
    rows = list(_from_arrow(pairs))
    if rows and isinstance(rows[0], Mapping):  # Its keys would pass for nodes.
        raise TypeError(f"A pair is a list of two nodes, and {rows[0]!r} is a dict. Pass its values, or a frame.")
    return list(map(node_ids, rows))


def hyperedge_items(hyperedges: Iterable[Any]) -> Iterable[Any]:
    """Return the hyperedges of a change. Each column of a frame passes for one, which is seldom what is meant."""
    if is_frame(hyperedges):
        _warn_of_frame("hyperedges", "Pass a column of lists, or append() a table")
    return hyperedges


def _warn_of_frame(items: str, advice: str) -> None:
    warnings.warn(
        f"A frame's columns or their names were taken as the {items}. {advice}.", HypersumWarning, stacklevel=4
    )


def _from_arrow(value: Any) -> Any:
    """Return an Arrow array or scalar as Python's own values, and anything else as it is."""
    if hasattr(value, "to_pylist"):
        return value.to_pylist()
    return value.as_py() if hasattr(value, "as_py") else value


def record(edge: Any) -> Json | list[str | int]:
    """Return a hyperedge as the API takes it: a list of nodes, or an object with `nodes`."""
    if not is_frame(edge):
        edge = _from_arrow(edge)
    if not isinstance(edge, Mapping):
        return node_ids(edge)
    return {key: node_ids(value) if key in ("nodes", "tail", "head") else value for key, value in edge.items()}


def record_object(edge: Any) -> Json:
    """Like `record`, but always an object."""
    return given if isinstance(given := record(edge), dict) else {"nodes": given}


def encode(value: object) -> bytes:
    """Return JSON. Dates, sets and NumPy's numbers and arrays become what a user would expect.

    A field that is NaN, NaT or NA is left out, and such an item of a list is null.
    """
    try:
        return json.dumps(value, default=_plain, separators=(",", ":"), allow_nan=False).encode()
    except ValueError:
        # Going through it all in Python is slow, so that waits until a blank has turned up.
        return json.dumps(_without_blanks(value), default=_plain, separators=(",", ":")).encode()


def _without_blanks(value: Any) -> object:
    if isinstance(value, dict):
        return {name: _without_blanks(own) for name, own in value.items() if not is_blank(own)}
    if isinstance(value, set | frozenset) or (hasattr(value, "tolist") and isinstance(value, Iterable)):
        value = _plain(value)
    if isinstance(value, list | tuple):
        return list(map(_without_blanks, value))
    return None if is_blank(value) else value


def _plain(value: Any) -> object:
    if is_blank(value):
        return math.nan
    if isinstance(value, decimal.Decimal):
        if value.is_finite() and abs(value) > 2**53 and value == int(value):  # As SQL gives a large integer.
            return int(value)
        return float(value) if decimal.Decimal(repr(float(value))) == value else str(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if hasattr(value, "tolist"):
        return str(value) if getattr(getattr(value, "dtype", None), "kind", "") == "M" else value.tolist()
    raise TypeError(f"{value!r} is a {type(value).__name__}, which JSON cannot hold. Convert it, as with str().")


def index_has_data(table: Any) -> bool:
    """Say whether a pandas index is more than row numbers, as unnamed integers are after a selection."""
    index = getattr(table, "index", None) if "pandas" in _libraries(table) else None
    return index is not None and (any(name is not None for name in index.names) or index.dtype.kind not in "iu")


def _as_arrow(frame: Any, options: Json) -> bytes:
    if not is_frame(frame):
        raise TypeError(f"The first item is a frame, and a later one is a {type(frame).__name__}. Pass only frames.")
    pa, is_pandas = importlib.import_module("pyarrow"), "pandas" in _libraries(frame)
    if is_pandas:
        is_listing = len(frame) and {"id", "nodes"} <= set(frame.columns)
        if is_listing and (refs := own_ref_column(frame.iloc[0])):  # The new records get refs of their own.
            frame = frame.drop(columns=refs)
        has_data = index_has_data(frame)
        if options.get("rows") and not has_data:  # In a one-hot table, even numbers name the rows.
            frame, has_data = frame.set_axis(frame.index.astype(str)), True
        frame = frame.reset_index(drop=not has_data or set(frame.index.names) <= set(frame.columns)).rename(columns=str)
        # Among Python objects, Arrow knows only some spellings of a blank.
        for place, (_, cells) in enumerate(frame.items()):
            if str(cells.dtype).startswith("period["):  # Arrow would send only its ordinal.
                frame.isetitem(place, cells.astype(str).astype(object).where(cells.notna(), None))
            elif cells.dtype == object and cells.hasnans:
                frame.isetitem(place, cells.where(cells.notna(), None))
    try:
        table = pa.Table.from_pandas(frame, preserve_index=False) if is_pandas else pa.table(frame)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError) as error:
        if (name := _column_past_int64(frame)) is not None:
            raise TypeError(
                f"The column {name!r} has integers too large for int64. Convert it to text, which keeps every digit, "
                "as with .astype(str) in pandas or .cast(str) in Polars."
            ) from error
        raise TypeError(f"A column mixes types: {error.args[-1]}. Convert it, as with .astype(str).") from error
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _column_past_int64(frame: Any) -> str | None:
    """Return the name of a column whose integers Arrow cannot take."""

    def is_too_large(cell: object) -> bool:
        if isinstance(cell, list | tuple | dict):
            return any(map(is_too_large, cell.values() if isinstance(cell, dict) else cell))
        return isinstance(cell, int) and not -(2**63) <= cell < 2**63

    if "polars" in _libraries(frame):
        return next((name for name, kind in frame.schema.items() if "Int128" in str(kind)), None)
    return next(
        (name for name, cells in frame.items() if cells.dtype == object and any(map(is_too_large, cells))), None
    )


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
            attributes |= {name: value for name, value in row.items() if value is not None and not is_blank(value)}
            named: Json = dict(zip(keys, map(node_id, ids if len(keys) > 1 else [ids]), strict=True))
            if len(keys) > 1 and attributes.get("direction") in ("head", "tail"):
                named["direction"] = attributes.pop("direction")
            if weight != 1:
                named["weight"] = weight
            if attributes:
                named["attrs"] = attributes
            yield named

    return {
        "incidences": list(rows(hypergraph.incidences.to_dataframe, "edge", "node")),
        "nodes": list(rows(hypergraph.nodes.to_dataframe, "node")),
        "edges": list(rows(hypergraph.edges.to_dataframe, "edge")),
    }
