import csv
import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
import xgi
from hypothesis import example, given
from hypothesis import strategies as st

from hypersum.engine.io import read, writable_formats, write
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.ragged import Ragged
from tests.engine.io.files import codes, edges, load, written
from tests.hypergraphs import hypergraphs, weighted_sets

READABLE = [kind for kind in writable_formats() if kind not in ("graphml", "gmt", "parquet")]
NASTY = [
    *("", " ", " a", "a ", "a b", "a,b", "a;b", "a|b", "a\tb", '"', '""', '"a"', 'a"b', "a\nb", "\r\n", "\0", "\x1a"),
    *("#a", "# a", "%a", "=1+1", " =1", "+1", "-1", "@a", "'", "'=1", "''", "\ufeff", "\ufeffa", "\xa0", "a\u2028b"),
    *("edge", "node", "weight", "Item1", "Item2", "V", "E", "[1]", "{", "<&>", "007", "7", "١", "sep=;", "😀", "\\"),
]
PLAIN = Annotations()
CLUB = Hypergraph.from_names([["ann", "7"], ["7", "=1+1", "a,\nb"], []], [3, 1, 2], ["alone"])
NOTES = Annotations(
    NodeAttributes.of({"7": {"age": 30, "tags": ["x"]}, "ann": {"age": 2.5, "label": "A"}}),
    frozenset("7"),
    {"name": "club"},
)


@st.composite
def named_hypergraphs(draw):
    shape = draw(hypergraphs(max_nodes=6, max_edges=6))
    ids = st.sampled_from(NASTY) | st.text(max_size=3) | st.integers(1, 4).map(str)
    nodes = draw(st.lists(ids, unique=True, min_size=len(shape.nodes), max_size=len(shape.nodes)))
    return Hypergraph.build(nodes, shape.edges, shape.weights)


@pytest.mark.parametrize("kind", [*READABLE, "parquet"])
@given(named_hypergraphs())
@example(Hypergraph.from_names([NASTY, *([node] for node in NASTY)]))
@example(Hypergraph.from_names([]))
def test_what_is_written_reads_back_but_for_what_is_warned_of(kind, hypergraph):
    file, export = written(hypergraph, PLAIN, kind)
    expected, nodes = weighted_sets(hypergraph), set(hypergraph.nodes)
    if "isolated_nodes_not_written" in codes(export):
        nodes = set().union(*expected)
    if "empty_hyperedge_not_written" in codes(export):
        del expected[frozenset()]
    if "empty_weight_not_written" in codes(export):
        expected[frozenset()] = 1
    if kind == "jsonl" and not expected:
        assert file == b""
        return
    again = read(file)
    assert (weighted_sets(again.hypergraph), set(again.hypergraph.nodes)) == (expected, nodes)
    assert again.format == {"parquet": "table"}.get(kind, kind)


@pytest.mark.parametrize("kind", ["lines", "incidence"])
@pytest.mark.parametrize("node", NASTY)
def test_each_nasty_id_survives_csv_on_its_own(kind, node):
    hypergraph = Hypergraph.from_names([[node], [node, "zzzzzzz"]])
    assert read(written(hypergraph, PLAIN, kind)[0]).hypergraph.equals(hypergraph)


@pytest.mark.parametrize(
    ("kind", "lost"),
    [
        ("hif", set()),
        ("json", {"attributes", "metadata"}),
        ("incidence", {"attributes", "metadata"}),
        ("lines", {"attributes", "metadata", "isolated_nodes"}),
        ("hmetis", {"attributes", "metadata", "empty_hyperedge"}),
        ("mtx", {"attributes", "metadata", "empty_weight"}),
    ],
)
def test_each_format_says_what_it_cannot_hold(kind, lost):
    file, export = written(CLUB, NOTES, kind)
    assert {code.removesuffix("_not_written") for code in codes(export) if code.endswith("_not_written")} == lost
    assert all(notice.detail.isascii() for notice in export.warnings)
    assert kind == "json" or all(notice.detail.encode() in file for notice in export.warnings)


@pytest.mark.parametrize("kind", ["lines", "incidence"])
def test_no_cell_is_a_formula(kind):
    file, _ = written(Hypergraph.from_names([NASTY]), PLAIN, kind)
    cells = [cell for row in csv.reader(io.StringIO(file.decode(), newline="")) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))]


def test_plain_hypergraphs_give_plain_files():
    hypergraph = Hypergraph.from_names([["1", "2"], ["2", "3"]], [2, 1])
    assert written(hypergraph, PLAIN, "lines")[0] == b"1,2\n1,2\n2,3\n"
    assert written(hypergraph, PLAIN, "incidence")[0] == b"edge,node,weight\n1,1,2\n1,2,2\n2,2,1\n2,3,1\n"
    assert written(hypergraph, PLAIN, "hmetis")[0] == b"% hypersum: hmetis\n2 3 1\n2 1 2\n1 2 3\n"
    assert json.loads(written(hypergraph, PLAIN, "json")[0]) == {
        "nodes": ["1", "2", "3"],
        "hyperedges": [{"nodes": ["1", "2"], "weight": 2}, {"nodes": ["2", "3"], "weight": 1}],
    }


@pytest.mark.parametrize("kind", [kind for kind in READABLE if kind != "jsonl"])
def test_a_huge_hyperedge_is_streamed_in_small_chunks(kind):
    count = 60_000
    rows = Ragged.from_sizes([count, 1], [*range(count), 0])
    hypergraph = Hypergraph.build([f"node number {node}" for node in range(count)], rows, np.array([2, 9]))
    chunks = list(write(hypergraph, PLAIN, kind).chunks)
    assert max(map(len, chunks)) < 300_000 < sum(map(len, chunks))
    assert read(b"".join(chunks)).hypergraph.equals(hypergraph)


def test_hif_holds_everything():
    again = read(written(CLUB, NOTES, "hif")[0])
    assert again.hypergraph.equals(CLUB)
    assert replace(again.annotations, schema=NOTES.schema) == NOTES


def test_xgi_reads_our_hif(tmp_path):
    (tmp_path / "club.json").write_bytes(written(CLUB, NOTES, "hif")[0])
    club = xgi.read_hif(tmp_path / "club.json")
    found = {frozenset(club.edges.members(edge)): club.edges[edge]["weight"] for edge in club.edges}
    assert found == {frozenset(["ann", 7]): 3, frozenset([7, "=1+1", "a,\nb"]): 1, frozenset(): 2}
    assert (club.nodes[7], set(club.nodes.isolates()), club["name"]) == (
        dict(NOTES.attributes.items())["7"],
        {"alone"},
        "club",
    )


def write_older_json(hypergraph, path):
    Path(path).write_text(json.dumps(xgi.to_hypergraph_dict(hypergraph)))


@pytest.mark.parametrize(("save", "kind"), [(xgi.write_hif, "hif"), (write_older_json, "xgi")])
def test_we_read_what_xgi_writes(save, kind, tmp_path):
    club = xgi.Hypergraph([[1, 2], [2, 1]])
    club.add_edge([2, 3], weight=4)
    club.add_node(9, age=float("nan"), name="Ida")
    club["name"] = "club"
    save(club, str(tmp_path / "club.json"))
    dataset = load((tmp_path / "club.json").read_bytes())
    assert (dataset.format, edges(dataset)) == (kind, {"1|2": 2, "2|3": 4})
    assert dict(dataset.annotations.attributes.items()) == {"9": {"age": None, "name": "Ida"}}
    assert dataset.annotations.metadata == {"name": "club"}


def test_scipy_reads_our_matrix():
    matrix = scipy.io.mmread(io.BytesIO(written(CLUB, NOTES, "mtx")[0])).toarray()
    assert CLUB.nodes == ["7", "ann", "=1+1", "a,\nb", "alone"]
    assert matrix.T.tolist() == [[0, 0, 0, 0, 0], [3, 3, 0, 0, 0], [1, 0, 1, 1, 0]]


def test_networkx_reads_our_graphml():
    file, export = written(CLUB, NOTES, "graphml")
    graph = nx.read_graphml(io.BytesIO(file))
    labels = nx.get_node_attributes(graph, "label")
    weights = nx.get_node_attributes(graph, "weight")
    assert {frozenset(map(labels.get, graph[edge])): weight for edge, weight in weights.items()} == weighted_sets(CLUB)
    assert list(labels.values()) == CLUB.nodes
    assert graph.nodes["n1"] == {"label": "7", "bipartite": 0, "age": 30, "tags": '["x"]'}
    assert (graph.nodes["n2"]["node_label"], json.loads(graph.graph["metadata"])) == ("A", NOTES.metadata)
    assert codes(export) == {"attributes_retyped", "attributes_renamed"}


def test_graphml_is_well_formed_for_any_id():
    hypergraph = Hypergraph.from_names([NASTY])
    file, export = written(hypergraph, PLAIN, "graphml")
    labels = set(nx.get_node_attributes(nx.read_graphml(io.BytesIO(file)), "label").values())
    assert (set(NASTY) - labels, codes(export)) == ({"\0", "\x1a"}, {"characters_replaced"})


AFTER_WARM_UP = """
import random
from numba.core.dispatcher import Dispatcher
from hypersum.engine import io
from tests.engine.io import fuzz

io.warm_up()
def refuse(kernel, signature):
    raise SystemExit(f"{kernel} was not warmed up for {signature}")
Dispatcher.compile = refuse
rng = random.Random(0)
for _ in range(1500):
    fuzz.try_file(fuzz.make_file(rng), fuzz.make_options(rng), rng.choice(io.writable_formats()))
"""


@pytest.mark.end_to_end
def test_no_kernel_is_left_to_compile_after_warm_up(pytestconfig):
    child = subprocess.run([sys.executable, "-c", AFTER_WARM_UP], cwd=pytestconfig.rootpath, capture_output=True)
    assert (child.returncode, child.stderr) == (0, b"")
