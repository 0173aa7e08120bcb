from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine.model.partitions import from_partitions
from hypersum.engine.summarize import SummaryOptions
from hypersum.engine.summarize.compact import annealing
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.summarize.faithful import audit, distance_sampling, repair
from hypersum.engine.summarize.faithful.cover import cover
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, SkeletonShape
from hypersum.engine.traversal.indexed import IndexedHypergraph
from tests.engine.summarize.samples import distance_error, local_edges, named, planted, summary_of
from tests.hypergraphs import hypergraphs, partitioned

sparse_hypergraphs = st.lists(st.lists(st.integers(0, 30), min_size=1, max_size=4), min_size=1, max_size=40).map(named)
any_hypergraphs = hypergraphs() | sparse_hypergraphs


def faithful(hypergraph, budget, seed=0):
    return summary_of(hypergraph, SummaryOptions("faithful", budget, seed=seed))


def outline_of(summary):
    return SkeletonShape(summary.skeleton.supernode_of, summary.skeleton.superedges)


@pytest.fixture
def sampling(monkeypatch):
    """Treat a small hypergraph as one too large for every pair to be searched."""
    monkeypatch.setattr(repair, "_ALL_PAIRS_CELLS", 0)
    monkeypatch.setattr(audit, "_EXACT_WORK", 0)


@pytest.mark.parametrize("budget", [0, 0.01, 0.25, 1, 1000])
@settings(max_examples=60)
@given(hypergraph=any_hypergraphs, seed=st.integers(0, 3))
def test_components_are_exact_and_the_budget_is_met(budget, hypergraph, seed):
    assert distance_error(hypergraph, faithful(hypergraph, budget, seed)) <= budget


@given(any_hypergraphs.filter(lambda hypergraph: len(hypergraph.edges.items)))
def test_a_cover_has_no_error(hypergraph):
    assert distance_error(hypergraph, cover(Clustering.of_twins(hypergraph, np.random.default_rng(0))).summary()) == 0


@given(partitioned().filter(lambda case: len(case[0].edges.items)))
def test_a_survey_knows_whether_the_components_are_right(case):
    summary = from_partitions(*case)
    held = set(summary.skeleton.superedges.items.tolist())
    has_loose = any(size > 1 and part not in held for part, size in enumerate(summary.skeleton.supernodes().sizes()))
    is_right = np.isfinite(distance_error(case[0], summary))
    assert DistanceSampler(IndexedHypergraph.of(case[0])).is_whole(outline_of(summary)) == (is_right and not has_loose)


def test_a_cover_pins_no_hyperedge_that_is_inside_another():
    hypergraph = named(["abcde", "abcd", "bce", "ef"])
    assert cover(Clustering.of_twins(hypergraph, np.random.default_rng(0))).pins.rows == 2


def test_cost_falls_as_the_budget_grows_and_the_budget_is_spent():
    hypergraph, budgets = named(local_edges(150, 700, 14)), [0, 0.05, 0.25, 1]
    summaries = [faithful(hypergraph, budget) for budget in budgets]
    assert all(looser.cost < tighter.cost for tighter, looser in pairwise(summaries))
    for budget, summary in zip(budgets, summaries, strict=True):
        assert 0.8 * budget <= distance_error(hypergraph, summary) <= budget


def test_the_promise_is_almost_free_where_the_cheapest_summary_keeps_it():
    hypergraph, _ = planted(seed=1)
    cheapest = summary_of(hypergraph, SummaryOptions("compact"))
    assert distance_error(hypergraph, cheapest) <= 0.25
    assert faithful(hypergraph, 0.25).cost <= 1.02 * cheapest.cost


@pytest.mark.usefixtures("sampling")
@pytest.mark.parametrize("budget", [0, 0.001, 0.05, 0.25])
def test_the_budget_is_met_by_sampling(budget):
    small_components = [[f"{part}-{node}", f"{part}-{node + 1}"] for part in range(20) for node in range(part)]
    hypergraph = named([*local_edges(300, 600, 25), *small_components])
    summary = faithful(hypergraph, budget)
    assert distance_error(hypergraph, summary) <= budget
    assert summary.cost < hypergraph.cost


@given(sparse_hypergraphs)
def test_the_exact_bound_is_the_error(hypergraph):
    summary, rng = faithful(hypergraph, 1000), np.random.default_rng(0)
    bound = audit.error_bound(
        DistanceSampler(IndexedHypergraph.of(hypergraph)), outline_of(summary), np.zeros(len(hypergraph.nodes)), rng
    )
    assert bound == pytest.approx(distance_error(hypergraph, summary))


@pytest.mark.usefixtures("sampling")
def test_the_sampled_bound_holds_with_any_guide_and_is_tight_with_a_good_one():
    hypergraph, rng = named(local_edges(400, 700, 60)), np.random.default_rng(0)
    summary, sampler = faithful(hypergraph, 0.5), DistanceSampler(IndexedHypergraph.of(hypergraph))
    shape, error = outline_of(summary), distance_error(hypergraph, summary)
    good = sampler.compare(sampler.sample(256, rng), shape.supernode_of, shape.incidence()).by_node
    guides = {"good": good, "none": 0 * good, "wrong": rng.permutation(good)}
    bounds = {name: [audit.error_bound(sampler, shape, guides[name], rng) for _ in range(20)] for name in guides}
    assert min(min(drawn) for drawn in bounds.values()) >= error
    assert max(bounds["good"]) < min(1.08 * error, np.mean(bounds["none"]))


def test_the_shortened_search_of_a_huge_hypergraph_meets_the_budget(monkeypatch):
    monkeypatch.setattr(annealing, "HUGE_COST", 0)
    hypergraph = named(local_edges(100, 400, 12))
    summary = faithful(hypergraph, 0.25)
    assert distance_error(hypergraph, summary) <= 0.25
    assert summary.cost < 0.8 * hypergraph.cost


def test_paths_too_long_to_measure_get_no_error(monkeypatch):
    monkeypatch.setattr(distance_sampling, "_MAX_HOPS", 5)
    hypergraph = named(local_edges(100, 300, 6))
    assert distance_error(hypergraph, faithful(hypergraph, 1)) == 0
