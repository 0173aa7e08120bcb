"""Nodes, pairs and hyperedges in the containers of each library."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hypersum.client import HypersumWarning, InvalidRequestError

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]
COLUMNS = [np.array, pd.Series, pl.Series, pa.array, lambda items: pa.chunked_array([items])]


@pytest.fixture
def chain(service):
    return service.ingest("chain", {1: [1, 2], 2: [2, 3], 3: [3, 2**63 + 1]})


def test_pairs(chain):
    large = np.array([2, 2**63 + 1], np.uint64)
    for frame in FRAMES:
        assert list(chain.distances(frame({"a": [1, 1], "b": large}))["distance"]) == [1, 3]
        named = chain.reachabilities(frame({"note": [0.5], "target": ["3"], "source": [1]}))
        assert named.to_dict("records") == [{"source": "1", "target": "3", "reachable": True}]
        with pytest.raises(InvalidRequestError, match="two columns"):
            chain.distances(frame({"a": [1], "b": [2], "c": [3]}))
    for column in COLUMNS:
        assert list(chain.distances(column([[1, 2], [1, 3]]))["distance"]) == [1, 2]
    with pytest.raises(TypeError, match="is a dict"):
        chain.distances(pa.array([{"source": 1, "target": 2}]))


@pytest.mark.parametrize("column", COLUMNS)
def test_nodes_and_hyperedges(chain, column):
    nodes = column([2, 1])
    assert list(chain.measures(nodes=nodes).index) == ["2", "1"]
    assert chain.distance(nodes[0], nodes[1]) == 1
    assert chain.top("pagerank", seeds=nodes).equals(chain.top("pagerank", seeds=[2, 1]))
    assert list(chain.recommend(nodes).index) == ["3"]
    assert list(chain.overlapping(nodes=nodes)["id"]) == list(chain.records(ids=nodes)["id"]) == ["1", "2"]
    assert list(chain.records(*nodes)["id"]) == ["1"]
    assert chain.sql("SELECT list_sum($all)::INT + $one AS n", {"all": nodes, "one": nodes[0]})["n"][0] == 5
    assert chain.sql("SELECT ? - ? AS n", nodes)["n"][0] == 1
    chain.add(column([[7, 8], [8, 9]]))
    chain.remove(column([[8, 9]]), ids=nodes)
    chain.remove_nodes(column([3]))
    assert sorted(chain.hyperedges()["nodes"]) == [["7", "8"], [str(2**63 + 1)]]


def test_a_frame_in_place_of_a_list_is_warned_of(chain):
    for frame in FRAMES:
        for method in chain.recommend, chain.remove_nodes, chain.add, chain.remove:
            with warnings.catch_warnings(action="error"), pytest.raises(HypersumWarning, match="frame's columns"):
                method(frame({"1": [1, 2], "2": [2, 3]}))
    assert chain.info()["version"] == 1
