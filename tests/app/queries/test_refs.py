"""A ref names its record or is refused, and a removal by a filter is logged as the records that it came to."""

import json

from tests.databases import both_databases
from tests.services import local_api, refusal

TWINS = [{"nodes": ["a", "b"], "attributes": {"n": number}} for number in (1, 1, 2)]
FILE = "\n".join(map(json.dumps, [*TWINS, {"id": "x", "nodes": ["b", "c"]}, {"nodes": ["a", "b"], "weight": 3}]))


def refs_of(api, **params):
    return [row["ref"] for row in api.get("g", "/records", **params)["results"]]


@both_databases
def test_a_ref_outlasts_changes_refreshes_appends_and_restarts(api, database_url):
    api.ingest("g", FILE)
    api.change("g", add=TWINS[:1])
    first, second, third, named, added, plain = refs = refs_of(api)
    assert len(set(refs)) == 6
    assert api.change("g", remove=[{"ref": second}], records=[{"ref": third, "attributes": {"n": 9}}]).is_success
    for step in [
        lambda: None,
        lambda: api.refresh("g"),
        lambda: api.finish(api.post("g", "/hyperedges", content=json.dumps(TWINS[0]) + "\n" + json.dumps(TWINS[0]))),
        lambda: api.finish(
            api.post("g", "/attributes", {"of": "records", "key_column": "id"}, content="id,room\nx,4\n")
        ),
    ]:
        step()
        with local_api(database_url) as other:
            assert refs_of(api, ref=refs) == refs_of(other, ref=refs) == [first, third, named, added, plain]
        assert api.get("g", "/records", ref=third)["results"][0]["attributes"] == {"n": 9}
        assert refusal(api.change("g", remove=[{"ref": second}])) == (404, "record_not_found")
    assert len(set(refs_of(api))) == 7


def test_a_ref_is_never_given_to_another_record(api):
    api.ingest("g", FILE)
    *_, named, _ = refs = refs_of(api)
    api.change("g", remove=[{"ref": named}])
    api.refresh("g")
    api.finish(api.post("g", "/hyperedges", content='{"id": "x", "nodes": ["b", "c"]}\n{"id": "y", "nodes": ["c"]}'))
    assert refusal(api.change("g", remove=[{"ref": named}])) == (404, "record_not_found")
    for renew in lambda: None, lambda: api.http.delete("/v1/hypergraphs/g"):
        renew()
        api.ingest("g", FILE, replace=True)
        assert refs_of(api, ref=refs) == []
        for ref in *refs, "nonsense":
            assert refusal(api.change("g", remove=[{"ref": ref}])) == (404, "record_not_found")
        refs = refs_of(api)


def test_plain_weight_has_a_ref_too(api):
    api.ingest("g", FILE)
    *described, plain = refs_of(api)
    assert refusal(api.change("g", remove=[{"ref": plain}] * 2)) == (404, "record_not_found")
    assert api.change("g", records=[{"ref": plain, "attributes": {"n": 7}}]).is_success
    assert [(row["weight"], row["attributes"]) for row in api.get("g", "/records")["results"][4:]] == [(3, {"n": 7})]
    api.change("g", add=[["a", "b"], ["a", "c"]])
    (merged,) = refs_of(api, filter="_node = 'a' AND n IS NULL")
    assert refs_of(api, filter="_node = 'a'", ref=merged) == [merged]
    assert refusal(api.change("g", remove=[{"ref": merged}])) == (422, "invalid_request")
    assert api.change("g", remove=[{"ref": plain}]).is_success
    assert (refs_of(api)[:4], api.get("g")["total_weight"]) == (described, 8)
    assert {row["node"] for row in api.get("g", "/nodes", dual=True)["results"]} == {*refs_of(api), "x"} - {
        described[3]
    }


def test_a_removal_by_filter_is_logged_as_its_records(api, database_url):
    api.ingest("g", FILE)
    kept = refs_of(api)[2]
    removals = [
        {"filter": "n = 1 OR _weight > 1"},
        {"nodes": ["a", "b"], "weight": 1},
        {"id": "x"},
        {"filter": "_node = 'c'"},
    ]
    assert api.change("g", remove=removals).json() == {"version": 2}
    assert api.change("g", remove=[{"filter": "n > 99"}]).json() == {"version": 2}
    assert refusal(api.change("g", remove=[{"filter": "m > 1"}], add=[["z"]])) == (422, "invalid_request")
    assert "filter" not in json.dumps(api.get("g", "/changes"))
    with local_api(database_url) as other:
        assert refs_of(api) == refs_of(other) == [kept]
    api.refresh("g")
    assert refs_of(api) == [kept]
