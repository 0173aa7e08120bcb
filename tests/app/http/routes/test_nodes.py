import json

from tests.app.http.routes.sample import FILE, pages
from tests.services import refusal


def test_a_search_puts_the_closest_match_first(served):
    assert [item["node"] for item in pages(served, "demo", "/nodes", q="gin")] == ["gin", "ginger", "aubergine"]
    assert [item["node"] for item in pages(served, "g", "/nodes", q="É")] == ["é"]


def test_a_cursor_does_not_outlive_its_version(api):
    api.ingest("g", FILE)
    cursor = api.get("g", "/nodes", limit=1)["next"]
    api.ingest("g", FILE, replace=True)
    assert refusal(api.ask("g", "/nodes", cursor=cursor)) == (409, "version_gone")


def test_a_loose_search_passes_over_accents_and_spaces(api):
    api.ingest("g", json.dumps([["creme brulees", "Crème  Brûlée ", "ＣＲＥＭＥ\tbrulee tart", "cream"]]))
    for is_pending in False, True:
        for route in "/nodes", "/measures":
            found = [row["node"] for row in api.get("g", route, q=" creme brûlee", loose=True)["results"]]
            assert (found[0], len(found)) == ("Crème  Brûlée ", 3 + is_pending)
            assert api.get("g", route, q="creme brulee")["total"] == 1
        api.change("g", add=[["a crême brulée"]])
