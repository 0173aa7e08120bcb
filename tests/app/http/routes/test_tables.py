"""Searching, sorting and saving the nodes and the records, and counting records over time."""

import csv
import io
import json
from collections import Counter

import pandas as pd
import pytest

from tests.app.http.routes.sample import pages
from tests.databases import both_databases
from tests.services import refusal

RECORDS = [
    {"id": "b", "nodes": ["1", "2"], "attributes": {"time": "2024-03-04T08:30", "shop": "=north", "total": -2.5}},
    {"id": "a", "nodes": ["2", "3", "4"], "attributes": {"time": "2024-03-09T15:00", "shop": "South", "total": 7}},
    {"id": "c", "nodes": ["1"], "attributes": {"time": "2023-12-31T23:59", "shop": "east"}, "weight": 4},
    ["3", "4"],
]


@pytest.fixture
def shop(api):
    api.ingest("g", json.dumps({"hyperedges": RECORDS}))
    api.change(
        "g",
        nodes=[
            {"node": n, "attributes": {"name": name}} for n, name in zip("123", ["Tea", "jam", "Steak"], strict=True)
        ],
    )
    return api


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({"sort_attribute": "time"}, "cba-"),
        ({"sort_attribute": "total", "reverse": True}, "abc-"),
        ({"sort_attribute": "shop"}, "bca-"),
        ({"sort_attribute": "@id", "where": "@size>1"}, "ab-"),
        ({"sort_attribute": "@size", "node_where": "name~a", "reverse": True}, "bac-"),
        ({"reverse": True}, "-cab"),
        ({"q": "SOUTH"}, "a"),
        ({"q": "steak"}, "a-"),
        ({"q": "tea", "where": "time>=2024"}, "ba"),
        ({"where": "time.hour<12"}, "b"),
        ({"where": "time.weekday>=6"}, "ac"),
    ],
)
def test_records_are_searched_and_sorted(shop, params, expected):
    assert "".join(row["id"] or "-" for row in pages(shop, "g", "/records", **params)) == expected


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({"sort_attribute": "name"}, "2314"),
        ({"sort_attribute": "name", "reverse": True, "node_where": "@id>1"}, "324"),
        ({"q": "tea"}, "13"),
        ({"q": "tea", "sort": "degree"}, "31"),
        ({"sort": "hyperdegree", "reverse": True}, "4321"),
    ],
)
def test_nodes_are_searched_and_sorted(shop, params, expected):
    assert "".join(row["node"] for row in pages(shop, "g", "/measures", **params)) == expected


def test_records_as_csv(shop):
    rows = list(csv.reader(io.StringIO(shop.ask("g", "/records", format="csv", sort_attribute="total").text)))
    refs = [record["ref"] for record in shop.get("g", "/records", sort_attribute="total")["results"]]
    assert [row.pop() for row in rows] == ["ref", *refs]
    assert rows[0] == ["id", "nodes", "labels", "weight", "time", "shop", "total"]
    assert rows[1] == ["b", '["1","2"]', '["Tea","jam"]', "1", "2024-03-04T08:30", "'=north", "-2.5"]
    assert rows[-1] == ["", '["3","4"]', '["Steak","4"]', "1", "", "", ""]


def test_mistakes_are_named(shop):
    for route, params, cause in [
        ("/records", {"sort_attribute": "tiem"}, "'time'"),
        ("/records", {"where": "shop.hour<3"}, "no hour"),
        ("/measures", {"sort": "degree", "sort_attribute": "name"}, "one order"),
        ("/histogram", {"attribute": "shop"}, "numbers or times"),
    ]:
        assert refusal(response := shop.ask("g", route, **params)) == (422, "invalid_request")
        assert cause in response.json()["detail"]


@pytest.mark.parametrize(("bins", "period"), [(3, "Y"), (12, "Q"), (60, "M"), (200, "W")])
def test_records_over_time_agree_with_pandas(demo_server, bins, period):
    records = demo_server.get("demo", "/records", where="kitchen=Thai", limit=10_000)["results"]
    expected = Counter(pd.Period(row["attributes"]["time"], period).start_time.isoformat() + "Z" for row in records)
    found = demo_server.get("demo", "/histogram", attribute="time", bins=bins, where="kitchen=Thai")["results"]
    assert {own["start"]: own["weight"] for own in found if own["weight"]} == expected


def test_a_histogram_of_numbers_counts_what_it_lacks(shop):
    bins = [{"start": start, "end": start + 5, "weight": weight} for start, weight in ((-5, 1), (0, 0), (5, 1))]
    assert shop.get("g", "/histogram", attribute="total", bins=4) == {"results": bins, "missing": 5}
    assert shop.get("g", "/histogram", attribute="total", where="@id=c") == {"results": [], "missing": 4}


@both_databases
def test_pending_changes_are_listed_until_a_refresh(api):
    api.ingest("g", b"a,b\n")
    api.change("g", add=[["a"], ["b"], ["c"]], remove_nodes=["b"])
    api.change("g", remove=[{"nodes": ["c"]}])
    first = api.get("g", "/changes", limit=1, items=2)
    second = api.get("g", "/changes", cursor=first["next"], items=2)
    assert [(row["version"], row["size"], row["change"]) for row in first["results"] + second["results"]] == [
        (3, 1, {"remove": [{"nodes": ["c"]}]}),
        (2, 4, {"add": [["a"], ["b"]], "remove_nodes": ["b"]}),
    ]
    api.refresh("g")
    assert api.get("g", "/changes") == {"results": [], "next": None}
    assert refusal(api.ask("h", "/changes")) == (404, "hypergraph_not_found")


def test_an_order_whose_minute_turns_can_be_filtered_by_its_time(api):
    rows = "1,a,2024-03-04 12:00", "1,b,2024-03-04 11:59", "2,a,2024-03-04 15:00", "2,b,2024-03-04 15:00", "3,a,"
    assert api.ingest("g", "\n".join(["edge,node,sold", *rows]))["warnings"][0]["code"] == "dates_vary"
    (order,) = api.get("g", "/records", where="sold.hour<12")["results"]
    assert (order["attributes"], order["members"]["a"]) == ({"sold": "2024-03-04 11:59"}, {"sold": "2024-03-04 12:00"})
    assert api.get("g", "/records", id="3")["results"][0]["attributes"] == {}
