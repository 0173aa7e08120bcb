"""The routes against NetworkX. The kernels have their own, wider tests."""

import base64
import json
from itertools import combinations, pairwise, product

import networkx as nx
import pytest
import sqlalchemy as sa

from hypersum.app.demo import demo_file
from hypersum.storage import tables
from tests.databases import BACKENDS, empty_database, only_sqlite
from tests.services import local_api, refusal, sets_in

EDGES = {("007", "7", "rolls/buns"): 2, ("rolls/buns", "a b&c=d"): 1, ("a b&c=d", "é", "<b>"): 1, ("x", "y"): 5, (): 1}
NODES = ["007", "7", "rolls/buns", "a b&c=d", "é", "<b>", "x", "y", "alone"]
FILE = json.dumps({"nodes": NODES, "hyperedges": [{"nodes": nodes, "weight": w} for nodes, w in EDGES.items()]})

GRAPH = nx.Graph(pair for edge in EDGES for pair in combinations(edge, 2))
GRAPH.add_nodes_from(NODES)
HOPS = dict(nx.shortest_path_length(GRAPH))

both_modes = pytest.mark.parametrize("mode", ["exact", "approximate"])


@pytest.fixture(scope="module", params=BACKENDS)
def served(request, tmp_path_factory):
    with empty_database(request.param, tmp_path_factory.mktemp("queries")) as url, local_api(url) as api:
        api.ingest("g", FILE, max_distance_error=0)
        api.ingest("demo", demo_file(), method="compact")
        yield api


def pages(api, name, route, **params):
    page = api.get(name, route, limit=7, **params)
    results = page["results"]
    while page["next"]:
        page = api.get(name, route, limit=7, cursor=page["next"], **params)
        results += page["results"]
    assert page["total"] == len(results)
    return results


@both_modes
def test_distance_and_reachability(served, mode):
    pairs = list(product(NODES, NODES))
    expected = [{"source": u, "target": v, "distance": HOPS[u].get(v)} for u, v in pairs]
    assert served.post("g", "/distance", {"mode": mode}, json={"pairs": pairs}).json() == {
        "mode": mode,
        "results": expected,
    }
    for result in expected[::7]:
        ends = {"source": result["source"], "target": result["target"], "mode": mode}
        assert served.get("g", "/distance", **ends) == {"mode": mode, **result}
        assert served.get("g", "/reachability", **ends)["reachable"] == (result["distance"] is not None)
    near = served.post("g", "/reachability", {"mode": mode, "max_hops": 2}, json={"pairs": pairs}).json()["results"]
    assert [result["reachable"] for result in near] == [HOPS[u].get(v, 3) <= 2 for u, v in pairs]


@both_modes
def test_closeness(served, mode):
    expected = nx.closeness_centrality(GRAPH)
    results = served.post("g", "/closeness", {"mode": mode}, json={"nodes": NODES}).json()["results"]
    assert {result["node"]: result["closeness"] for result in results} == pytest.approx(expected)
    assert served.get("g", "/closeness", node="é", mode=mode)["closeness"] == pytest.approx(expected["é"])
    best = served.get("g", "/top", by="closeness", k=3, mode=mode)["results"]
    assert [result["value"] for result in best] == pytest.approx(sorted(expected.values(), reverse=True)[:3])


def test_degrees(served):
    for node in NODES:
        weight = sum(w for edge, w in EDGES.items() if node in edge)
        expected = {"mode": "exact", "node": node, "degree": GRAPH.degree[node], "hyperdegree": weight}
        assert served.get("g", "/degree", node=node) == expected


@pytest.mark.parametrize("estimator", ["mean", "structure"])
def test_estimated_degrees_have_sure_bounds(served, estimator):
    body = {"nodes": [item["node"] for item in pages(served, "demo", "/nodes")]}
    exact = served.post("demo", "/degree", json=body).json()["results"]
    rough = served.post("demo", "/degree", {"mode": "approximate", "estimator": estimator}, json=body).json()["results"]
    for (truth, estimate), key in product(zip(exact, rough, strict=True), ["degree", "hyperdegree"]):
        low, high = estimate[f"{key}_bounds"]
        assert low <= truth[key] <= high


def test_a_json_integer_stands_for_its_text(served):
    assert served.post("g", "/degree", content='{"nodes": [7, "007"]}').json()["results"][0]["node"] == "7"


def test_a_batch_may_hold_ten_thousand(served):
    results = served.post("g", "/distance", json={"pairs": [["x", "y"], ["7", "é"]] * 5000}).json()["results"]
    assert [result["distance"] for result in results] == [1, 3] * 5000


def test_paths(served):
    path = served.get("g", "/path", source="7", target="é")
    assert (path["distance"], path["nodes"]) == (3, nx.shortest_path(GRAPH, "7", "é"))
    for ends, hyperedge in zip(pairwise(path["nodes"]), path["hyperedges"], strict=True):
        assert set(ends) <= set(hyperedge) in map(set, EDGES)
    assert [served.get("g", "/path", source="7", target=other)["distance"] for other in ("7", "x")] == [0, None]


@both_modes
def test_neighbors_components_and_pagerank(served, mode):
    found = {item["node"]: item["distance"] for item in pages(served, "g", "/neighbors", node="7", hops=2, mode=mode)}
    assert found == {node: hops for node, hops in HOPS["7"].items() if 0 < hops <= 2}
    assert pages(served, "g", "/components", mode=mode) == [{"id": i, "size": s} for i, s in enumerate([6, 2, 1])]
    assert pages(served, "g", "/components", node="x", mode=mode) == [{"id": 1, "size": 2}]
    scores = {node: served.get("g", "/pagerank", node=node, mode=mode)["pagerank"] for node in NODES}
    assert sum(scores.values()) == pytest.approx(1)
    assert served.get("g", "/top", by="pagerank", k=1, mode=mode)["results"][0]["value"] == max(scores.values())


def test_hyperedges_that_contain_nodes(served):
    found = pages(served, "demo", "/hyperedges", containing=["basil", "garlic"])
    expected = {edge: weight for edge, weight in sets_in(demo_file()).items() if edge >= {"basil", "garlic"}}
    assert {frozenset(item["nodes"]): item["weight"] for item in found} == expected
    assert len(pages(served, "g", "/hyperedges")) == len(EDGES)


def test_browsing_gives_the_same_summary_as_the_stream(served):
    summary = served.get("demo", "/summary")
    assert [item["nodes"] for item in pages(served, "demo", "/supernodes")] == summary["supernodes"]
    for item, whole in zip(pages(served, "demo", "/superhyperedges"), summary["superhyperedges"], strict=True):
        corrections = pages(served, "demo", f"/superhyperedges/{item['id']}/corrections")
        assert whole == {"supernodes": item["supernodes"], "weight": item["weight"], "corrections": corrections}
        assert item["corrections"] == len(corrections)


def test_a_search_puts_the_closest_match_first(served):
    assert [item["node"] for item in pages(served, "demo", "/nodes", q="gin")] == ["gin", "ginger", "aubergine"]
    assert [item["node"] for item in pages(served, "g", "/nodes", q="É")] == ["é"]


def test_the_matrix_and_the_distributions_add_up(served):
    record, summary = served.get("demo"), served.get("demo", "/summary")
    fixes = [fix for superedge in summary["superhyperedges"] for fix in superedge["corrections"]]
    added, removed = (sum(len(fix[key]) for fix in fixes) for key in ("add", "remove"))
    expected = {"kept": record["incidences"] - added, "added": added, "removed": removed}
    matrix, region = served.get("demo", "/matrix", width=2048), served.get("demo", "/matrix/region")
    assert {kind: base64.b64decode(matrix[kind]).count(255) for kind in expected} == expected
    assert {kind: region[kind] for kind in expected} == expected
    sizes = served.get("demo", "/distributions")
    totals = [sum(item["size"] * item["count"] for item in sizes[kind]) for kind in sizes]
    assert totals == [record["nodes"], record["hyperedges"], record["incidences"]]


@both_modes
def test_simulations_run_as_jobs(served, mode):
    certain = {"beta": 1, "steps": 1, "trials": 5}
    result = served.finish(served.post("g", "/spread", {"mode": mode}, json={"seeds": ["x", "alone"], **certain}))[
        "result"
    ]
    assert (result["mean"], result["standard_error"], result["mode"]) == (3, 0, mode)
    search = served.post("g", "/influence", {"mode": mode}, json={**certain, "steps": 200, "max_seeds": 3})
    front = served.finish(search)["result"]["front"]
    assert [(entry["size"], len(entry["seeds"]), entry["spread"]) for entry in front] == [
        (1, 1, 6),
        (2, 2, 8),
        (3, 3, 9),
    ]


def test_mistakes_are_named(served):
    for response, expected, cause in [
        (served.ask("g", "/distance", source="7", target="07"), (404, "node_not_found"), "'07'"),
        (served.post("g", "/closeness", json={"nodes": ["7", "\0"]}), (404, "node_not_found"), "x00"),
        (served.post("g", "/spread", json={"seeds": ["nobody"]}), (404, "node_not_found"), "nobody"),
        (served.post("h", "/influence"), (404, "hypergraph_not_found"), "'h'"),
        (served.ask("%00", "/degree", node="7"), (404, "hypergraph_not_found"), "x00"),
        (served.ask("g", "/superhyperedges/99/corrections"), (404, "superhyperedge_not_found"), "numbered"),
        (served.ask("g", "/diameter"), (404, "route_not_found"), "/docs"),
        (served.post("g", "/top"), (405, "method_not_allowed"), "POST"),
        (served.ask("g", "/degree"), (422, "invalid_request"), "'node' is required"),
        (served.ask("g", "/degree", node=["x", "y"]), (422, "invalid_request"), "more than once"),
        (served.ask("g", "/degree", node="x", mode="fast"), (422, "invalid_request"), "approximate"),
        (served.ask("g", "/degree", node="x", estimator="mean"), (422, "invalid_request"), "mode=approximate"),
        (served.ask("g", "/path", source="x", target="y", mode="approximate"), (422, "invalid_request"), "exact"),
        (served.ask("g", "/nodes", cursor="é"), (422, "invalid_request"), "cursor"),
        (served.post("g", "/degree", json={"nodes": [1.5]}), (422, "invalid_request"), "nodes[0]"),
        (served.post("g", "/degree", json={"nodes": [], "mode": "exact"}), (422, "invalid_request"), "mode"),
        (served.post("g", "/distance", content=b"\xff"), (422, "invalid_request"), "pairs"),
        (served.post("g", "/spread", json={"seeds": ["x"], "beta": 2}), (422, "invalid_request"), "beta"),
    ]:
        assert refusal(response) == expected
        assert cause in response.json()["detail"]


def test_approximate_answers_never_read_the_corrections(api):
    api.ingest("demo", demo_file())
    statements = []
    sa.event.listen(api.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    ends = {"source": "basil", "target": "miso"}
    for route, params in {
        **dict.fromkeys(["/degree", "/closeness", "/pagerank", "/neighbors"], {"node": "basil"}),  # noqa: RUF024
        **dict.fromkeys(["/distance", "/reachability"], ends),
        "/components": {},
        "/top": {"by": "closeness"},
    }.items():
        assert api.get("demo", route, mode="approximate", **params)["mode"] == "approximate"
    assert api.finish(api.post("demo", "/influence", {"mode": "approximate"}))["status"] == "succeeded"
    assert not any("corrections" in statement for statement in statements)
    api.get("demo", "/distance", **ends)
    assert any("FROM corrections" in statement for statement in statements)


@pytest.mark.parametrize(
    "table", [tables.nodes, tables.supernodes, tables.superhyperedges, tables.corrections], ids=str
)
def test_a_damaged_block_gives_an_error_and_no_answer(api, table):
    api.ingest("demo", demo_file())
    with api.database.write() as connection:
        data = bytearray(connection.scalar(sa.select(table.c.data).where(table.c.position == 0)))
        data[len(data) // 2] ^= 1
        connection.execute(table.update().where(table.c.position == 0).values(data=bytes(data)))
    response = api.ask("demo", "/distance", source="basil", target="miso")
    assert refusal(response) == (500, "damaged_block")
    assert "checksum" in response.json()["detail"]
    api.ingest("demo", demo_file(), replace=True)
    assert api.ask("demo", "/distance", source="basil", target="miso").is_success


@only_sqlite
@pytest.mark.parametrize("file", ['{"hyperedges": []}', "[[]]", '{"nodes": ["a"], "hyperedges": []}', '[["a"]]'])
def test_every_route_answers_for_the_smallest_hypergraphs(api, file):
    record = api.ingest("g", file)
    for route in "/summary /export /nodes /supernodes /superhyperedges /matrix /matrix/region /distributions".split():  # noqa: SIM905
        assert api.ask("g", route).is_success, route
    for mode, by in product(["exact", "approximate"], ["degree", "hyperdegree", "closeness", "pagerank"]):
        assert len(api.get("g", "/top", by=by, mode=mode)["results"]) == record["nodes"]
        assert api.get("g", "/components", mode=mode)["total"] == record["nodes"]
    assert len(api.finish(api.post("g", "/influence"))["result"]["front"]) == record["nodes"]


@only_sqlite
def test_an_export_says_what_its_format_cannot_hold(api):
    api.ingest("g", FILE)
    assert "hypersum-warnings" not in api.ask("g", "/export").headers
    response = api.ask("g", "/export", format="hmetis")
    assert response.headers["content-disposition"] == 'attachment; filename="g.hgr"'
    assert all(warning["code"] and warning["detail"] for warning in json.loads(response.headers["hypersum-warnings"]))


@only_sqlite
def test_a_cursor_does_not_outlive_its_version(api):
    api.ingest("g", FILE)
    cursor = api.get("g", "/nodes", limit=1)["next"]
    api.ingest("g", FILE, replace=True)
    assert refusal(api.ask("g", "/nodes", cursor=cursor)) == (409, "version_gone")
