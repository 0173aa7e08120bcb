"""A co-clustering under search, and the four kinds of sweep that improve it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import distinct_rows
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import close_gaps, from_templates
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Summary
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, UInt64Array
from hypersum.engine.summarize.compact.candidates import find_candidates
from hypersum.engine.summarize.compact.moves import Penalties, Sweep, move_rows
from hypersum.engine.summarize.compact.tiles import NO_ANCHOR, Rows, Tiles, count_tiles, gather_rows, templates_of

_NO_ROWS = Ragged.from_lists([])
_LONGEST_RUN = 256


class Step(NamedTuple):
    """How a sweep behaves. By default it takes the best move by the true cost."""

    temperature: float = 0.0
    tile_cost: float = 1.0


class MergePenalty(NamedTuple):
    """A charge for putting nodes in one supernode, for each bit in which their sketches differ."""

    sketches: UInt64Array
    per_bit: float


NO_PENALTY = MergePenalty(np.zeros(0, np.uint64), 0.0)


@dataclass
class Clustering:
    """Clusters of nodes and of hyperedges, each numbered from 0 without gaps.

    The first clusters of hyperedges are *pinned*: their superhyperedges are the rows of `pins`, whatever their tiles
    hold. While there are pins, only single hyperedges may move. Arrays are replaced and never changed, so copies of
    a clustering can share them.
    """

    hypergraph: Hypergraph
    memberships: Ragged
    node_cluster: Int32Array
    edge_cluster: Int32Array
    rng: np.random.Generator
    pins: Ragged = _NO_ROWS
    work: int = 0
    """A count that grows in proportion to the time that the sweeps have taken."""
    _edge_rows: tuple[Int32Array, Rows] | None = field(default=None, repr=False)

    @classmethod
    def of_twins(cls, hypergraph: Hypergraph, rng: np.random.Generator) -> "Clustering":
        """Start with each hyperedge alone, and each node with its *twins*: those in exactly the same hyperedges."""
        memberships = hypergraph.edges.transpose(len(hypergraph.nodes))
        edge_cluster = np.arange(hypergraph.edges.rows, dtype=np.int32)
        return cls(hypergraph, memberships, distinct_rows(memberships)[1], edge_cluster, rng)

    def fork(self) -> "Clustering":
        """Return a copy with random numbers of its own."""
        return replace(self, rng=self.rng.spawn(1)[0])

    def edge_rows(self) -> Rows:
        """Return the hyperedges as rows over the supernodes."""
        if self._edge_rows is None or self._edge_rows[0] is not self.node_cluster:
            edges, heavy = self.hypergraph.edges, self.hypergraph.weights > 1
            self._edge_rows = (
                self.node_cluster,
                gather_rows(edges, Ragged.singletons(np.arange(edges.rows)), self.node_cluster, heavy),
            )
        return self._edge_rows[1]

    def edge_tiles(self, tile_cost: float = 1.0) -> Tiles:
        """Count the tiles of each cluster of hyperedges."""
        return count_tiles(self.edge_rows(), self.edge_cluster, self.pins, tile_cost)

    def cost(self, counted: Tiles | None = None) -> int:
        """Return Equation 1. The summary costs less only if two clusters turn out to have one superhyperedge."""
        counted = counted or self.edge_tiles()
        uncompressed = len(self.hypergraph.edges.items) + int(np.count_nonzero(self.hypergraph.weights > 1))
        return uncompressed + counted.total - round(float(counted.clusters["gain"][: counted.total].sum()))

    def templates(self) -> Ragged:
        """Return the supernodes of each cluster's superhyperedge."""
        return templates_of(self.edge_tiles())[0]

    def summary(self) -> Summary:
        """Build the summary."""
        return from_templates(self.hypergraph, self.node_cluster, self.templates(), self.edge_cluster)

    def move_edges(self, step: Step, movers: Int32Array | None = None, values: Float64Array | None = None) -> float:
        """Move each hyperedge, or just the `movers`, and return the change in cost.

        A pinned cluster closes only to save more than its entry in `values`. By default, it never does.
        """
        values = np.full(self.pins.rows, np.inf) if values is None else values
        penalties = Penalties(step.tile_cost, values, _NO_ROWS, np.zeros(0, np.bool_), *NO_PENALTY)
        moved, change = self._sweep(self.edge_rows(), self.edge_tiles(step.tile_cost), penalties, step, movers)
        self._relabel_edges(moved, self.pins)
        return change

    def merge_edges(self, step: Step) -> float:
        """Move whole clusters of hyperedges into others, and return the change in cost. A merge forfeits anchors."""
        is_anchored = self._anchors() != NO_ANCHOR
        groups = Ragged.grouping(self.edge_cluster, len(is_anchored))
        rows = gather_rows(self.hypergraph.edges, groups, self.node_cluster, np.zeros(groups.rows, np.bool_))
        anchors = Ragged.from_sizes(is_anchored, np.arange(is_anchored.sum()))
        penalties = Penalties(step.tile_cost, np.zeros(0), anchors, np.ones(len(anchors.items), np.bool_), *NO_PENALTY)
        counted = count_tiles(rows, np.arange(groups.rows, dtype=np.int32), _NO_ROWS, step.tile_cost)
        merged, change = self._sweep(rows, counted, penalties, step)
        self.edge_cluster = close_gaps(merged).ranks[self.edge_cluster]
        return change

    def move_nodes(self, step: Step, penalty: MergePenalty = NO_PENALTY) -> float:
        """Move each node, and return the change in cost and charges."""
        groups = Ragged.singletons(np.arange(len(self.node_cluster)))
        self.node_cluster, change = self._sweep_nodes(groups, self.node_cluster, step, penalty)
        return change

    def merge_nodes(self, step: Step, penalty: MergePenalty = NO_PENALTY) -> float:
        """Move whole supernodes into others, and return the change in cost and charges."""
        groups = Ragged.grouping(self.node_cluster, int(self.node_cluster.max()) + 1)
        merged, change = self._sweep_nodes(groups, np.arange(groups.rows, dtype=np.int32), step, penalty)
        self.node_cluster = merged[self.node_cluster]
        return change

    def split_nodes(self, labels: Int32Array) -> None:
        """Split the supernodes so that each one's nodes have the same label. There must be no pins."""
        pairs = self.node_cluster.astype(np.int64) << 32 | labels
        self.node_cluster = np.unique(pairs, return_inverse=True)[1].astype(np.int32)

    def pin_edges(self, edges: Int32Array) -> None:
        """Give each of these hyperedges a pinned cluster of its own, with every supernode that it touches."""
        rows, pinned = self.edge_rows(), self.pins.rows
        labels = np.where(self.edge_cluster < pinned, self.edge_cluster, self.edge_cluster + np.int32(len(edges)))
        labels[edges] = pinned + np.arange(len(edges))
        self._relabel_edges(labels, Ragged.concatenate([self.pins, Ragged(rows.starts, rows.columns).take(edges)]))

    def pin_clusters(self, templates: Ragged, is_pinned: BoolArray) -> None:
        """Pin some clusters to their rows in `templates`, in the same order, and free all the others."""
        number = np.empty(templates.rows, np.int32)
        number[np.argsort(~is_pinned, kind="stable")] = np.arange(templates.rows)
        self.edge_cluster, self.pins = number[self.edge_cluster], templates.take(np.flatnonzero(is_pinned))

    def unpin(self) -> None:
        """Free every cluster."""
        self.pins = _NO_ROWS

    def _relabel_edges(self, labels: Int32Array, pins: Ragged) -> None:
        self.edge_cluster, used = close_gaps(labels)
        self.pins = pins.take(used[used < pins.rows])

    def _anchors(self) -> Int32Array:
        if (self.hypergraph.weights > 1).any():
            return templates_of(self.edge_tiles())[1]
        return np.full(int(self.edge_cluster.max()) + 1, NO_ANCHOR, np.int32)

    def _sweep_nodes(
        self, groups: Ragged, cluster_of: Int32Array, step: Step, penalty: MergePenalty
    ) -> tuple[Int32Array, float]:
        rows = gather_rows(self.memberships, groups, self.edge_cluster, np.zeros(groups.rows, np.bool_))
        anchors, firsts = self._anchors(), groups.items[groups.starts[:-1]]
        anchors = anchors[anchors != NO_ANCHOR]
        holders = self.hypergraph.edges.take(anchors).transpose(len(self.node_cluster)).take(firsts)
        sketches = penalty.sketches[firsts] if penalty.per_bit else penalty.sketches
        intact = np.ones(len(anchors), np.bool_)
        penalties = Penalties(0.0, np.zeros(0), holders, intact, sketches, penalty.per_bit * step.tile_cost)
        moved, change = self._sweep(rows, count_tiles(rows, cluster_of, _NO_ROWS, step.tile_cost), penalties, step)
        return close_gaps(moved).ranks, change

    def _sweep(
        self, rows: Rows, counted: Tiles, penalties: Penalties, step: Step, movers: Int32Array | None = None
    ) -> tuple[Int32Array, float]:
        movers = self._shuffled(len(rows.sizes)) if movers is None else movers
        salt = int(self.rng.integers(2**62))
        sweep = Sweep(
            movers, find_candidates(rows, counted, movers, salt), step.temperature, np.array([salt], np.uint64)
        )
        self.work += len(rows.columns) + 2 * len(movers) + len(self.memberships.items) // 16
        return counted.cluster_of, move_rows(rows, counted, penalties, sweep)

    def _shuffled(self, count: int) -> Int32Array:
        """Shuffle runs of neighbouring rows, which have much of what they read in common."""
        run = min(_LONGEST_RUN, 1 + count // 2048)
        order = (self.rng.permutation(-(-count // run))[:, None] * run + np.arange(run)).ravel()
        return order[order < count].astype(np.int32)
