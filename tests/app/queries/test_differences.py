"""The difference of two versions is that of their full lists of records and of nodes."""

import gc
import json
import random
import weakref

import msgspec
import pytest

from hypersum.app.queries import differences as module
from hypersum.app.queries.definitions.nodes import NodesQuery
from hypersum.app.queries.definitions.records import RecordsQuery
from hypersum.app.queries.differences import list_differences
from hypersum.app.queries.executing import execute
from hypersum.app.queries.plan import WHOLE_LIST, PageRange, Plan
from hypersum.app.queries.view import View
from hypersum.app.serving.live_hypergraph import LiveHypergraph
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, QueryCancelledError
from hypersum.storage import catalog
from tests import differences as oracle
from tests import orders
from tests.databases import empty_database
from tests.differences import frozen
from tests.services import local_api

WHOLE = View()
VALUES = [1, 1.0, 2, 2.5, True, "1", "x", 'a "b"', [1, 2], [2, 1], [], {"p": 1, "q": [None]}, {"q": [None], "p": 1.0}]
NODES = ["a", "b", "c", "d", "10", "é", "k1", "k2"]
VIEWS = [
    View(filter="_node != 'a' AND _node != 'k1'"),
    View(filter="_size > 1 AND (_node < 'c' OR _weight > 1)"),
    View(dual=True),
]
ORDER_VIEWS = [View(filter="qty > 1"), View(where=["shop!=North"], node_where=["aisle=a1"]), View(edges_by="buyer")]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with empty_database("sqlite", tmp_path_factory.mktemp("differences")) as url, local_api(url) as api:
        yield api


def current(api, name):
    """Load the current version whole, so that it outlasts what the database has of it."""
    with api.database.read() as connection:
        live = LiveHypergraph(api.database, catalog.find(connection, name))
    live.catch_up()
    live.latest.table(NEVER_CANCELLED)
    return live.latest


def as_json(rows):
    return msgspec.json.decode(msgspec.json.encode(rows))


def as_jsonl(records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def lists_of(version, view):
    queries = {"records": RecordsQuery(), "nodes": NodesQuery()}
    return {name: as_json(execute(query, view, version, NEVER_CANCELLED).rows) for name, query in queries.items()}


def diff(before, after, view=WHOLE, *, of=None, change=None, page=WHOLE_LIST, token=NEVER_CANCELLED):
    plans = (Plan(version, view, token, page, with_records=True) for version in (before, after))
    return list_differences(*plans, of, change)


def checked(before, after, view=WHOLE):
    """Return the rows, which must be the oracle's."""
    right, found = oracle.differences(lists_of(before, view), lists_of(after, view)), diff(before, after, view)
    assert as_json(found.rows) == right
    assert frozen(as_json(found.rows)) == frozen(right)  # The line above takes true for 1, but reads better.
    assert (found.total, found.extras) == (len(right), {"counts": oracle.counts(right)})
    return right


def outline(rows):
    return [(row["change"], row["id"], *row.get("fields", ())) for row in rows]


def ingested(api, name, file, **options):
    api.ingest(name, file, replace=True, **options)
    return current(api, name)


def changed(api, name, **change):
    api.change(name, **change).raise_for_status()
    return current(api, name)


def appended(api, name, file, **options):
    job = api.finish(api.post(name, "/hyperedges", options, content=file))
    assert job["status"] == "succeeded", job["error"]
    return current(api, name)


def random_attributes(rng, values=VALUES):
    return {name: rng.choice(values) for name in rng.sample(["t", "u"], rng.randint(0, 2))}


def random_record(rng):
    nodes = rng.sample(NODES, rng.randint(1, 3))
    extras = {
        "id": rng.choice(["r", "s", 1, "2", ""]),
        "weight": 2,
        "attributes": random_attributes(rng),
        "tail": nodes[:1],
        "head": nodes[-2:],
        "members": {nodes[0]: random_attributes(rng)},
        "repeats": {nodes[-1]: [random_attributes(rng) for _ in range(rng.randint(2, 3))]},
    }
    return {"nodes": nodes} | {name: value for name, value in extras.items() if rng.random() < 0.3}


def random_change(rng, lists):
    removed, *edited = rng.sample(lists["records"], 3)
    edits = [*VALUES, None]
    parts = {
        "remove": [{"ref": removed["ref"]}],
        "remove_nodes": [rng.choice(lists["nodes"])["node"]],
        "nodes": [{"node": node, "attributes": random_attributes(rng, edits)} for node in rng.sample(NODES, 2)],
        "records": [{"ref": record["ref"], "attributes": {"t": rng.choice(edits)}} for record in edited],
    }
    if rng.random() < 0.7:
        del parts["remove_nodes"]
    else:
        del parts["records"]  # The node might take such a record along.
    again = {name: value for name, value in removed.items() if name not in ("ref", "labels")}
    return parts | {"add": [random_record(rng) for _ in range(3)] + ([again] if rng.random() < 0.5 else [])}


@pytest.mark.parametrize("seed", range(6))
def test_versions_differ_as_their_lists_do(api, seed):
    rng, name, is_table = random.Random(seed), f"g{seed}", seed % 2 == 1
    options, views = (orders.OPTIONS, VIEWS + ORDER_VIEWS) if is_table else ({"format": "jsonl"}, VIEWS)

    def file(first):
        if is_table:
            return orders.as_csv(orders.order_lines(range(first, first + 12), seed=rng.randrange(2)))
        return as_jsonl(random_record(rng) for _ in range(15))

    versions, seen = [ingested(api, name, file(0), **options)], set()
    for step in ["change", "change", "refresh", "change", "append", "change", "refresh", "replace"]:
        if step == "change":
            version = changed(api, name, **random_change(rng, lists_of(versions[-1], WHOLE)))
        elif step == "append":
            version = appended(api, name, file(9), on_conflict="replace", **options)
        elif step == "replace":
            version = ingested(api, name, file(2), **options)
        else:
            api.refresh(name)
            version = current(api, name)
            assert not any(diff(versions[-1], version, view).total for view in [WHOLE, *views])
        for view in WHOLE, rng.choice(views):
            rows = checked(versions[-1], version, view) + checked(version, rng.choice(versions), view)
            seen |= {(row["of"], row["change"]) for row in rows}
        versions.append(version)
    assert seen >= {("record", "added"), ("record", "removed"), ("record", "changed"), ("node", "changed")}


def test_records_with_no_id_go_by_content_then_by_ref_then_by_their_nodes(api):
    twin = {"nodes": ["a", "b"], "attributes": {"n": 1}}
    first = ingested(api, "twins", as_jsonl([twin, twin, twin, {"nodes": ["c"], "weight": 3}]))
    edited, removed, *_ = (record["ref"] for record in lists_of(first, WHOLE)["records"])
    edit = {"ref": edited, "attributes": {"n": True}}
    second = changed(api, "twins", remove=[{"ref": removed}], records=[edit], add=[twin, ["c"]])
    assert outline(checked(first, second)) == [("changed", None, "attributes.n"), ("changed", None, "weight")]
    unrelated = ingested(api, "twins", as_jsonl([{"nodes": ["c"]}, twin, twin | {"weight": 2}, twin]))
    assert outline(checked(first, unrelated)) == [("added", None), ("removed", None), ("changed", None, "weight")]


def test_lines_differ_only_as_they_are_shown(api):
    lines = [
        {},
        {"tail": ["a"]},
        {"head": ["a"]},
        {"tail": ["b"]},
        {"members": {"a": {"q": 1}}},
        {"members": {"b": {"q": 1}}},
        {"members": {"a": {"q": [1, 2]}}},
        {"repeats": {"a": [{}, {}]}},
        {"repeats": {"a": [{"q": 1}, {"q": 1}]}},
        {"repeats": {"a": [{"q": 1}, {}]}},
        {"repeats": {"a": [{"q": 1}, {"q": 2}]}},
        {"repeats": {"a": [{"q": 2}, {"q": 1}]}},
        {"tail": ["a"], "head": ["a"], "members": {"a": {"q": 1}}},
        {"tail": ["a"], "head": ["a"], "repeats": {"a": [{"q": 1}, {}]}},
        {"tail": ["a"], "head": ["a"], "members": {"a": {"q": [1, 2]}}},
        {"tail": ["a"], "head": ["a"], "repeats": {"a": [{"q": 1}, {"q": 2}]}},
    ]
    pairs = [(one, other) for one in lines for other in lines]
    old, new = ([{"id": n, "nodes": ["a", "b"], **pair[side]} for n, pair in enumerate(pairs)] for side in (0, 1))
    rows = checked(ingested(api, "lines", as_jsonl(old)), changed(api, "lines", add=new))
    assert len(rows) == len(pairs) - len(lines) - 4  # The last four are shown as only two.


def test_storage_makes_no_difference(api):
    options = {"edge_column": "id", "node_column": "sku", "place": "qty:member"}
    table = ingested(api, "stored", b"id,sku,qty,total\n1,a,1,9\n1,b,2,9\n2,a,3,7\n2,b,4,7\n", **options)
    fractions = appended(api, "stored", b"id,sku,qty,total\n3,a,1.5,0.5\n3,b,many,0.5\n")
    assert outline(checked(table, fractions)) == [("added", "3")]
    records = [{"id": 1, "nodes": ["a"], "attributes": {"n": 1, "o": {"p": [1], "q": 2}}}]
    typed = ingested(api, "stored", as_jsonl(records))
    records = [{"id": "1", "nodes": ["a"], "attributes": {"o": {"q": 2.0, "p": [1]}, "n": 1}}]
    mixed = ingested(api, "stored", as_jsonl([*records, {"id": "x", "nodes": ["a"], "attributes": {"n": "1"}}]))
    assert outline(checked(typed, mixed)) == [("added", "x")]


def test_an_append_that_moves_columns_changes_only_the_nodes_that_get_another_value(api):
    table = b"id,sku,price,shop\n1,a,2,N\n1,b,3,N\n2,a,2,S\n2,b,3,S\n"
    before = ingested(api, "moved", table, edge_column="id", node_column="sku")
    rows = diff(before, appended(api, "moved", b"id,sku,price,shop\n3,a,5,N\n3,b,3,S\n")).rows
    assert outline(rows) == [("added", "3"), ("changed", "a", "attributes.price")]


def test_an_empty_hypergraph_and_a_declared_type(api):
    api.http.put("/v1/hypergraphs/typed").raise_for_status()
    empty = current(api, "typed")
    numbers = ingested(api, "typed", b"id,sku,zip\n1,a,10\n1,b,10\n2,a,20\n", edge_column="id", node_column="sku")
    assert checked(empty, empty) == []
    assert outline(checked(empty, numbers)) == [("added", name) for name in "12ab"]
    assert outline(checked(numbers, empty)) == [("removed", name) for name in "12ab"]
    api.http.patch("/v1/hypergraphs/typed", json={"type": ["zip:text"]}).raise_for_status()
    texts = current(api, "typed")
    assert (texts.label, checked(numbers, numbers)) == (numbers.label, [])
    assert outline(checked(texts, numbers)) == [("changed", "1", "attributes.zip"), ("changed", "2", "attributes.zip")]


def test_pages_and_narrowed_lists_share_one_comparison_that_outlasts_a_refresh(api, monkeypatch):
    api.ingest("paged", orders.as_csv(orders.order_lines(range(12))), **orders.OPTIONS)
    before = changed(api, "paged", add=[["z", "k1"], {"id": "2", "nodes": ["y"]}], remove=[{"id": "0"}])
    api.refresh("paged")
    refreshed = current(api, "paged")
    after = ingested(api, "paged", orders.as_csv(orders.order_lines(range(4, 16), seed=1, items=14)), **orders.OPTIONS)
    rows = checked(before, after)
    monkeypatch.delattr(module, "compare_records")
    for of in None, "records", "nodes":
        for change in None, "added", "removed", "changed":
            right = [row for row in rows if of in (None, row["of"] + "s") and change in (None, row["change"])]
            starts = range(0, len(right) + 5, 5)
            pages = [diff(refreshed, after, of=of, change=change, page=PageRange(start, 5)) for start in starts]
            assert [as_json(page.rows) for page in pages] == [right[start : start + 5] for start in starts]
            assert all((page.total, page.extras["counts"]) == (len(right), oracle.counts(rows)) for page in pages)
    stored = weakref.ref(before.stored)
    del before
    gc.collect()
    assert stored() is None


def test_a_cancelled_comparison_ends_and_leaves_nothing_behind(api, monkeypatch):
    before, after = ingested(api, "cancelled", b"a,b\n"), changed(api, "cancelled", add=[["b", "c"]])
    token, of_records = CancelToken(), module.of_records
    with monkeypatch.context() as patch:
        patch.setattr(module, "of_records", lambda *given: token.cancel() or of_records(*given))
        with pytest.raises(QueryCancelledError):
            diff(before, after, token=token)
    assert outline(checked(before, after)) == [("added", None), ("added", "c")]
