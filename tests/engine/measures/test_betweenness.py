import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from hypersum.engine.measures.betweenness import betweenness
from hypersum.engine.runtime.threads import limit_threads
from tests.engine.cases import Case, cases, larger_case, numbered


def by_networkx(case):
    graph = nx.empty_graph(case.count)
    graph.add_edges_from((node, ("edge", row)) for row, edge in enumerate(case.edges) for node in edge)
    found = nx.betweenness_centrality_subset(graph, range(case.count), range(case.count))
    return [found[node] for node in range(case.count)]


@given(cases)
def test_it_equals_networkx_on_the_bipartite_graph(case):
    assert betweenness(case.view, case.nodes) == pytest.approx(by_networkx(case))


@pytest.mark.parametrize("seed", range(4))
def test_with_hubs_several_components_and_many_lanes(seed):
    case = larger_case(seed)
    assert betweenness(case.view, case.nodes) == pytest.approx(by_networkx(case))


def test_more_walks_than_a_float_can_count():
    # Each link of the chain is two hyperedges, one of them with a node of its own. So there are 2**1199 walks.
    length = 1200
    links = [[[node, node + 1], [node, node + 1, length + node]] for node in range(length - 1)]
    case = Case(numbered(2 * length - 1, [edge for link in links for edge in link]))
    expected = [2 * node * 2 * (length - 1 - node) for node in range(length)] + [0] * (length - 1)
    assert betweenness(case.view, case.nodes) == pytest.approx(expected)


def test_a_sample_has_no_bias_and_its_seed_fixes_it_on_any_number_of_threads():
    case = larger_case(0)
    exact = betweenness(case.view, case.nodes)
    estimates = [betweenness(case.view, case.nodes, samples=40, seed=seed) for seed in range(300)]
    leaders = np.argsort(-exact)[:5]
    assert np.mean(estimates, axis=0)[leaders] == pytest.approx(exact[leaders], rel=0.05)
    assert not np.array_equal(estimates[0], estimates[1])
    with limit_threads(1):
        assert np.array_equal(betweenness(case.view, case.nodes, samples=40, seed=1), estimates[1])
        assert np.array_equal(betweenness(case.view, case.nodes, samples=10**6), exact)
