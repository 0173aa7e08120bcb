"""The `compact` method: anneal a co-clustering to the lowest cost that a fixed amount of work can find.

Two things anneal. The temperature falls, as usual. And the fixed cost of a tile rises from a quarter to its true
value, so clusters first form around close likenesses, and only those that lower the cost survive.

See Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing".
"""

import math

from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import report, stretch
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.summarize.compact import sharded
from hypersum.engine.summarize.compact.clustering import NO_PENALTY, Clustering, MergePenalty
from hypersum.engine.summarize.compact.sweeps import Step

_WORK = 9_000_000
"""The `Clustering.work` of one search, unless its fewest rounds take more: a few seconds."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 48
_HOT, _COLD = 0.2, 0.05
_HEATS = (_HOT, 0.45, 0.3, 0.6)
"""Large clusters settle best from a low temperature, and a handful of small ones from a high one."""
_FIRST_TILE_COST = 0.25


def search(start: Clustering, penalty: MergePenalty = NO_PENALTY, effort: float = 1.0) -> Clustering:
    """Anneal copies of a clustering, and return the cheapest. The more rounds the work pays for, the more copies."""
    if sharded.is_sharded(start.classes):
        sharded.search(found := start.fork(), penalty, effort)
        return found
    count = min(max(math.isqrt(_WORK // (9 * start.classes.extent)), 1), len(_HEATS))
    chains = [start.fork() for _ in range(math.ceil(count * effort))]
    parallel_map(lambda number: _anneal(chains[number], penalty, effort, _HEATS[number]), range(len(chains)))
    return min(chains, key=Clustering.cost) if len(chains) > 1 else chains[0]


def improve(clustering: Clustering, penalty: MergePenalty, effort: float) -> None:
    """Continue a search, in place."""
    if sharded.is_sharded(clustering.classes):
        sharded.search(clustering, penalty, effort, is_fresh=False)
    else:
        _anneal(clustering, penalty, effort, _HOT)


def settle_edges(clustering: Clustering) -> None:
    """Fit the clusters of hyperedges to supernodes that have changed, in place."""
    if sharded.is_sharded(clustering.classes):
        sharded.search_edges(clustering)
    else:
        for step in Step(0.1), Step():
            clustering.sweep_edges(step)


def _anneal(clustering: Clustering, penalty: MergePenalty, effort: float, heat: float) -> None:
    """Sweep in rounds, in place. `effort` scales the work and the number of rounds."""
    size, first_work = clustering.classes.extent, clustering.work
    most_rounds = max(_FEWEST_ROUNDS, round(effort * min(10 + size / 100, _MOST_ROUNDS)))
    done, rounds = 0.0, 0
    while True:
        is_last = done >= 1
        temperature = 0.0 if done >= 0.95 else heat + (_COLD - heat) * done
        step = Step(temperature, min(1.0, _FIRST_TILE_COST + 2 * done * (1 - _FIRST_TILE_COST)))
        with stretch(1 / most_rounds):
            clustering.sweep_nodes(step, penalty)
            clustering.sweep_edges(step)
        if is_last:
            return
        rounds += 1
        spent = (clustering.work - first_work) / (effort * _WORK)
        done = min(1.0, rounds / (_FEWEST_ROUNDS - 1), max(spent, rounds / (most_rounds - 1)))
        report(done * rounds / (rounds + 1))


def absorb(clustering: Clustering, new_edges: Int32Array) -> None:
    """Find places for appended hyperedges, each of which starts alone."""
    for temperature in _HOT, _COLD:
        clustering.move_edges(Step(temperature), clustering.rng.permutation(new_edges))


def resume(clustering: Clustering, new_edges: Int32Array) -> Clustering:
    """Absorb appended hyperedges, then let the rest adjust, so that many appends do not drift from a fresh search."""
    if sharded.is_sharded(clustering.classes):
        clustering.pin_edges(new_edges)
        sharded.search(clustering, NO_PENALTY, 0.5, is_fresh=False)
        return clustering
    clustering.unpin()
    absorb(clustering, new_edges)
    clustering.sweep_nodes(Step())
    clustering.move_edges(Step())
    return clustering
