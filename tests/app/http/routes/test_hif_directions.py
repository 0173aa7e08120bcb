"""An HIF export's network-type follows what it holds, so that XGI can read it."""

import json

import pytest
import xgi

DIRECTED = [{"edge": "r", "node": "a", "direction": "tail"}, {"edge": "r", "node": "b", "direction": "head"}]
UNDIRECTED = [{"edge": "u", "node": "b"}, {"edge": "u", "node": "c"}]


def hif(kind, incidences):
    return json.dumps({"network-type": kind, "incidences": incidences}).encode()


def exported(api, **params):
    """Return whether XGI reads the export as directed, and the codes of its warnings."""
    response = api.ask("g", "/export", format="hif", **params).raise_for_status()
    codes = [own["code"] for own in json.loads(response.headers.get("Hypersum-Warnings", "[]"))]
    return isinstance(xgi.from_hif_dict(response.json()), xgi.DiHypergraph), codes


AS_DIRECTED, AS_MIXED = (True, []), (False, ["written_as_undirected"])


@pytest.mark.parametrize(
    "added", [["b", "c"], {"id": "u", "nodes": ["b", "c"]}, {"id": "u", "nodes": ["b", "c"], "tail": ["b"]}]
)
def test_a_directed_file_is_undirected_for_as_long_as_it_shows_an_undirected_incidence(api, added):
    api.ingest("g", hif("directed", DIRECTED))
    assert exported(api) == AS_DIRECTED
    api.change("g", add=[added]).raise_for_status()
    for _ in "pending", "refreshed":
        assert exported(api) == AS_MIXED
        assert exported(api, filter="_id = 'r'") == AS_DIRECTED
        assert exported(api, merged=True) == (False, [])
        api.refresh("g")
    api.change("g", remove=[{"nodes": ["b", "c"]}]).raise_for_status()
    assert exported(api) == AS_DIRECTED


def test_a_mixed_file_is_directed_once_its_undirected_incidences_are_out(api):
    api.ingest("g", hif("undirected", DIRECTED + UNDIRECTED))
    assert exported(api) == AS_MIXED
    assert exported(api, filter="_id = 'r'") == AS_DIRECTED
    assert exported(api, filter="_id = 'u'") == (False, [])
    api.change("g", remove=[{"id": "u"}]).raise_for_status()
    assert exported(api) == AS_DIRECTED


@pytest.mark.parametrize("step", [1, -1])
def test_an_append_of_the_other_kind_makes_it_undirected(api, step):
    first, second = [hif("directed", DIRECTED), hif("undirected", UNDIRECTED)][::step]
    api.ingest("g", first)
    assert api.finish(api.post("g", "/hyperedges", content=second))["status"] == "succeeded"
    assert exported(api) == AS_MIXED
