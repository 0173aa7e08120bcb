"""Connections and transactions. The differences between SQLite and Postgres are settled here."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg
import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from hypersum.storage import sqlite
from hypersum.storage.errors import DatabaseUnavailableError
from hypersum.storage.urls import parse_url

_SCHEMA_LOCK, _TURN_LOCK = int.from_bytes(b"hypersum"), int.from_bytes(b"hypersun")
_TURN_POLL_SECONDS = 0.1
_PAUSE_FOR_OTHER_WRITERS_SECONDS = 0.002
_QUERY_CANCELED = "57014"


class Database:
    """A pool of connections to SQLite or Postgres. Nothing connects until the first transaction."""

    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.drivername == "sqlite"
        options: dict[str, Any] = {"pool_size": 5, "max_overflow": 15, "pool_timeout": 10, "hide_parameters": True}
        if self.is_sqlite:
            sqlite.require_recent_version()
            connect = {"timeout": sqlite.LOCK_WAIT_SECONDS, "isolation_level": None}
            self.engine = sa.create_engine(self.url, connect_args=connect, **options)
            self._file = sqlite.DatabaseFile(Path(str(self.url.database)))
        else:
            self.engine = sa.create_engine(self.url, pool_pre_ping=True, **options)

    def read(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction that sees one snapshot, and blocks no writer."""
        return self._transaction("BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    def write(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction that commits at the end of the block. On SQLite it excludes other writers."""
        if self.is_sqlite:
            return self._write_to_file()
        # A machine that dies in a transaction must not keep its row locks from the worker that takes over.
        return self._transaction("SET LOCAL idle_in_transaction_session_timeout = '30s'")

    def alter(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction for changing the schema, one process at a time."""
        if not self.is_sqlite:
            return self._transaction(f"SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})")
        with outages(), closing(self.engine.raw_connection()) as connection:
            # Both last for the life of the file.
            connection.cursor().execute("PRAGMA auto_vacuum = INCREMENTAL")
            connection.cursor().execute("PRAGMA journal_mode = WAL")
        return self.write()

    @contextmanager
    def taking_turns(self) -> Iterator[None]:
        """Let one process at a time into a block that opens its own connections. SQLite does that by itself."""
        # To wait inside a statement would hold a snapshot, for which CREATE INDEX CONCURRENTLY waits in turn.
        while not self.is_sqlite:
            with self._transaction("SET LOCAL idle_in_transaction_session_timeout = 0") as connection:
                if connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_TURN_LOCK})").scalar():
                    yield
                    return
            time.sleep(_TURN_POLL_SECONDS)
        yield

    def require_room(self, size: int) -> None:
        """Raise if so many more bytes would leave SQLite's disk without its reserve. Postgres minds its own."""
        if self.is_sqlite:
            self._file.require_room(size)

    def erase_traces(self) -> None:
        """Empty SQLite's write-ahead log, which holds copies of deleted rows, unless a reader is using it."""
        if self.is_sqlite:
            with outages():
                self._file.empty_log()

    def close(self) -> None:
        """Close the pooled connections."""
        self.engine.dispose()

    @contextmanager
    def _transaction(self, opening: str) -> Iterator[sa.Connection]:
        with outages(), self.engine.begin() as connection:
            connection.exec_driver_sql(opening)
            yield connection

    @contextmanager
    def _write_to_file(self) -> Iterator[sa.Connection]:
        """Write, and then give back the space of deleted rows, in steps that need little room themselves."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            before = sqlite.free_pages(own := connection.connection.driver_connection)
            yield connection
            left = sqlite.vacuum_a_little(own)
        self._file.checkpoint()
        # If this is cut short, every later write takes one more step, and the last of those ends the work.
        with suppress(DatabaseUnavailableError):
            if before and not left:
                self.erase_traces()
            is_shrinking = left > before
            while is_shrinking:
                time.sleep(_PAUSE_FOR_OTHER_WRITERS_SECONDS)
                with self._transaction("BEGIN IMMEDIATE") as connection:
                    before, left = left, sqlite.vacuum_a_little(connection.connection.driver_connection)
                self._file.checkpoint()
                is_shrinking = 0 < left < before
                if not left:
                    self.erase_traces()  # The file shrinks only at a checkpoint.


class Now(sa.FunctionElement[float]):
    """Seconds since 1970 on the database's clock, the one clock that all machines share."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _now_on_sqlite(*_: object, **__: object) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _now_on_postgres(*_: object, **__: object) -> str:
    return "CAST(extract(epoch FROM clock_timestamp()) AS double precision)"


def in_byte_order(connection: sa.Connection, column: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """Return a column of text as it sorts alike in every database."""
    return column.collate("BINARY" if connection.dialect.name == "sqlite" else "C")


@sa.event.listens_for(sa.Pool, "connect")
def _configure(connection: Any, _: object) -> None:
    """Set up a new connection of any pool, since DBOS makes its own."""
    if isinstance(connection, sqlite3.Connection):
        sqlite.configure(connection)
    else:
        # Behind PgBouncer, the next transaction may reach a server that has not seen a prepared statement.
        connection.prepare_threshold = None
        # Writers wait for a row's lock and then read it afresh, which a stricter default would make an error.
        connection.isolation_level = psycopg.IsolationLevel.READ_COMMITTED


@contextmanager
def outages() -> Iterator[None]:
    """Raise DatabaseUnavailableError for trouble with the database itself, as against a mistake in a statement."""
    try:
        yield
    except (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError) as error:
        raise _unavailable(error.orig) from error
    except (sa.exc.TimeoutError, sqlite3.OperationalError) as error:
        raise _unavailable(error) from error


def _unavailable(cause: BaseException | None) -> DatabaseUnavailableError:
    reason = str(cause).strip().partition("\n")[0].rstrip(".")
    was_cut_short = getattr(cause, "sqlstate", None) == _QUERY_CANCELED
    advice = "Raise its statement_timeout" if was_cut_short else "Try again once it is back and has room"
    return DatabaseUnavailableError(f"The database cannot be used: {reason}. {advice}.")
