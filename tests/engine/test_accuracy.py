import json
import math
import statistics
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from hypersum.engine.accuracy import measure_accuracy, top_overlap
from hypersum.engine.measures.closeness import closeness
from hypersum.engine.model.partitions import identity
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.multi_source_bfs import distance_table
from tests.engine.cases import Case, approximate_cases, larger_case, numbered, summarized, with_hubs


def measure(case, seed=0):
    return measure_accuracy(IndexedHypergraph.of(case.hypergraph), case.skeleton, case.view.statistics, seed)


def plain_ndcg(truth, estimates):
    """NDCG at 15 by its definition. Equal estimates rank by node."""
    found, best = (
        sum(truth[node] / math.log2(rank) for rank, node in enumerate(order[:15], 2))
        for order in (sorted(range(len(truth)), key=values.__getitem__, reverse=True) for values in (estimates, truth))
    )
    return found / best if best else 1


def errors(true_hops, rough_hops):
    pairs = np.triu_indices(len(true_hops), 1)
    true_hops, rough_hops = true_hops[pairs], rough_hops[pairs]
    gaps = np.abs(true_hops - rough_hops)[(true_hops >= 0) & (rough_hops >= 0)]
    return gaps.mean() if len(gaps) else 0, ((true_hops < 0) != (rough_hops < 0)).mean()


@given(approximate_cases)
def test_a_small_hypergraph_is_measured_on_all_pairs(case):
    report = measure(case)
    assert report.pairs == case.count * (case.count - 1) // 2
    expected = errors(Case(case.hypergraph).hops(), case.hops()) if report.pairs else (0, 0)
    assert (report.distance_mae, report.reachability_error) == pytest.approx(expected)
    truth, owner = Case(case.hypergraph), case.skeleton.supernode_of
    for found, values in (report.degree_ndcg, truth.degrees()), (report.hyperdegree_ndcg, truth.hyperdegrees()):
        means = [
            statistics.mean(map(Fraction, np.compress(owner == supernode, values).tolist())) for supernode in owner
        ]
        assert found == pytest.approx(plain_ndcg(values, means))
    true, rough = (list(nx.closeness_centrality(one.graph).values()) for one in (truth, case))
    assert report.closeness_ndcg == pytest.approx(plain_ndcg(true, [round(value, 12) for value in rough]))
    true_hops, rough_hops = (
        one.hops().reshape(case.count, case.count)[np.triu_indices(case.count, 1)] for one in (truth, case)
    )
    assert report.distance_exact_share == (np.mean(true_hops == rough_hops) if report.pairs else 1)
    assert report.distance_max_error == max(
        abs(true_hops - rough_hops)[np.minimum(true_hops, rough_hops) >= 0], default=0
    )
    assert json.loads(json.dumps(report, allow_nan=False)) == list(report)


@pytest.mark.parametrize(
    ("truth", "estimates", "expected"),
    [
        (range(100), range(100), 1),
        (range(100), range(100, 0, -1), 0),
        (range(100), [7] * 100, 0.15),
        ([7] * 100, range(100), 1),
        ([2] * 5 + [1] * 95, range(100), 10 / 15),
    ],
)
def test_ties_count_fairly_in_the_overlap(truth, estimates, expected):
    assert top_overlap(np.array(truth), np.array(estimates), 15) == pytest.approx(expected, abs=1e-6)


def test_the_overlap_by_closeness_is_among_all_nodes_where_that_is_quick():
    case = larger_case(1, count=2000, edges=3000)
    true, rough = (closeness(one.view, one.nodes) for one in (Case(case.hypergraph), case))
    report = measure(case)
    assert (report.closeness_nodes, report.closeness_top15_overlap) == (2000, top_overlap(true, rough, 15))
    assert report.closeness_top15_overlap < 1


def test_a_large_hypergraph_is_sampled_well_and_alike_on_any_number_of_threads():
    case = larger_case(1, count=2000, edges=3000)
    tables = (
        distance_table(Case(numbered(2000, c.edges)).view.incidence, c.nodes) for c in (Case(case.hypergraph), case)
    )
    expected = errors(*tables)
    assert min(expected) > 0.04
    with limit_threads(1):
        report = measure(case)
    assert (report.distance_mae, report.reachability_error) == pytest.approx(expected, abs=0.02)
    with limit_threads(3):
        assert report == measure(case) != measure(case, seed=1)


@pytest.mark.parametrize("count", [200, 1500])
def test_the_summary_that_equals_its_input_has_no_error(count):
    hypergraph = with_hubs(0, count=count)
    skeleton = identity(hypergraph).skeleton
    report = measure(Case(hypergraph, skeleton))
    assert report._replace(pairs=0) == (1, 1, 1, len(hypergraph.nodes), 1, 0, 0, 0, 0, 1, 1, 1)


def test_ndcg_discounts_a_hub_that_hides_in_a_supernode():
    report = measure(summarized(numbered(3, [[0, 2], [1, 2]]), [0, 0, 0]))
    second = 1 / np.log2(3)
    assert report.degree_ndcg == pytest.approx((1 + second + 2 / 2) / (2 + second + 1 / 2))
