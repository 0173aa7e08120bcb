"""The views that make another table of the selected lines: `edges_by` and `dual`."""

import zlib
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters.names import resolve_bare
from hypersum.engine.filters.selected_lines import SelectedLines
from hypersum.engine.filters.terms import Term
from hypersum.engine.model import columns
from hypersum.engine.model.columns import TEXT, Coded, bytes_of, first_rows
from hypersum.engine.model.dataset import Annotations, Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import HEAD, ID, NO_DIRECTION, TAIL, Incidences, Records
from hypersum.engine.model.refs import hashes_of
from hypersum.engine.model.schema import Place, Schema
from hypersum.engine.runtime.arrays import Int8Array, Int32Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.listing import listing_with_places
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.table import Table
from hypersum.engine.values.dates import clock_text

_REVERSED = np.array([NO_DIRECTION, HEAD, TAIL], np.int8)
"""In the dual, a walk goes from a record that has a node in its head to one that has it in its tail."""


class Regrouped(NamedTuple):
    """A table made of some lines, with the row and the node that each has in it, or -1."""

    table: Table
    lines: SelectedLines
    row_of_line: Int32Array
    node_of_line: Int32Array
    is_dual: bool


class _Side(NamedTuple):
    """The records or the nodes of the old table. Either may become the rows or the nodes of the new one."""

    place: Place
    ids: pa.Array
    properties: PropertyTable
    of_line: Int32Array


def regroup(scan: Scan, edges_by: str | None, dual: bool, cache: Cache, token: CancelToken) -> Regrouped:
    """Join the records that have one value of an attribute, and then perhaps swap the records and the nodes."""
    table, lines = scan.table, SelectedLines.of(scan, token)
    edges = _records(scan, lines, token) if edges_by is None else _groups(lines, edges_by, token)
    is_used = edges.of_line >= 0
    numbers = np.flatnonzero(np.bincount(lines.nodes[is_used], minlength=table.nodes.width)).astype(np.int32)
    numbers, node_of = numbers[table.nodes.id_order(numbers)], np.full(table.nodes.width, -1, np.int32)
    node_of[numbers] = np.arange(len(numbers), dtype=np.int32)
    properties = PropertyTable(len(numbers), table.nodes.properties(numbers).attributes)
    nodes = _Side(
        "node", table.nodes.id_column(numbers), properties, np.where(is_used, node_of[lines.nodes], np.int32(-1))
    )
    edges, nodes = (nodes, edges) if dual else (edges, nodes)
    token.spend(len(lines.rows))

    rows, members = edges.of_line[is_used], nodes.of_line[is_used]
    by_row, ids = Ragged.grouping(rows, len(edges.ids)), NodeIds(bytes_of(nodes.ids))
    hypergraph, number, edge_of = Hypergraph.build_with_places(ids, by_row.relabel(members))
    directions = _REVERSED[lines.directions[is_used]] if dual else lines.directions[is_used]
    known = _directed_members(rows, number[members], directions)
    records = Records(edge_of, np.ones(len(edge_of), np.int64), edges.properties.with_notes({ID: edges.ids}), known)
    new_place: dict[Place, Place] = {edges.place: "record", nodes.place: "node"}
    new_place.pop("member", None)  # Groups have no attributes.
    fields = {(new_place[at], name): own for (at, name), own in table.reader.schema.fields.items() if at in new_place}
    annotations = Annotations(NodeAttributes(ids, nodes.properties), schema=Schema(fields))
    # Its refs must not pass for those of stored records, or for those of a view with other rows.
    origin = zlib.crc32(hashes_of(edges.ids).tobytes(), ~table.origin & 0xFFFFFFFF)
    label = table.nodes.base.label_attribute if nodes.place == "node" else None
    made = Table.of(
        Dataset(hypergraph, 0, "", annotations, records=records), table.reader.declared, cache, origin, label
    )
    return Regrouped(made, lines, edges.of_line, np.append(number, np.int32(-1))[nodes.of_line], dual)


def _records(scan: Scan, lines: SelectedLines, token: CancelToken) -> _Side:
    """Return the listed records. One with no id goes by its ref."""
    table, rows = scan.table, scan.rows(token)
    listing, places = listing_with_places(scan, rows, token)
    ids = listing.ids(table)
    names = Coded.of(pc.coalesce(ids, listing.refs(table)) if ids.null_count else ids)
    name_of_row = np.full(table.firsts[-1], -1, np.int32)
    name_of_row[table.joined(rows)] = names.codes[places]
    first = listing.rows[first_rows(names.codes, len(names.values))]
    properties = PropertyTable.concatenate(
        [PropertyTable(own.rows, own.records.properties.attributes) for own in table.segments]
    ).take(first)
    return _Side("record", names.values, properties, name_of_row[lines.rows])


def _groups(lines: SelectedLines, name: str, token: CancelToken) -> _Side:
    """Return the values of an attribute, whose text is their id. Cells that mean the same are one value."""
    if (source := resolve_bare(lines.table, name, token)) is None:
        raise FilterError(f"edges_by takes the name of an attribute and no expression, and {excerpt(name)} is none.")
    term = Term.of_name(source)
    if term.kind == "time" and term.reference and any(own.typed.has_zones for own in term.reference.attributes):
        term = term.as_instant(None)._replace(source=source)  # Equal clocks in two zones are two times.
    if term.kind == "list":
        raise FilterError(f"edges_by needs an attribute of single values, and {excerpt(name)} holds lists.")
    if term.kind == "null":
        return _Side("member", pa.array([], TEXT), PropertyTable(0), np.full(len(lines.rows), -1, np.int32))
    cells = lines.values(term.reference.read("spelling") if term.reference else term.expression, token)
    assert cells.codes is not None
    texts = cells.values
    if term.kind not in ("text", "mixed"):
        values = lines.values(term.expression, token)
        first = first_rows(cells.codes.astype(np.int32), len(texts))
        used = np.flatnonzero(first >= 0)
        is_typed = np.zeros(len(texts), np.bool_)
        is_typed[used] = np.broadcast_to(values.is_known(), len(lines.rows))[first[used]]
        if values.values.dtype != object:
            texts = pc.replace_with_mask(texts, is_typed, _spelled(values.values[first[is_typed]], term.kind))
    distinct, code_of = Coded.of(texts)
    group_of = code_of[cells.codes]
    used = np.flatnonzero(np.bincount(group_of + 1, minlength=len(distinct) + 1)[1:])
    place = np.full(len(distinct) + 1, -1, np.int32)
    place[used] = np.arange(len(used), dtype=np.int32)
    return _Side("member", distinct.take(used), PropertyTable(len(used)), place[group_of])


def _spelled(values: Any, kind: str) -> pa.Array:
    if kind == "clock":
        return pa.array(map(clock_text, values.tolist()), TEXT)
    if kind == "instant":
        return pc.replace_substring_regex(_spelled(values, "time"), "^(.*)$", r"\1Z")
    if kind in ("time", "date"):
        times = pa.array(values).cast(pa.timestamp("us"))
        texts = (times.cast(pa.date32()) if kind == "date" else times).cast(TEXT)
        return pc.replace_substring_regex(texts, r"\.0+$", "")
    return pc.replace_substring_regex(columns.as_text(pa.array(values)), r"\.0$", "")


def _directed_members(rows: Int32Array, nodes: Int32Array, directions: Int8Array) -> Incidences:
    """Return each side that each node has in each row. A node with no direction somewhere is on both."""
    if not directions.any():
        return Incidences.none()
    pairs = rows.astype(np.int64) << 32 | nodes
    sides = np.where(directions == NO_DIRECTION, TAIL | HEAD, directions)
    tails, heads = (np.unique(pairs[sides & side != 0]) for side in (TAIL, HEAD))
    pairs = np.append(tails, heads)
    sides = np.repeat(np.array([TAIL, HEAD], np.int8), [len(tails), len(heads)])
    return Incidences(
        (pairs >> 32).astype(np.int32), pairs.astype(np.int32), sides, PropertyTable(len(pairs))
    ).in_order()
