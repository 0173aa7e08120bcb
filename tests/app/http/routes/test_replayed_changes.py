"""Acknowledged changes with huge weights outlast a restart, a refresh and an append."""

import json

import pytest

from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT
from tests.app.http.routes.test_changes import during_the_job, spelled
from tests.databases import leftovers
from tests.services import local_api

HUGE = 17 * 10**17 + 1


@pytest.mark.parametrize("method", ["hydra", "compact", "faithful"])
def test_a_heavy_record_that_was_replaced_many_times_is_read_after_a_restart_and_a_refresh(api, database_url, method):
    api.ingest("g", b"a,b\nb,c\nc,d\n", method=method)
    for _ in range(6):
        api.change("g", add=[{"id": "x", "nodes": ["a", "c"], "weight": HUGE}]).raise_for_status()
    rest = MAX_TOTAL_WEIGHT - HUGE - 3
    api.change("g", add=[{"nodes": ["a", "b", "e"], "weight": rest}]).raise_for_status()
    expected = {"ab": 1, "bc": 1, "cd": 1, "ac": HUGE, "abe": rest}
    with local_api(database_url) as restarted:
        assert spelled(restarted) == expected
        assert restarted.refresh("g")["total_weight"] == MAX_TOTAL_WEIGHT
    with local_api(database_url) as restarted:
        restarted.change("g", remove=[{"nodes": ["a", "b", "e"], "weight": rest - 1}]).raise_for_status()
        assert spelled(restarted) == expected | {"abe": 1}


@pytest.mark.parametrize(("appended", "status"), [(1, "succeeded"), (5 * HUGE, "failed")])
def test_an_append_gives_way_to_changes_that_it_leaves_no_room_for(api, database_url, monkeypatch, appended, status):
    def write():
        for _ in range(6):
            api.change("g", add=[{"id": "x", "nodes": ["a", "c"], "weight": HUGE}]).raise_for_status()

    api.ingest("g", json.dumps([["a", "b"]]).encode())
    during_the_job(monkeypatch, write)
    job = api.finish(api.post("g", "/hyperedges", json=[{"nodes": ["z"], "weight": appended}]))
    assert job["status"] == status, job["error"]
    expected = {"ab": 1, "ac": HUGE} | ({"z": appended} if status == "succeeded" else {})
    with local_api(database_url) as restarted:
        assert spelled(restarted) == expected
        assert restarted.refresh("g")["total_weight"] == sum(expected.values())
    assert leftovers(api.database) == {}
