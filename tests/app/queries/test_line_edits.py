"""An edit of a record's lines changes the cells that it names, and no others. The oracle is a list of rows."""

import csv
import io
import json
import random

import pytest

from tests.services import local_api, refusal

TABLE = """order;sku;title;qty;price;fee;day
A;1;Tea;2;2,50;5;2024-03-01
A;2;Jam;1;4,00;;2024-03-01
A;2;Red jam;3;4,10;;2024-03-02
A;3;Bun;NA;1,00;;2024-03-01
B;1;Tea;1;2,60;7;2024-03-05
B;2;Jam;5;4,00;;2024-03-05
B;2;Jam;5;4,00;;2024-03-05
C;3;Bun;lots;1,20;1;2024-03-06
C;1;Green tea;4;2,50;;2024-03-06
"""
COLUMNS = {"edge_column": "order", "node_column": "sku", "label_column": "title", "type": "qty:number"}
TITLES = {"1": "Tea", "2": "Jam", "3": "Bun", "4": ""}


def rows_in(text, delimiter=","):
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))


def by_line(rows):
    return sorted(rows, key=lambda row: (row["order"], row["sku"]))


def exported(api):
    return by_line(rows_in(api.ask("g", "/export", format="table").text))


def edit(api, params=None, **item):
    return api.post("g", "/changes", params, json={"records": [item]})


def random_edit(rng, rows):
    """Edit the rows of one order, and return the item that says the same."""
    order = rng.choice("ABC")
    own = [row for row in rows if row["order"] == order]
    skus = [row["sku"] for row in own]
    named = [(row, {"node": row["sku"], "index": skus[:place].count(row["sku"])}) for place, row in enumerate(own)]
    rng.shuffle(named)
    lines = {"remove": [], "edit": [], "add": []}
    if len(named) > 1 and rng.random() < 0.5:
        gone, line = named.pop()
        rows[:] = [row for row in rows if row is not gone]
        lines["remove"].append(line)
    row, line = named.pop()
    column, value = rng.choice(["qty", "price", "fee"]), rng.choice([None, 8, 9])
    row[column] = str(value or "")
    lines["edit"].append(line | {"attributes": {column: value}})
    if rng.random() < 0.5:
        sku, cells = rng.choice("1234"), {"qty": 6, "price": 3, "fee": None, "day": "2024-04-01"}
        rows.append({"order": order, "sku": sku, "title": TITLES[sku]} | {k: str(v or "") for k, v in cells.items()})
        lines["add"].append({"node": sku, "attributes": cells})
    return {"id": order, "lines": lines}


def test_every_other_cell_stays_through_refreshes_and_restarts(api, database_url):
    api.ingest("g", TABLE, **COLUMNS)
    rows, rng = rows_in(TABLE, ";"), random.Random(0)
    refs = {record["id"]: record["ref"] for record in api.get("g", "/records")["results"]}
    for step in range(18):
        items = [random_edit(rng, rows) for _ in range(rng.randint(1, 2))]
        if step % 2:
            items = [{"ref": refs[item["id"]], "lines": item["lines"]} for item in items]
        api.post("g", "/changes", {"strict": True}, json={"records": items}).raise_for_status()
        assert exported(api) == by_line(rows)
        quantities = [(row["order"], int(row["qty"])) for row in rows if row["qty"].isdigit()]
        large = {order for order, quantity in quantities if quantity > 5}
        assert {own["id"] for own in api.get("g", "/records", filter="qty > 5")["results"]} == large
        if step % 6 == 4:
            total = sum(quantity for _, quantity in quantities)
            assert api.rows("g", "SELECT count(*), sum(qty) FROM members") == [(len(rows), total)]
            with local_api(database_url) as other:
                assert exported(other) == by_line(rows)
            api.refresh("g")
            assert exported(api) == by_line(rows)
    assert {record["id"]: record["ref"] for record in api.get("g", "/records")["results"]} == refs
    assert set(api.sets("g")) == {frozenset(row["sku"] for row in rows if row["order"] == own) for own in "ABC"}


def test_directions_and_weights_of_a_record_with_no_id(api):
    api.http.put("/v1/hypergraphs/g")
    api.change("g", add=[{"tail": ["a", "b"], "head": ["b", "c"], "attributes": {"n": 1}}, ["x"]])
    ref = api.get("g", "/records")["results"][0]["ref"]
    lines = {
        "remove": [{"node": "b", "direction": "tail"}],
        "edit": [{"node": "c", "direction": "tail"}],
        "add": [{"node": 7, "direction": "head", "attributes": {"qty": 2}}],
    }
    edit(api, {"snapshot": "before"}, ref=ref, lines=lines, weight=4, attributes={"n": 2}).raise_for_status()
    expected = {"id": None, "ref": ref, "nodes": ["7", "a", "b", "c"], "weight": 4, "attributes": {"n": 2}}
    expected |= {"tail": ["a", "c"], "head": ["7", "b"], "members": {"7": {"qty": 2}}}
    assert api.get("g", "/records", ref=ref)["results"] == [expected]
    assert api.get("g", "/degree", node="7", mode="approximate")["mode"] == "exact"
    assert api.get("g", "/diff", **{"from": "before"})["counts"]["records"] == {"added": 0, "removed": 0, "changed": 1}
    api.change("g", remove=[{"ref": ref}]).raise_for_status()
    assert api.sets("g") == {frozenset("x"): 1}


def test_plain_weight_stays_plain_until_something_is_known_of_it(api):
    api.ingest("g", b"a,b\na,b\nb,c\n")
    first, second = (record["ref"] for record in api.get("g", "/records")["results"])
    edit(api, ref=first, lines={"remove": [{"node": "a"}], "add": [{"node": "d"}]}).raise_for_status()
    assert (api.sets("g"), api.get("g")["records"]) == ({frozenset("bd"): 2, frozenset("bc"): 1}, 0)
    edit(api, ref=second, lines={"add": [{"node": 5, "attributes": {"qty": 2}}]}, weight=3).raise_for_status()
    api.refresh("g")
    record = api.get("g", "/records")["results"][0]
    assert (record["nodes"], record["weight"], record["members"]) == (["5", "b", "c"], 3, {"5": {"qty": 2}})


def test_plain_weight_takes_a_value_from_its_lines_as_a_record_does(api):
    api.ingest(
        "g", "order,sku,day\nA,1,2024-03-01\nA,2,2024-03-01\nB,1,2024-03-02\n", edge_column="order", node_column="sku"
    )
    api.change("g", add=[["8"], {"id": "C", "nodes": ["9"]}]).raise_for_status()
    for node in "89":
        (record,) = api.get("g", "/records", containing=node)["results"]
        lines = {"edit": [{"node": node, "attributes": {"day": "2024-04-01"}}]}
        edit(api, ref=record["ref"], lines=lines, attributes={"paid": True}).raise_for_status()
        (record,) = api.get("g", "/records", containing=node)["results"]
        assert record["attributes"] == {"paid": True, "day": "2024-04-01"}


def test_a_refused_edit_changes_nothing(api):
    api.ingest("g", TABLE, **COLUMNS)
    ref = api.get("g", "/records", id="C")["results"][0]["ref"]
    good = {"ref": ref, "lines": {"add": [{"node": "9"}]}}
    for bad, outcome, cause in [
        ({"lines": {"edit": [{"node": "2"}]}}, (404, "node_not_found"), "records[1].lines.edit[0]"),
        ({"lines": {"remove": [{"node": "1", "index": 1}]}}, (404, "node_not_found"), "no such line"),
        ({"lines": {"remove": [{"node": "1", "index": -1}]}}, (422, "invalid_request"), "index"),
        ({"lines": {"remove": [{"node": node} for node in "139"]}}, (422, "invalid_request"), "no line"),
        ({"lines": {"edit": [{"node": "1", "attributes": {"qty": "few"}}]}}, (422, "invalid_request"), "few"),
        ({"weight": 0}, (422, "invalid_request"), "weight"),
    ]:
        response = api.post("g", "/changes", {"strict": True}, json={"records": [good, {"id": "C", **bad}]})
        assert refusal(response) == outcome
        assert cause in response.json()["detail"]
    assert (api.get("g")["version"], exported(api)) == (1, by_line(rows_in(TABLE, ";")))
    api.change("g", remove=[{"ref": ref}]).raise_for_status()


def test_records_that_share_an_id_keep_their_lines(api):
    api.ingest("g", json.dumps({"incidences": [{"edge": 7, "node": "a"}, {"edge": "7", "node": "b"}]}))
    ref = api.get("g", "/records")["results"][0]["ref"]
    for name in {"id": 7}, {"ref": ref}:
        assert refusal(edit(api, weight=2, **name)) == (422, "invalid_request")
    assert api.sets("g") == {frozenset("a"): 1, frozenset("b"): 1}


@pytest.mark.parametrize("summarize", ["now", "later"])
def test_an_append_keeps_an_edit(api, summarize):
    api.ingest("g", TABLE, **COLUMNS)
    rows, more = rows_in(TABLE, ";"), "order;sku;title;qty;price;fee;day\nD;1;Tea;1;2,50;2;2024-03-07\n"
    append = api.post("g", "/hyperedges", {"summarize": summarize}, content=more)
    edit(api, id="A", lines={"edit": [{"node": "2", "index": 1, "attributes": {"qty": 30}}]}).raise_for_status()
    assert api.finish(append)["status"] == "succeeded"
    rows[2]["qty"] = "30"
    assert exported(api) == by_line(rows + rows_in(more, ";"))


def test_numbers_from_changes_read_back_from_a_table_with_decimal_commas(api):
    api.ingest("g", TABLE, **COLUMNS)
    lines = {"edit": [{"node": "1", "attributes": {"price": 1.255, "qty": 0.125}}]}
    added = {"id": "D", "nodes": ["1"], "members": {"1": {"price": 2.125, "qty": 1}}}
    api.change("g", records=[{"id": "A", "lines": lines}], add=[added]).raise_for_status()
    api.ingest("copy", api.ask("g", "/export", format="table").content, **COLUMNS)
    for name in "g", "copy":
        assert api.rows(name, "SELECT sum(price), sum(qty) FROM members") == [pytest.approx((26.78, 20.125))]


def test_a_new_weight_is_exported_where_the_column_holds_the_lines_weights(api):
    api.ingest("g", "o,i,w\n1,a,2\n1,b,2\n2,a,3\n2,b,4\n", edge_column="o", node_column="i", weight_column="w")
    edit(api, id="1", weight=7).raise_for_status()
    rows = rows_in(api.ask("g", "/export", format="table").text)
    assert [(row["w"], row["_weight"]) for row in rows] == [("3", "1"), ("4", "1"), ("2", "7"), ("2", "7")]


def test_a_record_follows_its_lines_where_they_agree(api):
    def after(order, **lines):
        response = edit(api, id=order, lines=lines).raise_for_status()
        (record,) = api.get("g", "/records", id=order)["results"]
        return record["attributes"], "blanks_filled" in response.headers.get("Hypersum-Warnings", "")

    api.ingest("g", TABLE, **COLUMNS)
    first = {"node": "1", "attributes": {"fee": 8, "day": "2024-04-01"}}
    assert after("B", edit=[first]) == ({"fee": 8, "day": "2024-03-05"}, False)
    assert after("B", remove=[{"node": "2"}]) == ({"fee": 8, "day": "2024-04-01"}, False)
    assert after("B", edit=[{"node": "1", "attributes": {"fee": None}}]) == ({"day": "2024-04-01"}, True)
    assert [own["id"] for own in api.get("g", "/records", filter="fee IS NULL")["results"]] == ["B"]
