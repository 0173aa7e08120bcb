from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.accuracy import degree_statistics
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.closeness import closeness
from hypersum.engine.measures.pagerank import pagerank
from hypersum.engine.measures.ranking import top
from hypersum.engine.model.partitions import from_partitions
from hypersum.engine.queries.graphs import DegreeBounds, ExactGraph, SummaryGraph
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.traversal.indexed import IndexedHypergraph
from tests.engine.cases import (
    Case,
    approximate_cases,
    cases,
    exact_cases,
    ints,
    larger_case,
    numbered,
    summarized,
    unprepared_view,
)
from tests.hypergraphs import partitioned


def unprepared(case):
    return unprepared_view(case.hypergraph, case.skeleton, case.statistics)


def degrees(view, nodes, estimator="mean"):
    """Return both degrees and their bounds, by name."""
    found = {}
    for name in "degree", "hyperdegree":
        found[name] = MEASURES[name].compute(view, nodes, NEVER_CANCELLED, estimator=estimator)
        found[f"{name}_bounds"] = MEASURES[name].bounds(view, nodes) if isinstance(view, SummaryGraph) else None
    return SimpleNamespace(**found)


def check_closeness(case):
    expected = list(nx.closeness_centrality(case.graph).values())
    for view in case.view, unprepared(case):
        assert closeness(view, case.nodes) == pytest.approx(expected, rel=1e-12)
        assert closeness(view, ints([*case.nodes[:1], *case.nodes[:1]])) == pytest.approx(expected[:1] * 2, rel=1e-12)


def check_top(view, by, values, k, estimator="mean"):
    expected = sorted(range(len(values)), key=lambda node: (-values[node], node))[:k]
    nodes, found = top(
        view, MEASURES[by], k, **({"estimator": estimator} if "estimator" in MEASURES[by].options else {})
    )
    assert nodes.tolist() == expected
    assert found.tolist() == values[expected].tolist()


@given(exact_cases)
def test_exact_degrees_equal_networkx(case):
    found = degrees(case.view, case.nodes)
    assert (found.degree.tolist(), found.hyperdegree.tolist()) == (case.degrees(), case.hyperdegrees())


@given(approximate_cases)
def test_estimates_are_the_supernode_mean_or_the_papers_formula(case):
    truth, owner = Case(case.hypergraph), case.skeleton.supernode_of
    means, structure = degrees(case.view, case.nodes), degrees(case.view, case.nodes, "structure")
    assert (structure.degree.tolist(), structure.hyperdegree.tolist()) == (case.degrees(), case.hyperdegrees())
    for name, values in ("degree", np.array(truth.degrees())), ("hyperdegree", np.array(truth.hyperdegrees())):
        fellows = [values[owner == supernode] for supernode in owner]
        assert getattr(means, name) == pytest.approx([group.mean() for group in fellows])
        for found in means, structure:
            assert getattr(found, f"{name}_bounds").tolist() == [[group.min(), group.max()] for group in fellows]


def test_a_huge_mean_stays_within_its_bounds():
    weight = 2**53 + 1
    found = degrees(summarized(numbered(3, [[0, 1, 2], [0, 1]], [weight, 1]), [0, 0, 0]).view, ints([0]))
    assert float(weight) <= found.hyperdegree[0] <= float(weight + 1)


@pytest.mark.parametrize("seed", range(6))
def test_degrees_with_large_sparse_and_dense_hyperedges(seed):
    random, count = np.random.default_rng(seed), 4000
    edges = [random.choice(300, size, replace=False) * 13 for size in [*random.integers(30, 90, 12), *[2, 3] * 150]]
    hypergraph = numbered(count, edges)
    case = summarized(hypergraph, random.integers(4 * count, size=count)) if seed % 2 else Case(hypergraph)
    assert degrees(case.view, case.nodes, "structure").degree.tolist() == case.degrees()
    some = ints(random.integers(300, size=100) * 13)
    assert degrees(unprepared(case), some, "structure").degree.tolist() == [case.graph.degree[node] for node in some]


@given(cases)
def test_closeness_equals_networkx(case):
    check_closeness(case)


@pytest.mark.parametrize("seed", range(4))
def test_closeness_of_more_sources_than_lanes(seed):
    check_closeness(larger_case(seed, count=400, edges=500))


@given(cases)
def test_pagerank_is_the_fixed_point_of_the_walk(case):
    count, walk = case.count, np.zeros((case.count, case.count))
    for edge, weight in zip(case.edges, case.weights, strict=True):
        walk[np.ix_(edge, edge)] += weight / max(len(edge), 1)
    walk[walk.sum(axis=1) == 0] = 1
    walk /= walk.sum(axis=1, keepdims=True)
    expected = np.linalg.solve(np.eye(count) - 0.85 * walk.T, np.full(count, 0.15) / count)
    assert np.abs(pagerank(case.view, case.nodes) - expected).sum() < 1e-11


def test_pagerank_is_as_precise_on_many_nodes():
    leaves = 50_000
    view = ExactGraph.of(numbered(leaves + 1, [[0, leaf] for leaf in range(1, leaves + 1)]))
    # Half of each walk goes to the hub, from wherever it is.
    assert pagerank(view, ints([0]))[0] == pytest.approx(0.85 / 2 + 0.15 / (leaves + 1), abs=1e-11)


@given(cases)
def test_top_is_the_head_of_the_sorted_values(case):
    for k in 0, 1, 3, 100:
        for view in case.view, unprepared(case):
            check_top(view, "closeness", closeness(view, case.nodes), k)
        check_top(case.view, "pagerank", pagerank(case.view, case.nodes), k)
        for estimator in "mean", "structure":
            found = degrees(case.view, case.nodes, estimator)
            check_top(case.view, "degree", found.degree, k, estimator)
            check_top(case.view, "hyperdegree", found.hyperdegree, k, estimator)


def shapes():
    yield from (larger_case(seed, count=1500, edges=1200 + 300 * seed) for seed in range(6))
    yield Case(numbered(700, [[node, node + 1] for node in range(699)]))
    yield Case(numbered(700, [[node, (node + 1) % 700] for node in range(700)]))
    yield Case(numbered(900, [[node, node + 1] for node in range(899) if node % 300 != 299]))
    yield summarized(numbered(1500, [range(node, node + 3) for node in range(1498)]), np.arange(1500) * 2 // 3)
    yield Case(numbered(900, [[v, v + step] for step in (1, 30) for v in range(900 - step) if step > 1 or v % 30 < 29]))
    yield Case(numbered(1000, [range(first, first + 150) for first in range(0, 900, 100)][:-1]))


def test_pruning_never_loses_a_top_node():
    for case in shapes():
        values = closeness(case.view, case.nodes)
        for k in 1, 15, 400:
            check_top(unprepared(case), "closeness", values, k)


def test_pruning_by_groups_never_loses_a_top_node(monkeypatch):
    monkeypatch.setattr("hypersum.engine.measures.top_closeness._MANY_WAITING", 0)
    random = np.random.default_rng(0)
    tree = Case(numbered(3000, [[node, int(random.integers(max(node - 400, 0), node))] for node in range(1, 3000)]))
    for case in *shapes(), tree:
        check_top(unprepared(case), "closeness", closeness(case.view, case.nodes), 15)


def hard_shapes(count):
    random = np.random.default_rng(0)
    path = [[node, node + 1] for node in range(count - 1)]
    chain = [range(first, first + count // 3) for first in range(0, count * 3 // 4, count // 6)]
    return {
        "path": path,
        "star": [[0, node] for node in range(1, count)],
        "one huge hyperedge with a tail": [range(count - 100), *path[-100:]],
        "a chain of huge hyperedges": [*chain, *(edge[0] + random.integers(len(edge), size=3) for edge in chain * 400)],
    }


@pytest.mark.parametrize("shape", hard_shapes(600))
def test_degrees_and_top_closeness_are_not_quadratic(shape):
    small = Case(numbered(1800, hard_shapes(1800)[shape]))
    check_top(small.view, "closeness", closeness(small.view, small.nodes), 15)
    count = 60_000
    view = unprepared_view(numbered(count, hard_shapes(count)[shape]))
    # Searching from every node, even 256 at a time, takes over 200 passes.
    nodes, _ = top(view, MEASURES["closeness"], 15, token=CancelToken(budget=60 * view.incidence.extent))
    assert len(nodes) == 15


@given(partitioned(), st.integers(1, 4))
def test_what_a_summary_knows_of_degrees_spares_counting_and_changes_no_answer(partition, k):
    case, skeleton = Case(partition[0]), from_partitions(*partition).skeleton
    truth = np.array(case.degrees(), np.int64)

    def bounded():
        statistics = degree_statistics(IndexedHypergraph.of(case.hypergraph), skeleton)
        return replace(unprepared(case), degree_bounds=DegreeBounds.of(skeleton, statistics))

    assert degrees(bounded(), case.nodes[1:]).degree.tolist() == truth[1:].tolist()
    assert degrees(bounded(), case.nodes).degree.tolist() == truth.tolist()
    check_top(bounded(), "degree", truth, k)
    check_top(bounded(), "closeness", closeness(case.view, case.nodes), k)
