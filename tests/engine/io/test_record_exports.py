"""What a file said of its hyperedges comes back from the formats that hold records."""

import json
from collections import Counter
from dataclasses import replace

import pyarrow as pa
import pytest
import xgi
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.io import write
from hypersum.storage import codec
from tests.engine.io.files import codes, listed, load

NUMBERS = st.integers(-3, 5) | st.sampled_from([0.5, -2.25, 2**40, 1e-3])
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | st.text(max_size=3) | st.just(2**70),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)
ATTRS = st.dictionaries(st.sampled_from(["weight", "name", "id", "", "@size", "é"]), VALUES, min_size=1, max_size=3)
NODES, EDGES = st.sampled_from([0, 1, 12, "a", "", "007"]), st.sampled_from([0, 1, -5, "e", "", "x~2"])
DESCRIBED = {"weight": NUMBERS, "attrs": ATTRS}


def entries(key, ids):
    return st.lists(st.fixed_dictionaries({key: ids}, optional=DESCRIBED), unique_by=lambda entry: entry[key])


INCIDENCES = st.fixed_dictionaries(
    {"edge": EDGES, "node": NODES}, optional={**DESCRIBED, "direction": st.sampled_from(["head", "tail"])}
)
DOCUMENTS = st.fixed_dictionaries(
    {
        "incidences": st.lists(
            INCIDENCES, max_size=8, unique_by=lambda own: (own["edge"], own["node"], own.get("direction"))
        )
    },
    optional={
        "network-type": st.sampled_from(["undirected", "directed", "asc"]),
        "metadata": ATTRS,
        "nodes": entries("node", NODES),
        "edges": entries("edge", EDGES),
    },
)


def exported(dataset, kind):
    """Go by way of the stored form, as a served export does."""
    hypergraph, records = dataset.hypergraph, dataset.records
    if len(records):
        records = codec.decode_records(codec.encode_records(records, hypergraph), hypergraph)
    annotations = codec.decode_annotations(
        codec.encode_annotations(dataset.annotations, hypergraph.nodes), hypergraph.nodes
    )
    export = write(hypergraph, annotations, kind, records.completed(hypergraph) if len(records) else None)
    return b"".join(export.chunks), export


def content(document):
    """Return what a document says, whatever its order, and whether or not it lists bare nodes and hyperedges."""

    def spelled(value):
        if isinstance(value, dict):
            return tuple(sorted((key, spelled(own)) for key, own in value.items()))
        return ("list", *map(spelled, value)) if isinstance(value, list) else (isinstance(value, bool), value)

    incidences = document["incidences"]
    nodes, edges = (
        {own[key]: {key: own[key]} for own in incidences} | {own[key]: own for own in document.get(f"{key}s", [])}
        for key in ("node", "edge")
    )
    lists = (Counter(map(spelled, group)) for group in (incidences, nodes.values(), edges.values()))
    return document.get("network-type", "undirected"), spelled(document.get("metadata", {})), *lists


@given(DOCUMENTS)
def test_any_hif_document_survives_the_round_trip(document):
    written, export = exported(load(json.dumps(document)), "hif")
    if document.get("network-type") == "directed" and any("direction" not in own for own in document["incidences"]):
        assert codes(export) == {"written_as_undirected"}
        document = document | {"network-type": "undirected"}
    assert content(json.loads(written)) == content(document)


REACTIONS = [
    {"id": "r1", "nodes": ["a", "b"], "weight": 2, "attributes": {"time": "2020-05-01", "tags": ["x"], "id": 1.5}},
    {"id": "r2", "nodes": ["a", "b"], "weight": 1, "attributes": {"tags": {"k": None}}, "tail": ["a"], "head": ["b"]},
    {"id": "=r3", "nodes": ["c"], "weight": 1, "attributes": {}, "members": {"c": {"role": "lead"}}},
]


@pytest.mark.parametrize("kind", ["hif", "jsonl", "parquet"])
def test_records_read_back(kind):
    assert listed(load(exported(load(json.dumps(REACTIONS)), kind)[0])) == REACTIONS


@pytest.mark.parametrize("weight", [float("nan"), float("inf"), None])
def test_a_weight_that_is_no_number_is_written_only_among_the_attributes(weight):
    document = {
        "nodes": [{"node": "a", "weight": weight}],
        "edges": [{"edge": "e", "weight": weight}, {"edge": "f", "weight": 2}],
        "incidences": [{"edge": "e", "node": "a", "weight": weight}, {"edge": "f", "node": "a", "weight": 0.5}],
    }
    dataset = load(json.dumps(document))
    written = exported(dataset, "hif")[0]
    entries = [entry for part in document for entry in json.loads(written)[part]]
    assert [entry["weight"] for entry in entries if "weight" in entry] == [2, 0.5]
    assert [entry["attrs"] for entry in entries if "weight" not in entry] == [{"weight": None}] * 3
    assert listed(load(written)) == listed(dataset)


def test_a_float_that_is_not_finite_is_not_written_as_a_weight():
    dataset = load(json.dumps({"incidences": [{"edge": "e", "node": node, "weight": 0.5} for node in "abc"]}))
    properties = dataset.records.incidences.properties.with_attributes(
        {"weight": pa.array([float("nan"), float("inf"), 0.5])}
    )
    records = replace(dataset.records, incidences=dataset.records.incidences._replace(properties=properties))
    incidences = json.loads(exported(replace(dataset, records=records), "hif")[0])["incidences"]
    assert [own["weight"] for own in incidences if "weight" in own] == [0.5]


def test_gmt_holds_ids_and_descriptions_and_names_what_it_leaves_out():
    text = b"GROWTH\tcell cycle\tA1\tB2\nAGAIN\tthe same\tA1\tB2\n"
    assert exported(load(text, format="gmt"), "gmt")[0] == text
    lost = codes(exported(load(json.dumps(REACTIONS)), "gmt")[1])
    assert lost == {"weights_not_written", "record_attributes_not_written", "incidences_not_written"}


def test_xgi_reads_a_directed_export_as_it_reads_the_original(tmp_path):
    original = xgi.DiHypergraph()
    original.add_edge(([1, 2], [2, 3]), idx="r1", rate=0.5)
    original.add_edge(([1, 2], [2, 3]), idx="r2")
    xgi.write_hif(original, tmp_path / "theirs.json")
    (tmp_path / "ours.json").write_bytes(exported(load((tmp_path / "theirs.json").read_bytes()), "hif")[0])
    theirs, ours = (xgi.read_hif(tmp_path / name) for name in ("theirs.json", "ours.json"))
    assert ours.edges.dimembers(dtype=dict) == theirs.edges.dimembers(dtype=dict)
    assert ours.edges.attrs.asdict() == theirs.edges.attrs.asdict() == {"r1": {"rate": 0.5}, "r2": {}}
