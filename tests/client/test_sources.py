import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xgi
from scipy import sparse

from hypersum.client import HypersumWarning, UnreadableFileError

LISTS = [["0", "1"], ["1", "2", "3"]]
COLUMNS = {"order": ["x", "x", "y", "y", "y"], "item": [0, 1, 1, 2, 3]}
CHOSEN = {"edge_column": "order", "node_column": "item"}
MATRIX = sparse.csr_array([[1, 0], [1, 1], [0, 1], [0, 1]])


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (LISTS, {}),
        ([{0, 1}, np.array([1, 2, 3])], {}),
        (dict(zip("xy", LISTS, strict=True)), {}),
        (b"0,1\n1,2,3\n", {}),
        (pd.DataFrame(COLUMNS), CHOSEN),
        (pd.DataFrame(COLUMNS).set_index("order"), CHOSEN),
        (pl.DataFrame(COLUMNS), CHOSEN),
        (pa.table(COLUMNS), CHOSEN),
        (MATRIX, {}),
        (MATRIX.T, {"rows": "hyperedges"}),
        (xgi.Hypergraph(LISTS), {}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_kind_of_source_gives_the_same_hypergraph(service, source, options):
    assert list(service.ingest("made", source, **options).hyperedges()["nodes"]) == LISTS


def test_a_path_and_an_export(service, tmp_path):
    with pytest.warns(HypersumWarning, match="attributes of nodes"):
        service["demo"].export(tmp_path / "copy.parquet")
    copied = service.ingest("copy", tmp_path / "copy.parquet").records()
    assert copied.drop(columns="ref").equals(service["demo"].records().drop(columns=["labels", "ref"]))
    assert [path.name for path in tmp_path.iterdir()] == ["copy.parquet"]


def test_xgi_comes_back_with_its_ids_and_attributes(service):
    original = xgi.Hypergraph()
    original.add_edge(["a", "b"], idx="lunch", year=2020)
    original.add_node("c", role="guest")
    back = service.ingest("made", original).to_xgi()
    assert back.edges.members(dtype=dict) == {"lunch": {"a", "b"}}
    assert (back.edges["lunch"], back.nodes["c"]) == ({"year": 2020}, {"role": "guest"})


def test_dates_can_be_filtered_by(service):
    days = [datetime.date(2023, 5, 1), datetime.date(2024, 5, 1)]
    made = service.ingest("made", [{"nodes": n, "attributes": {"day": d}} for n, d in zip(LISTS, days, strict=True)])
    assert list(made.where("day>=2024-01-01").records()["nodes"]) == LISTS[1:]


@pytest.mark.parametrize(
    ("source", "kind", "cause"),
    [
        (["ab", "cd"], TypeError, "Put it in a list"),
        ([[1.5]], TypeError, "text or an integer"),
        (np.eye(2), TypeError, "cannot be ingested"),
        (pd.DataFrame({"edge": [1, 1], "node": [1, "a"]}), TypeError, "mixes types"),
        ("no such file", FileNotFoundError, "no such file"),
        (b"", Exception, "empty"),
        (b'{"hyperedges": [', UnreadableFileError, "JSON"),
    ],
)
def test_a_bad_source_is_named(service, source, kind, cause):
    with pytest.raises(kind, match=cause):
        service.ingest("made", source)
    assert "made" not in service


def test_what_an_export_loses_is_a_warning(service, tmp_path):
    made = service.ingest("made", {"x": ["a", "b"]})
    with pytest.warns(HypersumWarning, match="id") as caught:
        made.export(tmp_path / "plain.txt")
    assert caught[0].filename == __file__


def test_a_pandas_index_that_means_something_is_kept(service):
    grouped = pd.DataFrame(COLUMNS).groupby("order")["item"].agg(list)
    assert list(service.ingest("grouped", grouped).records()["id"]) == ["x", "y"]
    onehot = pd.DataFrame([[1, 0], [1, 1], [0, 1]], index=[101, 205, 309], columns=["e1", "e2"])
    assert list(service.ingest("onehot", onehot, rows="nodes").nodes().index) == ["101", "205", "309"]
