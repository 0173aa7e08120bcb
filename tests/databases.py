"""Empty databases for tests: SQLite always, and Postgres when TEST_POSTGRES_URL names a server."""

import os
import uuid
from contextlib import contextmanager

import psycopg
import pytest
import sqlalchemy as sa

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
            yield sa.make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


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
