"""Selected rows as the records that a user is shown: in the order in which they came, each with its ref."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.model import refs
from hypersum.engine.model.columns import TEXT, first_rows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import Records
from hypersum.engine.model.refs import Ref
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.hyperedges import hyperedges_of, materialize, records_of
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.records import NO_INT32S
from hypersum.engine.segments.table import Table


class Listing(NamedTuple):
    """Records by their rows in the table. Plain rows come last, and one stands for all with the same selected nodes."""

    rows: Int32Array
    weights: Int64Array
    is_merged: BoolArray
    """Marks the plain rows that stand for others too."""

    @classmethod
    def of(cls, scan: Scan, rows: Sequence[Int32Array], token: CancelToken) -> "Listing":
        """List some ascending rows."""
        return listing_with_places(scan, rows, token)[0]

    def take(self, places: Any) -> "Listing":
        """Return the records at some places, or in a slice."""
        return Listing(self.rows[places], self.weights[places], self.is_merged[places])

    def by_segment(self, table: Table) -> tuple[list[Int32Array], Int64Array]:
        """Return the ascending rows of each segment, and the order that takes those back to the listing's."""
        order = self.rows.argsort(kind="stable")
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return table.split(self.rows[order]), back

    def records(self, scan: Scan, nodes: Int32Array | None, token: CancelToken) -> tuple[Hypergraph, Records]:
        """Copy the records, with some nodes or else with only their own."""
        rows, back = self.by_segment(scan.table)
        copy = materialize(scan, rows, nodes, token)
        records = records_of(scan, rows, copy, token)
        records = replace(records.take(back) if (np.diff(back) < 0).any() else records, weights=self.weights)
        hypergraph = copy.hypergraph
        if self.is_merged.any():
            hypergraph = replace(hypergraph, weights=records.set_weights(hypergraph.edges.rows))
        return hypergraph, records

    def ids(self, table: Table) -> pa.Array:
        """Return each record's id, or null."""
        rows, back = self.by_segment(table)
        pieces = [segment.records.ids.take(own) for segment, own in zip(table.segments, rows, strict=True) if len(own)]
        return pa.concat_arrays([pa.array([], TEXT), *pieces]).take(back)

    def refs(self, table: Table) -> pa.Array:
        """Return each record's ref."""
        rows, back = self.by_segment(table)
        is_plain, identities = [], []
        for place, (segment, own) in enumerate(zip(table.segments, rows, strict=True)):
            described, plain = np.split(own, [own.searchsorted(segment.described)])
            is_plain.append(own >= segment.described)
            identities += [segment.serials(described), _set_hashes(table, place, plain)]
        kinds = np.where(np.concatenate(is_plain)[back], ord(refs.PLAIN), ord(refs.STORED)).astype(np.uint8)
        kinds[self.is_merged] = ord(refs.MERGED)
        return refs.spell_refs(kinds, table.origin, np.concatenate(identities)[back])


def listing_with_places(scan: Scan, rows: Sequence[Int32Array], token: CancelToken) -> tuple[Listing, Int64Array]:
    """Return the listing of some ascending rows, and the place of each of those in it."""
    table, segments = scan.table, scan.table.segments
    token.spend(8 * sum(map(len, rows)))
    ends = [own.searchsorted(segment.described) for segment, own in zip(segments, rows, strict=True)]
    described = [own[:end] for own, end in zip(rows, ends, strict=True)]
    plain = [own[end:] for own, end in zip(rows, ends, strict=True)]
    keys = np.concatenate([segment.keys(own) for segment, own in zip(segments, described, strict=True)])
    order = keys.argsort(kind="stable")
    weights = np.concatenate([of_rows.take(own) for of_rows, own in zip(scan.weights, described, strict=True)])
    merged = hyperedges_of(scan, plain, token)
    count = len(merged.places)
    listing = Listing(
        np.append(table.joined(described)[order], table.joined(plain)[first_rows(merged.of_row, count)]),
        np.append(weights[order], merged.weights),
        np.append(np.zeros(len(order), np.bool_), np.bincount(merged.of_row, minlength=count) > 1),
    )
    is_plain = np.concatenate([np.arange(len(own)) >= end for own, end in zip(rows, ends, strict=True)])
    places = np.empty(len(is_plain), np.int64)
    places[np.flatnonzero(~is_plain)[order]] = np.arange(len(order))
    places[is_plain] = len(order) + merged.of_row
    return listing, places


def count_records(scan: Scan, token: CancelToken) -> int:
    """Return how long the listing of all the selected rows would be."""
    rows = scan.rows(token)
    plain = [own[own.searchsorted(segment.described) :] for segment, own in zip(scan.table.segments, rows, strict=True)]
    return sum(map(len, rows)) - sum(map(len, plain)) + len(hyperedges_of(scan, plain, token).places)


def rows_with_refs(table: Table, given: Sequence[str]) -> list[Int32Array]:
    """Return the ascending rows of each segment that have some refs, dead or not. Merged records have no row."""
    parsed = [ref for ref in map(Ref.parse, given) if ref and ref.origin == table.origin]
    serials, hashes = ([ref.identity for ref in parsed if ref.kind == kind] for kind in (refs.STORED, refs.PLAIN))
    found = []
    for place, segment in enumerate(table.segments):
        described = np.arange(segment.described if serials else 0, dtype=np.int32)
        plain = np.arange(segment.described, segment.rows, dtype=np.int32) if hashes else NO_INT32S
        plain = np.setdiff1d(plain, table.dead[place], assume_unique=True)  # Their nodes may be gone.
        has_serial = np.isin(segment.serials(described), serials)
        has_hash = np.isin(_set_hashes(table, place, plain), hashes)
        found.append(np.append(described[has_serial], plain[has_hash]))
    return found


def _set_hashes(table: Table, place: int, rows: Int32Array) -> Int64Array:
    if not len(rows):
        return np.empty(0, np.int64)
    segment = table.segments[place]
    members = segment.edges.take(segment.edges_of(rows))
    if len(members.items) < table.nodes.width:
        hashes = refs.hashes_of(table.nodes.id_column(members.items))
        return members._replace(items=np.arange(len(hashes), dtype=np.int32)).sums(hashes)
    nodes = np.flatnonzero(table.nodes.is_node()).astype(np.int32)
    hashes = np.zeros(table.nodes.width, np.int64)
    hashes[nodes] = refs.hashes_of(table.nodes.id_column(nodes))
    return members.sums(hashes)
