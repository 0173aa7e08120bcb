"""Empty databases for tests: SQLite always, and Postgres when TEST_POSTGRES_URL names a server."""

import atexit
import os
import sqlite3
import tempfile
import uuid
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from hypersum.app.database import open_database
from hypersum.app.settings import Settings
from hypersum.storage import tables

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL")

needs_postgres = pytest.mark.skipif(not POSTGRES_URL, reason="TEST_POSTGRES_URL does not name a Postgres server")
BACKENDS = ["sqlite", pytest.param("postgres", marks=needs_postgres)]
only_postgres = pytest.mark.parametrize("database_url", BACKENDS[1:], indirect=True)
both_databases = pytest.mark.parametrize("database_url", BACKENDS, indirect=True)
"""For a test of what is said to the database. Any other test runs on SQLite alone."""


@contextmanager
def empty_database(backend, folder):
    if backend == "sqlite":
        yield f"sqlite:///{folder / 'hypersum.db'}"
        return
    name = f"hypersum_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield _on_server(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def spare_migrations(database_url):
    """Start a new database as a copy. The migrations have tests of their own, and take longer than most."""
    name = database_url.rpartition("/")[2]
    if database_url.startswith("sqlite"):
        if not (file := Path(sa.make_url(database_url).database)).exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(_migrated_sqlite_file())
    elif database_url == _on_server(name):  # Any other URL has a role, a proxy or options under test.
        with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
            if _is_untouched(server, name):
                server.execute(f"DROP DATABASE {name}")
                server.execute(f"CREATE DATABASE {name} TEMPLATE {_migrated_postgres_database()}")


def _on_server(name):
    return sa.make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)


def _is_untouched(server, name):
    """Say whether nobody has connected to a database, and it has no settings or rights of its own."""
    query = """SELECT numbackends = 0 AND sessions = 0 AND datacl IS NULL AND datdba = current_user::regrole
        AND NOT EXISTS (SELECT FROM pg_db_role_setting WHERE setdatabase = oid)
        FROM pg_database JOIN pg_stat_database USING (datname) WHERE datname = %s"""
    return server.execute(query, [name]).fetchone() == (True,)


@cache
def _migrated_sqlite_file():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "hypersum.db")
        open_database(Settings(database_url=f"sqlite:///{file}")).close()
        with closing(sqlite3.connect(file)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return file.read_bytes()


@cache
def _migrated_postgres_database():
    atexit.register((until_exit := ExitStack()).close)
    url = until_exit.enter_context(empty_database("postgres", None))
    open_database(Settings(database_url=url)).close()
    return sa.make_url(url).database


def count_rows(database, table, *conditions):
    with database.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table).where(*conditions))


def leftovers(database):
    """Count the rows of uploads and blocks that no hypergraph shows, by table."""
    shown = sa.select(tables.hypergraphs.c.version_id)
    blocks = tables.nodes, tables.annotations, tables.supernodes, tables.superhyperedges, tables.corrections
    counts = {
        "uploads": count_rows(database, tables.uploads),
        "upload_chunks": count_rows(database, tables.upload_chunks),
        "changes": count_rows(database, tables.changes),
        "snapshot_changes": count_rows(database, tables.snapshot_changes),
        "shards": count_rows(database, tables.shards) + count_rows(database, tables.shard_data),
        "versions": count_rows(database, tables.versions, tables.versions.c.id.not_in(shown)),
        **{table.name: count_rows(database, table, table.c.owner.not_in(shown)) for table in (*blocks, tables.records)},
    }
    return {name: count for name, count in counts.items() if count}


def execute(database, *statements):
    with database.write() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
