import json

from tests.app.http.routes.sample import FILE


def test_an_export_says_what_its_format_cannot_hold(api):
    api.ingest("g", FILE)
    assert "hypersum-warnings" not in api.ask("g", "/export").headers
    response = api.ask("g", "/export", format="hmetis")
    assert response.headers["content-disposition"] == 'attachment; filename="g.hgr"'
    assert all(warning["code"] and warning["detail"] for warning in json.loads(response.headers["hypersum-warnings"]))


def test_the_listed_formats_are_those_that_the_routes_take(served):
    listed = served.http.get("/v1/formats").json()["results"]
    assert {"lines", "hif", "graphml", "mat"} <= {entry["name"] for entry in listed}
    for entry in listed:
        assert served.ask("g", "/export", format=entry["name"]).is_success == entry["writable"]
        # The name is taken, which is found only once the options have passed.
        assert served.submit("g", b"", format=entry["name"]).status_code == (409 if entry["readable"] else 422)
