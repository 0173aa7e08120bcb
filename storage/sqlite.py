"""Keep a SQLite file sound and small while several processes write it."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from hypersum.storage.errors import DatabaseUnavailableError, UnsuitableDatabaseError

LOCK_WAIT_SECONDS = 30
RESERVE_BYTES = 16 * 2**20
"""New data leaves so much of the disk free, so that a job can still end and a delete can still be logged."""

_OLDEST_VERSION = 3, 35
_WAL_BYTES = 4 * 2**20
_PAGES_AT_ONCE = 256
_READER_WAIT_SECONDS = 0.25


def require_recent_version() -> None:
    """Refuse a library that lacks RETURNING, which both we and DBOS use."""
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        raise UnsuitableDatabaseError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and hypersum needs 3.35 or later. Use a Python with a "
            "newer one, such as that of the Docker image, or name a Postgres database in HYPERSUM_DATABASE_URL."
        )


def configure(connection: sqlite3.Connection) -> None:
    """Set up a new connection."""
    connection.execute("PRAGMA foreign_keys = ON")
    # Deleted rows are overwritten where that costs no extra writes. Vacuuming drops the pages that fall empty.
    connection.execute("PRAGMA secure_delete = FAST")
    connection.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")
    connection.execute("PRAGMA wal_autocheckpoint = 0")  # `DatabaseFile.checkpoint` says why.


def free_pages(connection: Any) -> int:
    """Return the number of pages in the file that hold nothing."""
    return int(connection.execute("PRAGMA freelist_count").fetchone()[0])


def vacuum_a_little(connection: Any) -> int:
    """Give some free pages back to the disk, and return how many are left. Each may put a page in the log."""
    # Python takes one step of a statement that has no columns, and one step frees one page.
    for _ in range(min(free := free_pages(connection), _PAGES_AT_ONCE)):
        connection.execute("PRAGMA incremental_vacuum(1)").close()
    return free_pages(connection) if free else 0


class DatabaseFile:
    """A database and its write-ahead log."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()  # The log lies beside the file itself, and not beside a link to it.
        self._log = self._path.with_name(f"{self._path.name}-wal")

    def require_room(self, size: int) -> None:
        """Refuse new data that would eat into the reserve. It is written twice: to the log, and then to the file."""
        free = shutil.disk_usage(self._path.parent).free
        if free - self._log_bytes() < RESERVE_BYTES + 2 * size:
            raise DatabaseUnavailableError(
                f"The database's disk is nearly full, with {free:,} bytes free. Delete a hypergraph, or make room."
            )

    def checkpoint(self) -> None:
        """Copy the log into the file, if it has grown long. If that fails, the next write tries again.

        Before SQLite 3.51.3, a checkpoint that runs beside a commit which restarts the log can lose a transaction. So
        none is automatic, and this one runs while a second connection keeps all writers out.
        """
        if self._log_bytes() > _WAL_BYTES:
            with suppress(sqlite3.OperationalError), self._connect() as guard, self._connect() as copier:
                guard.execute("BEGIN IMMEDIATE")
                copier.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def empty_log(self) -> None:
        """Empty the log, unless a reader is using it. This kind of checkpoint keeps writers out by itself."""
        with self._connect(_READER_WAIT_SECONDS) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _connect(self, timeout: float = LOCK_WAIT_SECONDS) -> "closing[sqlite3.Connection]":
        return closing(sqlite3.connect(self._path, timeout, isolation_level=None))

    def _log_bytes(self) -> int:
        try:
            return self._log.stat().st_size
        except FileNotFoundError:
            return 0
