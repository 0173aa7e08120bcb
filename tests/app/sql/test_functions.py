"""Functions, against their routes."""

import json

import networkx as nx
import pytest

from hypersum.app.queries.registry import QUERIES
from hypersum.app.sql.functions import functions
from hypersum.engine.measures import MEASURES
from tests import orders
from tests.services import random_file, refusal

CALLS = {
    "similar('k1', by := 'lift', min_count => 2)": ("/similar", {"node": "k1", "by": "lift", "min_count": 2}),
    "similar('Item 1', lookup := 'label', weight_by := 'price')": ("/similar", {"node": "k1", "weight_by": "price"}),
    "neighbors('k1', hops = 2, min_shared := 3)": ("/neighbors", {"node": "k1", "hops": 2, "min_shared": 3}),
    "top('pagerank', k := 1 + 2, among := NULL)": ("/top", {"by": "pagerank", "k": 3}),
    "measures('core', 'degree', sort := 'core')": ("/measures", {"by": ["core", "degree"], "sort": "core"}),
    "measures(['closeness'], node := ['k2', 'k1'])": ("/measures", {"by": "closeness", "node": ["k2", "k1"]}),
    "measures(mode := 'approximate')": ("/measures", {"mode": "approximate"}),
    "communities(leaders := 2, resolution := 1.5)": ("/communities", {"leaders": 2, "resolution": 1.5}),
    "components('k1', edges_by := 'buyer')": ("/components", {"node": "k1", "edges_by": "buyer"}),
    "hyperedges('k1', 'k2')": ("/hyperedges", {"containing": ["k1", "k2"]}),
    'hyperedges("limit" := 3, "where" := \'paid=true\')': ("/hyperedges", {"limit": 3, "where": "paid=true"}),
    "records('k1')": ("/records", {"containing": "k1"}),
    "nodes(q := 'item 1')": ("/nodes", {"q": "item 1"}),
    "overlapping(id := 3)": ("/overlapping", {"id": 3}),
    "overlapping('k1', 'k2', by := 'p_value', \"limit\" := 9)": (
        "/overlapping",
        {"node": ["k1", "k2"], "by": "p_value", "limit": 9},
    ),
    "itemsets('k1', \"limit\" := 9)": ("/itemsets", {"containing": "k1", "limit": 9}),
    'rules(min_count := 3, "limit" := 9)': ("/rules", {"min_count": 3, "limit": 9}),
    "recommend(['k1', 'k2'], by := 'pagerank')": ("/recommend", {"node": ["k1", "k2"], "by": "pagerank"}),
    "histogram('sold', bins := 5)": ("/histogram", {"attribute": "sold", "bins": 5}),
    "supernodes()": ("/supernodes", {}),
    "superhyperedges()": ("/superhyperedges", {}),
    "corrections(1)": ("/superhyperedges/1/corrections", {}),
    "path('k1', 'k3')": ("/path", {"source": "k1", "target": "k3"}),
    "statistics(dual := true)": ("/statistics", {"dual": True}),
    "attributes()": ("/attributes", {}),
    "metadata()": ("/metadata", {}),
    "distributions()": ("/distributions", {}),
    "matrix(width := 2, height := 2)": ("/matrix", {"width": 2, "height": 2}),
    "region()": ("/matrix/region", {}),
}


def without_nulls(row):
    return {name: value for name, value in row.items() if value is not None and name != "mode"}


def test_every_query_but_the_files_is_a_function_and_is_tried_here():
    assert {own.query for own in functions().values()} == set(QUERIES.values()) - {
        QUERIES["export"],
        QUERIES["summary"],
    }
    assert set(functions()) == {call.partition("(")[0] for call in CALLS} | {*MEASURES, "distance", "reachable"}


@pytest.mark.parametrize("call", CALLS)
def test_a_table_function_is_its_route(shop, call):
    api, (route, params) = shop[0], CALLS[call]
    right, answer = api.get("shop", route, **params), api.get("shop", "/sql", q=f"FROM {call}")
    nested = {column["name"] for column in answer["columns"] if column["type"] == "JSON"}
    rows = [
        {key: json.loads(own) if key in nested else own for key, own in without_nulls(row).items()}
        for row in answer["results"]
    ]
    assert rows == list(map(without_nulls, right.get("results", [right]))) != []


@pytest.mark.parametrize("measure", MEASURES)
def test_a_measure_is_a_scalar(shop, measure):
    api, _ = shop
    right = {row["node"]: row[measure] for row in api.get("shop", "/measures", by=measure, filter="qty > 3")["results"]}
    found = dict(api.rows("shop", f"SELECT _node, {measure}(_node) FROM members", filter="qty > 3"))
    assert found == right
    assert set(map(type, found.values())) == set(map(type, right.values()))


def test_distances_over_many_vectors_are_those_of_networkx(served):
    served.ingest("wide", file := random_file(60, seed=3) + b"far,away\n")
    graph = nx.Graph((u, v) for line in file.decode().split() for u in line.split(",") for v in line.split(","))
    right = dict(nx.all_pairs_shortest_path_length(graph))
    statement = """SELECT a._node, b._node, distance(a._node, b._node), a._node.reachable(b._node, max_hops := 1)
        FROM nodes a, nodes b, range(40)"""
    rows = served.rows("wide", statement)
    assert len(rows) == 40 * len(graph) ** 2 > 4096
    assert all((hops, is_near) == (right[a].get(b), right[a].get(b, 2) <= 1) for a, b, hops, is_near in rows)


def test_scalars_take_nulls_and_options_of_their_own(shop):
    api, database = shop
    statement = (
        """SELECT hyperdegree('k1'), hyperdegree('k1', weight_by := $sum), hyperdegree(NULL), distance('k1', NULL)"""
    )
    right = "SELECT count(DISTINCT slip), sum(qty * price), NULL, NULL FROM members WHERE sku = 'k1'"
    assert api.rows("shop", statement, {"sum": "qty * price"}) == database.execute(right).fetchall()


@pytest.mark.parametrize("view", [{}, {"edges_by": "buyer"}, {"dual": True}])
def test_a_scalar_is_null_for_a_node_that_its_filter_leaves_out(shop, view):
    api, _ = shop
    right = {
        row["node"]: row["degree"] for row in api.get("shop", "/measures", filter="qty > 5 AND paid", **view)["results"]
    }
    found = dict(api.rows("shop", "SELECT _node, degree(_node, filter := 'qty > 5 AND paid') FROM nodes", **view))
    assert found == dict.fromkeys(found) | right != right
    assert refusal(api.sql("shop", "SELECT degree('absent', filter := 'paid')", **view)) == (404, "node_not_found")


def test_a_scalar_never_meets_a_row_that_is_masked(served):
    served.ingest("masked", random_file(400))
    served.change("masked", remove_nodes=[f"n{number}" for number in range(0, 80, 3)]).raise_for_status()
    for table in "nodes", "members":
        found = served.rows("masked", f"SELECT count(DISTINCT _node) FROM {table} WHERE hyperdegree(_node) > 0")
        assert found == [(served.get("masked")["nodes"],)]


def test_a_function_narrows_the_filters_of_the_request(shop):
    api, database = shop
    statement = (
        "SELECT nodes, weight FROM hyperedges(filter := 'qty > 0 OR price > 9 -- dear', \"where\" := 'due>2024-02')"
    )
    found = api.rows("shop", statement, filter="paid OR qty = 1", where="sold<2024-03", edges_by="buyer")
    condition = "(qty > 0 OR price > 9) AND due > '2024-02-01' AND (paid OR qty = 1) AND sold < '2024-03-01'"
    assert (
        {frozenset(nodes): weight for nodes, weight in found} == orders.hyperedges(database, condition, "buyer") != {}
    )
    for call, view in ("nodes(edges_by := 'shop')", {"edges_by": "buyer"}), ("attributes()", {"filter": "paid"}):
        assert refusal(api.sql("shop", f"FROM {call}", **view)) == (422, "invalid_sql")


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT node FROM neighbors((SELECT node FROM top('hyperdegree', k := 1))) WHERE node > ?",
        "SELECT neighbors.node FROM range(1), LATERAL NEIGHBORS /* ( */ ( 'c' -- )\n ) WHERE node > ?;",
        'SELECT n.x FROM "neighbors"(chr(99)) n(x) WHERE x > ? -- the end',
        "WITH é AS (FROM neighbors(lower('C'), hops:=1)) SELECT node FROM é WHERE node BETWEEN ? || 'z' AND 'z'",
    ],
)
def test_a_call_may_stand_wherever_a_table_may(served, statement):
    assert served.rows("g", statement, {"1": "b"}) == [("d",)]


def test_each_question_mark_keeps_its_number(served):
    statement = "SELECT ?, node FROM neighbors(?, hops := ?) WHERE distance = ?"
    assert served.rows("g", statement, {"1": "first", "2": "a", "3": 5, "4": 2}) == [("first", "d")]


def test_a_list_longer_than_a_page_comes_whole(served):
    served.ingest("long", "".join(f"hub,n{number}\n" for number in range(10_050)), method="hydra")
    for call in "nodes()", "measures()":
        assert served.rows("long", f"SELECT count(DISTINCT node), count(*) FROM {call}") == [(10_051, 10_051)]
    assert served.rows("long", 'SELECT count(*) FROM nodes("limit" := 10020)') == [(10_020,)]


def test_a_node_that_is_newer_than_the_summary_is_answered_exactly(served):
    served.ingest("newer", b"a,b\n")
    served.change("newer", add=[["b", "c"]], remove_nodes=["a"]).raise_for_status()
    assert served.rows("newer", "SELECT distance('b', 'c', mode := 'approximate')") == [(1,)]
    assert refusal(served.sql("newer", "SELECT degree('a', mode := 'approximate')")) == (404, "node_not_found")


def test_a_stale_result_is_of_one_earlier_version(served):
    served.ingest("stale", b"a,b\n")
    statement = "SELECT count(*) AS n, round(sum(pagerank(_node)), 6) AS total FROM nodes"
    first = served.sql("stale", statement, max_staleness=600)
    served.change("stale", add=[["b", "c"]]).raise_for_status()
    second = served.sql("stale", statement, max_staleness=600)
    assert [(own.headers["Hypersum-Version"], own.json()["results"]) for own in (first, second)] == [
        ("1", [{"n": 2, "total": 1}])
    ] * 2
    assert served.rows("stale", statement, max_staleness=600, min_version=2) == [(3, 1)]
