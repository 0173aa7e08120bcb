"""Open the database that the settings name, ready for use."""

import time
from pathlib import Path

import sqlalchemy as sa

from hypersum.app.jobs.queue import migrate_queue
from hypersum.app.logs import log
from hypersum.app.settings import Settings, SetupError
from hypersum.storage.database import Database
from hypersum.storage.errors import DatabaseUnavailableError
from hypersum.storage.schema import migrate

_PATIENCE_SECONDS = 15


def open_database(settings: Settings) -> Database:
    """Connect and migrate. A database that is starting beside us gets a little time to come up."""
    database = Database(settings.url_of_database)
    if database.is_sqlite:
        Path(str(database.url.database)).parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    last_complaint = None
    while True:
        try:
            migrate(database)
            migrate_queue(database)
        except DatabaseUnavailableError as error:
            if time.monotonic() > deadline:
                raise
            if str(error) != last_complaint:
                last_complaint = str(error)
                log.warning("%s Waiting for it.", last_complaint)
            time.sleep(0.5)
        except sa.exc.DBAPIError as error:
            reason = str(error.orig).partition("\n")[0]
            place = database.url.set(query={})
            raise SetupError(f"{place} cannot be set up: {reason}. Give hypersum a database of its own.") from error
        else:
            return database
