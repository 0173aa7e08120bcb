import numpy as np
import pytest
from hypothesis import given

from hypersum.engine.queries.mean_distance import mean_distance
from tests.engine.cases import cases, larger_case


@given(cases)
def test_it_is_the_mean_over_connected_pairs(case):
    hops = case.hops()
    assert mean_distance(case.view) == (pytest.approx(hops[hops > 0].mean()) if (hops > 0).any() else None, 0)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_sample_has_no_bias_and_knows_its_error(seed):
    case = larger_case(seed)
    hops = case.hops()
    means, errors = np.array([mean_distance(case.view, samples=100, seed=draw) for draw in range(200)]).T
    assert abs(means.mean() - hops[hops > 0].mean()) < 4 * means.std() / 200**0.5
    assert errors.mean() == pytest.approx(means.std(), rel=0.25)
