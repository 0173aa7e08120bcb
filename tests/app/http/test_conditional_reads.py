"""ETags and compression."""

import time

import pytest

from hypersum.app.http import answering
from tests.services import random_file

TABLE = b"slip,sku,code,sold\n1,a,10,2024-01-01\n1,b,9,2024-01-01\n2,a,9,2024-01-02\n"
READS = [
    "/sql?q=SELECT max(code) FROM members",
    "/sql?q=FROM members&format=parquet",
    "/sql/schema",
    "/queries/top/results",
    "/degree?node=a",
    "/records?limit=1",
    "/export?format=table",
]


@pytest.fixture
def shop(api):
    api.ingest("g", TABLE, edge_column="slip", node_column="sku")
    api.http.put("/v1/hypergraphs/g/queries/top", json={"sql": "SELECT max(code) FROM members"}).raise_for_status()
    return api


def get(api, route, tag=None):
    return api.http.get(f"/v1/hypergraphs/g{route}", headers={"If-None-Match": tag} if tag else {})


def test_an_unchanged_answer_is_a_304_and_its_query_does_not_run(shop, monkeypatch):
    tags = {
        route: get(shop, route).raise_for_status().headers["etag"] for route in [*READS, "", "/queries", "/changes"]
    }
    monkeypatch.delattr(answering, "execute")
    for route, tag in tags.items():
        for header in tag, f'"other", {tag.removeprefix("W/")}':
            response = get(shop, route, header)
            assert (response.status_code, response.content, response.headers["etag"]) == (304, b"", tag), route
    assert get(shop, READS[0], tags[READS[0]]).headers["hypersum-version"] == "1"
    assert (
        get(shop, "", "*").status_code == shop.http.head("/v1/jobs", headers={"If-None-Match": "*"}).status_code == 304
    )
    assert get(shop, "/queries/absent", "*").status_code == 404


def test_a_tag_depends_on_all_that_the_answer_does(shop):
    def recreate():
        shop.http.delete("/v1/hypergraphs/g").raise_for_status()
        shop.ingest("g", TABLE.replace(b"10", b"11"), edge_column="slip", node_column="sku")
        shop.http.put("/v1/hypergraphs/g/queries/top", json={"sql": "SELECT max(code) FROM members"})

    for write, routes in [
        (recreate, READS),
        (lambda: shop.http.patch("/v1/hypergraphs/g", json={"type": ["code:text"]}), READS),
        (lambda: shop.change("g", add=[["a", "c"]]), [*READS, "", "/changes"]),
        (lambda: shop.refresh("g"), ["/supernodes", "/sql?q=FROM supernodes", "/degree?node=a&mode=approximate", ""]),
        (lambda: shop.http.put("/v1/hypergraphs/g/queries/top", json={"sql": "SELECT 1"}), ["/queries/top/results"]),
    ]:
        tags = {route: get(shop, route).headers["etag"] for route in routes}
        write()
        assert {route: get(shop, route, tag).status_code for route, tag in tags.items()} == dict.fromkeys(routes, 200)


@pytest.mark.parametrize(
    "route",
    [
        "/sql?q=SELECT now()",
        "/sql?q=SELECT current_timestamp",
        "/sql?q=SELECT random()",
        "/sql?q=SELECT sum(range) FROM range(1000000) USING SAMPLE 500",
    ],
)
def test_an_answer_that_depends_on_the_time_or_on_chance_is_worked_out_again(shop, route):
    assert get(shop, route, get(shop, route).raise_for_status().headers["etag"]).status_code == 200


def test_so_is_one_with_now_in_a_filter(shop, monkeypatch):
    routes = (
        "/sql?q=FROM nodes(filter := 'sold < now()')",
        "/sql?q=FROM nodes&filter=sold < now()",
        "/nodes?filter=sold < now()",
    )
    tags = {route: get(shop, route).raise_for_status().headers["etag"] for route in routes}
    assert {get(shop, route, tag).status_code for route, tag in tags.items()} == {304}
    monkeypatch.setattr(time, "time_ns", lambda: 10**18)  # In 2001, nothing had been sold.
    assert {get(shop, route, tag).status_code for route, tag in tags.items()} == {200}


def test_large_answers_are_compressed_for_those_who_ask(api):
    api.ingest("g", random_file(2000))
    for route, params in ("/sql", {"q": "FROM members ORDER BY ALL"}), ("/export", {}), ("/records", {"limit": 2000}):
        url = f"/v1/hypergraphs/g{route}"
        packed, plain = (
            api.http.get(url, params=params, headers={"Accept-Encoding": own}) for own in ("gzip", "identity")
        )
        assert [own.headers.get("content-encoding") for own in (packed, plain)] == ["gzip", None]
        assert packed.content == plain.content
        assert packed.num_bytes_downloaded < len(plain.content) / 3
    for small in api.ask("g", "/degree", node="n1"), api.ask("g", "/sql", q="FROM members", format="parquet"):
        assert "content-encoding" not in small.raise_for_status().headers


def test_a_browser_that_has_a_script_is_not_sent_it_again(api):
    tag = api.http.get("/assets/main.js").headers["etag"]
    assert api.http.get("/assets/main.js", headers={"If-None-Match": tag}).status_code == 304
    assert api.http.get("/assets/main.js", headers={"If-None-Match": '"another"'}).status_code == 200
