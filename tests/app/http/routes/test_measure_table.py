import csv
import io
import json

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hypersum.app.jobs.kinds import querying
from hypersum.engine.measures import MEASURES
from tests.app.http.routes.sample import GRAPH, NODES, pages
from tests.databases import both_databases
from tests.services import local_api, random_file, refusal

READERS = {
    "arrow": lambda file: pa.ipc.open_stream(file).read_all().to_pylist(),
    "parquet": lambda file: pq.read_table(io.BytesIO(file)).to_pylist(),
}


def test_the_table_agrees_with_each_measures_own_route(served):
    rows = pages(served, "g", "/measures", by=list(MEASURES))
    assert sorted(row["node"] for row in rows) == sorted(NODES)
    for name in MEASURES:
        assert [row[name] for row in rows] == [served.get("g", f"/{name}", node=row["node"])[name] for row in rows]


def test_sorting_and_choosing_nodes(served):
    expected = nx.closeness_centrality(GRAPH)
    rows = pages(served, "g", "/measures", by="degree", sort="closeness")
    assert [row["closeness"] for row in rows] == pytest.approx(sorted(expected.values(), reverse=True))
    chosen = ["alone", "rolls/buns", "x"]
    assert [row["node"] for row in served.get("g", "/measures", node=chosen)["results"]] == chosen
    ranked = served.get("g", "/measures", node=chosen, sort="degree")["results"]
    assert [row["node"] for row in ranked] == ["rolls/buns", "x", "alone"]


@pytest.mark.parametrize("kind", READERS)
def test_a_file_has_every_row(served, kind):
    file = served.ask("demo", "/measures", by=["core", "pagerank"], format=kind).raise_for_status().content
    assert READERS[kind](file) == pages(served, "demo", "/measures", by=["core", "pagerank"])


def test_text_in_a_csv_stays_text(api):
    nodes = [{"node": "=1+1", "attrs": {"name": "@cmd", "-x": '+"a",\nb', "degree": -3}}, {"node": "b"}]
    incidences = [{"edge": 1, "node": own["node"]} for own in nodes]
    api.ingest("g", json.dumps({"nodes": nodes, "incidences": incidences}))
    text = api.ask("g", "/measures", by="degree", attributes=True, format="csv").text
    plain, odd = csv.DictReader(io.StringIO(text, newline=""))
    assert plain == dict.fromkeys(odd, "") | {"node": "b", "degree": "1"}
    assert odd == {
        "node": "'=1+1",
        "label": "'@cmd",
        "degree": "1",
        "name": "'@cmd",
        "'-x": '\'+"a",\nb',
        "attributes.degree": "-3",
    }


def test_measures_follow_filters_and_changes(api):
    records = [{"nodes": list(nodes), "attributes": {"year": year}} for year, nodes in enumerate(["ab", "bc", "cd"])]
    api.ingest("g", json.dumps({"hyperedges": records}))

    def column(by, **params):
        return [row[by] for row in api.get("g", "/measures", by=by, **params)["results"]]

    assert column("betweenness") == [0, 2, 2, 0]
    assert column("betweenness", where="year<2") == [0, 1, 0, 0]
    assert column("component", where="year>0") == [1, 0, 0, 0]
    api.change("g", add=[["d", "a"]]).raise_for_status()
    assert (column("betweenness"), column("core")) == ([0.5] * 4, [2] * 4)


@both_databases
def test_what_a_job_has_kept_answers_within_any_time_limit(api, database_url, monkeypatch):
    api.ingest("g", random_file(400))
    asked = {"by": "betweenness", "samples": 9, "seed": 3}
    expected = api.get("g", "/measures", **asked)
    assert api.finish(api.post("g", "/measures", asked))["result"]["by"] == ["betweenness"]

    def never(*_):
        raise AssertionError("It was worked out again.")

    monkeypatch.setattr("hypersum.engine.measures.betweenness.summed_dependencies", never)
    with local_api(database_url) as replica:
        assert replica.get("g", "/measures", **asked) == expected
        assert replica.get("g", "/top", **asked)["results"][0]["value"] == max(
            row["betweenness"] for row in expected["results"]
        )
        monkeypatch.undo()
        assert replica.get("g", "/measures", **asked | {"seed": 4}) != expected
        replica.change("g", add=[["n1", "new"]]).raise_for_status()
        assert replica.get("g", "/measures", **asked)["total"] == expected["total"] + 1


def test_a_job_keeps_nothing_of_a_version_that_has_gone(api, monkeypatch):
    api.ingest("g", b"a,b\nb,c\n")

    def load_and_replace(*arguments):
        monkeypatch.undo()
        loaded = querying._load(*arguments)
        api.ingest("g", b"a,b,c\n", replace=True)
        return loaded

    monkeypatch.setattr(querying, "_load", load_and_replace)
    assert api.finish(api.post("g", "/measures", {"by": "betweenness"}))["error"]["code"] == "version_gone"
    assert api.get("g", "/betweenness", node="b")["betweenness"] == 0


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"by": "fame"}, "betweenness"),
        ({"by": "degree", "samples": 5}, "only for betweenness"),
        ({"by": "core", "mode": "approximate"}, "core"),
        ({"format": "csv", "limit": 5}, "every row"),
    ],
)
def test_mistakes_are_named(served, params, cause):
    response = served.ask("g", "/measures", **params)
    assert refusal(response) == (422, "invalid_request")
    assert cause in response.json()["detail"]
