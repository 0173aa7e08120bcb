"""Types, places and lines, as a client meets them."""

import io
import json
import math
import random
from itertools import count

import duckdb
import openpyxl
import pandas as pd
import pyarrow.csv
import pytest

from tests.databases import both_databases
from tests.services import refusal, without_refs
from tests.tables import as_csv, rows_in

COLUMNS = {"edge_column": "bill", "node_column": "dish"}
_NUMBERS = count()


class Graph:
    """A hypergraph of its own for one test."""

    def __init__(self, api, file, **options):
        self.api, self.name = api, f"columns-{next(_NUMBERS)}"
        self.warnings = self._warnings(api.finish(api.submit(self.name, file, **options)))

    def send(self, route, file, **options):
        return self._warnings(self.api.finish(self.api.post(self.name, route, options, content=file)))

    def ids(self, *where):
        return [record["id"] for record in self.get("/records", where=where)["results"]]

    def get(self, route, **params):
        return self.api.get(self.name, route, **params)

    def patch(self, **body):
        return self.api.http.patch(f"/v1/hypergraphs/{self.name}", json=body)

    def table(self, **params):
        return self.api.ask(self.name, "/export", format="table", **params).raise_for_status().content

    def nodes(self, field="attributes", **params):
        return {node["node"]: node.get(field) for node in self.get("/nodes", **params)["results"]}

    @staticmethod
    def _warnings(job):
        if job["error"]:
            return {"error": job["error"]["detail"]}
        return {warning["code"]: warning["detail"] for warning in job["result"]["warnings"]}


def reason(response):
    assert refusal(response) == (422, "invalid_request")
    return response.json()["detail"]


def bills(cells, title="x", delimiter=","):
    return as_csv(
        ["bill", "dish", title], [[f"b{n}", "soup", cell] for n, cell in enumerate(cells)], delimiter=delimiter
    )


@pytest.mark.parametrize(
    ("cells", "options", "condition", "expected"),
    [
        (["7,25", "1.300,00", "3,10"], {}, "x>8", ["b1"]),
        (["$8.00", "$1,200.50", "($30.00)"], {}, "x>10", ["b1"]),
        (["95", "\\N", "140"], {}, "x>100", ["b2"]),
        (["Tue Apr 2 11:00:00 2024 +0200", "Wed Nov 1 07:00:00 2023 -0400"], {"time_zone": "UTC"}, "x>=2024", ["b0"]),
        (["8:40:00 AM", "12:10:00 AM", "9:15:00 PM"], {}, "x<09:00", ["b0", "b1"]),
        (["2025-07-01 07:00:00 +0900", "2025-07-01 18:00:00 +0900"], {"time_zone": "Asia/Tokyo"}, "x.hour<12", ["b0"]),
        (["20231105", "20240220"], {"date_format": "%Y%m%d"}, "x>=2024-02", ["b1"]),
        (["1700000000", "1720000000"], {"date_format": "%s", "type": "X:time", "time_zone": "UTC"}, "x=2024", ["b1"]),
        (["2024-05-06 23:59", "2024-05-07 00:00", "2024-05-07 20:30"], {}, "x=2024-05-07", ["b1", "b2"]),
        (["18446744073709551617", "18446744073709551618"], {}, "x=18446744073709551618", ["b1"]),
        (["1,500", "900"], {"decimal": "point"}, "x>1000", ["b0"]),
        (["yes", "no"], {"type": "x:boolean"}, "x=true", ["b0"]),
    ],
)
def test_cells_compare_as_what_they_are_and_come_back_as_they_were(served, cells, options, condition, expected):
    graph = Graph(served, bills(cells), **COLUMNS, **options)
    assert (graph.ids(condition), graph.warnings) == (expected, {})
    assert rows_in(graph.table()) == rows_in(bills(cells))


@pytest.mark.parametrize(
    ("file", "options", "code", "words"),
    [
        (bills(["05/06/2024", "05/28/2024"]), {"date_format": "%d/%m/%Y"}, "ambiguous_dates", ["'x'", "05/28/2024"]),
        (bills(["2025-07-01 07:00:00 +0900"]), {}, "times_in_utc", ["'x'", "+0900", "time_zone"]),
        (bills(["1", "2", "3", "four"]), {}, "misfits", ["'x'", "'four'"]),
        (bills(["1,500", "900"]), {}, "ambiguous_numbers", ["'x'", "'1,500'", "decimal"]),
        (bills(["330", "500"], "Weight"), {}, "weight_guessed", ["'Weight'", "'330'"]),
        (
            as_csv(["bill", "dish"], [[n, f"a{n} b{n}"] for n in range(9)]),
            {"split": "space"},
            "split_leaves_ids_unique",
            ["'dish'", "'a0'"],
        ),
        (bills(["1"]), {"type": "y:number"}, "error", ["'y'", "'x'"]),
        (bills(["1"]), {"place": "y:node"}, "error", ["'y'", "'x'"]),
    ],
)
def test_a_warning_names_its_column_and_an_example(served, file, options, code, words):
    said = Graph(served, file, **COLUMNS, **options).warnings[code]
    assert [word for word in words if word not in said] == []


@pytest.mark.parametrize(
    "options", [{"type": "x"}, {"place": "x:edge"}, {"time_zone": "Mars/Olympus"}, {"decimal": "dot"}]
)
def test_a_bad_option_is_refused_before_the_upload(served, options):
    assert next(iter(options)) in reason(served.submit("refused", bills(["1"]), **COLUMNS, **options))


def test_a_value_on_a_record_s_first_line_is_the_record_s(served):
    file = b"bill,state,dish\n1,open,soup\n1,,pie\n2,shut,soup\n3,open,tart\n3,,soup\n"
    graph = Graph(served, file, **COLUMNS)
    assert (graph.ids("state=open"), rows_in(graph.table())) == (["1", "3"], rows_in(file))
    assert graph.get("/records", id="1")["results"][0]["members"] == {"soup": {"state": "open"}}


def test_an_append_fills_the_places_that_the_first_file_settled(served):
    graph = Graph(served, b"bill,state,dish\n1,open,soup\n2,shut,pie\n", **COLUMNS)
    graph.send("/hyperedges", b"bill,state,dish\n3,open,soup\n3,,pie\n4,open,pie\n")
    assert graph.ids("state=open") == ["1", "3", "4"]


def test_one_blank_price_leaves_the_price_with_the_node(served):
    file = b"bill,dish,cost\n1,soup,\n1,pie,12\n2,soup,4.5\n2,tart,7\n3,pie,12\n"
    graph = Graph(served, file, **COLUMNS)
    assert (list(graph.nodes(node_where="cost>5")), rows_in(graph.table())) == (["pie", "tart"], rows_in(file))


def test_the_parts_of_a_joined_key_are_typed_attributes(served):
    file = b"guest,night,dish\n4,30-01-2022,soup\n4,30-01-2022,pie\n4,14-12-2021,soup\n"
    graph = Graph(served, file, edge_column=["guest", "night"], node_column="dish")
    assert (graph.ids("night=2022", "guest<10"), rows_in(graph.table())) == (["4|30-01-2022"], rows_in(file))


def test_a_list_of_labels_pairs_with_the_nodes(served):
    file = b"bill\tdish\ttitles\n1\td2|d1\tPie|Soup\n2\td3|d1\tTart|Soup\n3\td4|d5\tOnly one\n"
    graph = Graph(served, file, **COLUMNS, label_column="titles", split="pipe")
    assert graph.nodes("label") == {"d1": "Soup", "d2": "Pie", "d3": "Tart", "d4": None, "d5": None}
    assert "'Only one'" in graph.warnings["labels_unpaired"]


def test_a_label_is_the_commonest_over_all_appends_unless_it_was_set(served):
    graph = Graph(served, b"bill,dish,title\n1,d,wet?\n2,d,Soup\n3,d,Soup\n", **COLUMNS, label_column="title")
    labels = [graph.nodes("label")["d"]]
    for rows in b"4,d,Broth\n", b"5,d,Broth\n6,d,Broth\n":
        graph.send("/hyperedges", b"bill,dish,title\n" + rows)
        labels.append(graph.nodes("label")["d"])
    graph.send("/attributes", b"dish,title\nd,Stock\n", of="nodes", key_column="dish", label_column="title")
    graph.send("/hyperedges", b"bill,dish,title\n7,d,Broth\n")
    assert [*labels, graph.nodes("label")["d"]] == ["Soup", "Soup", "Broth", "Stock"]
    assert [dict(row)["title"] for row in rows_in(graph.table())] == ["wet?", "Soup", "Soup", *["Broth"] * 4]


def test_place_decides_where_a_column_goes(served):
    file = b"bill,dish,a,b,weight\n1,soup,1,2,30\n2,pie,3,4,50\n"
    graph = Graph(served, file, **COLUMNS, place=["A:member", "4:skip", "weight:node"])
    graph.send("/hyperedges", b"bill,dish,a,b,weight\n3,tart,5,6,70\n")
    named = {place: [own["name"] for own in listed] for place, listed in graph.get("/attributes").items()}
    assert (named, graph.get("")["total_weight"]) == ({"nodes": ["weight"], "records": [], "members": ["a"]}, 3)


@both_databases
def test_revenue_is_right_after_appends_with_repeats_and_new_prices(api):
    chance, header = random.Random(5), ["bill", "dish", "qty", "price"]
    days = [
        [
            [f"{day}-{bill}", dish, chance.choice([-1, 1, 2]), f"{dish + day // 2 * 7}.50"]
            for bill in range(8)
            for dish in chance.choices(range(5), k=4)
        ]
        for day in range(4)
    ]
    graph, every = Graph(api, as_csv(header, days[0]), **COLUMNS), [line for lines in days for line in lines]
    for lines in days[1:]:
        graph.send("/hyperedges", as_csv(header, lines))
    assert rows_in(graph.table()) == rows_in(as_csv(header, every))
    assert {node: own["price"] for node, own in graph.nodes().items()} == {str(dish): dish + 7.5 for dish in range(5)}
    revenue = (
        duckdb.from_arrow(pyarrow.csv.read_csv(io.BytesIO(as_csv(header, every)))).sum("qty * price").fetchall()[0][0]
    )
    records = graph.get("/records", limit=100)["results"]
    lines = [
        own for r in records for node in r["nodes"] for own in r.get("repeats", {}).get(node, [r["members"][node]])
    ]
    assert sum(line["qty"] * line["price"] for line in lines) == revenue


@pytest.mark.parametrize("kind", ["hif", "jsonl", "parquet"])
def test_equal_lines_survive_the_formats_that_hold_records(served, kind):
    graph = Graph(served, b"bill,dish,qty\n1,soup,2\n1,soup,2\n1,pie,1\n2,pie,3\n2,pie,4\n", **COLUMNS)
    copy = Graph(served, served.ask(graph.name, "/export", format=kind).content)
    assert without_refs(copy.get("/records")["results"]) == without_refs(graph.get("/records")["results"])
    assert copy.get("/records")["results"][0]["repeats"] == {"soup": [{"qty": 2}, {"qty": 2}]}


@pytest.mark.parametrize("kind", ["hif", "parquet"])
def test_an_export_carries_the_schema(served, kind):
    options = {"date_format": "%d/%m/%Y", "time_zone": "Asia/Tokyo"}
    graph = Graph(served, bills(["01/02/2024", "02/01/2024"]), **COLUMNS, **options)
    copy = Graph(served, served.ask(graph.name, "/export", format=kind).content)
    assert (copy.get("/attributes"), copy.get("/metadata")) == (graph.get("/attributes"), {"metadata": {}})
    assert (copy.ids("x=2024-02"), rows_in(copy.table())) == (["b0"], rows_in(graph.table()))


def test_a_file_with_other_conventions_is_read_by_its_own_options(served):
    graph = Graph(served, b"bill;dish;day;sum\n1;soup;25.03.2024;1.200,50\n", **COLUMNS)
    file = b'bill,dish,day,sum\n2,soup,04/03/2024,"1,200"\n3,soup,03/04/2024,1.250\n'
    graph.send("/hyperedges", file, date_format="%m/%d/%Y", decimal="point")
    assert (graph.ids("day=2024-03"), graph.ids("sum>1000")) == (["1", "3"], ["1", "2"])
    assert rows_in(file).keys() <= rows_in(graph.table()).keys()


def test_patch_reads_stored_cells_anew(served):
    lines = [{"id": "p", "nodes": ["a"], "sum": "8.50"}, {"id": "q", "nodes": ["b"], "sum": "110.00"}]
    graph = Graph(served, "\n".join(map(json.dumps, lines)))
    assert "type=sum:number" in reason(served.ask(graph.name, "/records", where="sum>10"))
    assert "'sums'" in reason(graph.patch(type=["sums:number"]))
    assert graph.patch(type=["sum:number"]).json()["version"] == 1
    assert graph.get("/records", where="sum>10")["results"][0]["attributes"] == {"sum": 110}
    graph.patch(type=None).raise_for_status()
    assert graph.get("/records", id="q")["results"][0]["attributes"] == {"sum": "110.00"}


def test_a_misfit_in_a_change_is_named_and_leaves_the_type_alone(served):
    graph = Graph(served, bills(["28/01/2021", "03/04/2021"]), **COLUMNS)
    change = {"add": [{"id": f"n{n}", "nodes": ["pie"], "attributes": {"x": f"later {n}"}} for n in range(3)]}
    assert "'later 0'" in reason(served.post(graph.name, "/changes", {"strict": True}, json=change))
    (warning,) = json.loads(served.change(graph.name, **change).headers["Hypersum-Warnings"])
    assert (warning["code"], "'later 0'" in warning["detail"]) == ("misfits", True)
    for _ in "pending", "refreshed":
        (described,) = graph.get("/attributes")["records"]
        assert (described["type"], described["misfits"]) == ("time", 3)
        assert (graph.ids("x>=2021-04"), graph.ids("x=later 1")) == (["b1"], ["n1"])
        served.refresh(graph.name)


def test_a_record_s_edit_keeps_the_rest_and_reaches_its_lines(served):
    graph = Graph(served, b"bill,state,tip,dish,qty\n1,open,2,soup,1\n1,,2,pie,2\n2,shut,0,soup,3\n", **COLUMNS)
    assert (
        served.change(graph.name, records=[{"id": "9", "attributes": {"tip": 1}}]).json()["code"] == "record_not_found"
    )
    served.change(graph.name, records=[{"id": 1, "attributes": {"state": "shut", "tip": None}}]).raise_for_status()
    for _ in "pending", "refreshed":
        assert graph.get("/records", id="1")["results"][0]["attributes"] == {"state": "shut"}
        assert rows_in(graph.table()) == rows_in(
            b"bill,state,tip,dish,qty\n1,shut,,soup,1\n1,,,pie,2\n2,shut,0,soup,3\n"
        )
        served.refresh(graph.name)


def test_an_attribute_named_weight_is_no_weight_in_hif(served):
    graph = Graph(served, b"a,b\n")
    served.change(graph.name, add=[{"id": "box", "nodes": ["a"], "attributes": {"weight": 12}}]).raise_for_status()
    (record,) = Graph(served, json.dumps(graph.get("/export", format="hif"))).get("/records", id="box")["results"]
    assert (record["weight"], record["attributes"]) == (1, {"weight": 12})


def test_a_side_table_describes_nodes_and_adds_no_hyperedge(served):
    graph = Graph(served, b"bill,dish\n1,11\n1,12\n2,11\n", **COLUMNS)
    menu = b"code;title;cost\n11;Soup;4,50\n12;Pie;12,00\n13;Tart;7,00\n"
    warnings = graph.send("/attributes", menu, of="nodes", key_column="code", label_column="title")
    assert (graph.nodes("label", node_where="cost>5"), graph.get("")["total_weight"]) == (
        {"12": "Pie", "13": "Tart"},
        2,
    )
    assert "'13'" in warnings["unknown_keys"]
    assert "'Soup'" in graph.send("/attributes", menu, of="nodes", key_column="title")["error"]
    assert "'11'" in graph.send("/attributes", b"code,cost\n11,1\n11,2\n", of="nodes", key_column="code")["error"]


def test_a_side_table_describes_records_beneath_pending_changes(served):
    graph = Graph(served, b"bill,dish\n1,soup\n2,pie\n", **COLUMNS)
    served.change(graph.name, add=[{"id": "3", "nodes": ["pie"]}]).raise_for_status()
    warnings = graph.send("/attributes", b"no,seat\n3,9\n1,14\n8,2\n", of="records", key_column="no")
    assert (graph.ids("seat>5"), "'8'" in warnings["unknown_keys"]) == (["1", "3"], True)


def test_any_hypergraph_exports_as_lines(served):
    graph = Graph(served, b"a,b\na,b\nc\n")
    assert rows_in(graph.table()) == rows_in(b"_record,_node,_weight\n1,a,2\n1,b,2\n2,c,1\n")
    assert graph.get("/statistics")["mean_record_size"] == pytest.approx(5 / 3)


def test_a_filtered_export_has_only_the_matching_rows(served):
    graph = Graph(served, b"bill,dish,seat\n1,soup,4\n2,pie,5\n,tart,6\n2,,5\n", **COLUMNS)
    assert rows_in(graph.table(where="seat=5")) == rows_in(b"bill,dish,seat\n2,pie,5\n2,,5\n")


def test_formulas_are_guarded_and_excel_gets_its_mark(served):
    graph = Graph(served, bills(["=SUM(A1)", "-4", "é"]), **COLUMNS)
    assert graph.table().endswith("b0,soup,'=SUM(A1)\nb1,soup,-4\nb2,soup,é\n".encode())
    for route, kind in ("/export", "table"), ("/export", "incidence"), ("/records", "csv"), ("/measures", "csv"):
        plain, marked = (served.ask(graph.name, route, format=kind, excel=excel).content for excel in (False, True))
        assert marked == b"\xef\xbb\xbf" + plain
    assert "excel" in reason(served.ask(graph.name, "/export", format="hif", excel=True))


def values(graph, name="x"):
    return [record["attributes"].get(name) for record in graph.get("/records")["results"]]


def test_no_later_write_changes_what_stored_numbers_mean(served):
    graph = Graph(served, bills(["1.125", "2.375"]), **COLUMNS)
    served.change(graph.name, add=[{"id": "c", "nodes": ["pie"], "attributes": {"x": "9,50"}}]).raise_for_status()
    assert graph.ids("x>1000") == []
    graph.send("/attributes", b"dish;kg\nsoup;1,250\n", of="nodes", key_column="dish", decimal="comma")
    warnings = graph.send("/hyperedges", b"bill;dish;x\nd;soup;7,50\ne;soup;1,250\n")
    assert (values(graph), graph.nodes()["soup"]) == ([1.125, 2.375, "9,50", 7.5, 1.25], {"kg": 1.25})
    assert "'7,50'" in warnings["decimal_guessed"]


def test_an_append_that_proves_another_order_of_dates_is_read_in_that(served):
    graph = Graph(served, bills(["21/06/2023"]), **COLUMNS)
    warnings = graph.send("/hyperedges", b"bill,dish,x\nc,soup,06/22/2023\nd,soup,06/01/2023\n")
    assert (graph.ids("x=2023-06"), "'06/22/2023'" in warnings["date_order_differs"]) == (["b0", "c", "d"], True)


@pytest.mark.parametrize(("first", "later"), [("$5", "¥900"), ("12345", "01234")])
def test_a_later_code_or_currency_is_a_misfit(served, first, later):
    graph = Graph(served, bills([first]), **COLUMNS)
    assert repr(later) in graph.send("/hyperedges", as_csv(["bill", "dish", "x"], [["c", "pie", later]]))["misfits"]
    assert (graph.ids("x>0"), graph.ids(f"x={later}"), values(graph)[1]) == (["b0"], ["c"], later)


def test_a_spreadsheet_s_numbers_have_no_decimal_sign_to_guess(served):
    book = openpyxl.Workbook()
    for row in ["bill", "dish", "x", "sum", "twice"], [1, "soup", 1.125, "9,50", "=C2*2"], [2, "pie", 2.375, "1.200"]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    graph = Graph(served, file.getvalue(), **COLUMNS, decimal="comma")
    assert (values(graph), values(graph, "sum")) == ([1.125, 2.375], [9.5, 1200])
    assert "E2" in graph.warnings["formulas_not_computed"]


def test_files_with_different_decimal_signs_are_not_joined(served):
    files = [("file", ("de.csv", b"bill;dish;x\n1;soup;9,50\n")), ("file", ("us.csv", b"bill,dish,x\n2,pie,1.125\n"))]
    job = served.finish(served.http.post("/v1/hypergraphs", params={"name": "signs", **COLUMNS}, files=files))
    assert "decimal comma" in job["error"]["detail"]


@pytest.mark.parametrize(
    ("cells", "condition", "word"),
    [
        (["3. Mai 2020", "1. Juni 2020"], "x>=2020-06", "date_format"),
        (["5 kg", "10 kg", "100 kg"], "x>9", "type=x:"),
        (["01/02/2020", "03/02/2020"], "x=2020", "date_format"),
        (["1,250", "7"], "x!=1250", "decimal"),
    ],
)
def test_a_condition_that_text_would_answer_wrongly_is_refused(served, cells, condition, word):
    graph = Graph(served, bills(cells), **COLUMNS)
    assert word in reason(served.ask(graph.name, "/records", where=condition))
    assert graph.ids(f"x={cells[1]}") == ["b1"]


def test_patch_takes_away_the_warning_that_it_answers(served):
    graph = Graph(served, bills(["1,250", "7"]), **COLUMNS)
    assert (list(graph.warnings), graph.patch(decimal="point").json()["warnings"]) == (["ambiguous_numbers"], [])
    assert graph.ids("x>1000") == ["b0"]


def test_a_header_may_start_with_a_number_sign(served):
    file = b"#,dish,bill\n1,soup,a\n2,pie,a\n3,tart,b\n"
    assert rows_in(Graph(served, file, edge_column="3", node_column="2", header=True).table()) == rows_in(file)


def test_each_node_comes_back_in_its_own_column(served):
    graph = Graph(
        served, b"trip,from,to,km\n1,OSL,BGO,5\n2,BGO,OSL,6\n", edge_column="trip", node_column=["from", "to"]
    )
    assert rows_in(graph.table()) == rows_in(b"trip,from,to,km\n1,OSL,,5\n1,,BGO,5\n2,BGO,,6\n2,,OSL,6\n")
    assert "cells_not_written" in served.ask(graph.name, "/export", format="hif").headers["Hypersum-Warnings"]


def test_an_append_matches_titles_in_any_case_and_warns_of_a_node_s_new_column(served):
    graph = Graph(served, b"bill,dish,Cost\n1,soup,1\n1,pie,2\n2,soup,3\n", **COLUMNS)
    assert "'kind'" in graph.send("/hyperedges", b"bill,dish,cost,kind\n3,soup,4,a\n3,pie,5,b\n")["columns_differ"]
    assert graph.table().startswith(b"bill,dish,Cost,kind\n")


def test_a_side_table_s_column_stays_apart_from_one_of_the_same_name(served):
    graph = Graph(served, b"bill,dish,land\n1,soup,UK\n1,pie,UK\n", **COLUMNS)
    graph.send("/attributes", b"dish,land\nsoup,Peru\n", of="nodes", key_column="dish")
    served.change(graph.name, add=[{"id": "2", "nodes": ["soup"]}]).raise_for_status()
    assert rows_in(graph.table()) == rows_in(b"bill,dish,land,node.land\n1,soup,UK,Peru\n1,pie,UK,\n2,soup,,Peru\n")


def test_infinity_and_periods_in_parquet_are_not_bent_silently(served):
    frame = pd.DataFrame({"bill": [1, 2], "dish": "soup", "x": [0.5, math.inf], "month": pd.Period("2020-01")})
    graph = Graph(served, frame.to_parquet(), **COLUMNS)
    assert (values(graph), "'month'" in graph.warnings["periods_as_numbers"]) == ([0.5, "inf"], True)


def test_times_keep_their_offsets_while_changes_are_pending(api):
    api.ingest("g", b"edge,node,sold\n1,a,2024-03-01T08:00:00+02:00\n1,b,2024-03-01T08:00:00+02:00\n")
    api.change("g", add=[{"nodes": ["a"], "attributes": {"sold": "2024-03-02T08:00:00Z"}}]).raise_for_status()
    (sold,) = api.get("g", "/attributes")["records"]
    assert (sold["count"], sold["has_offset"]) == (2, True)
