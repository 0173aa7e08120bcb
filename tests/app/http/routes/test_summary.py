import base64

from tests.app.http.routes.sample import pages


def test_browsing_gives_the_same_summary_as_the_stream(served):
    summary = served.get("demo", "/summary")
    assert [item["nodes"] for item in pages(served, "demo", "/supernodes")] == summary["supernodes"]
    for item, whole in zip(pages(served, "demo", "/superhyperedges"), summary["superhyperedges"], strict=True):
        corrections = pages(served, "demo", f"/superhyperedges/{item['id']}/corrections")
        assert whole == {"supernodes": item["supernodes"], "weight": item["weight"], "corrections": corrections}
        assert item["corrections"] == len(corrections)


def test_the_matrix_and_the_distributions_add_up(served):
    described, summary = served.get("demo"), served.get("demo", "/summary")
    fixes = [fix for superedge in summary["superhyperedges"] for fix in superedge["corrections"]]
    added, removed = (sum(len(fix[key]) for fix in fixes) for key in ("add", "remove"))
    expected = {"kept": described["incidences"] - added, "added": added, "removed": removed}
    matrix, region = served.get("demo", "/matrix", width=2048), served.get("demo", "/matrix/region")
    assert {kind: base64.b64decode(matrix[kind]).count(255) for kind in expected} == expected
    assert {kind: region[kind] for kind in expected} == expected
    sizes = served.get("demo", "/distributions")
    totals = [sum(item["size"] * item["count"] for item in sizes[kind]) for kind in sizes]
    assert totals == [described["nodes"], described["hyperedges"], described["incidences"]]
