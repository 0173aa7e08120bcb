"""`summarize=later` stores all that the usual way does, and answers exactly until a refresh has made the summary."""

import json
import random

import pytest

from hypersum.app.jobs.kinds import logged_append
from hypersum.app.jobs.refresh_schedule import start_due_refreshes
from hypersum.storage import blocks, codec, jobs
from tests.databases import both_databases, leftovers
from tests.demo import demo_file
from tests.services import eventually, local_api, random_file, refusal, sets_in, without_refs
from tests.tables import as_csv, rows_in

LATER = {"summarize": "later"}
COLUMNS = {"edge_column": "Order", "node_column": "Sku", "label_column": "Title"}
HEADER = ["Order", "Sku", "Title", "Units", "Price", "Aisle", "Sold", "State"]


def append(api, name, file, **options):
    job = api.finish(api.post(name, "/hyperedges", options, content=file))
    assert job["status"] == "succeeded", job["error"]
    return job["result"]


def day(number, rng, mess):
    """Return some order lines. With the chance `mess`, an order has each of the oddities of real files."""
    rows = []
    for order in range(8):
        name = f"A{rng.randrange(number + 1) if rng.random() < mess / 2 else number}-{order}"
        for line in range(rng.randint(2, 5)):
            sku = rng.randrange(12 + number)
            row = [name, f"S{sku}", f"Item {sku}", rng.randint(1, 9), f"{rng.randint(1, 9)}.50", f"Aisle {sku % 3}"]
            row += [f"2024-03-{number + 1:02} 0{order}:00", rng.choice(["paid", "open"]) if not line else rows[-1][-1]]
            for column, odd in (1, ""), (2, "Damaged"), (2, ""), (3, "many"), (3, ""), (5, "Attic"), (6, ""), (0, ""):
                if rng.random() < mess / 12:
                    row[column] = odd
            rows += [row] * (2 if rng.random() < mess else 1)
    return rows


def content(api, name):
    described = api.get(name)
    return {
        "counts": [described[key] for key in ("nodes", "hyperedges", "incidences", "total_weight", "records")],
        "warnings": described["warnings"],
        "records": without_refs(api.get(name, "/records", limit=9999)["results"]),
        "nodes": api.get(name, "/nodes", limit=9999)["results"],
        "table": api.ask(name, "/export", format="table").text,
        "hif": api.get(name, "/export", format="hif"),
        "sql": api.rows(name, "SELECT * EXCLUDE (_record) FROM members ORDER BY ALL"),
        "filtered": api.get(name, "/top", by="hyperdegree", filter="Units > 3 AND Aisle <> 'Aisle 1'"),
    }


@both_databases
def test_an_ingest_answers_exactly_and_its_refresh_gives_the_usual_summary(api, database):
    usual, later = api.ingest("usual", demo_file(), seed=3), api.ingest("later", demo_file(), seed=3, **LATER)
    figures = later["summary"]
    assert (usual["summary"]["pending"], figures["pending"], later["pending_changes"]) == (False, True, 0)
    assert [figures[key] for key in ("supernodes", "superhyperedges", "corrections", "cost")] == [
        *(later["nodes"], later["hyperedges"], 0, figures["distinct_cost"])
    ]
    assert api.sets("later") == sets_in(demo_file())
    assert api.get("later", "/superhyperedges")["total"] == later["hyperedges"]
    questions = {"/degree": {"node": "basil"}, "/top": {"by": "closeness"}, "/components": {}, "/statistics": {}}
    for route, params in questions.items():
        assert api.get("later", route, mode="approximate", **params) == api.get("usual", route, **params)
    assert api.get("later", "/degree", node="basil", mode="approximate", estimator="structure")["mode"] == "exact"
    ranking = "SELECT * FROM top(by := 'closeness', mode := '{}')".format
    assert api.rows("later", ranking("approximate")) == api.rows("usual", ranking("exact"))
    for route, request in {"/influence": {"json": {"max_seeds": 1}}, "/measures": {}}.items():
        params = {"mode": "approximate"} | ({} if request else {"by": "degree"})
        assert api.finish(api.post("later", route, params, **request))["result"]["mode"] == "exact"

    refreshed = api.refresh("later")
    assert [refreshed[key] for key in ("version", "summary", "accuracy")] == [1, usual["summary"], usual["accuracy"]]
    assert api.get("later", "/summary") == api.get("usual", "/summary")
    for route, params in questions.items():
        asked = {"mode": "approximate", **params}
        assert api.get("later", route, **asked) == api.get("usual", route, **asked)
    assert leftovers(database) == {}


def test_a_list_keeps_its_mode_and_its_summary_over_the_refresh(api, database_url):
    api.ingest("g", demo_file(), **LATER)
    lists = {"/measures": {"by": "degree", "mode": "approximate"}, "/supernodes": {}}
    whole = {route: api.get("g", route, limit=999, **params)["results"] for route, params in lists.items()}
    first = {route: api.get("g", route, limit=3, **params) for route, params in lists.items()}
    api.refresh("g")
    for route, params in lists.items():
        rest = api.get("g", route, limit=999, cursor=first[route]["next"], **params)
        assert first[route]["results"] + rest["results"] == whole[route]
        assert api.get("g", route, limit=999, **params)["results"] != whole[route]
    with local_api(database_url) as replica:
        rest = replica.get("g", "/measures", limit=999, cursor=first["/measures"]["next"], **lists["/measures"])
        assert rest["results"] == whole["/measures"][3:]
        assert refusal(replica.ask("g", "/supernodes", cursor=first["/supernodes"]["next"]))[1] == "version_gone"


@pytest.mark.parametrize(("seed", "mess"), [(0, 0), (1, 0.2), (2, 0.2)])
def test_daily_files_give_what_the_usual_appends_do(api, database_url, seed, mess):
    rng, options, logged = random.Random(seed), {"on_conflict": "replace" if seed == 2 else "rename"}, 0
    rows = day(0, rng, 0)
    for name, extra in ("usual", {}), ("later", LATER):
        api.ingest(name, as_csv(HEADER, rows), **COLUMNS, **extra)
    for number in range(1, 6):
        rows += (new := day(number, rng, mess))
        expected = append(api, "usual", as_csv(HEADER, new), **options)
        assert append(api, "later", as_csv(HEADER, new), **options, **LATER) == expected | {"name": "later"}
        logged += api.get("later")["pending_changes"] > 0
        assert number % 2 or content(api, "later") == content(api, "usual")
    assert logged >= (1 if mess else 5)
    if seed != 2:
        assert rows_in(api.ask("later", "/export", format="table").content) == rows_in(as_csv(HEADER, rows))
    with local_api(database_url) as restarted:
        assert content(restarted, "later") == content(api, "usual")
    refs, refreshed = api.get("later", "/records", limit=9999), api.refresh("later")
    assert (content(api, "later"), api.get("later", "/records", limit=9999)) == (content(api, "usual"), refs)
    for key in "input_cost", "input_bytes", "pending":
        assert refreshed["summary"][key] == api.get("usual")["summary"][key]


@pytest.mark.parametrize(
    "files",
    [
        [b"a,b\nb,c\n", b"a,b\na,b\nd\nc,e\n"],
        [json.dumps([[1, 2], [2, 3]]), json.dumps([[1, 2], [3, 4]])],
        [
            json.dumps(
                {"hyperedges": [{"id": 1, "nodes": ["a", "b"], "tail": ["a"], "head": ["b"], "attributes": {"n": 1.5}}]}
            ),
            json.dumps(
                {"hyperedges": [{"id": 1, "nodes": ["b", "c"], "tail": ["b"], "head": ["b", "c"], "weight": 3}]}
            ),
        ],
    ],
)
def test_other_formats_go_to_the_log_too(api, files):
    for name, options in ("usual", {}), ("later", LATER):
        api.ingest(name, files[0])
        append(api, name, files[1], **options)
    assert api.get("later")["pending_changes"] == api.get("later", "/changes")["results"][0]["version"] - 1 == 1
    for form in "hif", "json":
        assert api.get("later", "/export", format=form) == api.get("usual", "/export", format=form)


@both_databases
def test_a_small_append_writes_no_block_and_keeps_the_last_summary(api, monkeypatch):
    before = api.ingest("g", file := random_file(300))
    with monkeypatch.context() as patch:
        patch.delattr(blocks, "write_draft")
        append(api, "g", b"n1,new\n", snapshot="before", **LATER)
        api.get("g", "/records")
        patch.delattr(codec, "decode_hyperedges")
        api.change("g", add=[["n2", "newer"]]).raise_for_status()
        assert append(api, "g", b"new,newer\n", **LATER)["version"] == 4
    now = api.get("g")
    assert (now["summary"], now["accuracy"]) == (before["summary"] | {"pending": True}, before["accuracy"])
    assert api.get("g", "/degree", node="n1", mode="approximate") == api.get("g", "/degree", node="n1")
    assert api.get("g", "/degree", node="n1", mode="approximate", at="before")["mode"] == "approximate"
    assert api.refresh("g")["summary"]["pending"] is False
    assert api.get("g", "/degree", node="new", mode="approximate")["mode"] == "approximate"
    assert api.sets("g") == sets_in(file + b"n1,new\nn2,newer\nnew,newer\n")


def test_a_change_that_comes_while_the_file_is_planned_is_beneath_it(api, monkeypatch):
    api.ingest("g", b"Order,Sku\nA,x\nA,y\n", edge_column="Order", node_column="Sku")
    plan, pending = logged_append._plan, [{"id": "B", "nodes": ["z"]}]

    def interrupted(*arguments):
        planned = plan(*arguments)
        if pending:
            api.change("g", add=[pending.pop()]).raise_for_status()
        return planned

    monkeypatch.setattr(logged_append, "_plan", interrupted)
    assert append(api, "g", b"Order,Sku\nB,x\n", **LATER)["version"] == 3
    records = api.get("g", "/records")["results"]
    assert {own["id"]: own["nodes"] for own in records} == {"A": ["x", "y"], "B": ["z"], "B~2": ["x"]}


def test_an_append_during_a_refresh_stays_pending_with_its_warnings(api, monkeypatch):
    api.ingest("g", b"Order,Sku\nA,x\nA,y\n", edge_column="Order", node_column="Sku", **LATER)
    write = blocks.write_draft

    def interrupted(*arguments):
        append(api, "g", b"Order,Sku\nA,z\n", **LATER)
        return write(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(blocks, "write_draft", interrupted)
        described = api.refresh("g")
    assert (described["summary"]["pending"], [own["code"] for own in described["warnings"]]) == (True, ["ids_taken"])
    assert api.get("g", "/degree", node="x", mode="approximate")["mode"] == "exact"
    assert (api.refresh("g")["summary"]["pending"], len(api.sets("g"))) == (False, 2)


@pytest.mark.parametrize("setting", [{"max_pending_bytes": 100}, {"max_pending_changes": 1}])
def test_files_leave_the_log_room_for_changes(database_url, setting):
    with local_api(database_url, **setting) as api:
        api.ingest("g", b"a,b\n")
        for line in b"b,c\n", b"c,d\n":
            append(api, "g", line, **LATER)
        assert (api.get("g")["pending_changes"], api.sets("g")) == (0, sets_in(b"a,b\nb,c\nc,d\n"))


def test_a_limit_refuses_the_file_and_changes_nothing(database_url):
    with local_api(database_url, max_nodes=3) as api:
        api.ingest("g", b"a,b\n")
        job = api.finish(api.post("g", "/hyperedges", LATER, content=b"c,d\n"))
        assert (job["error"]["code"], api.get("g")["version"]) == ("limit_exceeded", 1)
        append(api, "g", b"a,c\n", **LATER)
        assert api.sets("g") == sets_in(b"a,b\na,c\n")


@pytest.mark.parametrize(("price", "pending"), [("007", 0), ("8", 2)])
def test_a_pending_removal_hides_neither_a_type_nor_a_later_warning(api, price, pending):
    for name, options in ("usual", {}), ("later", LATER):
        api.ingest(name, b"Order,Sku,Title,Price\nA,x,X,1\nA,y,Y,2\nB,x,X,3\nB,y,Y,4\n", **COLUMNS)
        api.change(name, remove=[{"id": "A"}]).raise_for_status()
        append(api, name, f"Order,Sku,Title,Price\nC,z,Z,{price}\nC,z,Z,5\nC,z,Zed,6\n".encode(), **options)
    assert api.get("later")["pending_changes"] == pending
    assert api.refresh("later")["warnings"] == api.get("usual")["warnings"] != []


def test_weights_that_are_too_large_get_the_usual_error(api):
    api.ingest("g", f"a,b,{2**62 + 5}\n", weighted=True)
    usual, later = (
        api.finish(api.post("g", "/hyperedges", options, content=f"c,d,{2**62}\n"))["error"] for options in ({}, LATER)
    )
    assert later == usual is not None


def test_only_an_append_may_write_what_a_logged_file_has(api):
    api.ingest("g", b"a,b\n")
    assert refusal(api.change("g", add=[{"nodes": ["a"], "lines": []}]))[0] == 422
    assert refusal(api.submit("h", b"a,b\n", summarize="never"))[0] == 422


def test_a_restored_trivial_summary_gets_its_refresh(api, database):
    api.ingest("g", demo_file(), **LATER)
    api.http.put("/v1/hypergraphs/g/snapshots/first").raise_for_status()
    api.refresh("g")
    assert api.get("g", "/degree", node="basil", mode="approximate", at="first")["mode"] == "exact"
    settings = api.service.settings.model_copy(update={"refresh_after": 0})
    api.finish(api.post("g", "/restore", {"from": "first"}))
    assert api.get("g")["summary"]["pending"] is True
    eventually(lambda: start_due_refreshes(database, api.service.queue, settings) or jobs.refreshing(database))


def test_a_kill_between_the_two_steps_loses_nothing(deployment):
    deployment.set(refresh_after=10**6)
    server = deployment.serve().wait_until_ready()
    server.ingest("g", file := random_file(500), **LATER)
    append(server, "g", b"n1,new\n", **LATER)
    server.kill()
    deployment.set(refresh_after=0.1)
    server = deployment.serve().wait_until_ready()
    assert server.sets("g") == sets_in(file + b"n1,new\n")
    eventually(lambda: not server.get("g")["summary"]["pending"], 300)
    assert server.sets("g") == sets_in(file + b"n1,new\n")
