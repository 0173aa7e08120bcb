import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.queries.similar import overlaps, similar
from tests.engine.cases import exact_cases, ints


@given(exact_cases, st.integers(1, 3))
def test_similarities_meet_their_definitions(case, least):
    def weight(holds, *nodes):
        return sum(w for edge, w in zip(case.edges, case.weights, strict=True) if holds(v in edge for v in nodes))

    for u in range(case.count):
        others = [v for v in range(case.count) if v != u and weight(all, u, v) >= least]
        for by, score in {
            "count": lambda u, v: weight(all, u, v),
            "jaccard": lambda u, v: weight(all, u, v) / weight(any, u, v),
            "lift": lambda u, v: weight(all, u, v) * sum(case.weights) / weight(all, u) / weight(all, v),
        }.items():
            found = similar(case.view, u, by, least)
            assert (found.nodes.tolist(), found.counts.tolist()) == (others, [weight(all, u, v) for v in others])
            assert found.values == pytest.approx([score(u, v) for v in others])


@given(exact_cases)
def test_overlaps_are_intersections(case):
    for edge in case.edges:
        assert overlaps(case.view, ints(edge)).tolist() == [len(set(edge) & set(other)) for other in case.edges]
