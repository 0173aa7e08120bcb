"""If-Match and Idempotency-Key hold on every write."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.failover import back_up
from tests.databases import both_databases, execute, only_postgres
from tests.services import local_api, refusal

G = "/v1/hypergraphs/g"
WRITES = {
    "ingest": ("POST", "/v1/hypergraphs?name=g&replace=true", b"x,y\n"),
    "append": ("POST", f"{G}/hyperedges", b"x,y\n"),
    "join_side_table": ("POST", f"{G}/attributes?of=nodes&key_column=id", b"id,price\na,1\n"),
    "change": ("POST", f"{G}/changes", b'{"add": [["x"]]}'),
    "refresh": ("POST", f"{G}/refresh", b""),
    "amend_hypergraph": ("PATCH", G, b'{"time_zone": "UTC"}'),
    "delete_hypergraph": ("DELETE", G, b""),
    "take_snapshot": ("PUT", f"{G}/snapshots/new", b""),
    "delete_snapshot": ("DELETE", f"{G}/snapshots/old", b""),
    "restore": ("POST", f"{G}/restore?from=old", b""),
    "save_query": ("PUT", f"{G}/queries/new", b'{"sql": "SELECT 2"}'),
    "delete_query": ("DELETE", f"{G}/queries/old", b""),
    "keep_measures": ("POST", f"{G}/measures?by=pagerank", b""),
    "keep_itemsets": ("POST", f"{G}/itemsets", b""),
    "keep_rules": ("POST", f"{G}/rules", b""),
    "spread": ("POST", f"{G}/spread", b'{"seeds": ["a"]}'),
    "influence": ("POST", f"{G}/influence", b""),
}
TESTED_APART = {"create_hypergraph", "cancel_job", "create_key", "revoke_key"}
READS = {"preview", "post_sql"}


def start_again(api):
    """Leave g at version 2, with no job."""
    for job in api.http.get("/v1/jobs", params={"status": "queued"}).json()["results"]:
        api.http.post(f"/v1/jobs/{job['id']}/cancel")
    api.http.delete(G)
    api.http.put(G).raise_for_status()
    api.change("g", add=[["a", "b"]]).raise_for_status()
    api.http.put(f"{G}/snapshots/old").raise_for_status()
    api.http.put(f"{G}/queries/old", json={"sql": "SELECT 1"}).raise_for_status()


def test_the_list_has_every_write(api):
    routes = [
        (method, own) for path in api.http.get("/openapi.json").json()["paths"].values() for method, own in path.items()
    ]
    names = {own["operationId"] for method, own in routes if method != "get"}
    assert {name for name in names if not name.endswith(("_batch", "_of_list"))} == WRITES.keys() | TESTED_APART | READS


@both_databases
def test_each_write_checks_its_version_and_happens_once(api):
    for name, (method, path, body) in WRITES.items():
        start_again(api)
        before, key = back_up(api.database), {"Idempotency-Key": name}
        stale = api.http.request(method, path, content=body, headers={"If-Match": '"1"', **key})
        assert (refusal(stale), back_up(api.database)) == ((412, "version_mismatch"), before), name
        first = api.http.request(method, path, content=body, headers={"If-Match": '"2"', **key})
        assert first.is_success, name
        assert "idempotent-replayed" not in first.headers
        after = back_up(api.database)
        again = api.http.request(method, path, content=body, headers={"If-Match": '"2"', **key})
        assert (again.status_code, again.content, back_up(api.database)) == (first.status_code, first.content, after)
        assert (again.headers["idempotent-replayed"], again.headers.get("hypersum-warnings")) == ("true", None), name


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        *((own, 200) for own in (["2"], ["*"], ['"1", "2"'], ['"1"', '"2"'], ['W/"1",, "a,b" , "2"'])),
        *((own, 412) for own in (['W/"2"'], ['"1", W/"2"'], ['"two"'], ['"1,2"'], ['""'])),
        *((own, 422) for own in (["two"], [""], ['"2'], ['*, "2"'], ['"1" "2"'], ["W/2"])),
    ],
)
def test_if_match_is_a_list_of_tags_that_are_compared_strongly(api, headers, status):
    api.http.put(G)
    api.change("g", add=[["a"]])
    assert api.change("g", [("If-Match", own) for own in headers], add=[["b"]]).status_code == status


@both_databases
def test_a_hypergraph_that_is_not_there_meets_no_if_match(api):
    for tag in "*", "1":
        assert api.http.put(G, headers={"If-Match": tag}).status_code == 412
        assert api.http.post("/v1/hypergraphs?name=g", content=b"a\n", headers={"If-Match": tag}).status_code == 412
        assert api.http.delete(G, headers={"If-Match": tag}).status_code == 404
    assert [api.http.put(G, headers={"Idempotency-Key": key}).status_code for key in "aab"] == [201, 201, 409]


@both_databases
def test_repeats_that_race_make_one_job(api):
    api.ingest("g", b"a,b\n")
    with ThreadPoolExecutor(6) as pool:
        sent = list(
            pool.map(
                lambda _: api.post("g", "/hyperedges", content=b"a,c\n", headers={"Idempotency-Key": "k"}), range(6)
            )
        )
    assert len({response.raise_for_status().json()["id"] for response in sent}) == 1
    api.finish(sent[0])
    other = api.post("g", "/hyperedges", content=b"a,d\n", headers={"Idempotency-Key": "k"})
    assert (other.json()["status"], "key_reused" in other.headers["hypersum-warnings"]) == ("succeeded", True)
    assert (api.get("g")["total_weight"], back_up(api.database)["uploads"]) == (2, [])


def test_a_repeated_delete_spares_the_next_hypergraph_of_that_name(api):
    for _ in range(2):
        api.http.put(G).raise_for_status()
        api.http.delete(G, headers={"Idempotency-Key": "k"}).raise_for_status()
    assert api.ask("g").is_success


def test_a_replace_fails_if_a_change_slipped_in_as_it_was_accepted(api):
    api.ingest("g", b"a,b\n")
    accepted = api.http.post("/v1/hypergraphs?name=g&replace=true", content=b"x\n", headers={"If-Match": "1"})
    execute(api.database, "UPDATE hypergraphs SET version = 2")
    assert api.finish(accepted)["error"]["code"] == "version_mismatch"


def test_a_job_has_no_version(api):
    path = f"/v1/jobs/{api.submit('g', b'a').json()['id']}/cancel"
    assert [api.http.post(path, headers={"If-Match": tag}).status_code for tag in ("1", "*")] == [412, 200]


@only_postgres
@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_writers_need_no_particular_default_isolation(database, database_url, level):
    execute(database, f"ALTER DATABASE {database.url.database} SET default_transaction_isolation = '{level}'")
    with local_api(database_url) as one, local_api(database_url) as other, ThreadPoolExecutor(8) as pool:
        one.http.put(G).raise_for_status()
        sent = list(pool.map(lambda turn: (one, other)[turn % 2].change("g", add=[["a"]]), range(200)))
        assert {response.status_code for response in sent} == {200}
