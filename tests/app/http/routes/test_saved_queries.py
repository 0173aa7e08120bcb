from tests.databases import both_databases
from tests.services import refusal

NEAR = {"sql": "SELECT node FROM neighbors($Item, hops := $hops)", "description": "Näh\0e", "defaults": {"hops": 1}}


def save(api, name, hypergraph="g", **body):
    return api.http.put(f"/v1/hypergraphs/{hypergraph}/queries/{name}", json=body)


def near(api, **values):
    rows = api.get("g", "/queries/near/results", **{f"param.{name}": own for name, own in values.items()})["results"]
    return [row["node"] for row in rows]


@both_databases
def test_a_query_outlasts_a_replace_and_goes_with_its_hypergraph(api):
    api.ingest("g", b"a,b\nb,c\n")
    assert [save(api, name, **NEAR).status_code for name in ("near", "Z", "near", "a.1")] == [201, 201, 200, 201]
    described = api.get("g", "/queries/near")
    assert described == {"name": "near", **NEAR, "params": ["item", "hops"], "updated_at": described["updated_at"]}
    first = api.get("g", "/queries", limit=2)
    rest = api.get("g", "/queries", cursor=first["next"])
    assert ([row["name"] for row in first["results"]], rest) == (["Z", "a.1"], {"results": [described], "next": None})
    assert (near(api, item="a"), near(api, item="a", HOPS=2)) == (["b"], ["b", "c"])

    api.ingest("g", b"a,z\n", replace=True)
    assert near(api, item="a") == ["z"]
    download = api.ask("g", "/queries/near/results", format="csv", **{"param.item": "a"})
    assert (download.text, download.headers["content-disposition"]) == (
        "node\r\nz\r\n",
        'attachment; filename="near.csv"',
    )
    assert api.http.delete("/v1/hypergraphs/g/queries/Z").status_code == 204
    assert len(api.get("g", "/queries")["results"]) == 2

    api.http.delete("/v1/hypergraphs/g").raise_for_status()
    api.ingest("g", b"a,b\n")
    assert api.get("g", "/queries")["results"] == []


@both_databases
def test_mistakes_are_refused_and_leave_the_saved_query(api):
    api.ingest("g", b"a,b\n")
    save(api, "near", **NEAR).raise_for_status()
    for response, expected in [
        (save(api, "near", sql="SELEC 1"), (422, "invalid_sql")),
        (save(api, "near", sql="DROP VIEW nodes"), (422, "invalid_sql")),
        (save(api, "near", sql="SELECT $a", defaults={"b": 1}), (422, "invalid_sql")),
        (save(api, "near", query="SELECT 1"), (422, "invalid_request")),
        (save(api, "a%22b", **NEAR), (422, "invalid_request")),
        (save(api, "near", "absent", **NEAR), (404, "hypergraph_not_found")),
        (api.ask("absent", "/queries"), (404, "hypergraph_not_found")),
        (api.ask("%00", "/queries/near/results"), (404, "hypergraph_not_found")),
        (api.ask("g", "/queries/%00"), (404, "query_not_found")),
        (api.ask("g", "/queries/far/results"), (404, "query_not_found")),
        (api.http.delete("/v1/hypergraphs/g/queries/far"), (404, "query_not_found")),
        (api.ask("g", "/queries/near/results"), (422, "invalid_sql")),
        (api.ask("g", "/queries/near/results", query="other", **{"param.item": "a"}), (422, "invalid_request")),
    ]:
        assert refusal(response) == expected
    assert near(api, item="a") == ["b"]
