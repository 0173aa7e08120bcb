"""Itemsets under a plan: from its cache, from the table that a job has kept, or else by a search."""

import hashlib
import json
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.plan import PageRange, Plan
from hypersum.app.queries.registry import Query
from hypersum.engine.mining.families import LISTED, SHAPE_SIZE, Families
from hypersum.engine.mining.itemsets import MOST_SETS, Itemsets, Search, find_itemsets
from hypersum.engine.mining.transactions import WeightedRows
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.storage import kept_measures
from hypersum.storage.description import amendable

MinCount = Annotated[float | None, Field(gt=0, lt=2**63, description="Leave out sets with a lower count.")]
MaxSize = Annotated[int | None, Field(ge=1, lt=2**31, description="The most nodes in a set.")]

_HEAD_SIZE = 4
_LAYOUT = 1
"""Of `pack_itemsets`. Kernels trust a kept table, so one of another layout must not be found."""

TRY_A_JOB = (
    "A POST to the same URL searches as a job, and keeps the result. Do that, give a max_size or a higher min_count"
)


class ItemsetRequest(NamedTuple):
    """A search, and the nodes that each set must hold."""

    search: Search
    containing: Sequence[NodeId] = ()

    def itemsets(self, plan: Plan) -> Itemsets:
        """Return the sets."""

        def find() -> Itemsets:
            stored = plan.version.stored
            kept = kept_measures.find(stored.database, plan.version.entry.name, self.stored_key(plan))
            return self._search(plan) if kept is None else _unpack_itemsets(kept, plan)

        return plan.cached(self.key(plan), find)

    def key(self, plan: Plan) -> tuple[Any, ...]:
        """Return the key of the sets in the cache of a version under its filters."""
        view, required = plan.view, sorted(set(plan.index.ids(plan.numbers(self.containing))))
        return "itemsets", self.search, tuple(required), view.weight_by, view.among, view.now

    def stored_key(self, plan: Plan) -> str:
        """Return the key of their table in the database."""
        view, entry = replace(plan.view, around=plan.around_ids()), plan.version.entry
        filters = (
            sorted(set(view.where)),
            sorted(set(view.node_where)),
            view.surroundings,
            view.filter,
            view.edges_by,
            view.dual,
        )
        parts = _LAYOUT, plan.version.label, amendable(entry.description), filters, self.key(plan)
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def _search(self, plan: Plan) -> Itemsets:
        scan, weighting, allowed = plan.scan, plan.weights(), None
        if plan.view.among is not None:
            allowed = np.asarray(plan.among_mask(np.arange(scan.table.nodes.width, dtype=np.int32)))
        weights = weighting.of_rows() if weighting else None
        rows = WeightedRows(scan, weights, plan.numbers(self.containing), allowed, plan.token)
        return find_itemsets(rows, self.search, MOST_SETS, plan.token)


class ItemsetSearchQuery(Query):
    """A query whose answer follows from one search, which a job can do ahead of it."""

    @abstractmethod
    def request(self, page: PageRange) -> ItemsetRequest:
        """Return the search that a page of the answer needs."""


def pack_itemsets(found: Itemsets, plan: Plan) -> Int64Array:
    """Return sets as one array, to be kept. A node goes by its place among the view's, which a refresh leaves alone."""
    place_of = np.zeros(plan.scan.table.nodes.width, np.int64)
    place_of[plan.nodes()] = np.arange(len(plan.nodes()))
    shapes, cell_starts, cells, set_starts = found.families
    head = [len(found.nodes), len(shapes), found.total, np.float64(found.units).view(np.int64)]
    of_families = found.counts[set_starts[:-1]], cell_starts, shapes.ravel()
    return np.concatenate([head, place_of[found.nodes], found.node_counts, *of_families, cells])


def _unpack_itemsets(kept: Int64Array, plan: Plan) -> Itemsets:
    nodes, count, total, unit_bits = kept[:_HEAD_SIZE].tolist()
    units = np.int64(unit_bits).view(np.float64).item()
    ends = np.cumsum([_HEAD_SIZE, nodes, nodes, count, count, SHAPE_SIZE * count])
    _, places, node_counts, counts, cell_starts, flat_shapes, cells = np.split(kept, ends)
    shapes = flat_shapes.astype(np.int32).reshape(-1, SHAPE_SIZE)
    families = Families(shapes, cell_starts.copy(), cells.astype(np.int32), starts_of(shapes[:, LISTED]))
    return Itemsets(plan.nodes()[places], families, counts.repeat(shapes[:, LISTED]), total, units, node_counts.copy())
