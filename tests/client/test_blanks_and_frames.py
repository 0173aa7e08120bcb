import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hypersum.client.sources import encode

BOOKS = {"node": ["Emma", "Kim"], "pages": [474, None], "shelf": [None, "B"]}
BLANKS = [float("nan"), np.float32("nan"), pd.NaT, pd.NA, np.datetime64("NaT", "s")]


def attributes(demo_server):
    return {row["node"]: row.get("attributes", {}) for row in demo_server.get("made", "/nodes")["results"]}


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.DataFrame(BOOKS), {}),
        (pd.DataFrame(BOOKS).convert_dtypes().set_index("node"), {}),
        (pd.DataFrame(BOOKS).set_index("node").rename_axis(None), {}),
        (pd.DataFrame(BOOKS).rename(columns={"node": "title"}), {"key_column": "title"}),
        (pl.DataFrame(BOOKS), {}),
        (pa.table(BOOKS), {}),
    ],
)
def test_a_frame_has_a_row_for_each_node(service, demo_server, frame, options):
    made = service.create("made")
    made.update_nodes({"Emma": {"shelf": "A"}})
    made.update_nodes(frame, **options)
    assert attributes(demo_server) == {"Emma": {"pages": 474, "shelf": "A"}, "Kim": {"shelf": "B"}}


def test_a_frame_with_no_ids_is_refused(service):
    made = service.create("made")
    with pytest.raises(ValueError, match="key_column= with one of 'title'"):
        made.update_nodes(pd.DataFrame({"title": ["Emma"]}))
    with pytest.raises(ValueError, match="Row 2"):
        made.change(nodes=pd.DataFrame({"node": ["Emma", None]}))


@pytest.mark.parametrize("blank", BLANKS, ids=repr)
def test_a_blank_is_left_out_of_json(blank):
    given = {"a": blank, "b": [1, blank], "c": np.array([np.nan, 2]), "d": None, "e": pd.Timestamp("2024-01-02")}
    assert json.loads(encode(given)) == {"b": [1, None], "c": [None, 2], "d": None, "e": "2024-01-02T00:00:00"}


def test_blanks_do_not_spoil_a_column(service):
    days = [pd.Timestamp("2024-01-02"), *BLANKS]
    records = [{"id": number, "nodes": ["a"], "attributes": {"due": day}} for number, day in enumerate(days)]
    made = service.ingest("made", records[:3])
    made.add(records[3:])
    made.append(pd.DataFrame({"edge": range(10, 16), "node": "a", "due": pd.Series(days, dtype=object)}))
    assert sorted(made.where("due>=2024").records()["id"]) == ["0", "10"]
