"""Compare seeds found on the summary with seeds found exactly, with simple choices, and with two other searches."""

import argparse
import heapq
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.markdown import print_table, say
from benchmarks.sets import parse_sets
from hypersum.engine import io
from hypersum.engine.accuracy import degree_statistics
from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.contagion.sicp import spread, staged_spreads
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.ranking import top
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.graphs import ExactGraph, Graph, SummaryGraph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.progress import unreported
from hypersum.engine.summarize import SummaryOptions, summarize
from hypersum.engine.warmup import warm_up_queries

BETAS = 0.005, 0.02
STEPS, TRIALS, MAX_SEEDS = 25, 100, 50

_PAPER_SETS = "senate111,house111,contact-high-school"
_JUDGE_SEED, _JUDGE_TRIALS = 12345, 2000
_RANDOM_SETS = 10
_RIVAL_SEEDS, _RIVAL_TRIALS, _RIVAL_SECONDS = 10, 20, 5.0
_POPULATION = 20

Fitness = Callable[[list[int]], float]


def true_spreads(exact: Graph, seeds: Int32Array, beta: float, trials: int = _JUDGE_TRIALS) -> Float64Array:
    """Return the spread of each prefix on the hypergraph itself, in trials that no search has seen."""
    return staged_spreads(
        exact, Ragged.singletons(seeds), beta, STEPS, trials, _JUDGE_SEED, unreported, NEVER_CANCELLED
    )[0]


def simulated_greedy(fitness: Fitness, count: int, size: int) -> list[int]:
    """Add the node with the best simulated gain each time, simulating again only while a stale gain leads (CELF)."""
    gains = sorted((-fitness([node]), node, 0) for node in range(count))
    seeds: list[int] = []
    reached = 0.0
    while len(seeds) < size:
        loss, node, when = heapq.heappop(gains)
        if when == len(seeds):
            seeds, reached = [*seeds, node], reached - loss
        else:
            heapq.heappush(gains, (reached - fitness([*seeds, node]), node, len(seeds)))
    return seeds


def evolutionary(fitness: Fitness, count: int, size: int) -> list[int]:
    """Breed seed sets for a fixed time: cross two survivors, offer a random node, and keep the fittest."""
    random, deadline = np.random.default_rng(0), time.perf_counter() + _RIVAL_SECONDS
    founders = [random.choice(count, size, replace=False).tolist() for _ in range(_POPULATION)]
    population = [(fitness(seeds), seeds) for seeds in founders]
    while time.perf_counter() < deadline:
        first, second = (population[place][1] for place in random.choice(_POPULATION, 2, replace=False))
        child = random.choice(sorted({*first, *second, int(random.integers(count))}), size, replace=False).tolist()
        population = heapq.nlargest(_POPULATION, [*population, (fitness(child), child)])
    return list(max(population)[1])


def _search(view: Graph, beta: float, size: int) -> tuple[Int32Array, float]:
    start = time.perf_counter()
    front = find_seeds(view, beta=beta, steps=STEPS, trials=TRIALS, max_seeds=size, seed=0)
    return front.seeds, time.perf_counter() - start


def compare_seeds(exact: Graph, rough: Graph, beta: float) -> list[str]:
    """Return the cells that set each way to choose seeds against the exact search."""
    (best, exact_seconds), (found, rough_seconds) = (_search(view, beta, MAX_SEEDS) for view in (exact, rough))
    truth, random = true_spreads(exact, best, beta), np.random.default_rng(0)
    draws = [random.permutation(exact.node_count)[:MAX_SEEDS].astype(np.int32) for _ in range(_RANDOM_SETS)]
    rivals = (
        true_spreads(exact, found, beta),
        true_spreads(exact, top(exact, MEASURES["degree"], MAX_SEEDS)[0], beta),
        np.mean([true_spreads(exact, seeds, beta, _JUDGE_TRIALS // _RANDOM_SETS) for seeds in draws], axis=0),
    )
    shares = [f"{(spreads / truth).mean():.1%} ({(spreads / truth).min():.1%})" for spreads in rivals]
    return [f"{truth[0]:.1f} to {truth[-1]:.1f}", *shares, f"{exact_seconds:.2f}", f"{rough_seconds:.2f}"]


def compare_searches(exact: Graph, beta: float) -> list[str]:
    """Return the true spread that each search reaches, and its time."""

    def fitness(seeds: list[int]) -> float:
        return spread(exact, np.array(seeds, np.int32), beta=beta, steps=STEPS, trials=_RIVAL_TRIALS, seed=0).mean

    size, cells = min(_RIVAL_SEEDS, exact.node_count), []
    searches: list[Callable[[], Int32Array | list[int]]] = [lambda: _search(exact, beta, size)[0]]
    searches += [partial(search, fitness, exact.node_count, size) for search in (simulated_greedy, evolutionary)]
    for search in searches:
        start = time.perf_counter()
        seeds = np.array(search(), np.int32)
        seconds = time.perf_counter() - start
        cells.append(f"{true_spreads(exact, seeds, beta)[-1]:.1f} in {seconds:.2f} s")
    return cells


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The paper's sets: --only {_PAPER_SETS}")
    parser.add_argument("--searches", action="store_true", help="also try the other searches; for small sets only")
    sets, arguments = parse_sets(parser)
    warm_up_queries()
    seeds, searches = [], []
    for named in sets:
        say(named.name)
        hypergraph = io.read(named.text()).hypergraph
        (skeleton, _), indexed = summarize(hypergraph, SummaryOptions())
        exact, rough = ExactGraph.of(hypergraph), SummaryGraph.of(skeleton, degree_statistics(indexed, skeleton))
        seeds += [[named.name, str(beta), *compare_seeds(exact, rough, beta)] for beta in BETAS]
        if arguments.searches:
            searches += [[named.name, str(beta), *compare_searches(exact, beta)] for beta in BETAS]
    print_table(
        "Seeds found on the summary",
        f"SICP for {STEPS} steps, with 1 to {MAX_SEEDS} seeds, judged by {_JUDGE_TRIALS:,} fresh trials on the "
        "hypergraph. A share is of the spread of the seeds found exactly: its mean over all sizes, and its worst.",
        ["Set", "β", "Exact spread", "Summary", "Top degree", "Random", "Exact search (s)", "Summary search (s)"],
        seeds,
    )
    if searches:
        print_table(
            "Three searches",
            f"The true spread of {_RIVAL_SEEDS} seeds. The last two judge a set by {_RIVAL_TRIALS} simulations with "
            "one fixed random seed.",
            ["Set", "β", "Reverse-reachable sets", "Greedy by simulation", "Evolutionary"],
            searches,
        )


if __name__ == "__main__":
    main()
