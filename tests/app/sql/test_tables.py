"""The tables, against DuckDB on the lines themselves, and against a ledger of the changes."""

import itertools
import json
import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import orders
from tests.ledger import Ledger, NotThereError, changes_to, in_order
from tests.services import refusal
from tests.tables import as_csv

LINES = f"SELECT {', '.join(orders.HEADER)} FROM members"
_names = (f"table{number}" for number in itertools.count())


def judged(database, statement):
    return Counter(database.execute(statement).fetchall())


@pytest.mark.parametrize(
    "statement",
    [
        LINES,
        "SELECT count(*) FROM members",
        "SELECT shop, sold.hour(), sum(qty * price) FROM members GROUP BY ALL ORDER BY ALL",
        "SELECT a.sku, b.title, count(*) FROM members a JOIN members b USING (slip) GROUP BY ALL",
        "SELECT slip, sum(QTY) OVER (PARTITION BY buyer ORDER BY sold) FROM members",
        "SELECT COLUMNS('^(qty|price)$') FROM members",
        "SELECT (SELECT to_json(m)).shop::VARCHAR FROM members m",
        "SELECT m.price FROM (SELECT members.* FROM members) m",
        "SELECT count(*) FROM members NATURAL JOIN (SELECT 'North' AS shop)",
        "PIVOT (SELECT shop, aisle, qty FROM members) ON shop IN ('North', 'South') USING sum(qty)",
    ],
)
def test_a_statement_for_the_table_itself_runs_on_members(shop, statement):
    api, database = shop
    assert Counter(api.rows("shop", statement)) == judged(database, statement)


@given(orders.CONDITIONS)
@settings(max_examples=25)
def test_a_filter_leaves_the_matching_lines_in_every_table(shop, condition):
    api, database = shop
    for ours, theirs in [
        (LINES, f"{LINES} WHERE {condition}"),
        ("SELECT _id, shop FROM records", f"SELECT DISTINCT slip, shop FROM members WHERE {condition}"),
        ("SELECT _node, _label, aisle FROM nodes", f"SELECT DISTINCT sku, title, aisle FROM members WHERE {condition}"),
        (
            "SELECT _id, unnest(_nodes), _size FROM records",
            f"SELECT slip, sku, count(*) OVER (PARTITION BY slip) FROM members WHERE {condition} GROUP BY slip, sku",
        ),
    ]:
        assert Counter(api.rows("shop", ours, filter=condition)) == judged(database, theirs)


@pytest.mark.parametrize(
    ("view", "edge", "node"),
    [({"edges_by": "buyer"}, "buyer", "sku"), ({"dual": True}, "sku", "slip"), ({"where": "paid=true"}, "slip", "sku")],
)
def test_a_view_has_its_own_records_and_nodes(shop, view, edge, node):
    api, database = shop
    kept = f"qty > 0 AND {edge} IS NOT NULL" + (" AND paid" if "where" in view else "")
    joined = "SELECT DISTINCT r._id, n._node FROM members JOIN records r USING (_record) JOIN nodes n USING (_node)"
    right = judged(database, f"SELECT DISTINCT {edge}, {node} FROM members WHERE {kept}")
    assert Counter(api.rows("shop", joined, filter="qty > 0", **view)) == right


def test_the_summary_is_as_its_routes_have_it(shop):
    api, _ = shop
    for table in "supernodes", "superhyperedges":
        assert api.get("shop", "/sql", q=f"FROM {table}")["results"] == api.get("shop", f"/{table}")["results"]
    right = [
        {"superhyperedge": row["id"], **own}
        for row in api.get("shop", "/superhyperedges")["results"]
        for own in api.get("shop", f"/superhyperedges/{row['id']}/corrections")["results"]
    ]
    assert api.get("shop", "/sql", q="FROM corrections")["results"] == right != []
    assert refusal(api.sql("shop", "FROM supernodes", filter="paid")) == (422, "invalid_request")


def test_the_schema_is_what_a_statement_gets(shop):
    api, _ = shop
    for view in {}, {"dual": True}:
        for table in api.get("shop", "/sql/schema", **view)["tables"][: 3 if view else None]:
            assert api.get("shop", "/sql", q=f"FROM {table['name']}", **view)["columns"] == table["columns"]


@given(st.data())
@settings(max_examples=20)
def test_the_tables_follow_changes_and_a_refresh_alters_nothing(served, data):
    name, ledger = next(_names), Ledger()
    served.http.put(f"/v1/hypergraphs/{name}").raise_for_status()

    def tables():
        columns = {"members": "_record", "records": "_record, _ref", "nodes": "_label"}
        found = (served.get(name, "/sql", q=f"SELECT * EXCLUDE ({own}) FROM {table}") for table, own in columns.items())
        # A refresh forgets an attribute whose last value has gone, and a column's type may narrow.
        rows = [
            [{key: own for key, own in row.items() if own is not None} for row in table["results"]] for table in found
        ]
        return [
            Counter(json.dumps(sorted(row.items())).replace("[", "").replace("]", "").replace(".0", "") for row in own)
            for own in rows
        ]

    for step in range(5):
        change = data.draw(changes_to(ledger))
        try:
            ledger = ledger.after(change)
        except NotThereError:
            continue
        served.change(name, **change).raise_for_status()
        listed = [(row["id"], tuple(row["nodes"]), row["weight"]) for row in ledger.listing()]
        found = served.rows(name, "SELECT _id, _nodes, _weight FROM records")
        assert Counter((own, tuple(nodes), weight) for own, nodes, weight in found) == Counter(listed)
        lines = served.rows(name, "SELECT DISTINCT _record, _id, _node, _weight FROM members")
        assert Counter(row[1:] for row in lines) == Counter((i, n, w) for i, nodes, w in listed for n in nodes)
        assert in_order(node for (node,) in served.rows(name, "SELECT _node FROM nodes")) == in_order(ledger.nodes)
        if step == 2:
            before = tables()
            served.refresh(name)
            assert tables() == before


@pytest.mark.parametrize("removed", [1, 12, 300], ids=["ranges", "listed", "bits"])
def test_each_kind_of_mask_leaves_out_just_the_removed_records(served, removed):
    name, rows = next(_names), [[slip, f"k{(slip + line) % 7}", line] for slip in range(1000) for line in range(3)]
    served.ingest(name, as_csv(["slip", "sku", "qty"], rows), edge_column="slip", node_column="sku", method="hydra")
    gone = set(random.Random(0).sample(range(1000), removed))
    served.change(name, remove=[{"id": slip} for slip in gone]).raise_for_status()
    kept = [tuple(row) for row in rows if row[0] not in gone]
    assert sorted(served.rows(name, "SELECT slip::INT, sku, qty FROM members")) == sorted(kept)
    assert {slip for (slip,) in served.rows(name, "SELECT _id::INT FROM records")} == set(range(1000)) - gone


def test_an_edit_of_a_node_reaches_the_lines_that_have_no_value_of_their_own(served):
    name, options = next(_names), {"edge_column": "slip", "node_column": "sku", "label_column": "title"}
    header = b"slip,sku,title,aisle,price\n"
    served.ingest(
        name,
        header + b"1,t,Tea,drinks,2\n1,j,Jam,spreads,4\n2,t,Tea,drinks,2\n3,t,TEA,drinks,2\n3,j,Jam,spreads,4\n",
        **options,
    )
    assert (
        served.finish(served.post(name, "/hyperedges", content=header + b"4,t,Tea,drinks,3\n"))["status"] == "succeeded"
    )
    edit = {"name": "Chai", "aisle": "hot", "price": 9.5, "origin": "India"}
    served.change(name, nodes=[{"node": "t", "attributes": edit}], add=[{"id": 5, "nodes": ["t"]}]).raise_for_status()
    statement = "SELECT slip, title, _label, aisle, price, origin FROM members WHERE slip > '2' ORDER BY ALL"
    right = [
        ("3", "Jam", "Jam", "spreads", 4, None),
        ("3", "TEA", "Chai", "hot", 2, "India"),
        ("4", "Chai", "Chai", "hot", 3, "India"),
        ("5", "Chai", "Chai", "hot", 9.5, "India"),
    ]
    assert served.rows(name, statement) == right
    served.refresh(name)
    assert served.rows(name, statement) == right


def test_sparse_attributes_are_all_there_however_many(served):
    name = next(_names)
    records = [{"id": n, "nodes": ["a", f"n{n % 9}"], "attributes": {f"tag{n % 150}": n}} for n in range(600)]
    served.ingest(name, json.dumps({"hyperedges": records}))
    for tag in 0, 149:
        statement = f"SELECT _id::INT, tag{tag} FROM members WHERE _node = 'a' AND tag{tag} IS NOT NULL ORDER BY 1"
        assert served.rows(name, statement) == [(n, n) for n in range(tag, 600, 150)]
    assert len(served.get(name, "/sql", q="FROM records", max_rows=1)["columns"]) == 156


@pytest.mark.parametrize("file", ['{"hyperedges": []}', "[[]]", '{"nodes": ["a"], "hyperedges": []}', '[["a"]]'])
def test_the_smallest_hypergraphs_have_every_table(served, file):
    described = served.ingest(name := next(_names), file)
    counts = {
        table["name"]: len(served.rows(name, f"FROM {table['name']}"))
        for table in served.get(name, "/sql/schema")["tables"]
    }
    assert [counts[table] for table in ("members", "records", "nodes", "supernodes")] == [
        *(described[figure] for figure in ("incidences", "hyperedges", "nodes")),
        described["summary"]["supernodes"],
    ]
