import json

import pytest

from tests.app.http.routes.sample import EDGES, pages
from tests.databases import both_databases
from tests.demo import demo_file
from tests.services import random_file, refusal, sets_in


def test_hyperedges_that_contain_nodes(served):
    found = pages(served, "demo", "/hyperedges", containing=["basil", "garlic"])
    expected = {edge: weight for edge, weight in sets_in(demo_file()).items() if edge >= {"basil", "garlic"}}
    assert {frozenset(item["nodes"]): item["weight"] for item in found} == expected
    assert len(pages(served, "g", "/hyperedges")) == len(EDGES)


@pytest.mark.parametrize(
    "options", [{"max_distance_error": 0.1}, {"method": "compact"}, {"method": "hydra", "seed": 4}]
)
def test_appending_equals_one_ingest_of_everything(api, options):
    first, second = random_file(200), random_file(60, seed=1) + b"new,n1\n" + random_file(200)
    api.ingest("parts", first, **options)
    appending = api.post("parts", "/hyperedges", content=second)
    assert api.sets("parts") == sets_in(first)
    assert api.finish(appending)["result"]["version"] == 2
    parts, whole = api.get("parts"), api.ingest("whole", first + second, **options)
    assert api.get("parts", "/export") == api.get("whole", "/export")
    for key in "method", "options", "input_cost", "distinct_cost", "input_bytes":
        assert parts["summary"][key] == whole["summary"][key]


@both_databases
def test_appending_keeps_attributes_and_warnings(api):
    hif = {"metadata": {"by": "us"}, "nodes": [{"node": 7, "attrs": {"name": "Seven"}}], "incidences": []}
    api.ingest("g", json.dumps(hif))
    api.finish(api.post("g", "/hyperedges", content=b"7,x,x\n"))
    warnings = api.get("g")["warnings"]
    api.finish(api.post("g", "/hyperedges", content=b"x,y\n"))
    assert api.get("g")["warnings"] == warnings != []
    assert api.get("g", "/nodes", q="seven")["results"] == [
        {"node": "7", "label": "Seven", "attributes": {"name": "Seven"}}
    ]
    assert api.get("g", "/metadata") == {"metadata": {"by": "us"}}
    assert {"node": 7, "attrs": {"name": "Seven"}} in api.get("g", "/export", format="hif")["nodes"]


@both_databases
def test_appending_needs_a_hypergraph(api):
    for name in "g", "%00":
        assert refusal(api.post(name, "/hyperedges", content=b"a,b\n")) == (404, "hypergraph_not_found")
