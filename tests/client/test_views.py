"""The client and the command line offer every registered query, with its parameters."""

import inspect
import json
from dataclasses import fields
from typing import get_args

import pytest

import hypersum.app.queries.definitions  # noqa: F401
from hypersum.app.queries.registry import QUERIES
from hypersum.client import Hypergraph, HypersumWarning, InvalidRequestError, connect
from hypersum.engine.measures import MEASURES
from tests import orders
from tests.manual import run
from tests.services import COMMAND

METHODS = {"reachability": "reachable", "measure_table": "measures"} | dict.fromkeys(MEASURES, "measure")
ARGUMENTS = {
    "node": "nodes",
    "id": "record ids",
    "ref": "refs",
    "q": "search",
    "format": "by containing",
    "excel": "by containing",
}
"""The arguments that may stand for a parameter. A table comes as a frame, so it has no format."""


@pytest.fixture(scope="module")
def shop(demo_server):
    with connect(demo_server.url) as service:
        lines = orders.order_lines(range(150), items=120)
        yield service.ingest("views", orders.as_csv(lines), replace=True, **orders.OPTIONS), orders.judge(lines)


@pytest.mark.parametrize("name", [name for name, own in QUERIES.items() if own.registration.takes and name != "export"])
def test_the_client_types_each_parameter_of_a_query(name):
    query, typed = QUERIES[name], set()
    for parameter in inspect.signature(getattr(Hypergraph, METHODS.get(name, name))).parameters.values():
        is_shared = parameter.kind is parameter.VAR_KEYWORD
        typed |= set(get_args(parameter.annotation)[0].__annotations__) if is_shared else {parameter.name}
    for own in {*(field.name for field in fields(query)), *query.registration.takes} - typed:
        assert typed & set(ARGUMENTS.get(own, "").split()) or (name, own) == ("nodes", "node"), own


def test_filters_add_up(shop):
    hypergraph, database = shop
    view = hypergraph.filter("qty > 0 OR paid -- or free").filter("price < 5").edges_by("buyer")
    right = orders.hyperedges(database, "(qty > 0 OR paid) AND price < 5", "buyer")
    assert {frozenset(row.nodes): row.weight for row in view.hyperedges().itertuples()} == right
    assert len(view.dual().nodes()) == sum(right.values())
    with pytest.raises(InvalidRequestError, match="in that order"):
        view.filter("paid")


def test_the_filters_of_a_query_narrow_those_of_its_view(shop):
    hypergraph, database = shop

    def slips(condition):
        return {slip for (slip,) in database.execute(f"SELECT slip FROM members WHERE {condition}").fetchall()}

    assert set(hypergraph.filter("paid").records(filter="qty > 3")["id"]) == slips("paid AND qty > 3")
    assert set(hypergraph.filter("paid").records(filter=None)["id"]) == slips("paid")
    assert set(hypergraph.where("paid=true").records(where="buyer=c1")["id"]) == slips("paid AND buyer = 'c1'")


def test_a_frame_has_its_version_and_keeps_to_its_limit(shop):
    hypergraph, _ = shop
    first = hypergraph.measures(sort="hyperdegree", limit=3)
    assert list(first["hyperdegree"]) == list((top := hypergraph.top("hyperdegree", 3))["value"])
    assert first.attrs["version"] == top.attrs["version"] == hypergraph.info()["version"]


def test_listed_records_go_back_without_their_own_fields(demo_server):
    with connect(demo_server.url) as service:
        made = service.ingest("back", [{"id": "d", "nodes": ["x"], "attributes": {"k": 1, "weight": 4}}], replace=True)
        with pytest.warns(HypersumWarning, match="nodes, weight stay"):
            made.update_records(made.records().assign(k=2), by_ref=True)
        (record,) = demo_server.get("back", "/records")["results"]
        assert record["attributes"] == {"k": 2, "weight": 4}
        made.change(records=[{"ref": record["ref"], "attributes": {"weight": None}}])
        made.append([{**record, "id": "e"}])
        made.append(made.records(ids=["d"]).assign(id="f"))
        assert set(made.attributes()["name"]) == {"k", "weight"}


def test_a_second_around_narrows_the_first(shop):
    hypergraph, _ = shop
    first, second = hypergraph.records()["nodes"].loc[lambda own: own.map(len) > 1].iloc[0][:2]
    both = hypergraph.around(first).around(second).records()
    assert list(both["id"]) == list(hypergraph.records(first, second)["id"]) != list(hypergraph.records(second)["id"])


@pytest.mark.parametrize("count", [20, 110])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("order", [{}, {"sort": "hyperdegree"}, {"sort_attribute": "name"}], ids=str)
def test_some_nodes_come_in_the_order_that_all_do(shop, count, reverse, order, monkeypatch):
    monkeypatch.setattr("hypersum.client.long_lists.PART_BYTES", 500)
    hypergraph, _ = shop
    some = hypergraph.nodes().index[:count]
    right = [node for node in hypergraph.measures(reverse=reverse, **order).index if node in some]
    assert list(hypergraph.measures(nodes=some, reverse=reverse, **order).index) == right


def test_records_are_changed_by_their_refs(demo_server):
    with connect(demo_server.url) as service:
        twins = service.ingest(
            "twins", [{"nodes": ["a"], "attributes": {"n": n, "ref": "own"}} for n in range(4)], replace=True
        )
        listed = twins.records()
        assert set(listed["ref"]) == {"own"}
        twins.remove(refs=listed["_ref"][2:3], filter="n = 0")
        twins.update_records({listed["_ref"][3]: {"n": 7}}, by_ref=True)
        assert list(twins.records()["n"]) == [1, 7]
        assert list(twins.histogram("n", bins=2)["weight"]) == [1, 1]


def test_the_command_line_takes_views_and_any_registered_query(shop, demo_server, tmp_path):
    def asked(*words):
        return json.loads(run([COMMAND, "query", *words, "--json"], tmp_path, HYPERSUM_URL=demo_server.url))

    view = {"filter": "qty > 0", "weight_by": "qty * price"}
    flags = [
        "--filter",
        "qty > 0 OR paid",
        "--filter",
        view["filter"],
        "--filter",
        "true",
        "--weight-by",
        view["weight_by"],
    ]
    top = asked("top", "views", "--by", "hyperdegree", "--dual", "--among", "paid", "--among", "true", *flags)
    assert top == demo_server.get("views", "/top", by="hyperdegree", dual=True, among="paid", **view)
    histogram = asked("histogram", "views", "sold", "--param", "bins=4", *flags)
    assert histogram == demo_server.get("views", "/histogram", attribute="sold", bins=4, **view)


def test_seeds_are_any_collection_and_unknown_nodes_give_a_warning(shop):
    hypergraph, _ = shop
    with pytest.warns(HypersumWarning, match="'nothing'"):
        right = hypergraph.recommend({"k1", "nothing"}, "pagerank")["value"]
    assert hypergraph.measure("pagerank", right.index[0], seeds={"k1"}) == right.iloc[0]
    with pytest.raises(InvalidRequestError, match="empty"):
        hypergraph.top("pagerank", seeds=[])


@pytest.mark.filterwarnings("ignore:These nodes are unknown")
def test_questions_about_sets_by_method_and_by_command(shop, demo_server, tmp_path):
    hypergraph, cart = shop[0], ["k1", "k2", "nothing"]
    (tmp_path / "cart.txt").write_text("\ufeffk2\r\n\r\nnothing\r\n")
    for frame, words, route, params in [
        (hypergraph.itemsets(limit=20), ["itemsets", "--job"], "/itemsets", {}),
        (
            hypergraph.itemsets("k1", min_count=1),
            ["itemsets", "k1", "--min-count", "1"],
            "/itemsets",
            {"containing": "k1", "min_count": 1},
        ),
        (hypergraph.rules("count"), ["rules", "--by", "count"], "/rules", {"by": "count"}),
        (
            hypergraph.recommend(cart).reset_index(),
            ["recommend", "k1", "--from", "cart.txt"],
            "/recommend",
            {"node": cart},
        ),
        (
            hypergraph.overlapping(nodes=cart),
            ["overlapping", "--node", "k1", "--from", "cart.txt"],
            "/overlapping",
            {"node": cart},
        ),
    ]:
        right = demo_server.get("views", route, limit=20, **params)
        printed = json.loads(
            run([COMMAND, words[0], "views", *words[1:], "--json"], tmp_path, HYPERSUM_URL=demo_server.url)
        )
        assert printed["results"] == right["results"] != []
        assert printed.get("unknown") == frame.attrs.get("unknown") == right.get("unknown")
        assert list(frame.iloc[:20, 0]) == [row[frame.columns[0]] for row in right["results"]]
