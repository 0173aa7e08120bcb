"""Choose the source of a query: a scan through the filters and the changes, or an indexed graph from the cache."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hypersum.app.queries.binding import BoundView, bind, require_selected
from hypersum.app.queries.node_index import NodeId, NodeIndex
from hypersum.app.queries.view import View
from hypersum.app.serving.version import Version
from hypersum.engine.filters.selecting import nodes_among
from hypersum.engine.filters.weights import Weights, weigh
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.queries.graphs import LANDMARKS, ExactGraph, Graph, Topology
from hypersum.engine.queries.s_walks import directed_s_walks, s_walk_graph
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.scan.hyperedges import Materialized, materialize, records_of
from hypersum.engine.scan.listing import Listing
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.sources import GraphSource, Numbering, WalkSource
from hypersum.engine.segments.table import Table
from hypersum.engine.traversal.directed import DirectedIndex
from hypersum.engine.traversal.indexed import IndexedHypergraph

_Value = TypeVar("_Value")
_Topology = TypeVar("_Topology", bound=Topology)

_SMALL_BATCH = 200
_NODES_BEFORE_INDEXING = 10_000
"""Once larger batches have asked one view about so many nodes, it pays to materialize and index it."""


class PageRange(NamedTuple):
    """The part of a list that is asked for. With no limit, that is all the rest."""

    offset: int = 0
    limit: int | None = None

    def span(self, total: int) -> slice:
        """Return its rows, in a list of some length."""
        return slice(min(self.offset, total), total if self.limit is None else min(self.offset + self.limit, total))


WHOLE_LIST = PageRange()


class Plan:
    """One run of a query on a version. Nodes go by their numbers in the table that the view sees."""

    def __init__(
        self,
        version: Version,
        view: View,
        token: CancelToken,
        page: PageRange = WHOLE_LIST,
        *,
        with_records: bool = False,
    ) -> None:
        self.version, self.view, self.token, self.page = version, view, token, page
        self._with_records = with_records or view.needs_records
        self._is_filtered = bool(view.filters)
        self.is_stored = version.changes is None and not self._is_filtered
        """Whether it sees the stored hypergraph as it is, whose graphs are at hand."""

    @lazy_property
    def index(self) -> NodeIndex:
        """The names of the nodes."""
        nodes = self.scan.table.nodes if self.view.is_regrouped else self.version.nodes(self.token)
        return NodeIndex(
            self.version.entry.name,
            nodes,
            self.token,
            by_label=self.view.lookup == "label",
            is_regrouped=self.view.is_regrouped,
        )

    @property
    def scan(self) -> Scan:
        """The source that copies nothing."""
        return self._bound.scan

    def numbers(self, asked: Sequence[NodeId]) -> Int32Array:
        """Return the number of each node, or refuse one that the view lacks."""
        numbers = self.index.numbers(asked)
        return require_selected(self.scan, numbers, self.token) if self._is_filtered else numbers

    def split_known(self, asked: Sequence[NodeId]) -> tuple[Int32Array, list[str]]:
        """Return the distinct numbers of the nodes that the view has, and the names of those that it lacks."""
        numbers = self.index.find(given := list(dict.fromkeys(map(str, asked))))
        is_known = numbers >= 0
        is_known[is_known] = self.scan.is_present(numbers[is_known], self.token)
        return np.unique(numbers[is_known]), [given[place] for place in np.flatnonzero(~is_known)]

    def detached(self) -> "Plan":
        """Return the same plan for a stream, which goes on after the query's token is cancelled."""
        plan = copy.copy(self)
        vars(plan).update(token=NEVER_CANCELLED, index=self.index.detached())
        return plan

    def around_ids(self) -> list[str]:
        """Return the ids of the nodes that `around` names."""
        if not self.view.around or self.view.lookup == "id":
            return self.view.around
        index = NodeIndex(self.version.entry.name, self.version.nodes(self.token), self.token, by_label=True)
        return index.ids(index.numbers(self.view.around))

    def nodes(self) -> Int32Array:
        """Return all the view's nodes, in the order of their ids."""
        if self.is_stored:
            self.token.spend(self.index.nodes.width)
            return np.arange(self.index.nodes.width, dtype=np.int32)
        return self.scan.nodes(self.token)

    def among_mask(self, numbers: Int32Array) -> BoolArray | slice:
        """Mark the nodes that match `among`. Without that, return a slice of all, which spares a copy."""
        if (text := self.view.among) is None:
            return slice(None)
        self.token.require_thread()
        return nodes_among(self.table_of_nodes(), text, self.view.now or 0, self.token)[numbers]

    def table_of_nodes(self) -> Table:
        """Return a table that has the view's nodes, and that takes no loading of hyperedges."""
        return self.version.tables.without_rows(self.token) if self.is_stored else self.scan.table

    def weights(self) -> Weights | None:
        """Return the weights of `weight_by`, or None if the view has none."""
        if (text := self.view.weight_by) is None:
            return None
        now, regrouped = self.view.now or 0, self._bound.regrouped
        return self.cached(("weights", text, now), lambda: weigh(self.scan, regrouped, text, now, self.token))

    def prefers_scan(self, nodes: int) -> bool:
        """Say whether a local query about so many nodes is better off with the scan than with a graph."""
        if self.is_stored:
            return False
        if nodes > _SMALL_BATCH:
            self.token.require_thread()
            self._bound.batched_nodes += nodes
        return nodes <= _SMALL_BATCH or (
            self._bound.batched_nodes <= _NODES_BEFORE_INDEXING and "graph" not in self.scan.cache
        )

    def walks(self, nodes: int, *, any_hop: bool = False) -> WalkSource:
        """Return the source for walks from or to so many nodes. With `any_hop`, it ignores `min_shared`."""
        has_s_walks = self.view.has_s_walks and not any_hop
        if self.view.directed:
            return self._directed(has_s_walks)
        if has_s_walks:
            return self.hop_graph()
        if self.prefers_scan(nodes):
            return self.scan
        source = self.graph()
        if self.is_stored:
            return source
        return self._variant("landmarks", source, lambda: source.graph.with_landmarks(LANDMARKS["exact"]))

    def graph(self) -> GraphSource[Graph]:
        """Return the view's indexed graph, in its mode. Unless that is the stored one, it is a copy."""
        if self.view.mode == "approximate":
            return GraphSource(self.version.stored.approximate())
        return self._exact()

    def weighted_graph(self) -> GraphSource[Graph]:
        """Return the graph with the weights of `weight_by`."""
        if self.view.weight_by is None:
            return self.graph()
        source, key = self._exact(), ("weighted", self.view.weight_by, self.view.now)
        return self._variant(key, source, lambda: source.graph.reweighted(self._edge_weights()))

    def hop_graph(self) -> GraphSource[Graph]:
        """Return the graph in which two nodes are neighbours if a hop under `min_shared` joins them."""
        if not self.view.has_s_walks:
            return self.graph()
        source, least = self._exact(), self.view.min_shared or 1

        def make() -> Graph:
            if self.is_stored:
                hypergraph = Hypergraph(
                    self.index.nodes.base.ids, *source.graph.hyperedges(source.graph.places(self.token))
                )
            else:
                hypergraph = self.materialized().hypergraph
            weights = None if self.view.weight_by is None else self._edge_weights()
            return replace(s_walk_graph(hypergraph, least, self.token, weights), cache=self.scan.cache.sibling())

        key = "s-walks", least, self.view.weight_by, self.view.now
        return self._variant(key, source, make)

    def hypergraph(self) -> Hypergraph:
        """Return the view as a canonical hypergraph. Its nodes are numbered by their places in `nodes`."""
        return self.version.stored.hypergraph() if self.is_stored else self.materialized().hypergraph

    def listing(self) -> Listing:
        """Return all the records that the view sees."""
        return self.cached("listing", lambda: Listing.of(self.scan, self.scan.rows(self.token), self.token))

    def materialized(self) -> Materialized:
        """Return the view as a hypergraph of its own, which shares the stored arrays where it can."""

        def make() -> Materialized:
            return materialize(self.scan, self.scan.rows(self.token), self.nodes(), self.token)

        stored = self.index.nodes.base.ids, self.scan.table.segments[0].edges
        return self.cached("materialized", make, shared=stored)

    def cached(self, key: Hashable, compute: Callable[[], _Value], shared: Iterable[object] = ()) -> _Value:
        """Return a value from the view's cache. A missing one is computed, but never on the event loop."""

        def on_thread() -> _Value:
            self.token.require_thread()
            return compute()

        return self.scan.cache.get(key, on_thread, self.token, shared=shared)

    @lazy_property
    def _bound(self) -> BoundView:
        return bind(self.version, self.view, self.token, with_records=self._with_records)

    def _exact(self) -> GraphSource[ExactGraph]:
        if self.is_stored:
            return GraphSource(self.version.stored.exact())

        def make() -> GraphSource[ExactGraph]:
            hypergraph, nodes, _ = self.materialized()
            graph = replace(ExactGraph.of_index(IndexedHypergraph.of(hypergraph)), cache=self.scan.cache.sibling())
            return GraphSource(graph, Numbering.of(nodes, self.index.nodes.width))

        def counted_elsewhere() -> Iterator[object]:
            if known := self.scan.cache.peek("materialized"):
                yield known.nodes

        return self.cached("graph", make, counted_elsewhere())

    def _variant(
        self, key: Hashable, source: GraphSource[Graph], make: Callable[[], _Topology]
    ) -> GraphSource[_Topology]:
        """Return a source with the same nodes, whose graph is cached and shares the arrays that it can."""
        graph = self.cached(key, make, shared=vars(source.graph).values())
        return GraphSource(graph, source.numbering)

    def _row_weights(self) -> NDArray[Any]:
        """Return the weight of each selected row."""
        weights = self.weights()
        by_segment = zip(weights.of_rows() if weights else self.scan.weights, self.scan.rows(self.token), strict=True)
        return np.concatenate([own.take(rows) for own, rows in by_segment])

    def _edge_weights(self) -> Float64Array:
        hypergraph, _, edge_of = self.materialized()
        return np.bincount(edge_of, self._row_weights(), hypergraph.edges.rows).astype(np.float64, copy=False)

    def _directed(self, has_s_walks: bool) -> GraphSource[Topology]:
        source, least = self._exact(), self.view.min_shared or 1

        def make() -> Topology:
            whole = self.materialized()
            arcs = DirectedIndex.of(
                whole.hypergraph, records_of(self.scan, self.scan.rows(self.token), whole, self.token)
            )
            if has_s_walks:
                of_rows = self._row_weights()
                weights = np.zeros(len(arcs.edge_rows), of_rows.dtype)
                np.add.at(weights, arcs.arc_of, of_rows)
                arcs = directed_s_walks(arcs, weights, least)
            return source.graph.directed(arcs)

        if has_s_walks:
            return self._variant(("directed", least, self.view.weight_by, self.view.now), source, make)
        return replace(self._variant("directed", source, make), hypergraph=self.hypergraph)
