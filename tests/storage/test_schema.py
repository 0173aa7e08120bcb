from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from hypersum.storage import tables
from hypersum.storage.errors import NewerDatabaseError, UnsuitableDatabaseError
from hypersum.storage.schema import migrate
from tests.databases import both_databases, execute


def stamp(database, revision, table):
    create = "CREATE TABLE alembic_version (version_num text)", f"CREATE TABLE {table} (name text)"
    execute(database, *create, f"INSERT INTO alembic_version VALUES ('{revision}')")


@pytest.mark.parametrize("revision", ["ae1027a6acf", "0001"])
def test_another_applications_revision_is_not_taken_for_ours(database, revision):
    stamp(database, revision, "customers")
    with pytest.raises(UnsuitableDatabaseError, match="another application"):
        migrate(database)


@both_databases
def test_migrations_make_the_declared_tables(database):
    migrate(database)
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_sqlite_uses_wal_and_gives_space_back(database):
    migrate(database)
    with database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA auto_vacuum").scalar() == 2


def test_a_newer_file_is_refused_with_not_a_byte_changed(database):
    stamp(database, "9999", "hypergraphs")
    before = Path(database.url.database).read_bytes()
    with pytest.raises(NewerDatabaseError, match="9999"):
        migrate(database)
    database.close()
    assert Path(database.url.database).read_bytes() == before


@pytest.mark.parametrize("command", ["serve", "worker"])
@both_databases
def test_no_command_starts_on_a_newer_database(deployment, database, command):
    stamp(database, "9999", "hypergraphs")
    program = getattr(deployment, command)()
    assert program.process.wait(120) == 1
    assert "from a newer hypersum" in program.log()
    assert "Traceback" not in program.log()
    inspector = sa.inspect(database.engine)
    assert sorted(inspector.get_table_names()) == ["alembic_version", "hypergraphs"]
    assert "dbos" not in inspector.get_schema_names()
