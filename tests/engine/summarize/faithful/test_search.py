from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine.model.partitions import from_partitions
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.summarize import SummaryOptions
from hypersum.engine.summarize.compact import annealing
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.summarize.faithful import audit, distance_sampling, repair
from hypersum.engine.summarize.faithful.cover import cover
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, SkeletonShape
from hypersum.engine.summarize.faithful.strays import gather_strays
from hypersum.engine.traversal.indexed import IndexedHypergraph
from tests.engine.summarize.samples import distance_error, local_edges, named, planted, summary_of
from tests.hypergraphs import hypergraphs, partitioned

sparse_hypergraphs = st.lists(st.lists(st.integers(0, 30), min_size=1, max_size=4), min_size=1, max_size=40).map(named)
any_hypergraphs = hypergraphs() | sparse_hypergraphs


def faithful(hypergraph, budget, seed=0):
    return summary_of(hypergraph, SummaryOptions("faithful", budget, seed=seed))


def outline_of(hypergraph, summary):
    """Return a sampler, and the shape of a summary in its terms."""
    skeleton = summary.skeleton
    classes = TwinClasses.of(hypergraph, apart=skeleton.supernode_of)
    shape = SkeletonShape(
        skeleton.supernode_of[classes.firsts], skeleton.superedges, np.bincount(skeleton.supernode_of)
    )
    return DistanceSampler(IndexedHypergraph.of_twins(classes)), shape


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
    assert (
        distance_error(
            hypergraph, cover(Clustering.of_twins(TwinClasses.of(hypergraph), np.random.default_rng(0))).summary()
        )
        == 0
    )


@given(partitioned().filter(lambda case: len(case[0].edges.items)))
def test_a_survey_knows_whether_the_components_are_right(case):
    summary = from_partitions(*case)
    held = set(summary.skeleton.superedges.items.tolist())
    has_loose = any(size > 1 and part not in held for part, size in enumerate(summary.skeleton.supernodes().sizes()))
    is_right = np.isfinite(distance_error(case[0], summary))
    sampler, shape = outline_of(case[0], summary)
    assert sampler.is_whole(shape) == (is_right and not has_loose)


def test_a_cover_pins_no_hyperedge_that_is_inside_another():
    hypergraph = named(["abcde", "abcd", "bce", "ef"])
    assert cover(Clustering.of_twins(TwinClasses.of(hypergraph), np.random.default_rng(0))).pins.rows == 2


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
    sampler, shape = outline_of(hypergraph, summary)
    bound = audit.error_bound(sampler, shape, np.zeros(sampler.classes), rng)
    assert bound == pytest.approx(distance_error(hypergraph, summary))


@pytest.mark.usefixtures("sampling")
def test_the_sampled_bound_holds_with_any_guide_and_is_tight_with_a_good_one():
    with_twins = [[*edge, *(f"{node}'" for node in edge if node % 3 == 0)] for edge in local_edges(400, 700, 60)]
    hypergraph, rng = named(with_twins), np.random.default_rng(0)
    summary = faithful(hypergraph, 0.5)
    (sampler, shape), error = outline_of(hypergraph, summary), distance_error(hypergraph, summary)
    good = sampler.compare(sampler.sample(256, rng), shape.supernode_of, shape.incidence()).by_class
    guides = {"good": good, "none": 0 * good, "wrong": rng.permutation(good)}
    bounds = {name: [audit.error_bound(sampler, shape, guides[name], rng) for _ in range(20)] for name in guides}
    assert min(min(drawn) for drawn in bounds.values()) >= error
    assert max(bounds["good"]) < min(1.08 * error, np.mean(bounds["none"]))


def test_one_pin_connects_the_strays_of_many_hyperedges():
    menus = [[f"{site}-{link}" for link in range(12)] for site in range(8)]
    # No two links of a menu are twins, so a superhyperedge must list them all.
    pairs = [[link, "home"] for menu in menus for link in menu]
    pages = named([*pairs, *([*menu, f"{site}/{page}"] for site, menu in enumerate(menus) for page in range(40))])
    twins = Clustering.of_twins(TwinClasses.of(pages), np.random.default_rng(0))
    sampler = DistanceSampler(IndexedHypergraph.of_twins(twins.classes))
    annealing.settle_edges(twins)
    gathered, cost = twins.fork(), twins.cost()
    gather_strays(gathered, np.zeros(sampler.classes, np.uint64), sampler.component_of)
    assert gathered.cost() == cost
    plain, merged = (repair.Repair(sampler, 1).run(start, 0) for start in (twins, gathered))
    assert distance_error(pages, merged.clustering.summary()) <= 1
    assert merged.cost < plain.cost / 2


def test_paths_longer_than_a_byte_holds_are_measured():
    hypergraph = named([[node, node + 1, f"leaf{node}"] for node in range(300)])
    summary, rng = faithful(hypergraph, 20), np.random.default_rng(0)
    sampler, shape = outline_of(hypergraph, summary)
    assert audit.error_bound(sampler, shape, np.zeros(sampler.classes), rng) == pytest.approx(
        distance_error(hypergraph, summary)
    )
    assert sampler.distances(sampler.all_sources).itemsize == 2


def test_paths_too_long_to_measure_get_no_error(monkeypatch):
    monkeypatch.setattr(distance_sampling, "_MAX_HOPS", 5)
    hypergraph = named(local_edges(100, 300, 6))
    assert distance_error(hypergraph, faithful(hypergraph, 1)) == 0


def test_a_repair_that_holds_one_measurement_at_a_time_finds_the_same_summary(monkeypatch):
    hypergraph = named(local_edges(2500, 1500, 900))
    roomy = faithful(hypergraph, 0.25)
    monkeypatch.setattr(repair, "_FEW_CLASSES", 0)
    frugal = faithful(hypergraph, 0.25)
    assert (frugal.cost, frugal.skeleton.superedges.to_lists()) == (roomy.cost, roomy.skeleton.superedges.to_lists())
