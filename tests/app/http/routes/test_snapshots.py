"""Snapshots: what they answer, what they outlast, and when their space comes back."""

import re

import pytest

from benchmarks.failover import back_up
from hypersum.app.jobs.demo import demo_document
from hypersum.storage import jobs, snapshots
from tests.databases import both_databases, execute, leftovers, only_postgres
from tests.services import eventually, local_api, refusal

G = "/v1/hypergraphs/g"
FILE = b'{"p": ["a", "b"], "q": ["b", "c"]}'


def take(api, name, **params):
    return api.http.put(f"{G}/snapshots/{name}", params=params)


def content(api, **params):
    return {row["id"]: "".join(row["nodes"]) for row in api.get("g", "/records", **params)["results"]}


def held(api):
    return {row["name"]: row["held_bytes"] for row in api.get("g", "/snapshots")["results"]}


def restore(api, name, **params):
    job = api.finish(api.post("g", "/restore", {"from": name, **params}))
    assert job["status"] == "succeeded", job["error"]
    return job["result"]["version"]


def test_every_read_answers_at_a_snapshot_as_it_did_then(api, database_url):
    api.ingest("g", demo_document())
    api.change("g", add=[{"id": "new", "nodes": ["basil", "rue"]}], remove_nodes=["cumin"]).raise_for_status()
    api.http.put(f"{G}/queries/1", json={"sql": "SELECT count(*) FROM members"}).raise_for_status()
    values = {
        "node": "basil",
        "source": "basil",
        "target": "miso",
        "q": "SELECT count(*) FROM members",
        "attribute": "stars",
        "by": "degree",
    }
    asked = []
    for path, operations in api.http.get("/openapi.json").json()["paths"].items():
        rest = path.removeprefix("/v1/hypergraphs/{name}")
        if (
            rest != path
            and "get" in operations
            and rest.split("/{")[0] not in ("/snapshots", "/diff")
            and rest not in ("/queries", "/queries/{query}")
        ):
            declared = {own["name"]: own for own in operations["get"]["parameters"] if own["in"] == "query"}
            params = {name: values[name] for name, own in declared.items() if own["required"]}
            params |= {"id": "new"} if rest == "/overlapping" else {}
            rest = re.sub(r"{\w+}", "1", rest)
            asked += [
                (rest, params),
                *(
                    [(rest, params | {"mode": "approximate"})]
                    if "approximate" in str(declared.get("mode", {}).get("schema")) and rest != "/core"
                    else []
                ),
            ]
    then = [api.ask("g", rest, **params).raise_for_status().content for rest, params in asked]
    assert len(asked) > 45
    take(api, "then").raise_for_status()
    api.change("g", remove_nodes=["basil"]).raise_for_status()
    api.http.patch(G, json={"type": "stars:text"}).raise_for_status()
    api.refresh("g")
    api.ingest("g", b"x,y\n", replace=True)
    with local_api(database_url) as other:
        for (rest, params), answer in zip(asked, then, strict=True):
            now = other.ask("g", rest, at="then", **params).raise_for_status().content
            assert re.sub(rb'"next":"[^"]*"', b"", now) == re.sub(rb'"next":"[^"]*"', b"", answer), rest
    assert api.post("g", "/degree", {"at": "then"}, json={"nodes": ["rue"]}).json()["results"][0]["degree"] == 1
    for route, params in ("/influence", {}), ("/measures", {"by": "pagerank"}), ("/itemsets", {}):
        assert api.finish(api.post("g", route, {"at": "then", **params}))["result"]["version"] == 2


@both_databases
def test_taking_one_writes_a_single_row(api):
    api.ingest("g", FILE)
    api.change("g", add=[["x"]])
    before, response = back_up(api.database), take(api, "s")
    assert (response.status_code, response.json()) == (201, api.get("g", "/snapshots/s"))
    assert response.json().items() >= {"version": 2, "records": 2, "nodes": 4, "held_bytes": 0}.items()
    assert {**back_up(api.database), "snapshots": []} == before
    assert refusal(take(api, "s")) == (409, "snapshot_exists")


@both_databases
def test_what_was_removed_is_erased_once_no_snapshot_holds_it(api):
    api.ingest("g", FILE)
    for name in "first", "second":
        api.change("g", add=[{"id": name, "nodes": ["a"]}])
        take(api, name)
    api.change("g", add=[{"id": "third", "nodes": ["a"]}])
    api.change("g", remove=[{"id": name} for name in ("first", "second", "third")])
    api.refresh("g")

    def logged():
        return [
            name for name in ("first", "second", "third") if name in repr(back_up(api.database)["snapshot_changes"])
        ]

    assert (logged(), 0 < held(api)["first"] < held(api)["second"]) == (["first", "second"], True)
    assert api.http.delete(f"{G}/snapshots/second").status_code == 204
    assert (logged(), content(api, at="first")) == (["first"], {"p": "ab", "q": "bc", "first": "a"})
    api.http.delete(f"{G}/snapshots/first")
    assert (logged(), leftovers(api.database)) == ([], {})
    assert refusal(api.ask("g", "/nodes", at="first")) == (404, "snapshot_not_found")


@both_databases
def test_an_expired_one_is_gone_at_once_and_its_space_later(api):
    api.ingest("g", FILE)
    assert take(api, "s", expires_in=3600).json()["expires_at"]
    assert api.http.put(f"{G}/snapshots/t", json={"expires_in": 3600}).json()["expires_at"]
    api.ingest("g", b"x\n", replace=True)
    snapshots.delete_expired(api.database)
    assert content(api, at="s") == {"p": "ab", "q": "bc"}
    execute(api.database, "UPDATE snapshots SET expires_at = 1")
    assert held(api) == {}
    eventually(lambda: not any(entry.snapshot for entry in api.service.versions.entries()))
    assert take(api, "s").status_code == 201
    assert (content(api, at="s"), bool(leftovers(api.database))) == ({None: "x"}, True)
    snapshots.delete_expired(api.database)
    assert leftovers(api.database) == {}


def test_a_worker_deletes_expired_snapshots(deployment, database):
    server = deployment.serve().wait_until_ready()
    server.ingest("g", FILE)
    server.http.delete(G, params={"snapshot": "s", "snapshot_expires_in": 0.5}).raise_for_status()
    eventually(lambda: leftovers(database) == {})


@both_databases
@pytest.mark.parametrize("has_pending", [False, True])
def test_each_write_can_be_undone(api, has_pending):
    api.ingest("g", FILE, date_format="%Y")
    writes = [
        lambda undo: api.finish(api.submit("g", b"x\n", replace=True, **undo)),
        lambda undo: api.finish(api.post("g", "/hyperedges", undo, content=b'{"z": ["a"]}')),
        lambda undo: api.finish(
            api.post("g", "/attributes", {"of": "records", "key_column": "id", **undo}, content=b"id,n\np,1\n")
        ),
        lambda undo: api.post("g", "/changes", undo, json={"remove_nodes": ["a"]}),
        lambda undo: api.http.delete(G, params=undo),
        lambda undo: restore(api, "0", **undo),
    ]
    for turn, write in enumerate(writes):
        api.change("g", add=[{"id": f"r{turn}", "nodes": ["c"]}]).raise_for_status()
        version = (api.get("g") if has_pending else api.refresh("g"))["version"]
        before = api.get("g", "/export", format="hif")
        write({"snapshot": turn})
        assert api.ask("g", "/export", format="hif").json() != before
        assert restore(api, turn) > version
        assert (api.get("g", "/export", format="hif"), api.get("g")["read_options"]["date_format"]) == (before, "%Y")
    api.http.delete(G).raise_for_status()
    assert leftovers(api.database) == {}
    assert refusal(api.ask("g", "/snapshots")) == (404, "hypergraph_not_found")


@both_databases
def test_a_write_and_its_snapshot_happen_together_or_not_at_all(api):
    api.ingest("g", FILE)
    assert api.post("g", "/changes", {"snapshot": "s"}, json={"remove": [{"id": "none"}]}).status_code == 404
    assert api.finish(api.submit("g", b"{", replace=True, format="json", snapshot="s"))["status"] == "failed"
    accepted = api.post("g", "/hyperedges", {"snapshot": "s"}, content=b'{"z": ["a"]}')
    assert take(api, "s").status_code == 201
    assert api.finish(accepted)["error"]["code"] == "snapshot_exists"
    for response in (
        api.post("g", "/changes", {"snapshot": "s"}, json={"add": [["x"]]}),
        api.submit("g", b"x\n", replace=True, snapshot="s"),
        api.http.delete(G, params={"snapshot": "s"}),
    ):
        assert refusal(response) == (409, "snapshot_exists")
    assert api.get("g")["version"] == 1


@both_databases
def test_a_deleted_name_keeps_its_snapshots_and_a_restore_brings_back_its_queries(api):
    api.ingest("g", FILE)
    take(api, "early")
    api.http.put(f"{G}/queries/q", json={"sql": "SELECT 1"}).raise_for_status()
    api.http.delete(G, params={"snapshot": "last"}).raise_for_status()

    def deleted():
        return [
            (row["name"], row["snapshots"]) for row in api.http.get("/v1/hypergraphs?deleted=true").json()["results"]
        ]

    assert (api.ask("g").status_code, deleted(), content(api, at="last")) == (404, [("g", 2)], {"p": "ab", "q": "bc"})
    assert api.http.delete(G, params={"snapshot": "again"}).status_code == 404
    assert "Restore it" in api.post("g", "/measures", {"by": "degree", "at": "last"}).json()["detail"]
    api.http.delete(f"{G}/snapshots/last").raise_for_status()
    restore(api, "early")
    assert (deleted(), api.get("g", "/queries/q")["sql"]) == ([], "SELECT 1")
    api.http.delete(G, params={"snapshot": "again"}).raise_for_status()
    job = api.finish(api.submit("g", b"x\n", replace=True, snapshot="of-nothing"))
    assert ([own["code"] for own in job["result"]["warnings"]], list(held(api))) == (
        ["no_snapshot"],
        ["again", "early"],
    )
    restore(api, "again")
    assert api.get("g", "/queries/q")["sql"] == "SELECT 1"
    api.http.delete(G, params={"snapshot": "x"}).raise_for_status()
    assert "snapshots" in api.ask("g").json()["detail"]
    assert api.http.delete(G).status_code == 204
    assert (deleted(), leftovers(api.database)) == ([], {})


def test_a_restore_shuts_out_writers_and_never_takes_another_snapshot_of_that_name(api):
    api.ingest("g", FILE)
    take(api, "s")
    api.change("g", add=[{"id": "r", "nodes": ["a"]}])
    ref = api.get("g", "/records", id="r")["results"][0]["ref"]
    accepted = api.post("g", "/restore", {"from": "s"})
    assert refusal(api.change("g", add=[["x"]])) == (409, "job_under_way")
    reading = api.post("g", "/influence", {"at": "s"})
    api.http.delete(f"{G}/snapshots/s")
    take(api, "s")
    assert [api.finish(job)["error"]["code"] for job in (accepted, reading)] == ["snapshot_not_found"] * 2
    restore(api, "s")
    assert api.change("g", remove=[{"ref": ref}]).status_code == 404


def test_differences_are_paged_from_one_version_and_follow_a_snapshot_that_is_taken_again(api):
    api.ingest("g", FILE)
    take(api, "s")
    api.change("g", remove=[{"id": "p"}], add=[{"id": "q", "nodes": ["b"]}, {"id": "r", "nodes": ["z"]}])
    take(api, "t")
    first = api.ask("g", "/diff", limit=2, **{"from": "s"})
    api.change("g", remove_nodes=["z"])
    rest = api.get("g", "/diff", cursor=first.json()["next"], **{"from": "s"})
    listed = [(row["change"], row["id"]) for row in first.json()["results"] + rest["results"]]
    assert listed == [("added", "r"), ("removed", "p"), ("changed", "q"), ("added", "z")]
    back = api.ask("g", "/diff", to="s", of="nodes", filter="_node != 'c'", **{"from": "t"})
    assert [(row["change"], row["id"]) for row in back.json()["results"]] == [("added", "a"), ("removed", "z")]
    assert api.http.get(back.url, headers={"If-None-Match": back.headers["etag"]}).status_code == 304
    api.http.delete(f"{G}/snapshots/t")
    take(api, "t")
    assert api.http.get(back.url, headers={"If-None-Match": back.headers["etag"]}).json()["total"] == 1


def test_an_append_that_moves_columns_to_the_lines_changes_no_old_record(api):
    header, columns = b"o,i,day,price\n", {"edge_column": "o", "node_column": "i"}
    api.ingest("g", header + b"1,a,x,5\n1,b,x,6\n2,a,y,5\n2,b,y,6\n2,b,y,6\n", **columns)
    api.finish(api.post("g", "/hyperedges", {"snapshot": "s", **columns}, content=header + b"3,a,p,7\n3,b,q,6\n"))
    assert {own["name"] for own in api.get("g", "/attributes")["members"]} == {"day", "price"}
    take(api, "t")
    for ends, change in ({"from": "s"}, "added"), ({"from": "t", "to": "s"}, "removed"):
        assert [(row["change"], row["id"]) for row in api.get("g", "/diff", of="records", **ends)["results"]] == [
            (change, "3")
        ]
    api.change("g", add=[{"id": "1", "nodes": ["a", "b"], "attributes": {"day": "x"}, "members": {"a": {"price": 9}}}])
    assert api.get("g", "/diff", **{"from": "s"})["counts"]["records"]["changed"] == 1


@only_postgres
def test_a_delete_of_a_deleted_name_does_not_miss_a_restore_that_ends_meanwhile(api, monkeypatch):
    api.ingest("g", FILE)
    api.http.delete(G, params={"snapshot": "s"}).raise_for_status()
    accepted, reserve = api.post("g", "/restore", {"from": "s"}), jobs.reserve
    monkeypatch.setattr(jobs, "reserve", lambda *arguments: api.finish(accepted) and reserve(*arguments))
    assert api.http.delete(G).status_code == 204
    assert (api.ask("g").status_code, leftovers(api.database)) == (404, {})


def test_mistakes_are_named(api):
    api.ingest("g", FILE)
    for response, expected, cause in [
        (take(api, "a b"), 422, "letters"),
        (take(api, "s", expires_in=0), 422, "expires_in"),
        (api.http.put("/v1/hypergraphs/h/snapshots/s"), 404, "'h'"),
        (api.ask("g", "/nodes", at="\0"), 404, "no snapshot"),
        (api.post("g", "/restore"), 422, "'from' is required"),
        (api.post("g", "/restore", {"from": "s"}), 404, "no snapshot named 's'"),
        (api.submit("h", FILE, snapshot="s"), 422, "replace=true"),
        (api.http.delete(G, params={"snapshot_expires_in": 5}), 422, "snapshot="),
        (api.post("g", "/changes", {"at": "s"}, json={"add": [["x"]]}), 422, "'at'"),
    ]:
        assert (response.status_code, cause in response.json()["detail"]) == (expected, True), response.text
