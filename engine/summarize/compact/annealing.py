"""The `compact` method: anneal a co-clustering to the lowest cost that a fixed amount of work can find.

Two things anneal. The temperature falls, as usual. And the fixed cost of a tile rises from a quarter to its true
value, so clusters first form around close likenesses, and only the ones that earn their keep survive.

See Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing".
"""

import math

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import Progress, unreported
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.summarize.compact.clustering import NO_PENALTY, Clustering, MergePenalty, Step

_WORK = 9_000_000
"""The `Clustering.work` of one search, unless its fewest rounds take more: a few seconds."""
_MOST_ROUNDS = 48
HUGE_COST = 4_000_000
"""Above this nothing fits in a cache and every sweep is dear, so a search of less than full effort is cut short."""
_HOT, _COLD = 0.2, 0.05
_CHAINS = ((50_000, 4), (250_000, 2), (math.inf, 1))
"""How many independent searches to make, for a hypergraph of at most each cost."""
_HEATS = (_HOT, 0.45, 0.3, 0.6)
"""Large clusters settle best from a low temperature, and a handful of small ones from a high one."""
_FIRST_TILE_COST = 0.25
_LARGE_COST, _LARGE_ROWS = 1_500_000, 80_000
_IDLE_GAIN = 0.002
_SMALL_EDGE = 10


def is_large(hypergraph: Hypergraph) -> bool:
    """Say whether the rounds will be too few for a low tile cost to pay, or for sweeps that gain next to nothing."""
    return hypergraph.cost > _LARGE_COST or len(hypergraph.nodes) + hypergraph.edges.rows > _LARGE_ROWS


def search(
    start: Clustering, progress: Progress, penalty: MergePenalty = NO_PENALTY, effort: float = 1.0
) -> Clustering:
    """Anneal copies of a clustering, as many as its size allows, and return the cheapest."""
    size = start.hypergraph.cost
    count = next(count for limit, count in _CHAINS if size <= limit)
    chains = [start.fork() for _ in range(math.ceil(count * effort))]

    def run(number: int) -> None:
        # One chain reports for all, as they take about the same time.
        anneal(chains[number], unreported if number else progress, penalty, effort, _HEATS[number])

    parallel_map(run, range(len(chains)))
    return min(chains, key=Clustering.cost) if len(chains) > 1 else chains[0]


def anneal(
    clustering: Clustering, progress: Progress, penalty: MergePenalty, effort: float, heat: float = _HOT
) -> None:
    """Sweep in rounds, in place. `effort` scales the work and the number of rounds."""
    size, large, first_work = clustering.hypergraph.cost, is_large(clustering.hypergraph), clustering.work
    is_hurried = size > HUGE_COST and effort < 1
    fewest_rounds = 2 if is_hurried else 3
    most_rounds = max(fewest_rounds, round(effort * min(10 + size / 100, _MOST_ROUNDS)))
    first_tile_cost = 1.0 if large else _FIRST_TILE_COST
    # Small hyperedges leave little for supernodes to gain, beyond what the twins have.
    done, rounds, nodes_gain = 0.0, 0, not is_hurried or size > _SMALL_EDGE * clustering.hypergraph.edges.rows
    while True:
        is_last = done >= 1
        temperature = 0.0 if done >= 0.95 else heat + (_COLD - heat) * done
        step = Step(temperature, min(1.0, first_tile_cost + 2 * done * (1 - first_tile_cost)))
        if nodes_gain or (is_last and not is_hurried):
            change = clustering.move_nodes(step, penalty) + clustering.merge_nodes(step, penalty)
            nodes_gain = not large or -change > _IDLE_GAIN * size
        clustering.move_edges(step)
        clustering.merge_edges(step)
        if is_last:
            return
        rounds += 1
        spent = (clustering.work - first_work) / (effort * _WORK)
        done = min(1.0, rounds / (fewest_rounds - 1), max(spent, rounds / (most_rounds - 1)))
        progress(done * rounds / (rounds + 1))


def absorb(clustering: Clustering, new_edges: Int32Array) -> None:
    """Find places for appended hyperedges, each of which starts alone."""
    for temperature in _HOT, _COLD:
        clustering.move_edges(Step(temperature), clustering.rng.permutation(new_edges))


def resume(clustering: Clustering, new_edges: Int32Array) -> Clustering:
    """Absorb appended hyperedges, then let the rest adjust, so that many appends do not drift from a fresh search."""
    clustering.unpin()
    absorb(clustering, new_edges)
    clustering.move_nodes(Step())
    clustering.move_edges(Step())
    return clustering
