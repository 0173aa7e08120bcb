"""The names and the types of columns."""

import json
from datetime import UTC, date, datetime, time

import pytest

from tests.tables import as_csv

OPTIONS = {"edge_column": "slip", "node_column": "sku", "replace": True}


def column(api, name="value", table="members"):
    answer = api.get("t", "/sql", q=f'SELECT "{name}" FROM {table}')
    return answer["columns"][0]["type"], [own for (own,) in api.rows("t", f'SELECT "{name}" FROM {table} ORDER BY _id')]


def warnings(response):
    return [own["code"] for own in json.loads(response.raise_for_status().headers.get("Hypersum-Warnings", "[]"))]


def store_cells(api, cells, **options):
    rows = [[f"s{place:02}", f"k{place}", cell] for place, cell in enumerate(cells)]
    api.ingest("t", as_csv(["slip", "sku", "value"], rows), **OPTIONS, **options)


def records(values, first=0):
    return [{"id": f"s{n}", "nodes": ["a"], "attributes": {"value": own}} for n, own in enumerate(values, first)]


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        (["12", "NA", "-3"], "BIGINT", [12, None, -3]),
        (["9,50 €", "1.234,00 €"], "DOUBLE", [9.5, 1234]),
        ([str(2**70), "1"], "DECIMAL(38,0)", [2**70, 1]),
        (["01234", "00007"], "VARCHAR", ["01234", "00007"]),
        (["TRUE", "false", ""], "BOOLEAN", [True, False, None]),
        (["25.03.2024", "01.02.1960"], "DATE", [date(2024, 3, 25), date(1960, 2, 1)]),
        (["2024-03-25", "2024-03-25 08:30"], "TIMESTAMP", [datetime(2024, 3, 25), datetime(2024, 3, 25, 8, 30)]),
        (["2024-03-25T08:30:00+02:00"], "TIMESTAMP WITH TIME ZONE", [datetime(2024, 3, 25, 6, 30, tzinfo=UTC)]),
        (["9:05 pm", "13:15"], "TIME", [time(21, 5), time(13, 15)]),
        (["", ""], "VARCHAR", [None, None]),
    ],
)
def test_cells_have_the_type_that_they_stand_for(served, cells, kind, values):
    store_cells(served, cells)
    assert column(served) == (kind, values)


@pytest.mark.parametrize(
    ("stored", "later", "kind", "values"),
    [
        ([1], [2.5], "DOUBLE", [1, 2.5]),
        ([1], [2**70], "DECIMAL(38,0)", [1, 2**70]),
        ([1], ["many"], "BIGINT", [1, None]),
        (["2024-03-25"], ["2024-03-26 08:00"], "TIMESTAMP", [datetime(2024, 3, 25), datetime(2024, 3, 26, 8)]),
        ([["b", "a"], []], ["c"], "VARCHAR[]", [["b", "a"], [], ["c"]]),
        ([3], [[1, 2.5, "x", 0]], "DOUBLE[]", [[3], [1, 2.5, None, 0]]),
        ([{"a": [1]}], [{"b": None}], "VARCHAR", ['{"a":[1]}', '{"b":null}']),
        ([[{"a": 1}, ["b"]]], [[]], "VARCHAR[]", [['{"a":1}', '["b"]'], []]),
        ([1, "one", True], [[2]], "VARCHAR", ["1", "one", "true", "[2]"]),
    ],
)
def test_a_type_widens_with_a_change_and_stays_so(served, stored, later, kind, values):
    served.ingest("t", json.dumps({"hyperedges": records(stored)}), replace=True)
    served.change("t", add=records(later, len(stored))).raise_for_status()
    assert column(served) == column(served, table="records") == (kind, values)
    served.refresh("t")
    assert column(served) == (kind, values)


def test_a_misfit_is_null_with_a_warning_until_the_type_is_changed(served):
    store_cells(served, [*map(str, range(1, 20)), "unknown"])
    assert served.rows("t", "SELECT count(*), count(value), sum(value) FROM members") == [(20, 19, 190)]
    assert warnings(served.sql("t", "SELECT sum(value) FROM members")) == ["misfits_are_null"]
    assert warnings(served.sql("t", "SELECT sku FROM members")) == []
    assert {"name": "value", "type": "BIGINT", "misfits": 1} in served.get("t", "/sql/schema")["tables"][0]["columns"]
    served.http.patch("/v1/hypergraphs/t", json={"type": ["value:text"]}).raise_for_status()
    assert served.rows("t", "SELECT max(value) FROM members") == [("unknown",)]


def test_a_column_in_doubt_is_text_with_a_warning(served):
    store_cells(served, ["01/02/2024", "03/01/2024"])
    assert warnings(served.sql("t", "SELECT max(value) FROM members")) == ["read_as_text"]
    served.http.patch("/v1/hypergraphs/t", json={"date_format": "%d/%m/%Y"}).raise_for_status()
    assert served.rows("t", "SELECT max(value) FROM members") == [(date(2024, 2, 1),)]


def test_numbers_that_are_text_get_a_warning_until_that_is_declared(served):
    store_cells(served, ["9", "10", "100", "tbd", "two"])
    assert warnings(served.sql("t", "SELECT value > '8' FROM members")) == ["read_as_text"]
    served.http.patch("/v1/hypergraphs/t", json={"type": ["value:text"]}).raise_for_status()
    assert warnings(served.sql("t", "SELECT value > '8' FROM members")) == []


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_number_that_blank_lines_take_from_their_record_gets_a_warning(served, blank):
    file = f"slip,sku,fee,tip\nA,a,5,{blank}\nA,b,{blank},{blank}\nB,a,2,1\nB,b,2,1\n"
    served.ingest("t", file, **OPTIONS)
    assert warnings(served.sql("t", "SELECT sum(fee) FROM members")) == ["blanks_filled"]
    assert warnings(served.sql("t", "SELECT sum(m.tip) FROM members m")) == []
    assert served.rows("t", "SELECT sum(fee) FROM records") == [(7,)]
    served.ingest("t", file, place="fee:member", **OPTIONS)
    assert served.rows("t", "SELECT sum(fee) FROM members") == [(9,)]
    assert warnings(served.sql("t", "SELECT sum(fee) FROM members")) == []


@pytest.mark.parametrize(
    ("cell", "test"), [("2024-01-01", "month(value) = 1"), ("true", "value"), ("08:30", "hour(value) = 8")]
)
def test_a_column_keeps_its_type_when_its_last_value_has_gone(served, cell, test):
    store_cells(served, [cell])
    served.change("t", remove=[{"id": "s00"}]).raise_for_status()
    served.refresh("t")
    assert column(served)[0] != "VARCHAR"
    assert served.rows("t", f"FROM members WHERE {test}") == []


def test_clocks_are_those_of_the_time_zone_as_in_a_filter(served):
    store_cells(served, ["2024-07-01T22:30:00Z", "2024-01-01T22:30:00Z"], time_zone="Europe/Oslo")
    assert served.rows("t", "SELECT hour(value) FROM members ORDER BY slip") == [(0,), (23,)]
    assert served.rows("t", "SELECT slip FROM members", filter="hour(value) = 0") == [("s00",)]
    assert served.rows("g", "SELECT hour(TIMESTAMPTZ '2024-07-01 22:30:00Z')") == [(22,)]


def test_any_name_is_a_column_and_stays_a_name(served):
    odd = {"_id": 1, "size": 2, "Size": 3, 'a"); DROP VIEW nodes; --': 4, "": 5, "place": 6, "shared": 7}
    document = {"hyperedges": [{"id": "r", "nodes": ["a"], "attributes": odd}]}
    served.ingest("t", json.dumps(document), replace=True)
    served.change("t", nodes=[{"node": "a", "attributes": {"shared": 8}}]).raise_for_status()
    (row,) = served.get("t", "/sql", q="SELECT * EXCLUDE (_record, _label, _weight) FROM members")["results"]
    expected = {"__id": "r", "_node": "a", "_id": 1, "size": 2, "Size_1": 3, 'a"); DROP VIEW nodes; --': 4}
    assert row == expected | {"column4": 5, "place": 6, "shared": 7, "record.shared": 7, "node.shared": 8}


@pytest.mark.parametrize(
    ("file", "options", "statement", "rows"),
    [
        (
            b"home,away,goals\nA,B,1\n",
            {"node_column": ["home", "away"]},
            "SELECT home, away, _node FROM members",
            [("A", None, "A"), (None, "B", "B")],
        ),
        (
            b"day,till,sku\n7,1,a\n7,2,a\n",
            {"edge_column": ["day", "till"], "node_column": "sku"},
            "SELECT day + till FROM members",
            [(8,), (9,)],
        ),
        (
            b"items,times\na;b,3\n",
            {"node_column": "items", "split": ";", "weight_column": "times"},
            "SELECT items, times, _weight FROM members",
            [("a", 3, 3), ("b", 3, 3)],
        ),
        (
            b'{"hyperedges": [{"nodes": [], "tail": ["a"], "head": ["b"]}]}',
            {},
            "SELECT _node, _direction FROM members",
            [("a", "tail"), ("b", "head")],
        ),
    ],
)
def test_the_columns_that_are_no_attributes(served, file, options, statement, rows):
    served.ingest("t", file, replace=True, **options)
    assert served.rows("t", f"{statement} ORDER BY ALL") == rows


def test_a_column_beyond_ascii_is_found_in_its_own_case(served):
    served.ingest("t", "slip,sku,Ärt,ärt,İl\n1,a,1,2,3\n".encode(), **OPTIONS)
    assert served.rows("t", "SELECT Ärt, ärt, İl FROM members") == [(1, 2, 3)]
