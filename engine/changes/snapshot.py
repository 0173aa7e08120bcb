"""One version of a hypergraph with changes: the queries that read through the overlay, and so make no pass over it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import NamedTuple, cast

import numpy as np

from hypersum.engine.changes import searches
from hypersum.engine.changes.delta import HYPEREDGES, INCIDENCES, LINKS, NODES, RECORDS, TOTAL_WEIGHT, Base, Delta
from hypersum.engine.changes.fields import ChangedFields
from hypersum.engine.changes.merge import Sources, members, merged_part
from hypersum.engine.changes.names import ABSENT, NodeChanges, NodeNames, RecordNames
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.hypergraph import Hypergraph, node_order
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Records
from hypersum.engine.queries.distance import trace_walk
from hypersum.engine.queries.view import SPARE_SCRATCHES, View
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.traversal.bidirectional_bfs import Scratch

_STEPS_PER_MERGED_EDGE = 2000
COUNTS = {
    "nodes": NODES,
    "hyperedges": HYPEREDGES,
    "total_weight": TOTAL_WEIGHT,
    "incidences": INCIDENCES,
    "records": RECORDS,
}


class Shared(NamedTuple):
    """What all the snapshots of one overlay have in common."""

    view: View
    base: Base
    nodes: NodeNames
    records: RecordNames
    fields: ChangedFields
    origin: Delta
    """The delta before any change."""
    degrees: Int64Array
    """Those in the base, or -1 where one is not known yet."""
    scratches: list[Scratch]


class Snapshot:
    """It offers `Lookups`, in which a node's number is its vertex. Several threads may use it at once."""

    def __init__(
        self, shared: Shared, delta: Delta, node_edits: int, records: int, record_edits: int, fields: int
    ) -> None:
        self._view, self._base, self._nodes, self._records = shared.view, shared.base, shared.nodes, shared.records
        self._origin, self._degrees, self._scratches = shared.origin, shared.degrees, shared.scratches
        self._delta, self._node_edits, self._record_count = delta, node_edits, records
        self.sources = Sources(
            self._base,
            delta,
            self._nodes,
            node_edits,
            self._records,
            records,
            record_edits,
            partial(shared.fields.schema, fields),
        )

    @property
    def counts(self) -> dict[str, int]:
        """Its numbers of nodes, hyperedges, incidences and records, and its total weight."""
        return {name: self._delta.counts.item(place) for name, place in COUNTS.items()}

    @property
    def touched(self) -> int:
        """The incidences of all the hyperedges that changes have touched."""
        return self._delta.counts.item(LINKS) - 1

    def vertices(self, nodes: Sequence[str]) -> list[int]:
        """Return the vertex of each node, or `ABSENT`."""
        return self._nodes.vertices(nodes, self._node_edits)

    def ids(self, vertices: list[int]) -> list[str]:
        """Return the id of each node."""
        return self._nodes.ids(vertices)

    def attributes(self, nodes: Sequence[str]) -> Facts:
        """Return a row of attributes for each of some nodes."""
        return self._nodes.attributes(nodes, self._node_edits)

    def changes(self, node: str, names: Iterable[str] | None = None) -> NodeChanges:
        """Return what has been done to a node's attributes, or to some of them."""
        return self._nodes.changes(node, self._node_edits, names)

    def described(self) -> list[str]:
        """Return the nodes to which a change may have given attributes."""
        return list(dict.fromkeys(state.node for state in self._nodes.described.copy()))

    def has_described(self) -> bool:
        """Say whether there are any such."""
        return bool(self._nodes.described)

    def degrees(self, nodes: Int32Array, token: CancelToken) -> Int64Array:
        """Return how many other nodes share a hyperedge with each."""
        with self._scratch(2 * len(nodes)) as scratch:
            deltas = self._delta, self._origin
            counts, steps = searches.degrees(self._base, *deltas, scratch, nodes, self._degrees, token.signal)
        token.spend(steps)
        return counts

    def hyperdegrees(self, nodes: Int32Array, token: CancelToken) -> Int64Array:
        """Return the weight of each node's hyperedges."""
        sums, steps = searches.hyperdegrees(self._base, self._delta, nodes, cast(Int64Array, self._view.hyperdegrees))
        token.spend(steps)
        return sums

    def distances(self, sources: Int32Array, targets: Int32Array, token: CancelToken) -> Int32Array:
        """See `Lookups`."""
        with self._scratch(len(sources)) as scratch:
            return self._search(scratch, sources, targets, None, token)

    def reachable(
        self, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> BoolArray:
        """See `Lookups`."""
        with self._scratch(len(sources)) as scratch:
            return self._search(scratch, sources, targets, max_hops, token) >= 0

    def path(self, source: int, target: int, token: CancelToken) -> tuple[Int32Array, Ragged] | None:
        """See `Lookups`."""
        ends = np.array([source, target], np.int32)
        with self._scratch(1) as scratch:
            if (hops := int(self._search(scratch, ends[:1], ends[1:], None, token)[0])) < 0:
                return None
            walk = np.full(2 * hops + 1, source, np.int32)
            if hops:
                trace_walk(scratch, ends[0], ends[1], walk)
        rows = [members(self._base, self._delta, walk[place : place + 1]).items for place in range(1, len(walk), 2)]
        return walk[::2].copy(), Ragged.from_lists([row[self._order(row)].tolist() for row in rows])

    def neighbors(self, node: int, hops: int, token: CancelToken) -> tuple[Int32Array, Int32Array]:
        """See `Lookups`."""
        with self._scratch(1) as scratch:
            found, levels, steps = searches.neighbors(self._base, self._delta, scratch, node, hops, token.signal)
        token.spend(steps)
        order = self._order(found)
        order = order[np.argsort(levels[order], kind="stable")]
        return found[order], levels[order]

    def containing(self, nodes: Int32Array, token: CancelToken) -> tuple[Hypergraph, Int32Array]:
        """See `Lookups`. There must be a node."""
        hypergraph, _ = merged_part(self.sources, self._edges_with(nodes, token), np.empty(0, np.int32))
        return hypergraph, np.arange(hypergraph.edges.rows, dtype=np.int32)

    def records(self, ids: Sequence[str], nodes: Int32Array, token: CancelToken) -> tuple[Hypergraph, Records]:
        """Return the records that have one of the ids and hold all the nodes, of which there must be some or other."""
        edges = self._edges_with(nodes, token) if len(nodes) else None
        if edges is not None and not ids:
            hypergraph, records = merged_part(self.sources, edges, None)
            return hypergraph, records.completed(hypergraph)
        in_base = self._records.in_base(ids)
        latest = (self._records.latest(*pair, self._record_count) for pair in zip(ids, in_base, strict=True))
        numbers = np.array(sorted({*latest, *self._records.twins(in_base)} - {ABSENT}), np.int32)
        own, weights = searches.record_states(self._base, self._delta, numbers)
        own = np.unique(own[weights > 0])
        return merged_part(self.sources, own if edges is None else np.intersect1d(own, edges), numbers)

    def _edges_with(self, nodes: Int32Array, token: CancelToken) -> Int32Array:
        rows = [searches.edges_of(self._base, self._delta, node) for node in np.unique(nodes).tolist()]
        token.spend(_STEPS_PER_MERGED_EDGE * sum(map(len, rows)))
        return reduce(lambda some, others: np.intersect1d(some, others, assume_unique=True), rows)

    def _order(self, vertices: Int32Array) -> Int32Array | Int64Array:
        """Return the order of some nodes by their ids, which for those of the base is that of their numbers."""
        if vertices.max(initial=-1) < self._view.node_count:
            return np.argsort(vertices)
        return node_order(self.ids(vertices.tolist()))

    def _search(
        self, scratch: Scratch, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken
    ) -> Int32Array:
        found, pairs = np.empty(len(sources), np.int32), np.array([sources, targets], np.int32)
        limit = len(self._delta.died) if max_hops is None else max_hops
        token.spend(searches.distances(self._base, self._delta, scratch, pairs, limit, found, token.signal))
        return found

    @contextmanager
    def _scratch(self, uses: int) -> Iterator[Scratch]:
        """Lend working arrays. New ones cost little, since the system gives their pages only as they are touched."""
        size = len(self._delta.died)
        try:
            scratch = self._scratches.pop()
        except IndexError:
            scratch = None
        if scratch is None or len(scratch.queue) < size or not scratch.lasts_for(uses):
            scratch = Scratch(np.zeros(size + 1, np.int32), np.empty(size, np.int32), np.empty(size + 2, np.int32))
        try:
            yield scratch
        finally:
            if len(self._scratches) < SPARE_SCRATCHES:
                self._scratches.append(scratch)
