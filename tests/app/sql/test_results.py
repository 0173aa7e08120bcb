"""Values on their way in and out."""

import csv
import io
import json
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

VALUES = [
    ("170141183460469231731687303715884105727::HUGEINT", 2**127 - 1, str(2**127 - 1)),
    ("340282366920938463463374607431768211455::UHUGEINT", 2**128 - 1, str(2**128 - 1)),
    ("repeat('9', 50)::BIGNUM", 10**50 - 1, "9" * 50),
    ("-12345678901234567890.123456789", Decimal("-12345678901234567890.123456789"), "-12345678901234567890.123456789"),
    ("-0.5::DECIMAL(1, 1)", Decimal("-0.5"), "-0.5"),
    ("1.1::FLOAT", Decimal("1.1"), "1.1"),
    ("1e300", Decimal("1e300"), "1e+300"),
    ("'nan'::DOUBLE", None, "nan"),
    ("1 / 0", None, "inf"),
    ("NULL", None, ""),
    ("true", True, "true"),
    ("'é \"a\",' || chr(10)", 'é "a",\n', 'é "a",\n'),
    ("DATE '2024-02-29'", "2024-02-29", "2024-02-29"),
    ("TIMESTAMP '2024-02-29 08:30:00.25'", "2024-02-29T08:30:00.25", "2024-02-29 08:30:00.25"),
    ("TIMESTAMPTZ '2024-02-29 08:30:00+02'", "2024-02-29T06:30:00+00:00", "2024-02-29 06:30:00+00"),
    ("'infinity'::TIMESTAMP", "infinity", "infinity"),
    ("'12:00:00+02'::TIMETZ", "12:00:00+02:00", "12:00:00+02"),
    ("INTERVAL '1 year 2 days 3.5 seconds'", "P12M2DT3.5S", "1 year 2 days 00:00:03.5"),
    ("INTERVAL 10 MINUTE", "P0DT600S", "00:10:00"),
    ("'ab'::BLOB", "YWI=", "YWI="),
    ("'101'::BIT", "101", "101"),
    ("'b'::ENUM('a', 'b')", "b", "b"),
    ("42::VARIANT", "42", "42"),
    ("[['nan'::DOUBLE, 2], [], NULL]", [[None, 2], [], None], "[[null,2.0],[],null]"),
    (
        "{'a''\"': [DATE '2024-02-29'], 'b': NULL}",
        {"a'\"": ["2024-02-29"], "b": None},
        '{"a\'\\"":["2024-02-29"],"b":null}',
    ),
    ("MAP {1: (2, 'x')}", {"1": [2, "x"]}, '{"1":[2,"x"]}'),
    ("[1::UHUGEINT]::UHUGEINT[1]", [1], "[1]"),
]
STATEMENT = "SELECT " + ", ".join(f"{sql} AS c{place}" for place, (sql, *_) in enumerate(VALUES))


def cells(response):
    return list(csv.reader(io.StringIO(response.raise_for_status().text, newline="")))


def test_every_type_in_json_and_in_a_csv(served):
    answer = json.loads(
        served.sql("g", STATEMENT).raise_for_status().content, parse_float=Decimal, parse_constant=pytest.fail
    )
    assert [column["type"] for column in answer["columns"]] == list(map(str, duckdb.sql(STATEMENT).types))
    assert list(answer["results"][0].values()) == [value for _, value, _ in VALUES]
    assert cells(served.sql("g", STATEMENT, format="csv"))[1] == [cell for *_, cell in VALUES]


@pytest.mark.parametrize("kind", ["arrow", "parquet"])
def test_every_type_in_arrow_and_in_parquet(served, kind):
    body = pa.BufferReader(served.sql("g", STATEMENT, format=kind).raise_for_status().content)
    table = pq.read_table(body) if kind == "parquet" else pa.ipc.open_stream(body).read_all()
    (rival := duckdb.connect()).execute("SET TimeZone = 'UTC'")
    own, as_text = rival.sql(STATEMENT).to_arrow_table(), []
    for field, (sql, value, cell) in zip(table.schema, VALUES, strict=True):
        assert field.metadata[b"sql_type"].decode() == str(rival.sql(f"SELECT {sql}").types[0])
        if field.type == pa.string() != own[field.name].type:
            as_text.append(sql)
            assert table[field.name][0].as_py() in (value, cell)
        elif "nan" not in sql:
            assert table[field.name].cast(own[field.name].type).equals(own[field.name]), sql
    assert len(as_text) == (8 if kind == "parquet" else 6)


def test_text_in_a_csv_stays_text(served):
    formulas = ["=1+1", "+47", "-x", "@SUM(A1)", "\t=1", " =1", "＝1"]
    statement = 'SELECT unnest($texts) AS "=title", -1 AS n, [1] AS list'
    header, *rows = cells(served.sql("g", statement, {"texts": [*formulas, "a=b"]}, format="csv"))
    assert header == ["'=title", "n", "list"]
    assert rows == [[text, "-1", "[1]"] for text in (*(f"'{own}" for own in formulas), "a=b")]
    assert (
        served.sql("g", "SELECT NULL::TEXT AS a, '' AS b", format="csv", excel=True).content
        == b'\xef\xbb\xbfa,b\r\n,""\r\n'
    )
    assert cells(served.sql("g", "SELECT NULL::INT AS a", format="csv")) == [["a"], [""]]


@pytest.mark.parametrize("kind", ["json", "csv", "arrow", "parquet"])
@pytest.mark.parametrize(("rows", "most"), [(0, 5), (5, 5), (6, 5), (3, 0), (150_000, 140_000)])
def test_a_result_keeps_its_order_and_says_if_it_was_cut(served, kind, rows, most):
    response = served.sql(
        "g", f"SELECT range AS n, 1 AS n FROM range({rows}) ORDER BY 1 DESC", format=kind, max_rows=most
    )
    assert ("truncated" in response.raise_for_status().headers.get("Hypersum-Warnings", "")) == (rows > most)
    if kind == "json":
        names, found = (
            [own["name"] for own in response.json()["columns"]],
            [row["n"] for row in response.json()["results"]],
        )
        assert response.json()["truncated"] == (rows > most)
    elif kind == "csv":
        names, *lines = cells(response)
        found = [int(line[0]) for line in lines]
    else:
        table = (pq.read_table if kind == "parquet" else lambda body: pa.ipc.open_stream(body).read_all())(
            pa.BufferReader(response.content)
        )
        names, found = table.column_names, table["n"].to_pylist()
        assert json.loads(table.schema.metadata[b"truncated"]) == (rows > most)
    assert (names, found) == (["n", "n_1"], list(range(rows))[::-1][:most])


def test_a_parameter_may_have_any_name(served):
    assert served.rows("g", 'SELECT $"a ""é", $B, $b', {'A "é': 1, "b": 2}) == [(1, 2, 2)]


@pytest.mark.parametrize(
    ("statement", "text", "value"),
    [
        ("SELECT $x", "007", "007"),
        ("SELECT $x", "'); --", "'); --"),
        ("SELECT count(*) FROM range(5) WHERE range > $x", "2.5", 2),
        ("SELECT count(*) FROM range(5) WHERE range BETWEEN $x AND 9", "2.4", 2),
        ("SELECT count(*) FROM range(5) WHERE range > coalesce($x, 0)", ".5", 4),
        ("SELECT count(*) FROM range(5) WHERE range IN ($x, 9)", " +25e-1", 0),
        ("SELECT greatest(7, $x)", "7.5", 7.5),
        ("SELECT count(*) FROM range(5) WHERE range * $x = 0", "0", 5),
        ("SELECT TIMESTAMP '2024-01-01 11:00' > $x", "2024-01-01T12:00:00.000+02:00", True),
        ("SELECT $x", "2024-01-01T12:00:00Z", "2024-01-01T12:00:00Z"),
        ("SELECT sum(range * $x) FROM range(5)", "0.5", 5),
        ("SELECT count(*) FROM (FROM range(5) LIMIT $x)", "2", 2),
        ("SELECT '2.5' = $x", "2.50", False),
        ("SELECT DATE '2024-01-02' > $X", "2024-01-01", True),
    ],
)
def test_a_parameter_in_a_url_is_read_as_its_place_needs(served, statement, text, value):
    assert list(served.get("g", "/sql", q=statement, **{"param.x": text})["results"][0].values()) == [value]
