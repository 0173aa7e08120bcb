"""The test of an overlap, against SciPy and against whole numbers."""

import math

import numpy as np
import pytest
from scipy import stats

from hypersum.engine.mining.overlaps import log_p_values, q_values


@pytest.mark.parametrize(("listed", "background"), [(1, 2), (9, 12), (40, 20_000), (700, 20_000), (300, 10**9)])
def test_p_values_are_scipys(listed, background):
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, min(background, 1500) + 1, 200)
    shared = rng.integers(np.maximum(1, sizes + listed - background), np.minimum(sizes, listed) + 1)
    right = stats.hypergeom.logsf(shared - 1, background, sizes, listed)
    assert log_p_values(shared, sizes, listed, background) == pytest.approx(right, rel=1e-6, abs=1e-9)


def test_a_p_value_too_small_for_a_float_keeps_its_logarithm():
    ways = sum(math.comb(600, k) * math.comb(19_400, 500 - k) for k in range(450, 501))
    right = math.log(ways) - math.log(math.comb(20_000, 500))
    assert right < -1000
    assert log_p_values(np.array([450]), np.array([600]), 500, 20_000) == pytest.approx([right], rel=1e-12)


def test_q_values_count_the_records_that_share_nothing():
    p = np.random.default_rng(0).choice(np.geomspace(1e-30, 1, 40), 100)
    right = stats.false_discovery_control([*p, *[1] * 900])[:100]
    assert q_values(np.log(p), 1000) == pytest.approx(right, rel=1e-9, abs=0)
