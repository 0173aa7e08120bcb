from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.measures.community import community, modularity
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.runtime.threads import limit_threads
from tests.engine.cases import Case, cases, larger_case, numbered


def pairs_of(case):
    weights, graph = Counter(), nx.empty_graph(case.count)
    for edge, weight in zip(case.edges, case.weights, strict=True):
        for pair in combinations(sorted(edge), 2):
            weights[pair] += weight / (len(edge) - 1)
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in weights.items())
    return graph


def checked(case, resolution=1.0, seed=0):
    """Return the pairs and the modularity, once the communities are known to be connected and numbered rightly."""
    found, graph = community(case.view, case.nodes, resolution=resolution, seed=seed), pairs_of(case)
    groups = [np.flatnonzero(found == number).tolist() for number in range(found.max(initial=-1) + 1)]
    assert groups == sorted(groups, key=lambda group: (-len(group), group[0]))
    assert all(nx.is_connected(graph.subgraph(group)) for group in groups)
    ours = modularity(case.view, found, resolution, NEVER_CANCELLED)
    theirs = nx.community.modularity(graph, groups, resolution=resolution) if graph.edges else 0
    assert ours == pytest.approx(theirs, abs=1e-9)
    return graph, ours


@given(cases, st.sampled_from([0.2, 1.0, 3.0]))
def test_communities_are_connected_and_have_networkx_s_modularity(case, resolution):
    checked(case, resolution)


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_they_are_as_good_as_louvain_s(seed):
    graph, ours = checked(larger_case(seed, edges=700))
    assert ours >= 0.995 * nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))


def test_blocs_are_found_where_only_samples_of_the_ties_are_read():
    rng, bloc = np.random.default_rng(0), np.arange(600) % 3
    votes = [np.flatnonzero(rng.random(600) < np.where(bloc == vote % 3, 0.8, 0.15)) for vote in range(900)]
    case = Case(numbered(600, votes))
    assert community(case.view, case.nodes).tolist() == bloc.tolist()


def test_huge_hyperedges_take_linear_work_and_stay_whole():
    steps = []
    for size in 10_000, 40_000:
        case = Case(numbered(3 * size, [range(2 * size), range(2 * size, 3 * size), [0, 3 * size - 1]]))
        token = CancelToken(budget=2**40)
        assert community(case.view, case.nodes, token).tolist()[1:-1] == [0] * (2 * size - 1) + [1] * (size - 1)
        steps.append(2**40 - token.signal[1])
    assert steps[1] < 4 * steps[0]


def test_a_seed_fixes_them_on_any_number_of_threads():
    case = larger_case(0, edges=900)
    first, second = (community(case.view, case.nodes, seed=seed).tolist() for seed in (1, 2))
    with limit_threads(1):
        assert community(case.view, case.nodes, seed=1).tolist() == first != second
