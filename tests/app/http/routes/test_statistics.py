from statistics import fmean, mean

import pytest

from tests.app.http.routes.sample import EDGES, HOPS, NODES, both_modes


@both_modes
def test_statistics(served, mode):
    assert served.get("g", "/statistics", mode=mode) == {
        "mode": mode,
        "nodes": len(NODES),
        "hyperedges": len(EDGES),
        "total_weight": sum(EDGES.values()),
        "components": 3,
        "mean_size": mean(map(len, EDGES)),
        "mean_record_size": pytest.approx(fmean(list(map(len, EDGES)), list(EDGES.values()))),
        "mean_distance": pytest.approx(mean(hops for row in HOPS.values() for hops in row.values() if hops)),
        "standard_error": 0,
    }


def test_a_sampled_mean_distance_states_its_error(served):
    truth, estimate = served.get("demo", "/statistics"), served.get("demo", "/statistics", samples=40)
    assert 0 < abs(estimate["mean_distance"] - truth["mean_distance"]) < 4 * estimate["standard_error"]
