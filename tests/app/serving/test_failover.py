"""A server never goes on serving what the database no longer has."""

import pytest

from benchmarks.failover import back_up, fail_over
from hypersum.app.jobs.kinds import ingest
from hypersum.storage import tables
from hypersum.storage.catalog import Address
from tests.databases import both_databases
from tests.services import eventually, refusal

pytestmark = both_databases


def nodes(api, **params):
    return {row["node"] for row in api.get("g", "/nodes", **params)["results"]}


def add(api, *names):
    return [api.change("g", add=[["a", name]]).raise_for_status().json()["version"] for name in names]


@pytest.fixture
def lost(servers):
    """Both servers have seen version 7, and the database is back at version 2."""
    servers[0].ingest("g", b"a\n")
    add(servers[0], "kept")
    backup = back_up(servers[0].database)
    add(servers[0], *"vwxyz")
    for api in servers:
        assert len(nodes(api, min_version=7)) == 7
    return lambda: fail_over(servers[0].database, backup)


@pytest.mark.parametrize("is_refreshed", [False, True])
def test_readers_go_back_with_the_database(servers, lost, is_refreshed):
    if is_refreshed:
        servers[0].refresh("g")
    lost()
    for api in servers:
        eventually(lambda api=api: nodes(api) == {"a", "kept"})
        assert api.get("g", "/top", by="degree", mode="approximate")["results"] == [{"node": "a", "value": 0}]
        assert refusal(api.ask("g", "/nodes", min_version=7)) == (412, "version_mismatch")


@pytest.mark.parametrize("count", [1, 5, 6])
def test_other_changes_take_the_lost_versions(servers, lost, count):
    lost()
    new = [f"new{number}" for number in range(count)]
    assert add(servers[0], *new) == list(range(3, 3 + count))
    assert nodes(servers[0]) == nodes(servers[1], min_version=2 + count) == {"a", "kept", *new}


def test_a_description_does_not_hide_that_a_version_was_lost(servers, lost):
    lost()
    add(servers[0], *"VWXYZ")
    servers[1].http.get("/v1/hypergraphs")
    assert nodes(servers[1], min_version=7) == {"a", "kept", *"VWXYZ"}


def test_changes_that_were_applied_ahead_of_any_entry_are_dropped_too(servers):
    one, other = servers
    one.ingest("g", b"a\n")
    add(one, "kept")
    nodes(other, min_version=2)
    backup, live = back_up(one.database), other.service.versions._hypergraphs[Address("g")]
    add(one, "lost")
    live.catch_up()
    fail_over(one.database, backup)
    assert nodes(other, min_version=2) == {"a", "kept"}


def test_a_tag_or_a_cursor_of_a_lost_version_is_not_taken_for_its_successors(servers, lost):
    api = servers[0]
    first = api.ask("g", "/nodes", limit=2)
    lost()
    add(api, *"VWXYZ")
    again = api.http.get(first.url, headers={"If-None-Match": first.headers["etag"]})
    assert (again.status_code, again.headers["hypersum-version"]) == (200, first.headers["hypersum-version"])
    assert refusal(api.ask("g", "/nodes", cursor=first.json()["next"])) == (409, "version_gone")


def test_a_refresh_of_a_lost_version_is_not_published(servers, monkeypatch):
    api, build = servers[0], ingest.build
    api.ingest("g", b"a\n")
    add(api, "kept")

    def diverge_while_building(*arguments):
        monkeypatch.setattr(ingest, "build", build)
        with api.database.write() as connection:  # The same version, as another commit made it.
            connection.exec_driver_sql("UPDATE hypergraphs SET stamp = 1")
            connection.execute(tables.changes.update().values(body=b'{"add": [["a", "other"]]}'))
        return build(*arguments)

    monkeypatch.setattr(ingest, "build", diverge_while_building)
    api.refresh("g")
    assert nodes(servers[1]) == {"a", "other"}


def test_min_version_is_not_met_by_a_deleted_hypergraph_of_the_same_name(servers):
    for turn in range(3):
        servers[0].http.delete("/v1/hypergraphs/g")
        servers[0].http.put("/v1/hypergraphs/g").raise_for_status()
        assert nodes(servers[1], min_version=add(servers[0], f"n{turn}")[0]) == {"a", f"n{turn}"}
