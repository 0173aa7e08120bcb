"""A co-clustering under search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.partitions import close_gaps, from_templates
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Summary
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, UInt64Array
from hypersum.engine.summarize.compact.fit import Fit, fit
from hypersum.engine.summarize.compact.moves import Penalties
from hypersum.engine.summarize.compact.sweeps import NO_ROWS, Side, Step
from hypersum.engine.summarize.compact.tiles import Rows, count_tiles, sum_repeats, templates_of


class MergePenalty(NamedTuple):
    """A charge for putting nodes in one supernode, for each bit in which their sketches differ."""

    sketches: UInt64Array
    per_bit: float


NO_PENALTY = MergePenalty(np.zeros(0, np.uint64), 0.0)

SideMaker = Callable[[Int32Array], tuple[Side, Int32Array]]
"""Given some rows, returns the side that has only those, and the cluster that each of its columns stands for."""


@dataclass
class Clustering:
    """Clusters of twin classes and of hyperedges, each numbered from 0 without gaps.

    The first clusters of hyperedges are *pinned*: their superhyperedges are the rows of `pins`, whatever their tiles
    hold. While there are pins, only single hyperedges may move. Arrays are replaced and never changed, so copies of
    a clustering can share them.
    """

    classes: TwinClasses
    node_cluster: Int32Array
    edge_cluster: Int32Array
    rng: np.random.Generator
    pins: Ragged = NO_ROWS
    work: int = 0
    """The sum of `Side.work` over its sweeps."""

    @classmethod
    def of_twins(cls, classes: TwinClasses, rng: np.random.Generator) -> "Clustering":
        """Start with each hyperedge alone, and each class of twins alone."""
        return cls(
            classes, np.arange(classes.count, dtype=np.int32), np.arange(classes.edges.rows, dtype=np.int32), rng
        )

    def fork(self) -> "Clustering":
        """Return a copy with random numbers of its own."""
        return replace(self, rng=self.rng.spawn(1)[0])

    def templates(self) -> Ragged:
        """Return the supernodes of each cluster's superhyperedge."""
        if self.pins.rows > self.edge_cluster.max():
            return self.pins
        side, columns = self.edge_sides()(np.flatnonzero(self.edge_cluster >= self.pins.rows).astype(np.int32))
        free = templates_of(count_tiles(side.rows, side.cluster_of, NO_ROWS, 1.0))[0]
        return Ragged.concatenate([self.pins, free.relabel(columns)]) if self.pins.rows else free

    def fit(self, *, lean: bool = False) -> Fit:
        """Return how the hyperedges fit their superhyperedges."""
        return fit(self.classes, self.node_cluster, self.templates(), self.edge_cluster, lean=lean)

    def cost(self) -> int:
        """Return Equation 1. The summary costs less only if two clusters turn out to have one superhyperedge."""
        return self.fit().cost

    def summary(self) -> Summary:
        """Build the summary."""
        supernode_of = self.node_cluster[self.classes.class_of]
        return from_templates(self.classes.hypergraph, supernode_of, self.templates(), self.edge_cluster)

    def edge_sides(self) -> SideMaker:
        """Return a function that makes a side of some hyperedges, as rows over the supernodes."""
        classes, widths = self.classes, self.classes.widths(self.node_cluster)

        def make(members: Int32Array) -> tuple[Side, Int32Array]:
            edges, is_heavy = classes.edges.take(members), classes.hypergraph.weights[members] > 1
            ones, sizes = classes.sizes[edges.items], np.ones(len(members), np.int32)
            listed = Rows(edges.starts, self.node_cluster[edges.items], ones, sizes, widths, is_heavy)
            return _side(listed, self.edge_cluster, members, opening=1.0)

        return make

    def node_sides(self, memberships: Ragged, penalty: MergePenalty) -> SideMaker:
        """Return a function that makes a side of some classes. `memberships` has the hyperedges of each class."""
        classes, widths = self.classes, np.bincount(self.edge_cluster).astype(np.int32)
        has_weights = bool((classes.hypergraph.weights > 1).any())
        anchors = np.flatnonzero(self.fit().is_anchor) if has_weights else np.zeros(0, np.int32)
        holders = classes.edges.take(anchors).transpose(classes.count)

        def make(members: Int32Array) -> tuple[Side, Int32Array]:
            edges, sizes, own = memberships.take(members), classes.sizes[members], holders.take(members)
            ones, never = np.repeat(sizes, edges.sizes()), np.zeros(len(members), np.bool_)
            listed = Rows(edges.starts, self.edge_cluster[edges.items], ones, sizes, widths, never)
            side, columns = _side(listed, self.node_cluster, members, opening=0.0)
            side.anchors = Ragged(own.starts, close_gaps(own.items).ranks)
            if penalty.per_bit:
                side.sketches, side.per_bit = penalty.sketches[members], penalty.per_bit
            return side, columns

        return make

    def edge_side(self) -> Side:
        """Return all the hyperedges as rows."""
        return self.edge_sides()(np.arange(len(self.edge_cluster), dtype=np.int32))[0]

    def node_side(self, penalty: MergePenalty = NO_PENALTY) -> Side:
        """Return all the classes as rows."""
        memberships, everyone = self.classes.edges.transpose(self.classes.count), np.arange(self.classes.count)
        return self.node_sides(memberships, penalty)(everyone.astype(np.int32))[0]

    def sweep_nodes(self, step: Step, penalty: MergePenalty = NO_PENALTY) -> float:
        """Move each class, then each supernode, and return the change in cost and charges."""
        side = self.node_side(penalty)
        change = side.move(step, self.rng) + side.merge(step, self.rng)
        self.node_cluster, self.work = side.cluster_of, self.work + side.work
        return change

    def sweep_edges(self, step: Step) -> float:
        """Move each hyperedge, then each cluster of them, and return the change in cost."""
        side = self.edge_side()
        change = side.move(step, self.rng) + side.merge(step, self.rng)
        self.edge_cluster, self.work = side.cluster_of, self.work + side.work
        return change

    def move_edges(self, step: Step, movers: Int32Array | None = None, values: Float64Array | None = None) -> float:
        """Move each hyperedge, or just the `movers`, among pinned clusters too, and return the change in cost.

        A pinned cluster closes only to save more than its entry in `values`. By default, it never does.
        """
        side, values = self.edge_side(), np.full(self.pins.rows, np.inf) if values is None else values
        counted = count_tiles(side.rows, self.edge_cluster, self.pins, step.tile_cost)
        penalties = Penalties(step.tile_cost, values, NO_ROWS, np.zeros(0, np.bool_), *NO_PENALTY)
        change = side.sweep(side.rows, counted, penalties, step, self.rng, movers)
        self._relabel_edges(counted.cluster_of, self.pins)
        return change

    def pin_edges(self, edges: Int32Array, reach: Ragged | None = None) -> None:
        """Give each hyperedge a pinned cluster of its own, with the supernodes of its classes or its row in `reach`."""
        pinned, touched = self.pins.rows, (reach or self.classes.edges.take(edges)).relabel(self.node_cluster)
        labels = np.where(self.edge_cluster < pinned, self.edge_cluster, self.edge_cluster + np.int32(len(edges)))
        labels[edges] = pinned + np.arange(len(edges))
        self._relabel_edges(labels, Ragged.concatenate([self.pins, as_sets(touched, in_place=True)]))

    def pin_clusters(self, templates: Ragged, is_pinned: BoolArray) -> None:
        """Pin some clusters to their rows in `templates`, in the same order, and free all the others."""
        number = np.empty(templates.rows, np.int32)
        number[np.argsort(~is_pinned, kind="stable")] = np.arange(templates.rows)
        self.edge_cluster, self.pins = number[self.edge_cluster], templates.take(np.flatnonzero(is_pinned))

    def unpin(self) -> None:
        """Free every cluster."""
        self.pins = NO_ROWS

    def _relabel_edges(self, labels: Int32Array, pins: Ragged) -> None:
        self.edge_cluster, used = close_gaps(labels)
        self.pins = pins.take(used[used < pins.rows])


def _side(listed: Rows, cluster_of: Int32Array, members: Int32Array, opening: float) -> tuple[Side, Int32Array]:
    if len(members) < len(cluster_of):
        # A shard keeps only its own columns, so that its size does not grow with the whole.
        ranks, columns = close_gaps(listed.columns)
        listed = listed._replace(columns=ranks, widths=listed.widths[columns])
    else:
        columns = np.arange(len(listed.widths))
    return Side(sum_repeats(listed), close_gaps(cluster_of[members]).ranks, opening), columns.astype(np.int32)
