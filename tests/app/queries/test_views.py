"""Filters, regrouping and weights in combination, against DuckDB and NetworkX on the table itself."""

from itertools import pairwise, product

import networkx as nx
import pytest

from tests import orders
from tests.services import refusal
from tests.tables import rows_in

KEPT = "qty > 0 AND price > 1"
VIEWS = [
    ({}, "slip", "sku"),
    ({"edges_by": "buyer"}, "buyer", "sku"),
    ({"edges_by": "qty"}, "qty", "sku"),
    ({"dual": True}, "sku", "slip"),
    ({"edges_by": "buyer", "dual": True}, "sku", "buyer"),
]
every_view = pytest.mark.parametrize(("view", "edge", "node"), VIEWS, ids=[str(view) for view, *_ in VIEWS])


def lines(edge, node):
    """Return the SQL of a view's lines, as `edge`, `node` and `amount`."""
    own = f"SELECT {edge} AS edge, {node} AS node, qty * price AS amount FROM members"
    return f"lines AS ({own} WHERE {KEPT} AND {edge} IS NOT NULL AND {node} IS NOT NULL)"


def shared_weights(database, edge, node, weight):
    """Return the weight of the hyperedges that hold each pair of nodes, and each node with itself."""
    query = f"""WITH {lines(edge, node)}, edges AS (SELECT edge, {weight} AS weight FROM lines GROUP BY edge),
        held AS (SELECT DISTINCT edge, node FROM lines)
        SELECT a.node, b.node, sum(weight) FROM held a JOIN held b USING (edge) JOIN edges USING (edge) GROUP BY ALL"""
    return {(u, v): weight for u, v, weight in database.execute(query).fetchall()}


def values(api, route, field="value", **params):
    return {row["node"]: row[field] for row in api.get("shop", route, **params)["results"]}


@every_view
def test_a_view_is_the_hypergraph_that_its_lines_make(shop, view, edge, node):
    api, database = shop
    right = orders.hyperedges(database, f"{KEPT} AND {node} IS NOT NULL", edge, node)
    listed = api.get("shop", "/hyperedges", filter=KEPT, **view)["results"]
    assert {frozenset(row["nodes"]): row["weight"] for row in listed} == right
    assert values(api, "/nodes", "node", filter=KEPT, **view).keys() == set().union(*right)
    ids = database.execute(f"WITH {lines(edge, node)} SELECT DISTINCT edge::TEXT FROM lines").fetchall()
    assert sorted((row["id"],) for row in api.get("shop", "/records", filter=KEPT, **view)["results"]) == sorted(ids)
    for kind in "hif", "table", "parquet":
        assert api.ask("shop", "/export", format=kind, filter=KEPT, **view).is_success


@every_view
@pytest.mark.parametrize(("weighting", "weight"), [({}, "1"), ({"weight_by": "qty * price"}, "sum(amount)")])
def test_similar_nodes_meet_their_definitions(shop, view, edge, node, weighting, weight):
    api, database = shop
    shared = shared_weights(database, edge, node, weight)
    total = database.execute(
        f"WITH {lines(edge, node)} SELECT sum(w) FROM (SELECT {weight} AS w FROM lines GROUP BY edge)"
    ).fetchone()[0]
    u = min(shared)[0]
    for by, score in {
        "count": lambda c, a, b: c,
        "jaccard": lambda c, a, b: c / (a + b - c),
        "lift": lambda c, a, b: c * total / (a * b),
    }.items():
        right = {v: score(c, shared[u, u], shared[v, v]) for (own, v), c in shared.items() if own == u != v}
        found = values(api, "/similar", node=u, by=by, filter=KEPT, **view, **weighting)
        assert found == pytest.approx(right)
        assert list(found) == sorted(found, key=lambda v: (-found[v], len(v), v))


@every_view
def test_hyperdegree_sums_an_expression_over_a_node_s_lines(shop, view, edge, node):
    api, database = shop
    right = dict(
        database.execute(f"WITH {lines(edge, node)} SELECT node, sum(amount) FROM lines GROUP BY 1").fetchall()
    )
    params = {"by": "hyperdegree", "weight_by": "qty * price", "filter": KEPT, **view}
    assert values(api, "/measures", "hyperdegree", **params) == values(api, "/top", k=99, **params) == right


@every_view
@pytest.mark.parametrize(
    ("hops", "weight"), [({"min_shared": 2}, "1"), ({"min_shared": 45, "weight_by": "qty * price"}, "sum(amount)")]
)
def test_every_query_about_hops_takes_min_shared(shop, view, edge, node, hops, weight):
    (api, database), params = shop, {"filter": KEPT, **view, **hops}
    shared = shared_weights(database, edge, node, weight)
    graph = nx.empty_graph(u for u, _ in shared)
    graph.add_edges_from(
        pair for pair, weight in shared.items() if weight >= hops["min_shared"] and len(set(pair)) == 2
    )
    table = api.get("shop", "/measures", by=["closeness", "degree"], **params)["results"]
    assert {row["node"]: row["closeness"] for row in table} == pytest.approx(nx.closeness_centrality(graph))
    assert {row["node"]: row["degree"] for row in table} == dict(graph.degree)
    assert api.get("shop", "/statistics", **params)["components"] == nx.number_connected_components(graph)
    source = max(sorted(graph), key=graph.degree)
    for target, length in nx.shortest_path_length(graph, source).items():
        path = api.get("shop", "/path", source=source, target=target, **params)
        assert (path["distance"], nx.is_path(graph, path["nodes"])) == (length, True)
        assert all(set(hop) <= set(own) for hop, own in zip(pairwise(path["nodes"]), path["hyperedges"], strict=True))


def test_a_filter_cuts_the_lines_of_records_and_of_the_table(shop):
    api, database = shop
    exported = rows_in(api.ask("shop", "/export", format="table", filter=KEPT).content)
    assert sum(exported.values()) == database.execute(f"SELECT count(*) FROM members WHERE {KEPT}").fetchone()[0]
    total = 0
    for record in api.get("shop", "/records", filter=KEPT)["results"]:
        each = (record.get("repeats", {}).get(node) or [record["members"][node]] for node in record["nodes"])
        total += sum(line["qty"] for own in each for line in own)
    assert total == database.execute(f"SELECT sum(qty) FROM members WHERE {KEPT}").fetchone()[0]


def test_among_narrows_a_list_and_leaves_the_scores(shop):
    api, database = shop
    aisle = {sku for (sku,) in database.execute("SELECT sku FROM members WHERE aisle = 'a1'").fetchall()}
    for route, field, params in [
        ("/similar", "value", {"node": "k0", "by": "lift"}),
        ("/neighbors", "distance", {"node": "k0"}),
        ("/measures", "pagerank", {"sort": "pagerank"}),
        ("/nodes", "attributes", {}),
        *(("/top", "value", {"by": by, "k": 99}) for by in ("hyperdegree", "closeness")),
    ]:
        for view in {}, {"filter": KEPT}:
            right = [pair for pair in values(api, route, field, **params, **view).items() if pair[0] in aisle]
            assert list(values(api, route, field, among="aisle = 'a1'", **params, **view).items()) == right != []
    assert (
        set().union(*(row["nodes"] for row in api.get("shop", "/communities", among="aisle = 'a1'")["results"]))
        == aisle
    )
    assert values(api, "/top", by="degree", among="aisle = 'a1'", mode="approximate").keys() <= aisle
    assert refusal(api.ask("shop", "/top", by="degree", among="qty > 0")) == (422, "invalid_request")


def test_a_histogram_adds_up_records_or_their_lines(shop):
    api, database = shop
    for weighting, weight in ({}, "count(DISTINCT slip)"), ({"weight_by": "qty * price"}, "sum(qty * price)"):
        found = api.get("shop", "/histogram", attribute="sold", bins=3, filter="price > 1", **weighting)
        query = f"SELECT {weight} FROM members WHERE price > 1 GROUP BY month(sold) ORDER BY month(sold) NULLS LAST"
        assert [*(row["weight"] for row in found["results"]), found["missing"]] == [
            own for (own,) in database.execute(query).fetchall()
        ]


def test_negative_weights_count_only_if_a_filter_leaves_them(api):
    api.ingest(
        "g", '{"nodes": ["a", "b"], "attributes": {"gain": -1}}\n{"nodes": ["a", "c"], "attributes": {"gain": 2}}'
    )
    for view in {"where": "gain>0"}, {"filter": "gain > 0"}:
        assert api.get("g", "/hyperdegree", node="a", weight_by="gain", **view)["hyperdegree"] == 2
    assert api.get("g", "/hyperdegree", node="a", weight_by="gain + 0")["hyperdegree"] == 1
    for route, weight_by in ("/similar", "gain"), ("/pagerank", "gain + 0"), ("/distance", "gain"):
        nodes = {"source": "a", "target": "b"} if route == "/distance" else {"node": "a"}
        assert refusal(api.ask("g", route, weight_by=weight_by, **nodes)) == (422, "invalid_request")


def test_direction_combines_with_min_shared_and_with_the_dual(api):
    arcs = {"1": ("a", "b"), "2": ("a", "b"), "3": ("b", "c"), "4": ("c", "b")}
    api.http.put("/v1/hypergraphs/g")
    api.change("g", add=[{"id": name, "tail": [u], "head": [v]} for name, (u, v) in arcs.items()])

    def hops(names, **view):
        found = api.post("g", "/distance", {"directed": True, **view}, json={"pairs": list(product(names, names))})
        return {row["source"] + row["target"]: row["distance"] for row in found.json()["results"] if row["distance"]}

    assert hops("abc", min_shared=2) == {"ab": 1}
    assert hops("134", dual=True) == {"13": 1, "14": 2, "34": 1, "43": 1}


def test_an_attribute_stays_known_when_its_last_record_has_gone(api):
    api.http.put("/v1/hypergraphs/g")
    api.change("g", add=[["a", "b"], {"id": "x", "nodes": ["a"], "attributes": {"room": 4}}])
    api.refresh("g")
    api.change("g", remove=[{"id": "x"}])
    for _ in range(2):
        assert (
            api.get("g", "/records", where="room>1")["total"]
            == api.get("g", "/records", filter="room > 1")["total"]
            == 0
        )
        assert api.get("g", "/histogram", attribute="room") == {"results": [], "missing": 1}
        api.refresh("g")


def test_a_job_refuses_hops_that_do_not_pair_with_around(api):
    api.ingest("g", b"a,b\n")
    response = api.post("g", "/measures", {"by": "degree", "around": "a", "around_hops": [1, 2]})
    assert refusal(response) == (422, "invalid_request")
    assert refusal(api.post("g", "/influence", {"around": "a", "around_hops": [1, 2]}, json={})) == refusal(response)
