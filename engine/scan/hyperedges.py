"""The distinct hyperedges that some selected rows make, and the hypergraph and the records that they are a copy of."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.hypergraph import Hypergraph, merge_with_places
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Incidences, Records
from hypersum.engine.model.refs import SERIAL
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.records import RecordSegment
from hypersum.engine.tables.lines import informative

_STEPS_PER_ROW = 50
_ITEMS_PER_SORTED_ITEM = 32
"""Marking items in an array is quicker than sorting them, unless that array is so many times as long."""


class Hyperedges(NamedTuple):
    """Some hyperedges in canonical order. Their nodes have the table's numbers, and are in the order of their ids."""

    edges: Ragged
    places: Int32Array
    """Where each of them is in `edges`, which may be a segment's own."""
    weights: Int64Array
    of_row: Int32Array
    """For each of the rows that made them, the place of its hyperedge among them."""


class Materialized(NamedTuple):
    """A copy of some rows as a hypergraph of their own."""

    hypergraph: Hypergraph
    nodes: Int32Array
    """For each of its nodes, the number in the table."""
    edge_of: Int32Array
    """For each of the rows, its hyperedge."""

    def numbers(self, nodes: Int32Array) -> Int32Array:
        """Return its own number for each of some nodes, given their numbers in the table."""
        return _renumbered(nodes, self.nodes)


def hyperedges_of(scan: Scan, rows: Sequence[Int32Array], token: CancelToken) -> Hyperedges:
    """Merge the rows that have the same selected nodes."""
    base = scan.table.segments[0]
    token.spend(_STEPS_PER_ROW * sum(map(len, rows)))
    weights = np.concatenate([own.take(chosen) for own, chosen in zip(scan.weights, rows, strict=True)])
    if len(weights) == len(rows[0]) and not scan.selection.cuts_rows:
        edge_of = base.edges_of(rows[0])
        if (places := base.canonical_order(_distinct(edge_of, base.edges.rows))) is not None:
            of_row, summed = _renumbered(edge_of, places), np.zeros(len(places), np.int64)
            np.add.at(summed, of_row, weights)
            return Hyperedges(base.edges, places, summed, of_row)
    members, nodes = scan.members(rows), None
    token.spend(len(members.items))
    if members.items.max(initial=-1) >= scan.table.nodes.base.rows:
        nodes = _nodes_in(scan, members)
        members = as_sets(Ragged(members.starts, _renumbered(members.items, nodes)), in_place=True)
    edges, summed, of_row = merge_with_places(members, weights)
    return Hyperedges(
        edges if nodes is None else edges.relabel(nodes), np.arange(edges.rows, dtype=np.int32), summed, of_row
    )


def materialize(scan: Scan, rows: Sequence[Int32Array], nodes: Int32Array | None, token: CancelToken) -> Materialized:
    """Copy some rows, with some nodes in the order of their ids, or else with only the rows' own."""
    found, stored = hyperedges_of(scan, rows, token), scan.table.nodes.base
    is_all = len(found.places) == found.edges.rows and bool((np.diff(found.places) > 0).all())
    edges = found.edges if is_all and found.edges.starts[0] == 0 else found.edges.take(found.places)
    nodes = _nodes_in(scan, edges) if nodes is None else nodes
    if len(nodes) == stored.rows and nodes.max(initial=-1) < stored.rows:
        return Materialized(Hypergraph(stored.ids, edges, found.weights), nodes, found.of_row)
    edges = Ragged(edges.starts, _renumbered(edges.items, nodes))
    return Materialized(Hypergraph(scan.table.nodes.packed_ids(nodes), edges, found.weights), nodes, found.of_row)


def records_of(scan: Scan, rows: Sequence[Int32Array], copy: Materialized, token: CancelToken) -> Records:
    """Return the rows that were materialized, with their attributes and their selected lines."""
    parts: list[Records] = []
    for place, (segment, own) in enumerate(zip(scan.table.segments, rows, strict=True)):
        if len(own) or not parts:
            records = segment.records
            if (lines_out := scan.selection.lines_out[place]) is None:
                parts.append(records if len(own) == len(records) else records.take(own))
            else:
                lines = _selected_lines(segment, own, lines_out, token)
                parts.append(replace(replace(records, incidences=Incidences.none()).take(own), incidences=lines))
    records = parts[0] if len(parts) == 1 else Records.concatenate(parts)
    known = records.incidences
    if scan.selection.nodes_out is not None:
        known = known.take(np.flatnonzero(~scan.selection.nodes_out[known.node]))
    is_reordered = known.node.max(initial=-1) >= scan.table.nodes.base.rows
    known = known._replace(node=copy.numbers(known.node))
    properties = records.properties.without_note(SERIAL)
    return Records(copy.edge_of, records.weights, properties, known.in_order() if is_reordered else known)


def _selected_lines(segment: RecordSegment, rows: Int32Array, is_out: BoolArray, token: CancelToken) -> Incidences:
    """Return those selected lines of some ascending rows of which anything is known."""
    places = segment.lines_of(rows, token)
    lines = segment.lines(token).take(places[~is_out[places]])
    return informative(lines._replace(record=_renumbered(lines.record, rows)), keeps_repeats=True)


def _nodes_in(scan: Scan, edges: Ragged) -> Int32Array:
    nodes = _distinct(edges.items, scan.table.nodes.width)
    return nodes[scan.table.nodes.id_order(nodes)]


def _distinct(items: Int32Array, width: int) -> Int32Array:
    if _ITEMS_PER_SORTED_ITEM * len(items) < width:
        return np.unique(items)
    is_used = np.zeros(width, np.bool_)
    is_used[items] = True
    return np.flatnonzero(is_used).astype(np.int32)


def _renumbered(items: Int32Array, distinct: Int32Array) -> Int32Array:
    """Return the place of each item among some distinct ones, which have them all."""
    width = int(distinct.max(initial=-1)) + 1
    if _ITEMS_PER_SORTED_ITEM * (len(items) + len(distinct)) < width:
        order = distinct.argsort().astype(np.int32)
        return order[distinct[order].searchsorted(items)]
    place = np.empty(width, np.int32)
    place[distinct] = np.arange(len(distinct), dtype=np.int32)
    return place[items]
