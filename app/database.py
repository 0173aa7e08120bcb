"""Open the database that the settings name, ready for use."""

import time
from pathlib import Path

import sqlalchemy as sa

from hypersum.app.jobs.queue import migrate_queue
from hypersum.app.logs import log
from hypersum.app.settings import Settings, SetupError
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError
from hypersum.storage.schema import migrate, own_schema, passed_over_schema

_STARTUP_WAIT_SECONDS = 15
_INSUFFICIENT_PRIVILEGE, _NO_SCHEMA = "42501", "3F000"


def open_database(settings: Settings) -> Database:
    """Connect and migrate. A database that is starting beside us gets a little time to come up."""
    database = Database(settings.url_of_database)
    if database.is_sqlite:
        Path(str(database.url.database)).parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + _STARTUP_WAIT_SECONDS
    last_complaint = None
    while True:
        try:
            migrate(database)
            migrate_queue(database)
        except DatabaseUnavailableError as error:
            if time.monotonic() > deadline:
                raise SetupError(f"{error} If it is running, check HYPERSUM_DATABASE_URL.") from error
            if str(error) != last_complaint:
                last_complaint = str(error)
                log.warning("%s Waiting for it.", last_complaint)
            time.sleep(0.5)
        except sa.exc.DBAPIError as error:
            reason = str(error.orig).partition("\n")[0]
            place = database.url.set(query={})
            raise SetupError(f"{place} cannot be set up: {reason}. {_advice(error)}") from error
        else:
            break
    if unused := passed_over_schema(database):
        log.warning(
            "This shares the tables in the schema %r. For an installation of its own, make %r the whole search_path.",
            own_schema(database),
            unused,
        )
    return database


def _advice(error: sa.exc.DBAPIError) -> str:
    if getattr(error.orig, "sqlstate", None) in (_INSUFFICIENT_PRIVILEGE, _NO_SCHEMA):
        return (
            "The role lacks a right that hypersum needs. Make it the database's owner, or give it a schema of its "
            "own: CREATE SCHEMA AUTHORIZATION the_role; ALTER ROLE the_role SET search_path = the_role."
        )
    return "Give hypersum a database of its own."
