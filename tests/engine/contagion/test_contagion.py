from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import given

from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.contagion.sicp import spread
from hypersum.engine.model.partitions import from_templates
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.threads import limit_threads
from tests.engine.cases import Case, cases, ints, larger_case, numbered, summarized


def simulate(view, seeds, beta, steps, trials=20_000, seed=0):
    return spread(view, ints(seeds), beta=beta, steps=steps, trials=trials, seed=seed)


def plain_spread(case, seeds, beta, steps, trials):
    random, counts = Random(0), []
    options = [[] for _ in case.nodes]
    for edge, weight in zip(case.edges, case.weights, strict=True):
        for node in edge:
            options[node] += [edge] * weight
    for _ in range(trials):
        infected = set(seeds)
        for _ in range(steps):
            picked = [random.choice(options[node]) for node in infected if options[node]]
            infected |= {node for edge in picked for node in edge if random.random() < beta}
        counts.append(len(infected))
    return np.mean(counts), np.std(counts) / np.sqrt(trials)


@pytest.mark.parametrize(
    ("edges", "weights", "seeds", "beta", "steps", "expected"),
    [
        pytest.param([[0, 1]], None, [0], 0.3, 4, 2 - 0.7**4, id="a pair has one chance a step"),
        pytest.param([[0, 1, 2, 3]], None, [0], 0.25, 1, 1.75, id="each other member has its own chance"),
        pytest.param([[0, 1, 2]], None, [0, 1], 0.5, 1, 2.75, id="two seeds expose the third twice"),
        pytest.param([[0, 1], [0, 2, 3]], [3, 1], [0], 1.0, 1, 2.25, id="a weight is a repeat count"),
        pytest.param([[0], [0, 1]], None, [0], 1.0, 1, 1.5, id="a hyperedge of one wastes the step"),
        pytest.param([[0, 1], [1, 2], [2, 3]], None, [0], 1.0, 2, 2.5, id="a node spreads from the next step"),
    ],
)
def test_cases_worked_by_hand(edges, weights, seeds, beta, steps, expected):
    mean, error = simulate(ExactGraph.of(numbered(4, edges, weights)), seeds, beta, steps)
    assert 0 < error < 0.01
    assert mean == pytest.approx(expected, abs=4 * error)


def test_certain_outcomes_have_no_error():
    view = ExactGraph.of(numbered(4, [[0, 1, 2]]))
    assert simulate(view, [0, 0, 3], 0.0, 9, 10) == (2, 0)
    assert simulate(view, [0], 1.0, 0, 10) == (1, 0)
    assert simulate(view, [0], 1.0, 1, 1) == (3, 0)
    assert simulate(view, [], 1.0, 1, 10) == (0, 0)


def test_the_standard_error_is_that_of_the_mean():
    assert simulate(ExactGraph.of(numbered(2, [[0, 1]])), [0], 0.5, 1, 10_000)[1] == pytest.approx(0.005, rel=0.01)


def test_a_supernode_is_infected_node_by_node():
    mean, error = simulate(summarized(numbered(7, [range(6)]), [0, 1, 0, 1, 1, 2, 3]).view, [1], 0.2, 1)
    assert mean == pytest.approx(2, abs=4 * error)


@pytest.mark.parametrize("seed", [0, 1])
def test_every_size_on_the_front_spreads_as_a_plain_simulation_does(seed):
    case = larger_case(seed, count=180, edges=200)
    front = find_seeds(case.view, beta=0.05, steps=5, trials=500, max_seeds=12, seed=0)
    for size in 1, 5, 12:
        mean, error = plain_spread(case, front.seeds[:size].tolist(), 0.05, 5, 400)
        assert front.spreads[size - 1] == pytest.approx(mean, abs=4 * np.hypot(error, front.standard_errors[size - 1]))


@given(cases)
def test_the_front_has_distinct_seeds_and_never_falls(case):
    with limit_threads(1):
        front = find_seeds(case.view, beta=0.3, steps=3, trials=2, max_seeds=20, seed=1)
    assert sorted(front.seeds) == list(case.nodes)
    assert (np.diff(front.spreads) >= 0).all()
    assert (front.spreads >= np.arange(case.count) + 1).all()
    assert (front.spreads <= case.count).all()


def test_the_search_is_close_to_the_best_pair():
    case = Case(numbered(16, [range(6), range(5, 9), [8, 9], [9, 10, 11], [12, 13, 14], [0, 15]], [1, 2, 9, 1, 1, 9]))
    best = max(simulate(case.view, pair, 0.2, 4, 2000).mean for pair in combinations(range(16), 2))
    seeds = find_seeds(case.view, beta=0.2, steps=4, trials=200, max_seeds=2, seed=0).seeds
    assert simulate(case.view, seeds, 0.2, 4).mean >= 0.97 * best


def test_seeds_go_to_each_community_in_order_of_size():
    hypergraph = numbered(60, [range(10), range(10, 40), range(40, 60)])
    for case in Case(hypergraph), summarized(hypergraph, [0] * 10 + [1] * 30 + [2] * 20):
        front = find_seeds(case.view, beta=0.5, steps=10, trials=50, max_seeds=3, seed=0)
        assert np.searchsorted([10, 40], front.seeds, side="right").tolist() == [1, 2, 0]
        assert front.spreads.tolist() == [30, 50, 60]


def test_a_seed_fixes_the_result_on_any_number_of_threads():
    view, reports = larger_case(0).view, []

    def front(threads, seed):
        with limit_threads(threads):
            return find_seeds(view, beta=0.1, steps=5, trials=30, max_seeds=5, seed=seed, progress=reports.append)

    assert np.array_equal(front(1, 0), front(3, 0))
    assert not np.array_equal(front(3, 0), front(1, 1))
    assert reports[-1] == 1


@pytest.mark.parametrize(("beta", "steps", "trials"), [(1.5, 1, 1), (float("nan"), 1, 1), (0.5, -1, 1), (0.5, 1, 0)])
def test_meaningless_settings_are_refused(beta, steps, trials):
    with pytest.raises(ValueError, match="SICP takes"):
        simulate(ExactGraph.of(numbered(1, [])), [0], beta, steps, trials)


def test_weight_that_the_summary_hides_still_steers_the_search():
    # The first eight nodes spend nearly all their steps in pairs, which the summary counts as their large hyperedge.
    hypergraph = numbered(14, [[0, 1], [2, 3], [4, 5], [6, 7], range(8), range(8, 14)], [1000] * 4 + [1, 1])
    templates = Ragged.from_lists([range(8), range(8, 14)])
    view = Case(hypergraph, from_templates(hypergraph, ints(range(14)), templates, ints([0] * 5 + [1])).skeleton).view
    assert simulate(view, [0], 0.2, 1).mean > simulate(view, [8], 0.2, 1).mean
    assert find_seeds(view, beta=0.2, steps=1, trials=100, max_seeds=1, seed=0).seeds[0] >= 8
