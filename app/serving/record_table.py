"""The records that a filter leaves, as a table to search, sort and save."""

from collections.abc import Iterator

import msgspec
import numpy as np

from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.scope import Scope
from hypersum.engine.io.export import csv_cell
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken

_ROWS_AT_ONCE = 2000


def search_records(scope: Scope, text: str, token: CancelToken) -> BoolArray:
    """Mark the records with some text in their id, in an attribute, or in the id or the label of a node."""
    index, hypergraph = scope.selected(token)
    is_named = np.zeros(len(index.nodes), np.bool_)
    is_named[index.search(text, token)] = True
    holds = np.diff(starts_of(is_named[hypergraph.edges.items])[hypergraph.edges.starts]) > 0
    is_found: BoolArray = scope.for_records(scope.attributes.containing(text, token), False, token)
    return is_found | holds[scope.records(token).edge_of]


def record_numbers(scope: Scope, attribute: str, token: CancelToken, *, as_ranks: bool = False) -> Float64Array:
    """Return each record's number or time, or with `as_ranks` what sorts it by any attribute. NaN stands for none."""
    listing, edges = scope.records(token), scope.selected(token)[1].edges
    if attribute in ("@size", "@weight"):  # A filter on nodes changes these.
        return (edges.sizes()[listing.edge_of] if attribute == "@size" else listing.weights).astype(np.float64)
    column = scope.attributes.get(attribute)
    numbers: Float64Array = scope.for_records(column.ranks() if as_ranks else column.as_numbers(), np.nan, token)
    return numbers


def records_as_csv(index: NodeIndex, hypergraph: Hypergraph, listing: Records, rows: Int64Array) -> Iterator[bytes]:
    """Yield a file with a column for each attribute. The nodes are one cell, as a JSON list, and so are any labels."""
    own, names = ["id", "nodes", *["labels"] * bool(index.labels.of_node), "weight"], list(listing.facts.attributes)
    yield _line([*own, *(f"attributes.{name}" if name in own else name for name in names)])
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        lines = []
        for record in record_objects(
            index.reader.shown_records(listing.take(rows[first : first + _ROWS_AT_ONCE])), hypergraph
        ):
            record["labels"] = [index.labels.of_node.get(node, node) for node in record["nodes"]]
            lines.append(_line([*map(record.get, own), *map(record["attributes"].get, names)]))
        yield b"".join(lines)


def _line(values: list[object]) -> bytes:
    return b",".join(map(_cell, values)) + b"\r\n"


def _cell(value: object) -> bytes:
    if value is None or isinstance(value, int | float):
        return b"" if value is None else msgspec.json.encode(value)
    return csv_cell(value if isinstance(value, str) else msgspec.json.encode(value).decode())
