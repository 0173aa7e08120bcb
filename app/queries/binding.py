"""Bind a view's filters to a version: the table that a query sees, and the scan of its selected rows."""

from collections.abc import Iterator
from dataclasses import dataclass

from hypersum.app.problems import ProblemError
from hypersum.app.queries.node_index import SHOWN_ID_LENGTH, NodeIndex
from hypersum.app.queries.view import View
from hypersum.app.serving.version import Version
from hypersum.engine.filters import selecting
from hypersum.engine.filters.regrouping import Regrouped, regroup
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection


@dataclass
class BoundView:
    """A version under a view's filters. Results for it go in the cache of its scan."""

    scan: Scan
    regrouped: Regrouped | None = None
    batched_nodes: int = 0
    """How many nodes the batches on it have asked about."""


def bind(version: Version, view: View, token: CancelToken, *, with_records: bool) -> BoundView:
    """Apply a view's filters to a version. Later queries with the same filters get the same object."""
    table, budget = version.table(token, with_records=with_records), version.stored.budget

    def select() -> BoundView:
        selection = Selection.whole(table)
        if view.filters:
            token.require_thread()
            selection = selecting.with_conditions(selection, view.where, view.node_where, token)
        for node, hops in view.surroundings:
            so_far = Scan(selection, Cache(), token)
            index = NodeIndex(version.entry.name, table.nodes, token, by_label=view.lookup == "label")
            centre = require_selected(so_far, index.numbers([node]), token)
            selection = selecting.around(so_far, centre.item(), hops, token)
        if view.filter is not None:
            selection = selecting.with_filter(selection, view.filter, view.now or 0, token)
        if not view.is_regrouped:
            return BoundView(Scan(selection, Cache(budget), token))
        regrouped = regroup(Scan(selection, Cache(), token), view.edges_by, view.dual, Cache(budget), token)
        return BoundView(Scan(Selection.whole(regrouped.table), Cache(budget), token), regrouped)

    def counted_elsewhere() -> Iterator[object]:
        yield from (table, table.nodes, getattr(table.segments[0], "graph", None))
        for segment in table.segments:
            yield from (*segment.edges, segment.edge_of, segment.weights, *(segment.cache.peek(("members",)) or ()))

    shared = counted_elsewhere()
    if view.filters:
        return version.selections.get(view.filters, select, token, shared=shared)
    return version.cache.get(("whole", with_records or version.changes is not None), select, token, shared=shared)


def require_selected(scan: Scan, numbers: Int32Array, token: CancelToken) -> Int32Array:
    """Return some nodes, unless a filter leaves one of them out."""
    if not (is_present := scan.is_present(numbers, token)).all():
        (node,) = scan.table.nodes.ids(numbers[[is_present.argmin()]])
        detail = f"The filter leaves out the node {node[:SHOWN_ID_LENGTH]!r}. Widen it, or ask for another."
        raise ProblemError("node_not_found", detail)
    return numbers
