"""Bring a database to the current schema."""

from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from hypersum.storage.database import Database
from hypersum.storage.errors import NewerDatabaseError, UnsuitableDatabaseError


def migrate(database: Database) -> None:
    """Apply the revisions that the database lacks. Any number of processes may call this at once."""
    config = Config()
    config.set_main_option("script_location", str(files("hypersum.migrations")).replace("%", "%%"))
    revisions = ScriptDirectory.from_config(config)
    with database.read() as connection:
        if _revision(connection, revisions) == revisions.get_current_head():
            return
    with database.alter() as connection:
        config.attributes.update(connection=connection, schema=_home(connection))
        command.upgrade(config, "head")


def _revision(connection: sa.Connection, revisions: ScriptDirectory) -> str | None:
    heads = MigrationContext.configure(connection, opts={"version_table_schema": _home(connection)}).get_current_heads()
    found = heads[0] if heads else None
    if len(heads) > 1 or (heads and not _is_ours(connection, heads[0])):
        raise UnsuitableDatabaseError(
            f"The database has another application's alembic_version table, at revision {', '.join(heads)}. "
            "Nothing was changed. Give hypersum a database of its own, or on Postgres a schema of its own."
        )
    if found is not None and found not in {script.revision for script in revisions.walk_revisions()}:
        raise NewerDatabaseError(
            f"The database has schema revision {found!r}, from a newer hypersum than this one, which knows up to "
            f"{revisions.get_current_head()!r}. Nothing was changed. Upgrade hypersum, or use another database."
        )
    return found


def _is_ours(connection: sa.Connection, revision: str) -> bool:
    return len(revision) == 4 and revision.isdigit() and sa.inspect(connection).has_table("hypergraphs")


def _home(connection: sa.Connection) -> str | None:
    """Return the Postgres schema that has our tables, or else the one that will get them."""
    if connection.dialect.name == "sqlite":
        return None
    query = (
        "SELECT coalesce((SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
        "WHERE pg_class.oid = to_regclass('hypergraphs')), current_schema())"
    )
    schema: str | None = connection.exec_driver_sql(query).scalar_one()
    return schema


def own_schema(database: Database) -> str | None:
    """Return the Postgres schema that holds the tables."""
    with database.read() as connection:
        return _home(connection)


def passed_over_schema(database: Database) -> str | None:
    """Return the first schema of the search path, if it goes unused because a later one had the tables already."""
    with database.read() as connection:
        first = None if database.is_sqlite else connection.scalar(sa.select(sa.func.current_schema()))
        return None if first == _home(connection) else first
