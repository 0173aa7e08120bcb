"""Itemsets, rules, recommendations and overlaps, under views and pending changes, against counting."""

import math
from collections import Counter
from itertools import combinations

import networkx as nx
import pyarrow as pa
import pytest
from scipy import stats

from hypersum.app.queries import mining, set_columns
from tests import orders
from tests.app.http.routes.sample import pages
from tests.databases import empty_database
from tests.services import local_api, refusal

VIEWS = [
    ({}, {}),
    ({"filter": "qty > 1 OR paid"}, {"condition": "qty > 1 OR paid"}),
    ({"filter": "price < 3", "edges_by": "buyer"}, {"condition": "price < 3", "edge": "buyer"}),
]
each_view = pytest.mark.parametrize(("view", "judged"), VIEWS)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """Stored orders, some of which are removed, and pending ones with new items."""
    stored, added = orders.order_lines(range(150), items=9), orders.order_lines(range(150, 190), seed=1, items=12)
    with empty_database("sqlite", tmp_path_factory.mktemp("sets")) as url, local_api(url) as api:
        api.ingest("shop", orders.as_csv(stored), **orders.OPTIONS)
        api.change(
            "shop", remove=[{"id": str(slip)} for slip in range(10)], **orders.as_change(added)
        ).raise_for_status()
        yield api, orders.judge([line for line in stored + added if int(line[0]) >= 10])


def subset_counts(edges):
    counts = Counter()
    for edge, weight in edges.items():
        for size in range(len(edge) + 1):
            counts.update(dict.fromkeys(map(frozenset, combinations(edge, size)), weight))
    return counts


def as_counts(rows):
    return {frozenset(row["nodes"]): row["count"] for row in rows}


def walk(edges, seeds):
    graph = nx.DiGraph()
    for edge, weight in edges.items():
        for one in edge:
            for other in edge:
                known = graph.get_edge_data(one, other, {"weight": 0})["weight"]
                graph.add_edge(one, other, weight=known + weight / len(edge))
    return nx.pagerank(graph, personalization=dict.fromkeys(seeds, 1), tol=1e-13, max_iter=1000)


@each_view
def test_itemsets_and_rules(shop, view, judged):
    api, counts = shop[0], subset_counts(orders.hyperedges(shop[1], **judged))
    total, right = counts[frozenset()], {own: n for own, n in counts.items() if 1 < len(own) < 4 and n >= 3}
    found = api.get("shop", "/itemsets", min_count=3, max_size=3, limit=10_000, **view)
    assert as_counts(found["results"]) == right
    assert [row["support"] for row in found["results"]] == [row["count"] / total for row in found["results"]]
    top = api.get("shop", "/itemsets", limit=9, max_size=3, **view)
    assert ([row["count"] for row in top["results"]], top["next"]) == (sorted(right.values())[:-10:-1], None)
    rules = api.get("shop", "/rules", min_count=3, max_size=3, limit=10_000, **view)["results"]
    assert {(frozenset(row["antecedent"]), row["consequent"]): row["lift"] for row in rules} == pytest.approx(
        {
            (own - {node}, node): n * total / counts[own - {node}] / counts[frozenset([node])]
            for own, n in right.items()
            for node in own
        }
    )


def test_itemsets_by_weight_with_some_nodes_and_among_others(shop):
    api, database = shop
    edges, among = Counter(), {"k1", "k2", "k3", "k4", "k5"}
    for nodes, weight in database.execute(
        "SELECT list(sku), coalesce(sum(price), 0) FROM members GROUP BY slip"
    ).fetchall():
        edges[frozenset(nodes)] += weight
    right = {own: n for own, n in subset_counts(edges).items() if {"k1"} < own <= among and n >= 2}
    asked = {"weight_by": "price", "containing": "k1", "among": f"_node IN {tuple(among)}"}
    assert as_counts(pages(api, "shop", "/itemsets", min_count=2, **asked)) == right != {}


def test_rules_take_the_min_count_that_they_name(shop):
    asked = {"weight_by": "price / 7", "by": "count", "limit": 10_000}
    first = shop[0].get("shop", "/rules", **asked)
    assert first["min_count"] % 1
    assert shop[0].get("shop", "/rules", min_count=first["min_count"], **asked)["total"] == first["total"]


def test_a_whole_table_comes_as_arrow(shop, monkeypatch):
    api, _ = shop
    monkeypatch.setattr(set_columns, "_ROWS_PER_BATCH", 7)
    for route in "/itemsets", "/rules":
        rows = [{k: v for k, v in row.items() if k != "labels"} for row in pages(api, "shop", route, min_count=4)]
        table = pa.ipc.open_stream(api.ask("shop", route, min_count=4, format="arrow").content).read_all()
        assert table.to_pylist() == rows != []
        none = pa.ipc.open_stream(api.ask("shop", route, min_count=10**9, format="arrow").content).read_all()
        assert (none.num_rows, none.column_names) == (0, table.column_names)
    assert table.schema.metadata == {b"min_count": b"4"}


@each_view
def test_recommendations(shop, view, judged):
    api, edges, cart = shop[0], orders.hyperedges(shop[1], **judged), {"k1", "k2"}
    counts, others = subset_counts(edges), set().union(*edges) - cart

    def count(*nodes):
        return counts[frozenset(nodes)]

    scores = {
        "cosine": {c: sum(count(a, c) / math.sqrt(count(a) * count(c)) for a in cart) for c in others},
        "count": {c: count(c, *cart) for c in others},
        "pagerank": {c: score for c, score in walk(edges, cart).items() if c in others},
    }
    for by, right in scores.items():
        answer = api.get("shop", "/recommend", node=[*cart, "k1", "none"], by=by, **view)
        found = {row["node"]: row["value"] for row in answer["results"]}
        assert found == pytest.approx({node: score for node, score in right.items() if score})
        assert list(found.values()) == sorted(found.values(), reverse=True)
        assert answer["unknown"] == ["none"]


@each_view
def test_pagerank_from_seeds(shop, view, judged):
    api, right = shop[0], walk(orders.hyperedges(shop[1], **judged), ["k1", "k4"])
    asked = {"seeds": ["k4", "k1", "k1"], **view}
    rows = api.get("shop", "/measures", by="pagerank", **asked)["results"]
    assert {row["node"]: row["pagerank"] for row in rows} == pytest.approx(right)
    assert api.get("shop", "/pagerank", node="k3", **asked)["pagerank"] == pytest.approx(right["k3"])
    assert api.get("shop", "/top", by="pagerank", k=1, **asked)["results"][0]["node"] == max(right, key=right.get)
    assert api.finish(api.post("shop", "/measures", {"by": "pagerank", **asked}))["status"] == "succeeded"


def test_a_seed_stands_out_from_its_twins_in_approximate_mode(api):
    edges = {frozenset("abc"): 2, frozenset("abcd"): 1, frozenset("de"): 1}
    api.ingest("g", b"a,b,c\na,b,c\na,b,c,d\nd,e\n", max_distance_error=0)
    rows = api.get("g", "/measures", by="pagerank", seeds="a", mode="approximate")["results"]
    assert {row["node"]: row["pagerank"] for row in rows} == pytest.approx(walk(edges, "a"))


def test_overlaps_with_a_list(shop):
    api, mine = shop[0], {"k1", "k2", "k3", "k10"}
    sets = dict(shop[1].execute("SELECT slip, list(DISTINCT sku) FROM members WHERE qty > 0 GROUP BY 1").fetchall())
    shared = {slip: len(mine & set(nodes)) for slip, nodes in sets.items()}
    p = [stats.hypergeom.sf(shared[slip] - 1, 50, len(nodes), 4) for slip, nodes in sets.items()]
    params, body, rows = (
        {"by": "p_value", "background": 50, "filter": "qty > 0", "limit": 60},
        {"nodes": [*mine, 7]},
        [],
    )
    for _ in range(2):
        page = api.post("shop", "/overlapping", params, json=body).json()
        rows, params = rows + page["results"], params | {"cursor": page["next"] or params["cursor"]}
    assert page["unknown"] == ["7"]
    for field, values in ("p_value", p), ("q_value", stats.false_discovery_control(p)):
        right = {slip: value for slip, value in zip(sets, values, strict=True) if shared[slip]}
        assert {row["id"]: row[field] for row in rows} == pytest.approx(right)
    assert [row["jaccard"] for row in rows] == [row["shared"] / len(mine | set(sets[row["id"]])) for row in rows]
    assert rows == sorted(rows, key=lambda row: row["p_value"])
    assert refusal(api.post("shop", "/overlapping", params, json={"nodes": ["k1"]})) == (422, "invalid_request")


def test_nodes_that_are_all_unknown_give_nothing(shop):
    api, _ = shop
    for route, by in ("/overlapping", "p_value"), ("/recommend", "cosine"), ("/recommend", "pagerank"):
        answer = api.get("shop", route, node=["Item 1", "Nothing"], by=by, lookup="label", filter="sku != 'k1'")
        assert (answer["results"], answer["unknown"]) == ([], ["Item 1", "Nothing"])
    assert "'x'" in api.ask("shop", "/sql", q="FROM recommend('k1', 'x')").headers["Hypersum-Warnings"]


@pytest.mark.parametrize(("route", "params"), [("/itemsets", {"containing": "k10", "limit": 5}), ("/rules", {})])
def test_a_jobs_table_is_kept_through_a_refresh(api, monkeypatch, route, params):
    api.ingest("g", orders.as_csv(orders.order_lines(range(80), items=9)), **orders.OPTIONS)
    api.change("g", **orders.as_change(orders.order_lines(range(80, 120), seed=1))).raise_for_status()
    right = api.get("g", route, filter="true", **params)["results"]
    assert api.finish(api.post("g", route, params))["result"]["itemsets"] > 0
    api.refresh("g")
    monkeypatch.delattr(mining, "find_itemsets")
    assert api.get("g", route, **params)["results"] == right != []


@pytest.mark.parametrize("file", ['{"hyperedges": []}', "[[]]", '{"nodes": ["a"], "hyperedges": []}', '[["a"]]'])
def test_the_smallest_hypergraphs_have_no_sets(api, file):
    api.ingest("g", file)
    for route in "/itemsets", "/rules":
        assert api.get("g", route)["results"] == api.get("g", route, min_count=1)["results"] == []
    for by in "cosine", "count", "pagerank":
        assert api.get("g", "/recommend", node="a", by=by)["results"] == []


def test_mistakes_are_named(shop):
    api, _ = shop
    for response, cause in [
        (api.ask("shop", "/itemsets", min_size=3, max_size=2), "min_size"),
        (api.ask("shop", "/itemsets", format="arrow"), "min_count"),
        (api.ask("shop", "/itemsets", containing="none"), "'none'"),
        (api.post("shop", "/itemsets", json={"min_count": 4}), "no body"),
        (api.ask("shop", "/rules", max_size=1), "both sides"),
        (api.ask("shop", "/overlapping", node="k1", id="20"), "only one"),
        (api.ask("shop", "/overlapping", node=["k1", "k2"], background=2), "background is 2"),
        (api.ask("shop", "/top", by="degree", seeds="k1"), "only for pagerank"),
        (api.ask("shop", "/pagerank", node="k1", seeds="none"), "'none'"),
        (api.ask("shop", "/sql", q="FROM itemsets()"), "min_count"),
    ]:
        assert response.is_client_error
        assert cause in response.json()["detail"]
