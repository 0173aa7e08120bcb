"""A filtered query equals the same query on an ingest of the filtered file."""

import json
import operator
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.storage.catalog import Address
from tests.databases import empty_database
from tests.services import local_api, random_file, without_refs

NODES = list("abcdefg")
SIGNS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}
small = st.integers(0, 3)
records = st.lists(
    st.fixed_dictionaries(
        {
            "nodes": st.lists(st.sampled_from(NODES), max_size=4, unique=True),
            "weight": st.integers(1, 3),
            "attributes": st.fixed_dictionaries({}, optional={"year": small}),
        }
    ),
    max_size=10,
)
condition = st.none() | st.tuples(st.sampled_from(list(SIGNS)), small)


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with empty_database("sqlite", tmp_path_factory.mktemp("filters")) as url, local_api(url) as api:
        yield api


def as_hif(ages, edges):
    return json.dumps(
        {
            "nodes": [{"node": node, "attrs": {"age": age}} for node, age in ages.items()],
            "edges": [{"edge": e["id"], "weight": e["weight"], "attrs": e["attributes"]} for e in edges],
            "incidences": [{"edge": edge["id"], "node": node} for edge in edges for node in edge["nodes"]],
        }
    )


def answers(api, name, nodes, **filters):
    found = [api.get(name, route, **filters) for route in ("/export", "/components", "/hyperedges")]
    found.append(sorted(without_refs(api.get(name, "/records", **filters)["results"]), key=lambda record: record["id"]))
    found += [api.get(name, "/top", by=by, **filters) for by in ("degree", "hyperdegree", "closeness", "pagerank")]
    return [*found, api.post(name, "/distance", filters, json={"pairs": list(product(nodes, nodes))}).json()]


@settings(max_examples=30)
@given(records, st.lists(small, min_size=7, max_size=7), condition, condition, st.sampled_from([0, 0, 1, 2]))
def test_a_filter_equals_an_ingest_of_what_it_leaves(api, edges, ages, where, node_where, hops):
    edges = [{"nodes": ["a", "b"], "weight": 1, "attributes": {"year": 1}}, *edges]
    edges, ages, filters = (
        [{**edge, "id": f"e{n}"} for n, edge in enumerate(edges)],
        dict(zip(NODES, ages, strict=True)),
        {},
    )
    api.ingest("whole", as_hif(ages, edges), replace=True)
    if where:
        filters["where"] = f"year{where[0]}{where[1]}"
        edges = [e for e in edges if "year" in e["attributes"] and SIGNS[where[0]](e["attributes"]["year"], where[1])]
    if node_where:
        filters["node_where"] = f"age{node_where[0]}{node_where[1]}"
        ages = {node: age for node, age in ages.items() if SIGNS[node_where[0]](age, node_where[1])}
        edges = [{**edge, "nodes": kept} for edge in edges if (kept := [n for n in edge["nodes"] if n in ages])]
    if hops and ages:
        filters |= {"around": min(ages), "around_hops": hops}
        reached = {min(ages)}
        for _ in range(hops):
            used = [edge for edge in edges if reached.intersection(edge["nodes"])]
            reached = reached.union(*(edge["nodes"] for edge in used))
        edges, ages = used, {node: age for node, age in ages.items() if node in reached}
    api.ingest("part", as_hif(ages, edges), replace=True)
    assert answers(api, "whole", ages, **filters) == answers(api, "part", ages)


def test_a_local_query_copies_nothing_until_large_batches_have_paid_for_an_index(api):
    api.ingest("g", random_file(3000))
    api.change("g", add=[["n1", "n2", "new"]])
    view, pairs = {"where": "@size>2"}, [[f"n{number}", "new"] for number in range(600)]
    for route, params in {"/degree": {"node": "n1"}, "/similar": {"node": "n1"}, "/top": {"by": "hyperdegree"}}.items():
        api.get("g", route, **view, **params)
    first = api.post("g", "/distance", view, json={"pairs": pairs}).json()
    selections = api.service.versions._hypergraphs[Address("g")].latest.selections
    (bound,) = map(selections.peek, selections.keys())
    assert "materialized" not in bound.scan.cache
    assert all(api.post("g", "/distance", view, json={"pairs": pairs}).json() == first for _ in range(10))
    assert "landmarks" in bound.scan.cache


def test_what_queries_work_out_counts_against_the_cache_and_leaves_it_first(database_url):
    with local_api(database_url) as api:
        api.ingest("g", random_file(3000))
        cache, sizes = api.service.versions, []
        for number in range(2):
            api.get("g", "/components", where=f"@size<{100 + number}")
            sizes.append(cache.budget.used)
        assert sizes[1] - sizes[0] > 12 * api.get("g")["incidences"]
        cache.budget.limit, loads = 2 * cache.nbytes, cache.loads
        for number in range(2, 30):
            api.get("g", "/top", by="closeness", k=100 + number, where=f"@size<{100 + number}")
            assert cache.nbytes <= cache.budget.limit
        assert (cache.loads, cache.budget.evicted_bytes > 0) == (loads, True)
