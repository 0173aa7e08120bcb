"""What a name means as a weight or as a group, on tables small enough to add up by hand."""

import json

import pytest

from tests.services import refusal

COLUMNS = {"edge_column": "o", "node_column": "i"}
SHIPPED = b"""o,i,ship cost,cust,mass,q
1,a,10,c1,2,1
1,a,10,c1,2,2
1,b,10,c1,3,3
2,a,5,c1,2,4
2,c,5,c1,7,5
3,b,-1,c2,3,6
"""


def values(api, route="/top", **params):
    params = {"by": "hyperdegree", **params} if route == "/top" else params
    return {row["node"]: row["value"] for row in api.get("g", route, **params)["results"]}


def test_an_attribute_of_records_counts_once_however_it_is_spelled(api):
    api.ingest("g", SHIPPED, **COLUMNS)
    for name in "ship cost", "Ship Cost", '"ship cost" ', 'record."SHIP cost"':
        assert values(api, weight_by=name) == {"a": 15, "b": 9, "c": 5}, name
    assert values(api, weight_by='"ship cost" * 1') == {"a": 25, "b": 9, "c": 5}
    assert refusal(api.ask("g", "/top", by="pagerank", weight_by="ship cost")) == (422, "invalid_request")
    assert "holds text" in api.ask("g", "/top", by="pagerank", weight_by="cust").json()["detail"]


def test_attributes_count_once_in_the_dual(api):
    api.ingest("g", SHIPPED, **COLUMNS)
    assert values(api, "/similar", node="1", dual=True, weight_by="mass") == {"3": 3, "2": 2}
    assert values(api, dual=True, weight_by="ship cost") == {"1": 10, "2": 5, "3": -1}
    assert values(api, edges_by='"CUST"', dual=True, weight_by="ship cost") == {"c1": 15, "c2": -1}
    assert "no expression" in api.ask("g", "/records", edges_by="lower(cust)").json()["detail"]


def test_a_column_that_comes_to_vary_weighs_as_in_one_file(api):
    api.ingest("g", b"o,i,ship\n1,a,10\n1,b,10\n2,a,5\n2,c,5\n", **COLUMNS)
    api.finish(api.post("g", "/hyperedges", content=b"o,i,ship\n3,a,2\n3,d,3\n"))
    assert values(api, weight_by="ship") == values(api, weight_by="SHIP") == {"a": 17, "b": 10, "c": 5, "d": 3}
    assert values(api, weight_by="record.ship") == {"a": 15, "b": 10, "c": 5, "d": 0}


def test_a_cut_record_is_binned_by_the_lines_that_it_keeps(api):
    api.ingest("g", b"o,i,t,q\n1,a,2024-01-31,1\n1,b,2024-02-02,100\n2,a,2024-03-05,5\n2,b,2024-03-05,6\n", **COLUMNS)
    bins = api.get("g", "/histogram", attribute="t", filter="t >= '2024-02-01'", weight_by="q", bins=3)["results"]
    assert [(own["start"][:7], own["weight"]) for own in bins] == [("2024-02", 100), ("2024-03", 11)]


@pytest.mark.parametrize("zone", [{}, {"time_zone": "Europe/Oslo"}])
def test_times_with_zones_are_grouped_by_their_instants(api, zone):
    table = b"o,i,t\n1,a,2024-10-27T02:30:00+02:00\n2,b,2024-10-27T02:30:00+01:00\n3,c,2024-10-27T00:30:00Z\n"
    api.ingest("g", table, **COLUMNS, **zone)
    groups = {own["id"]: own["nodes"] for own in api.get("g", "/records", edges_by="t")["results"]}
    assert groups == {"2024-10-27 00:30:00Z": ["a", "c"], "2024-10-27 01:30:00Z": ["b"]}


def test_a_stale_result_gives_way_for_a_newer_attribute(api):
    api.ingest("g", b"a,b\nb,c\n")
    api.get("g", "/top", by="closeness", max_staleness=60)
    api.change("g", nodes=[{"node": "a", "attributes": {"rank": 0}}]).raise_for_status()
    assert list(values(api, by="closeness", max_staleness=60, among="rank = 0")) == ["a"]


def test_an_attribute_of_several_types_is_refused_as_a_weight(api):
    records = [{"nodes": ["a"], "attributes": {"x": value}} for value in (1, "one", True)]
    api.ingest("g", "\n".join(map(json.dumps, records)))
    response = api.ask("g", "/top", by="hyperdegree", weight_by="x")
    assert (refusal(response), "several types" in response.json()["detail"]) == ((422, "invalid_request"), True)
