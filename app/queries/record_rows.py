"""Records as the rows of an answer: found by their names, and spelled as JSON or as a CSV."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.app.queries.node_index import Labels
from hypersum.app.queries.plan import Plan
from hypersum.engine.io.export import csv_cell
from hypersum.engine.model import columns, refs
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.scan.listing import Listing, rows_with_refs

_ROWS_AT_ONCE = 2000


def named_records(plan: Plan, ids: Sequence[str], given_refs: Sequence[str]) -> Listing:
    """Return the selected records that have one of some ids or refs."""
    scan, table = plan.scan, plan.scan.table
    if scan.selection.cuts_rows and any(not ref.startswith(refs.STORED) for ref in given_refs):
        listing = plan.listing()  # Plain weight merges when it is cut, so only the whole list has its refs.
        wanted = (listing.refs(table), given_refs), (listing.ids(table), ids)
        is_named = [columns.to_mask(pc.is_in(own, pa.array(names, columns.TEXT))) for own, names in wanted]
        return listing.take(np.flatnonzero(is_named[0] | is_named[1]))
    by_ref = zip(table.segments, rows_with_refs(table, given_refs), strict=True)
    rows = [np.union1d(segment.with_ids(list(ids)), own) if ids else own for segment, own in by_ref]
    return Listing.of(scan, scan.among_rows(rows), plan.token)


def record_rows(plan: Plan, listing: Listing) -> list[dict[str, Any]]:
    """Return the object of each record. This is for a page or a batch, and not for all records at once."""
    table = plan.scan.table
    hypergraph, records = listing.records(plan.scan, None, plan.token)
    objects = record_objects(table.reader.shown_records(records), hypergraph)
    labels = plan.index.labels(table.nodes.find(hypergraph.nodes)) if table.nodes.has_labels else Labels()
    pairs = zip(objects, listing.refs(table).to_pylist(), strict=True)
    return [{**row, "ref": ref, **labels.among(row["nodes"])} for row, ref in pairs]


def records_as_csv(plan: Plan, listing: Listing) -> Iterator[bytes]:
    """Yield a file with a column for each attribute. The nodes are one cell, as a JSON list, and so are any labels."""
    names = list(dict.fromkeys(name for segment in plan.scan.table.segments for name in segment.names("record")))
    own = ["id", "nodes", "labels", "weight"] if plan.index.nodes.has_labels else ["id", "nodes", "weight"]
    ref_title = "ref"
    while ref_title in names:
        ref_title = f"_{ref_title}"
    yield _line([*own, *(f"attributes.{name}" if name in own else name for name in names), ref_title])
    for first in range(0, len(listing.rows), _ROWS_AT_ONCE):
        lines = []
        for record in record_rows(plan, listing.take(slice(first, first + _ROWS_AT_ONCE))):
            record["labels"] = [record.get("labels", {}).get(node, node) for node in record["nodes"]]
            lines.append(_line([*map(record.get, own), *map(record["attributes"].get, names), record["ref"]]))
        yield b"".join(lines)


def _line(values: list[object]) -> bytes:
    return b",".join(map(_cell, values)) + b"\r\n"


def _cell(value: object) -> bytes:
    if value is None or isinstance(value, int | float):
        return b"" if value is None else msgspec.json.encode(value)
    return csv_cell(value if isinstance(value, str) else msgspec.json.encode(value).decode())
