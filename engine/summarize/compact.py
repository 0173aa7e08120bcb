"""The `compact` method: anneal a co-clustering to the lowest cost that a fixed amount of work can find.

Two things anneal. The temperature falls, as usual. And the toll of a superhyperedge rises from a quarter to its true
value, so clusters first form around close likenesses, and only the ones that earn their keep survive.
"""

from hypersum.engine.kernel import Ints
from hypersum.engine.progress import Progress, unreported
from hypersum.engine.summarize.clustering import NO_AVERSION, Aversion, Clustering, Step
from hypersum.engine.threads import parallel_map

_WORK = 9_000_000
"""The `Clustering.work` of one search, unless its fewest rounds take more: a few seconds."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 48
_HOT, _COLD = 0.2, 0.05
_FIRST_TOLL = 0.25
_LARGE = 600_000
"""Above this cost there are too few rounds for a low toll to pay, or for sweeps that gain next to nothing."""
_IDLE_GAIN = 0.002


def search(start: Clustering, progress: Progress, aversion: Aversion = NO_AVERSION, effort: float = 1.0) -> Clustering:
    """Anneal copies of a clustering, as many as its size allows, and return the cheapest."""
    size = start.hypergraph.cost
    chains = [start.fork() for _ in range(1 if size < 4_000 or size > 250_000 else 4 if size * effort < 10_000 else 2)]
    # One chain speaks for all, as they take about the same time.
    parallel_map(lambda chain: anneal(chain, progress if chain is chains[0] else unreported, aversion, effort), chains)
    return min(chains, key=Clustering.cost) if len(chains) > 1 else chains[0]


def anneal(clustering: Clustering, progress: Progress, aversion: Aversion, effort: float) -> None:
    """Sweep in rounds, in place. `effort` scales the work and the number of rounds."""
    size, first_work = clustering.hypergraph.cost, clustering.work
    most_rounds = max(_FEWEST_ROUNDS, round(effort * min(10 + size / 100, _MOST_ROUNDS)))
    first_toll = 1.0 if size > _LARGE else _FIRST_TOLL
    done, rounds, nodes_gain = 0.0, 0, True
    while True:
        is_last = done >= 1
        temperature = 0.0 if done >= 0.95 else _HOT + (_COLD - _HOT) * done
        step = Step(temperature, min(1.0, first_toll + 2 * done * (1 - first_toll)))
        if nodes_gain or is_last:
            change = clustering.move_nodes(step, aversion) + clustering.merge_nodes(step, aversion)
            nodes_gain = size <= _LARGE or -change > _IDLE_GAIN * size
        clustering.move_edges(step)
        clustering.merge_edges(step)
        if is_last:
            return
        rounds += 1
        spent = (clustering.work - first_work) / (effort * _WORK)
        done = min(1.0, rounds / (_FEWEST_ROUNDS - 1), max(spent, rounds / (most_rounds - 1)))
        progress(done * rounds / (rounds + 1))


def absorb(clustering: Clustering, new_edges: Ints) -> None:
    """Find places for appended hyperedges, each of which starts alone."""
    for temperature in _HOT, _COLD:
        clustering.move_edges(Step(temperature), clustering.rng.permutation(new_edges))


def resume(clustering: Clustering, new_edges: Ints) -> Clustering:
    """Absorb appended hyperedges, then let the rest adjust, so that many appends do not drift from a fresh search."""
    clustering.unpin()
    absorb(clustering, new_edges)
    clustering.move_nodes(Step())
    clustering.move_edges(Step())
    return clustering
