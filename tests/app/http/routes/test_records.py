"""Records, labels, directions and weights from attributes, as a client meets them."""

import json
import random
from itertools import product

import networkx as nx
import pytest

from tests.databases import both_databases
from tests.services import refusal, without_refs

PEOPLE = {"1": ("Ann", 9), "2": ("Bo", 10), "3": ("Cy", 40), "4": ("Cy", 41)}
TEAMS = {
    "x": ("12", {"fee": 0.5, "tags": ["red", "blue"], "day": "2020-05-01"}),
    "y": ("234", {"fee": 2, "tags": ["red"], "day": "2021-01-15T08:00:00Z"}),
    "z": ("12", {"tags": []}),
}
CLUB = json.dumps(
    {
        "nodes": [
            *({"node": node, "attrs": {"name": name, "age": age}} for node, (name, age) in PEOPLE.items()),
            {"node": "5", "attrs": {"nick": "Di"}},
        ],
        "edges": [{"edge": edge, "attrs": attributes} for edge, (_, attributes) in TEAMS.items()],
        "incidences": [{"edge": edge, "node": node} for edge, (nodes, _) in TEAMS.items() for node in nodes],
    }
)


@pytest.fixture(scope="module")
def club(served):
    served.ingest("club", CLUB)
    return served


def ids(api, name="club", **params):
    return [record["id"] for record in api.get(name, "/records", **params)["results"]]


def test_records_are_listed_as_they_came_and_merge_elsewhere(club):
    page = club.get("club", "/records", limit=2)
    assert without_refs(page["results"])[0] == {
        "id": "x",
        "nodes": ["1", "2"],
        "weight": 1,
        "attributes": TEAMS["x"][1],
        "labels": {"1": "Ann", "2": "Bo"},
    }
    assert (page["total"], page["total_weight"], ids(club, cursor=page["next"])) == (3, 3, ["z"])
    assert (ids(club, containing="1"), ids(club, id=["z", "y", "none"]), ids(club, id="y", containing="1")) == (
        ["x", "z"],
        ["y", "z"],
        [],
    )
    merged = club.get("club", "/hyperedges", containing="1")
    assert (merged["total"], merged["total_weight"]) == (1, 2)


def test_hyperedges_with_nothing_known_are_listed_once_for_each_set(served):
    served.ingest("bare", b"a,b\nb,a\nc\n")
    listed = served.get("bare", "/records")["results"]
    assert [(record["id"], record["nodes"], record["weight"]) for record in listed] == [
        (None, ["a", "b"], 2),
        (None, ["c"], 1),
    ]
    assert served.get("bare", "/hyperedges", where="@weight>1")["total"] == 1
    assert served.get("bare", "/attributes") == {"nodes": [], "records": [], "members": []}


def test_attributes_are_described(club):
    described = {(owner, one.pop("name")): one for owner, own in club.get("club", "/attributes").items() for one in own}
    assert described["nodes", "age"] == {
        "type": "number",
        "count": 4,
        "is_list": False,
        "misfits": 0,
        "min": 9,
        "max": 41,
    }
    assert [described["records", "day"][key] for key in ("type", "min", "max")] == [
        "time",
        "2020-05-01T00:00:00Z",
        "2021-01-15T08:00:00Z",
    ]
    assert described["records", "tags"]["values"] == [{"value": "red", "count": 2}, {"value": "blue", "count": 1}]


def test_results_carry_labels(club):
    assert club.get("club", "/degree", node="Bo", lookup="label") == {
        "mode": "exact",
        "node": "2",
        "label": "Bo",
        "degree": 3,
        "hyperdegree": 3,
    }
    assert "label" not in club.get("club", "/degree", node="5", lookup="label", mode="approximate")
    assert club.get("club", "/top", by="degree", k=1)["results"][0]["label"] == "Bo"
    assert club.get("club", "/neighbors", node="1")["results"] == [{"node": "2", "label": "Bo", "distance": 1}]
    walk = club.get("club", "/path", source="1", target="3")
    assert (walk["source_label"], walk["labels"]["2"]) == ("Ann", "Bo")
    (far,) = club.post("club", "/distance", {"lookup": "label"}, json={"pairs": [["Ann", "Bo"]]}).json()["results"]
    assert far == {"source": "1", "target": "2", "source_label": "Ann", "target_label": "Bo", "distance": 1}
    assert [row["node"] for row in club.get("club", "/nodes", q="CY", node_where="age>40")["results"]] == ["4"]
    assert club.get("club", "/nodes", node="1")["results"][0]["label"] == "Ann"


def test_mistakes_are_named(club):
    for route, params, status, cause in [
        ("/degree", {"node": "Cy", "lookup": "label"}, 422, "'3', '4'"),
        ("/degree", {"node": "an"}, 404, "'1' ('Ann')"),
        ("/degree", {"node": "1", "node_where": "age>9"}, 404, "filter leaves out"),
        ("/degree", {"node": "1", "where": "tag=red"}, 422, "'fee', 'tags', 'day', @id"),
        ("/degree", {"node": "1", "where": "tags"}, 422, "no condition"),
        ("/degree", {"node": "1", "where": "fee>cheap"}, 422, "holds numbers"),
        ("/degree", {"node": "1", "where": "day>05/01/2020"}, 422, "holds times"),
        ("/degree", {"node": "1", "around_hops": 2}, 422, "around="),
        ("/degree", {"node": "1", "directed": True}, 422, "Unknown parameter"),
        ("/degree", {"node": "1", "weight_by": "tags"}, 422, "numbers"),
        ("/top", {"by": "closeness", "weight_by": "fee"}, 422, "hyperdegree and pagerank"),
        ("/distance", {"source": "1", "target": "2", "directed": True, "mode": "approximate"}, 422, "mode=exact"),
        ("/components", {"where": "fee>0", "mode": "approximate"}, 422, "mode=exact"),
        ("/export", {"around": "nobody"}, 404, "nobody"),
    ]:
        response = club.ask("club", route, **params)
        assert (refusal(response)[0], cause in response.json()["detail"]) == (status, True), response.text


@both_databases
def test_labels_and_dates_can_be_named_later(api):
    api.ingest("club", CLUB)
    api.ingest("log", b"edge,node,day\n1,a,01/02/2020\n2,b,02/01/2020\n")
    assert "date_format" in api.ask("log", "/records", where="day<2020-01-15").json()["detail"]
    assert "label" not in api.get("club", "/degree", node="5")
    assert "'nick'" in api.http.patch("/v1/hypergraphs/club", json={"label_attribute": "nik"}).json()["detail"]
    assert api.http.patch("/v1/hypergraphs/club", json={"label_attribute": "nick"}).json()["version"] == 1
    assert api.get("club", "/degree", node="Di", lookup="label")["node"] == "5"
    for date_format, january in ("%d/%m/%Y", "2"), ("%m/%d/%Y", "1"):
        api.http.patch("/v1/hypergraphs/log", params={"date_format": date_format}).raise_for_status()
        assert ids(api, "log", where="day<2020-01-15") == [january]
    assert api.http.patch("/v1/hypergraphs/log", json={"date_format": "dd/mm"}).status_code == 422


def test_weights_from_an_attribute_equal_counts_in_the_same_proportion(club):
    club.ingest(
        "counted",
        b'{"nodes": ["5"], "hyperedges": [["1", "2"], {"nodes": ["2", "3", "4"], "weight": 4}]}',
    )
    for by, scale in ("hyperdegree", 0.5), ("pagerank", 1):
        weighted, counted = (
            {row["node"]: row["value"] for row in club.get(name, "/top", by=by, **params)["results"]}
            for name, params in (("club", {"weight_by": "fee"}), ("counted", {}))
        )
        assert weighted == pytest.approx({node: value * scale for node, value in counted.items()})
    assert club.get("club", "/degree", node="2", weight_by="fee", where="tags=blue")["hyperdegree"] == 0.5


def test_directed_walks_agree_with_networkx(served):
    rng, nodes = random.Random(0), [f"n{number}" for number in range(40)]
    reactions = [
        {
            "id": f"r{number}",
            "tail": rng.sample(nodes, rng.randint(0, 2)),
            "head": rng.sample(nodes, 2),
            "attributes": {"n": number},
        }
        for number in range(45)
    ]
    records = [{**reaction, "nodes": sorted({*reaction["tail"], *reaction["head"]})} for reaction in reactions]
    served.ingest("cell", json.dumps({"nodes": nodes, "hyperedges": [*records, ["n0", "n1"]]}))
    for where, kept in ([], reactions), (["n<30"], reactions[:30]):
        graph = nx.DiGraph(pair for reaction in kept for pair in product(reaction["tail"], reaction["head"]))
        graph.add_nodes_from(nodes)
        graph.add_edges_from([] if where else [("n0", "n1"), ("n1", "n0")])
        hops, pairs, params = (
            dict(nx.shortest_path_length(graph)),
            list(product(nodes, nodes)),
            {"directed": True, "where": where},
        )
        for route, field, right in (
            ("/distance", "distance", dict.get),
            ("/reachability", "reachable", dict.__contains__),
        ):
            found = served.post("cell", route, params, json={"pairs": pairs}).json()["results"]
            assert [row[field] for row in found] == [right(hops[source], target) for source, target in pairs]
        for source, target in rng.sample(pairs, 30):
            walk = served.get("cell", "/path", source=source, target=target, **params)
            assert walk["distance"] == hops[source].get(target)
            assert not walk["nodes"] or nx.is_path(graph, walk["nodes"])
            near = served.get("cell", "/neighbors", node=source, hops=2, **params)["results"]
            assert {row["node"]: row["distance"] for row in near} == {
                v: d for v, d in hops[source].items() if 0 < d <= 2
            }


def test_a_simulation_keeps_to_its_filter(club):
    body = {"seeds": ["Ann"], "beta": 1, "steps": 50}
    spreads = [
        club.finish(club.post("club", "/spread", {"lookup": "label", "where": where}, json=body))["result"]
        for where in ([], ["tags=blue"])
    ]
    assert [(result["mean"], result["labels"]) for result in spreads] == [(4, {"1": "Ann"}), (2, {"1": "Ann"})]


def test_a_label_attribute_that_no_node_has_is_warned_of(api):
    (warning,) = api.ingest("bare", b"a,b\n", label_attribute="title")["warnings"]
    assert warning["code"] == "label_attribute_unused"
