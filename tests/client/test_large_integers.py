from decimal import Decimal

import pandas as pd
import polars as pl
import pytest


@pytest.mark.parametrize("large", [2**63, 2**63 + 1, 2**64 + 1, -(2**63) - 1])
def test_a_large_integer_comes_back_exactly(service, large):
    made = service.ingest("made", {large: {"nodes": [large, 1], "attributes": {"gap": large, "mix": large + 2}}})
    made.add([{"id": 2, "nodes": [1], "attributes": {"mix": 0.5}}])
    made.update_nodes({large: {"serial": Decimal(large)}})
    records = made.records()
    assert (records["id"][0], records["gap"][0], records["mix"].tolist()) == (str(large), large, [large + 2, 0.5])
    assert made.nodes()["serial"].dropna().to_dict() == {str(large): large}
    assert made.sql("SELECT $n::HUGEINT AS n UNION ALL SELECT NULL ORDER BY 1", {"n": large})["n"].tolist()[0] == large
    assert set(made.to_xgi().nodes) == {large, 1}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"order": [1, 2], "item": pd.Series([2**63, 1], dtype=object)}),
        pd.DataFrame({"order": [1, 2], "item": [[2**64], [1]]}),
        pl.DataFrame({"order": [1, 2], "item": pl.Series([2**64, 1], dtype=pl.Int128)}),
    ],
)
def test_a_column_that_arrow_cannot_take_is_named(service, frame):
    with pytest.raises(TypeError, match="'item' has integers too large"):
        service.ingest("made", frame)
