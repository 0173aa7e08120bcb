"""Parquet and Arrow have many types. None of them may be bent on the way in."""

import io
import struct
from datetime import datetime, timedelta
from decimal import Decimal
from uuid import UUID

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hypersum.engine.io.containers.arrow_values import as_values, decimal_texts
from tests.engine.io.files import arrow, codes, detail, edges, listed, load, parquet, refusal

KEY = UUID("0c9e5a52-7d31-4b6f-8a20-95f1de3c7b48")
both_containers = pytest.mark.parametrize("save", [parquet, arrow])


def with_column(save, cells, **options):
    return save({"edge": [f"e{row}" for row in range(len(cells))], "node": ["x"] * len(cells), "v": cells}, **options)


def values(file):
    return [record.get("attributes", {}).get("v") for record in listed(load(file))]


def ids(file):
    return set(load(file, edge_column="edge", node_column="v").hypergraph.nodes)


@both_containers
def test_uuids_keep_their_hyphens(save):
    keys = pa.array([KEY.bytes, None], pa.uuid())
    file = with_column(save, keys)
    assert (ids(file), values(file), codes(load(file))) == ({str(KEY)}, [str(KEY), None], set())
    assert ids(with_column(save, pa.ListArray.from_arrays([0, 1, 1], keys))) == {str(KEY)}


@both_containers
def test_decimal_ids_have_no_exponent_and_no_idle_zeros(save):
    texts = ["0", "70", "-0.00000003", "2.5"]
    assert ids(with_column(save, pa.array(map(Decimal, texts), pa.decimal128(30, 12)))) == set(texts)


@pytest.mark.parametrize("kind", [pa.decimal128(9, 0), pa.decimal128(9, -2), pa.decimal256(60, 30)], ids=str)
def test_decimals_of_any_scale_are_spelled_alike(kind):
    decimals = pa.array([Decimal(100), Decimal(0), None, Decimal(-4500)], kind)
    assert decimal_texts(decimals[1:]).to_pylist() == ["0", None, "-4500"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (pa.array([Decimal("9.50"), None], pa.decimal128(38, 10)), [9.5, None]),
        (pa.array([Decimal(2**53 + 1)], pa.decimal128(38, 10)), [2**53 + 1]),
        (pa.array([Decimal("0.1234567890123456789")]), [b"0.1234567890123456789"]),
        (pa.array([2**64 - 1, None], pa.uint64()), [b"18446744073709551615", None]),
        (pa.array([[Decimal("0.00")], None], pa.large_list(pa.decimal128(20, 10))), [[0.0], None]),
        (pa.array([[1, None], []], pa.large_list(pa.int8())), [b"[1,null]", b"[]"]),
        (pa.array([{"on": datetime(2024, 5, 6), "n": None}, None]), [b'{"on":"2024-05-06T00:00:00","n":null}', None]),
        (pa.array([3600], pa.timestamp("s", "Asia/Tokyo")), ["1970-01-01T01:00:00Z"]),
        (pa.array([2**63 - 1, 1 - 2**63], pa.timestamp("us", "UTC")), ["infinity", "-infinity"]),
    ],
)
def test_values_stay_exact(cells, expected):
    assert as_values(cells).to_pylist() == expected


@pytest.mark.parametrize("options", [{}, {"use_deprecated_int96_timestamps": True, "store_schema": False}])
def test_far_years_and_nanoseconds_are_kept(options):
    far = [datetime(9999, 12, 31, 23, 59, 59), None, datetime(1, 1, 1)]
    assert values(with_column(parquet, far, **options)) == ["9999-12-31T23:59:59", None, "0001-01-01T00:00:00"]
    fine = pa.array([7], pa.timestamp("ns"))
    assert values(with_column(parquet, fine, **options)) == ["1970-01-01T00:00:00.000000007"]


@both_containers
@pytest.mark.parametrize(
    ("cells", "expected", "word"),
    [([None, "thé".encode()], [None, "thé"], "UTF-8"), ([b"a", None, b"\xfe\0"], ["61", None, "fe00"], "hexadecimal")],
)
def test_bytes_become_text_with_a_warning(save, cells, expected, word):
    file = with_column(save, cells)
    assert (values(file), ids(file)) == (expected, set(expected) - {None})
    assert all(part in detail(load(file), "binary_converted") for part in ("'v'", word, next(filter(None, expected))))


@both_containers
def test_durations_become_seconds_with_a_warning(save):
    file = with_column(save, [timedelta(hours=2), None, timedelta(minutes=-9)])
    assert values(file) == [7200, None, -540]
    assert all(part in detail(load(file), "durations_converted") for part in ("'v'", "7200"))
    assert values(with_column(save, [timedelta(milliseconds=250)])) == [0.25]


def test_an_interval_is_a_duration_unless_it_has_months():
    assert values(with_column(arrow, pa.array([(0, 1, 10**9), None], pa.month_day_nano_interval()))) == [86_401, None]
    monthly = with_column(arrow, pa.array([(1, 2, 0)], pa.month_day_nano_interval()))
    assert values(monthly) == [[1, 2, 0]]
    assert "cannot give one id" in refusal(monthly, edge_column="edge", node_column="v")


@pytest.mark.parametrize(
    "write",
    [
        pl.DataFrame.write_ipc,
        pl.DataFrame.write_ipc_stream,
        pl.DataFrame.write_parquet,
        lambda frame, file: frame.write_ipc(file, compression="zstd"),
        lambda frame, file: frame.lazy().sink_ipc(file),
    ],
)
def test_what_polars_writes_is_read(write):
    frame = pl.DataFrame(
        {
            "edge": ["a name too long for a view", "a name too long for a view", "short"],
            "node": pl.Series(["fig", "plum", "fig"], dtype=pl.Categorical),
            "v": pl.Series([["new"], ["new"], []], dtype=pl.List(pl.Enum(["old", "new"]))),
        }
    )
    write(frame, file := io.BytesIO())
    assert (edges(load(file.getvalue())), values(file.getvalue())) == ({"fig|plum": 1, "fig": 1}, [["new"], []])


def test_what_pandas_writes_is_read():
    frame = pd.DataFrame({"edge": [1, 2], "node": pd.Categorical(["a", "b"]), "v": pd.to_timedelta(["90s", None])})
    frame.to_feather(file := io.BytesIO())
    assert values(file.getvalue()) == [90, None]


def test_a_footer_that_does_not_fit_its_batches_is_refused():
    file = arrow({"edge": [1], "node": [2]})
    _, batch = pa.ipc.MessageReader.open_stream(file[8:])
    head, body = batch.metadata.size + 8, batch.body.size
    assert "damaged" in refusal(file.replace(struct.pack("<i4xq", head, body), struct.pack("<i4xq", head + 8, body)))
