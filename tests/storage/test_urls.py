from pathlib import Path

import pytest
import sqlalchemy as sa

from hypersum.storage.urls import parse_url, sqlite_url


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_plain_postgres_urls_work(scheme):
    url = parse_url(f"{scheme}://me:secret@db/graphs?connect_timeout=1")
    assert (url.drivername, url.password, url.query["connect_timeout"]) == ("postgresql+psycopg", "secret", "1")


@pytest.mark.parametrize(
    "url",
    ["mysql://me:secret@db/x", "secret", "sqlite://", "postgresql://me:secret@db", "postgresql://me:secret@db:port/x"],
)
def test_other_urls_are_refused_without_being_repeated(url):
    with pytest.raises(ValueError, match="postgresql://") as refusal:
        parse_url(url)
    assert "secret" not in str(refusal.value)


def test_any_path_can_hold_a_sqlite_file():
    path = Path("/data/what? 100%41 #1/hypersum.db")
    assert parse_url(sqlite_url(path)).database == str(path)


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        (
            "postgresql://me:a,b%40@one:1,[::1],three:3/x",
            {"host": "one,::1,three", "port": "1,5432,3", "password": "a,b@"},
        ),
        ("postgresql://%2Fvar%2Frun%2Fpostgresql/x?port=5433", {"host": "/var/run/postgresql", "port": "5433"}),
        ("postgresql://me:a,b%40@db/x", {"host": "db", "password": "a,b@"}),
        ("postgresql:///?host=/tmp&dbname=x", {"host": "/tmp"}),
    ],
)
def test_the_forms_of_libpq_reach_the_driver(url, expected):
    # DBOS gets the URL as text, so it must survive that too.
    engine = sa.create_engine(parse_url(url).render_as_string(hide_password=False))
    assert engine.dialect.create_connect_args(engine.url)[1].items() >= {"dbname": "x", **expected}.items()
