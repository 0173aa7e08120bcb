"""The search of a hypergraph that is too large to search whole.

While the supernodes stay as they are, hyperedges cluster independently, and the other way round. So the search
alternates between the sides, and a *phase* sweeps each shard of one side by itself. Effort goes by measured gain: a
shard is swept for as long as that pays, and a phase of nodes is run only if it pays on a sample of its shards.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets, distinct_rows
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import stretch
from hypersum.engine.runtime.shards import Shards, run_shards, shard_work
from hypersum.engine.summarize.compact import cutting
from hypersum.engine.summarize.compact.clustering import NO_PENALTY, Clustering, MergePenalty, SideMaker
from hypersum.engine.summarize.compact.cutting import cut, places_by_leaders, ranks_by
from hypersum.engine.summarize.compact.sweeps import NO_ROWS, Side, Step
from hypersum.engine.summarize.compact.tiles import count_tiles, templates_of

_FIRST_NODE_PLANS = [[Step(0.2, 0.25), Step(0.1, 0.5)], [Step(0.2, 0.6), Step(0.15, 0.8)]]
"""At the true cost of a tile, nodes would merge for a gain that the clusters of hyperedges are about to take away.
So only close likenesses count at first, or looser ones if there are none."""
_NODE_PLANS = [[Step(0.1), Step(0.05), Step()]]
_EDGE_STEPS = [Step(0.2), Step(0.1), Step(0.05), *[Step(0.03)] * 5]
_MOST_ROUNDS = 4
_FADING = 8
"""A round of both phases gains about so many times less than the round before."""
_SAMPLE_EVERY = 8
_LEAST_GAIN = 0.01
"""At full effort, the part of its cost that a sweep must save for another to follow."""


class SweepTask(NamedTuple):
    """Some rows, and how to sweep them."""

    side: Side
    steps: list[Step]
    least_gain: float
    seed: int


class Swept(NamedTuple):
    """The clusters of a shard's rows, numbered from 0."""

    cluster_of: Int32Array
    templates: Ragged
    """For hyperedges: the columns of each cluster's superhyperedge."""
    gain: float
    cost: float


def is_sharded(classes: TwinClasses) -> bool:
    """Say whether a hypergraph is more than two shards. A smaller one is quick enough to search whole."""
    return classes.extent > 2 * cutting.SHARD_SIZE


def search(clustering: Clustering, penalty: MergePenalty, effort: float, *, is_fresh: bool = True) -> None:
    """Improve a clustering in place, and leave every cluster pinned. The lower the `effort`, the sooner it stops.

    One that `is_fresh` is that of `Clustering.of_twins`. In any other, every cluster is pinned already.
    """
    classes, least_gain = clustering.classes, _LEAST_GAIN / effort
    if is_fresh:
        clustering.pins = classes.edges
    with stretch(0.04):
        edge_places = _places_by_hubs(classes)
    before = math.inf
    for turn in range(_MOST_ROUNDS):
        is_first = is_fresh and turn == 0
        with stretch(0.2 if turn == 0 else 0.3):
            has_paid = _sweep_nodes(clustering, penalty, _FIRST_NODE_PLANS if is_first else _NODE_PLANS, least_gain)
        if turn and not has_paid:
            return
        with stretch(0.6):
            cost = _sweep_edges(clustering, edge_places, _EDGE_STEPS[0 if is_first else 1 :], least_gain)
        if before - cost < _FADING * least_gain * cost:
            return
        # A penalty means that a repair follows, which may pin a hyperedge for each supernode. Where that outweighs
        # what a round could gain, it takes back more from a second merging of nodes than that saves.
        if has_paid and penalty is not NO_PENALTY and clustering.node_cluster.max() > _FADING * least_gain * cost:
            return
        before = cost


def search_edges(clustering: Clustering) -> None:
    """Run one phase of hyperedges, in place, and leave every cluster pinned."""
    _sweep_edges(clustering, _places_by_hubs(clustering.classes), _EDGE_STEPS[1:], _LEAST_GAIN)


@shard_work
def sweep_shard(_: None, shard: SweepTask) -> Swept:
    """Sweep in rounds, until the steps run out or a round gains too little."""
    side, rng, gain = replace(shard.side), np.random.default_rng(shard.seed), 0.0
    for step in shard.steps:
        change = side.move(step, rng) + side.merge(step, rng)
        gain -= change
        if -change < shard.least_gain * side.cost:
            break
    templates = templates_of(count_tiles(side.rows, side.cluster_of, NO_ROWS, 1.0))[0] if side.opening else NO_ROWS
    return Swept(side.cluster_of, templates, gain, side.cost)


class _Phase:
    """The shards of one side, and the results of those that have been swept."""

    def __init__(
        self, members: list[Int32Array], sides: SideMaker, steps: list[Step], least_gain: float, seed: int
    ) -> None:
        self.members, self.swept = members, dict[int, Swept]()
        self._sides, self._steps, self._least_gain, self._seed = sides, steps, least_gain, seed

    def run(self, numbers: list[int]) -> None:
        columns: dict[int, Int32Array] = {}

        def make(place: int) -> SweepTask:
            side, columns[place] = self._sides(self.members[numbers[place]])
            return SweepTask(side, self._steps, self._least_gain, self._seed + numbers[place])

        def take(place: int, swept: Swept) -> None:
            self.swept[numbers[place]] = swept._replace(templates=swept.templates.relabel(columns.pop(place)))

        run_shards(Shards(sweep_shard, None, len(numbers), make, take))

    def cluster_of(self) -> Int32Array:
        """Return the cluster of every row, with those of one shard after those of another."""
        cluster_of, total = np.empty(sum(map(len, self.members)), np.int32), 0
        for number, members in enumerate(self.members):
            cluster_of[members] = total + self.swept[number].cluster_of
            total += int(self.swept[number].cluster_of.max()) + 1
        return cluster_of


def _places_by_hubs(classes: TwinClasses) -> Int32Array:
    """Order the hyperedges. Those with the same hubs are the likeliest to share a superhyperedge."""
    return places_by_leaders(classes.edges, ranks_by(classes.edges.item_counts(classes.count)))


def _sweep_edges(clustering: Clustering, places: Int32Array, steps: list[Step], least_gain: float) -> float:
    """Sweep every shard of hyperedges, in place, and return the approximate cost of the result."""
    with stretch(0.04):
        members = cut(places, clustering.edge_cluster, clustering.classes.edges.sizes() + 1)
    phase = _Phase(members, clustering.edge_sides(), steps, least_gain, int(clustering.rng.integers(2**62)))
    with stretch(0.96):
        phase.run(list(range(len(members))))
    templates = Ragged.concatenate(phase.swept[number].templates for number in range(len(members)))
    clustering.pins, place = distinct_rows(as_sets(templates, in_place=True))
    clustering.edge_cluster = place[phase.cluster_of()]
    return sum(swept.cost for swept in phase.swept.values())


def _sweep_nodes(clustering: Clustering, penalty: MergePenalty, plans: list[list[Step]], least_gain: float) -> bool:
    """Follow the first plan that pays on a sample, and return whether one did. If not, nothing has changed."""
    classes = clustering.classes
    with stretch(0.15):
        memberships = classes.edges.transpose(classes.count)
        # Nodes in the same large hyperedges are the likeliest to share a supernode.
        places = places_by_leaders(memberships, ranks_by(classes.edges.sizes()))
        # A node's row has at most a column for each cluster, though its hyperedges are all read to make it.
        degrees = memberships.sizes()
        members = cut(places, clustering.node_cluster, np.minimum(degrees, degrees // 8 + clustering.pins.rows) + 1)
        sides = clustering.node_sides(memberships, penalty)
    count = 2 * max(len(members) // (2 * _SAMPLE_EVERY), 1)
    sample = sorted({(2 * part + 1) * len(members) // (2 * count) for part in range(count)})
    for steps in plans:
        phase = _Phase(members, sides, steps, least_gain, int(clustering.rng.integers(2**62)))
        with stretch(len(sample) / len(members)):
            phase.run(sample)
        if sum(swept.gain - least_gain * swept.cost for swept in phase.swept.values()) > 0:
            phase.run([number for number in range(len(members)) if number not in phase.swept])
            clustering.unpin()
            clustering.node_cluster = phase.cluster_of()
            return True
    return False
