from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.errors import LimitError
from hypersum.engine.queries import s_walks
from hypersum.engine.queries.components import components
from hypersum.engine.queries.distance import distances
from hypersum.engine.queries.s_walks import s_walk_graph
from tests.engine.cases import Case, exact_cases, numbered


def check(case, least):
    together = Counter()
    for edge, weight in zip(case.edges, case.weights, strict=True):
        together.update(dict.fromkeys(combinations(edge, 2), weight))
    strong = Case(numbered(case.count, [pair for pair, weight in together.items() if weight >= least]))
    view = s_walk_graph(case.hypergraph, least)
    assert distances(view, *case.pairs()).tolist() == strong.hops().ravel().tolist()
    assert len(components(view).sizes) == nx.number_connected_components(strong.graph)


@given(exact_cases, st.integers(1, 6), st.sampled_from([1, 2, 3, 256]))
def test_walks_are_those_of_the_pairs_that_share_enough(case, least, large):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(s_walks, "MOST_NODES_TO_PAIR", large)
        check(case, least)


@pytest.mark.parametrize("least", [2, 4, 7])
def test_large_and_small_hyperedges_add_up(monkeypatch, least):
    monkeypatch.setattr(s_walks, "MOST_NODES_TO_PAIR", 8)
    rng = np.random.default_rng(least)
    edges = [rng.integers(70, size=size) for size in [*rng.integers(9, 25, 14), *rng.integers(2, 6, 120)]]
    check(Case(numbered(70, edges, rng.integers(1, 3, len(edges)))), least)


def test_huge_hyperedges_that_overlap_give_no_pairs():
    hypergraph = numbered(100_000, [range(70_000), range(30_000, 100_000), [0, 1], [0, 99_999]])
    view = s_walk_graph(hypergraph, 2)
    assert (components(view).sizes[:3].tolist(), view.incidences) == ([40_000, 2, 1], 40_002)


def test_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(s_walks, "FREE_INCIDENCES", 0)
    with pytest.raises(LimitError, match="Raise min_shared"):
        s_walk_graph(numbered(101, [range(100), range(1, 101)]), 2)
