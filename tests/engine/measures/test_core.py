import networkx as nx
import pytest
from hypothesis import given

from hypersum.engine.measures.core import core
from tests.engine.cases import Case, exact_cases, larger_case, numbered


def by_definition(case):
    cores, k, kept = [0] * case.count, 1, set(range(case.count))
    while kept:
        inside = [edge for edge in case.edges if kept.issuperset(edge)]
        enough = {node for node in kept if sum(node in edge for edge in inside) >= k}
        if enough == kept:
            cores = [k if node in kept else own for node, own in enumerate(cores)]
            k += 1
        kept = enough
    return cores


@given(exact_cases)
def test_core_numbers_meet_their_definition(case):
    assert core(case.view, case.nodes).tolist() == by_definition(case)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_with_hubs_and_large_hyperedges(seed):
    case = larger_case(seed, count=150, edges=900)
    assert core(case.view, case.nodes).tolist() == by_definition(case)


def test_on_a_graph_they_are_networkx_s():
    graph = nx.powerlaw_cluster_graph(400, 4, 0.3, seed=1)
    graph.remove_edges_from(list(graph.edges)[::3])
    case = Case(numbered(400, list(graph.edges)))
    assert dict(enumerate(core(case.view, case.nodes).tolist())) == nx.core_number(graph)
