"""Stand in for a failover that loses the last commits, on either database, while the service runs."""

from typing import Any

from hypersum.storage import tables
from hypersum.storage.database import Database

Backup = dict[str, list[dict[str, Any]]]


def back_up(database: Database) -> Backup:
    """Return the rows of every table."""
    with database.read() as connection:
        return {
            table.name: [row._asdict() for row in connection.execute(table.select())]
            for table in tables.metadata.sorted_tables
        }


def fail_over(database: Database, backup: Backup) -> None:
    """Put a backup in the place of all that the database holds, in one step."""
    with database.write() as connection:
        for table in reversed(tables.metadata.sorted_tables):
            connection.execute(table.delete())
        for table in tables.metadata.sorted_tables:
            if rows := backup[table.name]:
                connection.execute(table.insert(), rows)
