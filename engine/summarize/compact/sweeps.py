"""The two sweeps of one side of a co-clustering, while the other side stays as it is."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, UInt64Array
from hypersum.engine.summarize.compact.candidates import find_candidates
from hypersum.engine.summarize.compact.moves import Penalties, Sweep, move_rows
from hypersum.engine.summarize.compact.tiles import NO_ANCHOR, Rows, Tiles, count_tiles, gather_rows, templates_of

NO_ROWS = Ragged.from_lists([])
_LONGEST_RUN = 256


class Step(NamedTuple):
    """How a sweep behaves. By default it takes the best move by the true cost."""

    temperature: float = 0.0
    tile_cost: float = 1.0


@dataclass
class Side:
    """Hyperedges over supernodes, or nodes over clusters of hyperedges: all of them, or those of a shard.

    The fields after `cluster_of` are those of `Penalties`. Only nodes have anchors and sketches.
    """

    rows: Rows
    cluster_of: Int32Array
    opening: float
    anchors: Ragged = NO_ROWS
    sketches: UInt64Array = field(default_factory=lambda: np.zeros(0, np.uint64))
    per_bit: float = 0.0
    work: int = 0
    """A count that grows in proportion to the time that the sweeps have taken."""
    cost: float = 0.0
    """The approximate cost of its rows after the last sweep."""

    def move(self, step: Step, rng: np.random.Generator) -> float:
        """Move each row, and return the change in cost and charges."""
        counted = count_tiles(self.rows, self.cluster_of, NO_ROWS, step.tile_cost)
        change = self.sweep(self.rows, counted, self._penalties(step, self.anchors, self.sketches), step, rng)
        self.cluster_of = close_gaps(counted.cluster_of).ranks
        return change

    def merge(self, step: Step, rng: np.random.Generator) -> float:
        """Move whole clusters into others, and return the change in cost and charges. A merge forfeits anchors."""
        groups = Ragged.grouping(self.cluster_of, int(self.cluster_of.max()) + 1)
        firsts = groups.items[groups.starts[:-1]]
        anchors = self.anchors.take(firsts) if len(self.anchors.items) else NO_ROWS
        if self.rows.can_anchor.any():
            is_anchored = templates_of(count_tiles(self.rows, self.cluster_of, NO_ROWS, 1.0))[1] != NO_ANCHOR
            anchors = Ragged.from_sizes(is_anchored, np.arange(is_anchored.sum()))
        rows = gather_rows(self.rows, groups, np.zeros(groups.rows, np.bool_))
        counted = count_tiles(rows, np.arange(groups.rows, dtype=np.int32), NO_ROWS, step.tile_cost)
        penalties = self._penalties(step, anchors, self.sketches[firsts] if self.per_bit else self.sketches)
        change = self.sweep(rows, counted, penalties, step, rng)
        self.cluster_of = close_gaps(counted.cluster_of).ranks[self.cluster_of]
        return change

    def sweep(
        self,
        rows: Rows,
        counted: Tiles,
        penalties: Penalties,
        step: Step,
        rng: np.random.Generator,
        movers: Int32Array | None = None,
    ) -> float:
        """Move all the rows or the `movers`, in `counted`, and return the change in cost."""
        movers = _shuffled(len(rows.sizes), rng) if movers is None else movers
        salt, gains = int(rng.integers(2**62)), float(counted.clusters["gain"][: counted.total].sum())
        lists = find_candidates(rows, counted, movers, salt)
        change = move_rows(
            rows, counted, penalties, Sweep(movers, lists, step.temperature, np.array([salt], np.uint64))
        )
        self.work += len(rows.columns) + 2 * len(movers) + len(self.rows.columns) // 16
        self.cost = int(rows.ones.sum()) + penalties.opening * counted.total - gains + change
        return change

    def _penalties(self, step: Step, anchors: Ragged, sketches: UInt64Array) -> Penalties:
        intact = np.ones(int(anchors.items.max(initial=-1)) + 1, np.bool_)
        opening, per_bit = self.opening * step.tile_cost, self.per_bit * step.tile_cost
        return Penalties(opening, np.zeros(0), anchors, intact, sketches, per_bit)


def _shuffled(count: int, rng: np.random.Generator) -> Int32Array:
    """Shuffle runs of neighbouring rows, which have much of what they read in common."""
    run = min(_LONGEST_RUN, 1 + count // 2048)
    order = (rng.permutation(-(-count // run))[:, None] * run + np.arange(run)).ravel()
    return order[order < count].astype(np.int32)
