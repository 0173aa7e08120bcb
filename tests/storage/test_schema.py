from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from hypersum.storage import tables
from hypersum.storage.database import parse_url, sqlite_url
from hypersum.storage.errors import NewerDatabaseError
from hypersum.storage.schema import migrate
from tests.databases import both_databases, execute


@both_databases
def test_migrations_make_the_declared_tables(database):
    migrate(database)
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_sqlite_uses_wal_and_gives_space_back(database):
    migrate(database)
    with database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA auto_vacuum").scalar() == 1


def test_a_newer_file_is_refused_with_not_a_byte_changed(database):
    execute(database, "CREATE TABLE alembic_version (version_num text)", "INSERT INTO alembic_version VALUES ('9999')")
    before = Path(database.url.database).read_bytes()
    with pytest.raises(NewerDatabaseError, match="9999"):
        migrate(database)
    database.close()
    assert Path(database.url.database).read_bytes() == before


@pytest.mark.parametrize("command", ["serve", "worker"])
@both_databases
def test_no_command_starts_on_a_newer_database(deployment, database, command):
    execute(database, "CREATE TABLE alembic_version (version_num text)", "INSERT INTO alembic_version VALUES ('9999')")
    program = getattr(deployment, command)()
    assert program.process.wait(120) == 1
    assert "from a newer hypersum" in program.log()
    assert "Traceback" not in program.log()
    inspector = sa.inspect(database.engine)
    assert inspector.get_table_names() == ["alembic_version"]
    assert "dbos" not in inspector.get_schema_names()


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_plain_postgres_urls_work(scheme):
    url = parse_url(f"{scheme}://me:secret@db/graphs?connect_timeout=1")
    assert (url.drivername, url.password, url.query["connect_timeout"]) == ("postgresql+psycopg", "secret", "1")


@pytest.mark.parametrize("url", ["mysql://me:secret@db/x", "secret", "sqlite://", "postgresql://me:secret@db:port/x"])
def test_other_urls_are_refused_without_being_repeated(url):
    with pytest.raises(ValueError, match="postgresql://") as refusal:
        parse_url(url)
    assert "secret" not in str(refusal.value)


def test_any_path_can_hold_a_sqlite_file():
    path = Path("/data/what? 100%41 #1/hypersum.db")
    assert parse_url(sqlite_url(path)).database == str(path)
