"""Bring a database to the current schema."""

from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from hypersum.storage.database import Database
from hypersum.storage.errors import NewerDatabaseError


def migrate(database: Database) -> None:
    """Apply the revisions that the database lacks. Any number of processes may call this at once."""
    config = Config()
    config.set_main_option("script_location", str(files("hypersum.migrations")).replace("%", "%%"))
    revisions = ScriptDirectory.from_config(config)
    with database.read() as connection:
        if _revision(connection, revisions) == revisions.get_current_head():
            return
    with database.alter() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _revision(connection: sa.Connection, revisions: ScriptDirectory) -> str | None:
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None and found not in {script.revision for script in revisions.walk_revisions()}:
        raise NewerDatabaseError(
            f"The database has schema revision {found!r}, from a newer hypersum than this one, which knows up to "
            f"{revisions.get_current_head()!r}. Nothing was changed. Upgrade hypersum, or use another database."
        )
    return found
