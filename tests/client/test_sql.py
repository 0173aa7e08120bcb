"""Statements through the client, the DB-API driver and SQLAlchemy."""

import tomllib
import uuid
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from hypersum.client import HypersumWarning, InvalidRequestError, NotFoundError, connect, dbapi
from hypersum.client.sql import results
from tests import orders
from tests.manual import read

LINES = orders.order_lines(range(60))
ALL_COLUMNS = f"SELECT {', '.join(orders.HEADER)} FROM members ORDER BY ALL"


@pytest.fixture(scope="module")
def shop(demo_server):
    with connect(demo_server.url) as service:
        yield service.ingest("in-sql", orders.as_csv(LINES), replace=True, **orders.OPTIONS)


@pytest.fixture
def cursor(shop, demo_server):
    with dbapi.connect(demo_server.url, shop.name) as connection:
        yield connection.cursor()


@pytest.fixture
def engine(shop, demo_server):
    yield (engine := sa.create_engine(f"hypersum://127.0.0.1:{demo_server.port}/{shop.name}", pool_pre_ping=True))
    engine.dispose()


def test_a_frame_is_duckdbs_own(shop):
    pd.testing.assert_frame_equal(shop.sql(ALL_COLUMNS), orders.judge(LINES).sql(ALL_COLUMNS).df())
    found = shop.filter("qty > 0").sql("SELECT sum(qty) AS n FROM members WHERE shop = ?", ["North"], where="paid=true")
    right = sum(line[4] for line in LINES if (line[4] or 0) > 0 and line[8] == "North" and line[10])
    assert (found["n"].tolist(), found["n"].dtype, found.attrs) == (
        [right],
        "int64",
        {"version": shop.info()["version"], "truncated": False},
    )


def test_a_frame_is_the_same_without_pyarrow(shop, monkeypatch):
    odd = "1.5 AS d, [1, NULL] AS l, MAP {'a': 1} AS m, {'a': 'b'} AS s, INTERVAL 90 MINUTE AS i"
    odd += ", INTERVAL 1 MONTH AS im, TIME '08:30' AS t, TIMESTAMPTZ '2024-01-01 08:00:00+02' AS z, 'a'::BLOB AS b"
    odd += ", 1 / 0 AS f, 2::HUGEINT << 100 AS h"
    statement = f"SELECT *, {odd} FROM ({ALL_COLUMNS})"
    by_arrow = shop.sql(statement)
    monkeypatch.setattr(results, "find_spec", lambda _: None)
    pd.testing.assert_frame_equal(shop.sql(statement), by_arrow)
    assert list(shop.sql(f"{statement} LIMIT 0")) == list(by_arrow)


def test_all_rows_come_unless_fewer_are_asked_for(shop, cursor):
    assert len(shop.sql("FROM range(20000)")) == cursor.execute("FROM range(20000)").rowcount == 20_000
    with pytest.warns(HypersumWarning, match="first 5 rows") as caught:
        assert shop.sql("FROM range(9)", max_rows=5).attrs["truncated"]
    assert caught[0].filename == __file__


def test_saved_queries(shop):
    statement = "SELECT count(*) AS n FROM members WHERE due >= $since AND paid = $paid"
    shop.save_query("due", statement, description="Lines", defaults={"paid": True})
    assert shop.queries().loc["due", "params"] == ["since", "paid"]
    found = shop.filter("qty > 0").run_query("due", {"since": date(2024, 2, 10), "paid": False})
    right = f"{statement} AND qty > 0", {"since": date(2024, 2, 10), "paid": False}
    assert [tuple(found["n"])] == orders.judge(LINES).execute(*right).fetchall()
    with pytest.raises(InvalidRequestError, match="single values"):
        shop.run_query("due", {"since": [1]})
    shop.delete_query("due")
    with pytest.raises(NotFoundError):
        shop.run_query("due")
    assert shop.queries().empty


@pytest.mark.parametrize(
    "value",
    [
        None,
        True,
        2**70,
        0.1,
        float("-inf"),
        "'); --",
        Decimal("12345678901234567890.123456789"),
        date(2024, 2, 29),
        time(8, 30, 0, 250),
        datetime(2024, 2, 29, 8, 30),
        datetime(2024, 2, 29, 8, 30, tzinfo=UTC),
        timedelta(days=-3, microseconds=5),
        b"\0\xff",
        ["a", None],
        [date(2024, 2, 29), None],
    ],
    ids=repr,
)
def test_a_parameter_comes_back_as_it_went(cursor, value):
    (found,) = cursor.execute("SELECT ?", [value]).fetchone()
    assert (found, type(found)) == (value, type(value))


def test_the_values_of_numpy_and_pandas_are_parameters(cursor):
    given = (
        np.int64(3),
        np.array([1.5]),
        np.datetime64("2024-02-29T08:30", "ns"),
        pd.Timestamp("2024-02-29"),
        pd.NaT,
        pd.NA,
    )
    right = 3, [1.5], datetime(2024, 2, 29, 8, 30), datetime(2024, 2, 29), None, None
    assert cursor.execute("SELECT ?, ?, ?, ?, ?, ?", given).fetchall() == [right]
    assert cursor.execute(
        "SELECT isinf($x), $y::UUID", {"x": float("inf"), "y": str(own := uuid.uuid4())}
    ).fetchall() == [(True, own)]


def test_a_cursor_follows_pep_249(cursor):
    with pytest.raises(dbapi.ProgrammingError):
        cursor.fetchone()
    cursor.execute("SELECT range AS n, 'a' AS t, DATE '2024-01-01' AS d FROM range(5)")
    assert [column[:2] for column in cursor.description] == [
        ("n", dbapi.NUMBER),
        ("t", dbapi.STRING),
        ("d", dbapi.DATETIME),
    ]
    assert cursor.description[0][1] != dbapi.STRING
    fetched = [cursor.fetchone()], cursor.fetchmany(), cursor.fetchmany(2), cursor.fetchall(), cursor.fetchall()
    assert ([[row[0] for row in rows] for rows in fetched], cursor.fetchone()) == ([[0], [1], [2, 3], [4], []], None)
    for statement, values in (
        ("SELEC 1", None),
        ("FROM similar('absent')", None),
        ("SELECT ?", [object()]),
        ("SELECT ?", "a"),
    ):
        with pytest.raises(dbapi.ProgrammingError):
            cursor.execute(statement, values)
    assert cursor.description is None
    with pytest.raises(dbapi.NotSupportedError):
        cursor.executemany("SELECT ?", [[1]])
    cursor.connection.close()
    with pytest.raises(dbapi.InterfaceError):
        cursor.execute("SELECT 1")


def test_sqlalchemy_reflects_and_compiles(engine):
    inspector = sa.inspect(engine)
    assert (inspector.get_schema_names(), inspector.get_table_names()[:3]) == (
        ["main"],
        ["members", "records", "nodes"],
    )
    assert [inspector.has_table(name) for name in ("nodes", "absent")] == [True, False]
    (metadata := sa.MetaData()).reflect(engine)
    members = metadata.tables["members"]
    assert [members.c[name].type.python_type for name in orders.HEADER[3:]] == [
        str,
        int,
        float,
        datetime,
        date,
        str,
        str,
        bool,
    ]
    half = (sa.func.sum(members.c.qty) / 2).label("pivot")
    select = sa.select(members.c.shop, half).where(members.c.sold > datetime(2024, 2, 1), members.c.sku.not_in([]))
    select = select.where(members.c.title.ilike("ITEM%"), members.c.sold < sa.func.now())
    right = "SELECT shop, sum(qty) / 2 FROM members WHERE sold > '2024-02-01' GROUP BY 1 ORDER BY 1 OFFSET 1"
    with engine.connect() as connection:
        found = connection.execute(select.group_by(members.c.shop).order_by(members.c.shop).offset(1)).all()
        assert found == orders.judge(LINES).execute(right).fetchall()
        with pytest.raises(sa.exc.ProgrammingError, match="Only a SELECT"):
            connection.execute(members.delete())
    assert len(pd.read_sql("members", engine)) == len(pd.read_sql(ALL_COLUMNS, engine)) == len(LINES)


def test_sqlalchemys_own_idioms_mean_what_they_do_elsewhere(engine):
    members, records = (sa.Table(name, sa.MetaData(), autoload_with=engine).c for name in ("members", "records"))
    day, rival = sa.func.date_trunc("day", members.sold + timedelta(hours=5)), orders.judge(LINES)
    span = sa.func.max(members.sold) - sa.func.min(members.sold)
    for select, right in [
        (
            sa.select(day, sa.func.count()).group_by(day),
            "date_trunc('day', sold + INTERVAL 5 HOUR), count(*) FROM members GROUP BY 1",
        ),
        (sa.select(span), "max(sold) - min(sold) FROM members"),
        (
            sa.select(members.sku).where(members.sku.regexp_match("1$"), members.qty.in_([1, 2])),
            "sku FROM members WHERE sku LIKE '%1' AND qty IN (1, 2)",
        ),
        (sa.select(records._id).where(records._nodes.contains(["k1"])), "DISTINCT slip FROM members WHERE sku = 'k1'"),
        (sa.select(sa.cast(members.price, sa.Float) / 3).distinct(), "DISTINCT price / 3 FROM members"),
    ]:
        with engine.connect() as connection:
            assert Counter(map(tuple, connection.execute(select))) == Counter(
                rival.execute(f"SELECT {right}").fetchall()
            )


@pytest.mark.parametrize(
    ("url", "address", "options"),
    [
        ("hypersum://KEY@host/g", "http://host:8000", {"key": "KEY"}),
        (
            "hypersum://any:K%40Y@[::1]:9/g?where=a=1&where=b=2",
            "http://[::1]:9",
            {"key": "K@Y", "where": ("a=1", "b=2")},
        ),
        ("hypersum+https://host/graphs/g", "https://host:443/graphs", {"key": None}),
    ],
)
def test_a_url_names_the_service_the_key_and_the_filters(url, address, options):
    assert sa.create_engine(url).dialect.create_connect_args(sa.make_url(url)) == ([address, "g"], options)


def test_the_filters_of_a_url_apply(engine):
    with sa.create_engine(f"{engine.url}?where=paid=true&where=shop=North&timeout=60").connect() as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM members")) == sum(
            line[8:11:2] == ["North", True] for line in LINES
        )
        assert sa.inspect(connection).has_table("members")


def test_both_distributions_have_one_version_and_one_dialect():
    whole, alone = (tomllib.loads(read(path))["project"] for path in ("pyproject.toml", "client/pyproject.toml"))
    assert whole["version"] == alone["version"]
    assert whole["entry-points"]["sqlalchemy.dialects"] == alone["entry-points"]["sqlalchemy.dialects"]
    assert set(alone["dependencies"]) < set(whole["dependencies"])
