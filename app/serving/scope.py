"""What an exact query sees of a version: the part that its filters leave, with or without direction and weights."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.record_index import RecordIndex
from hypersum.engine.filters.conditions import Attributes
from hypersum.engine.filters.selection import Selection
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.records import Records
from hypersum.engine.queries.s_walks import s_walk_view
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.memo import Memo
from hypersum.engine.tables.notes import LOOSE_ROWS
from hypersum.engine.traversal.directed import DirectedIndex
from hypersum.engine.traversal.indexed import IndexedHypergraph

_QUERIES_BEFORE_PREPARING = 3


class Filter(NamedTuple):
    """The filters of a request. They apply in this order. `around` is a node's id."""

    where: tuple[str, ...] = ()
    node_where: tuple[str, ...] = ()
    around: str | None = None
    around_hops: int = 1


class Variant(NamedTuple):
    """How a query reads the records."""

    directed: bool = False
    weight_by: str | None = None
    min_shared: int = 1


NO_FILTER, PLAIN = Filter(), Variant()


class Scope:
    """Each part is made when it is first needed. Any thread may use it."""

    def __init__(self, wanted: Filter, nodes: NodeIndex, records: RecordIndex, whole_view: Callable[[], View]) -> None:
        self._filter, self._all_nodes, self._all_records, self._whole_view = wanted, nodes, records, whole_view
        self._selection: Memo[tuple[Selection, NodeIndex]] = Memo()
        self._records: Memo[Records] = Memo()
        self._views: dict[Variant, Memo[View]] = {}
        self._queries = 0
        self._preparing = threading.Lock()

    @property
    def nbytes(self) -> int:
        """An estimate of the memory that it adds to its version's."""
        is_whole = self._filter == NO_FILTER
        views = [memo.value for variant, memo in self._views.copy().items() if variant != PLAIN or not is_whole]
        parts = [*views, self._records.value, self._selection.value and self._selection.value[0]]
        return sum(part.nbytes for part in [*parts, *(view and view.results for view in views)] if part is not None)

    @property
    def has_records(self) -> bool:
        """Whether any hyperedge of the whole came with an id, an attribute or a direction."""
        return len(self._all_records.stored) > 0

    @property
    def attributes(self) -> Attributes:
        """Those of the whole's records."""
        return self._all_records.attributes

    def selected(self, token: CancelToken) -> tuple[NodeIndex, Hypergraph]:
        """Return the nodes and the hyperedges that are left."""
        selection, nodes = self._select_once(token)
        return nodes, selection.hypergraph

    def records(self, token: CancelToken) -> Records:
        """Return the records that are left, with a plain one for each hyperedge with other weight."""
        if self._filter == NO_FILTER:
            return self._all_records.listing
        selection, _ = self._select_once(token)
        return self._records.get(lambda: selection.records(self._all_records.stored, len(self._all_nodes.nodes)), token)

    def exported_rows(self, records: Records | None) -> tuple[Annotations, Records | None]:
        """Leave out a table's rows that name no record if records are filtered, and likewise for nodes."""
        wanted, annotations = self._filter, self._all_nodes.annotations
        if wanted != NO_FILTER:
            annotations = replace(
                annotations, notes={key: own for key, own in annotations.notes.items() if key != LOOSE_ROWS}
            )
        if wanted.where or wanted.around is not None:
            known = annotations.attributes
            annotations = replace(
                annotations, attributes=NodeAttributes(known.nodes, known.facts.without_note(LOOSE_ROWS))
            )
        if records and (wanted.node_where or wanted.around is not None):
            records = replace(records, facts=records.facts.without_note(LOOSE_ROWS))
        return annotations, records

    def for_records(self, of_whole: NDArray[Any], blank: object, token: CancelToken) -> Any:
        """Return a value for each of `records`, given one for each of the whole's. A plain one gets `blank`."""
        rows = self._select_once(token)[0].rows_of(self._all_records.stored)
        values = of_whole[rows]
        return np.append(values, np.full(len(self.records(token)) - len(rows), blank, values.dtype))

    def view(self, variant: Variant, token: CancelToken) -> View:
        """Return what queries run on."""
        return self._views.setdefault(variant, Memo()).get(lambda: self._make_view(variant, token), token)

    def ready_view(self, variant: Variant) -> View | None:
        """Return a view if it takes no work, and count the query."""
        self._queries += 1
        return self._views[variant].value if variant in self._views else None

    def claim_preparation(self) -> bool:
        """Say, once, that enough queries have come to pay for landmarks and a table of degrees."""
        view = self._views[PLAIN].value if PLAIN in self._views else None
        is_due = view is not None and view.is_lean and self._queries >= _QUERIES_BEFORE_PREPARING
        return is_due and self._preparing.acquire(blocking=False)

    def prepare(self) -> None:
        """Put the full view in the place of the lean one."""
        if view := self._views[PLAIN].value:
            self._views[PLAIN].value = view.prepared()

    def _select_once(self, token: CancelToken) -> tuple[Selection, NodeIndex]:
        return self._selection.get(lambda: self._select(token), token)

    def _select(self, token: CancelToken) -> tuple[Selection, NodeIndex]:
        wanted, records, nodes = self._filter, self._all_records, self._all_nodes
        selection = Selection(records.hypergraph)
        if wanted.where:
            matched = records.attributes.matching(wanted.where, token)
            selection = Selection.of_records(records.hypergraph, records.listing, matched)
        if wanted.node_where:
            selection = selection.with_nodes(nodes.attributes.matching(wanted.node_where, token))
        if wanted.around is not None:
            centre = int(self._nodes_of(selection).numbers([wanted.around])[0])
            whole = self._whole_view() if selection.new_row is None else IndexedHypergraph.of(selection.hypergraph)
            selection = selection.around(whole.incidence, whole.edge_rows, centre, wanted.around_hops, token)
        return selection, self._nodes_of(selection)

    def _nodes_of(self, selection: Selection) -> NodeIndex:
        nodes = self._all_nodes
        return nodes if selection.nodes is None else nodes.narrowed(selection.hypergraph.nodes, selection.nodes)

    def _make_view(self, variant: Variant, token: CancelToken) -> View:
        selection, _ = self._select_once(token)
        if variant.weight_by is not None:
            records = self._all_records
            values = records.attributes.get(variant.weight_by).as_weights()
            return self.view(PLAIN, token).reweighted(selection.summed(records.listing, values))
        if variant.min_shared > 1:
            return s_walk_view(selection.hypergraph, variant.min_shared, token)
        if variant.directed:
            return self.view(PLAIN, token).directed(DirectedIndex.of(selection.hypergraph, self.records(token)))
        if self._filter == NO_FILTER:
            return self._whole_view()
        return View.exact_and_lean(selection.hypergraph)
