"""Connections and transactions. What differs between SQLite and Postgres is settled here."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from hypersum.storage.errors import DatabaseUnavailableError

_SQLITE_LOCK_WAIT_SECONDS = 30
_CHECKPOINT_WAIT_SECONDS = 0.25
_SQLITE_WAL_BYTES = 4 * 2**20
_SCHEMA_LOCK = int.from_bytes(b"hypersum")

# Without these, a server that vanishes holds a caller for as long as TCP takes to give up. The URL may override them.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}


class Database:
    """A pool of connections to SQLite or Postgres. Nothing connects until the first transaction."""

    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.drivername == "sqlite"
        options: dict[str, Any] = {"pool_size": 5, "max_overflow": 15, "pool_timeout": 10, "hide_parameters": True}
        if self.is_sqlite:
            connect = {"timeout": _SQLITE_LOCK_WAIT_SECONDS, "isolation_level": None}
            self.engine = sa.create_engine(self.url, connect_args=connect, **options)
            sa.event.listen(self.engine, "connect", _configure_sqlite)
        else:
            self.engine = sa.create_engine(self.url, pool_pre_ping=True, **options)

    def read(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction that sees one snapshot, and blocks no writer."""
        return self._transaction("BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    def write(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction that commits at the end of the block. On SQLite it excludes other writers."""
        # A machine that dies in a transaction must not keep its row locks from the worker that takes over.
        patience = "SET LOCAL idle_in_transaction_session_timeout = '30s'"
        return self._transaction("BEGIN IMMEDIATE" if self.is_sqlite else patience)

    def alter(self) -> AbstractContextManager[sa.Connection]:
        """Open a transaction for changing the schema, one process at a time."""
        if not self.is_sqlite:
            return self._transaction(f"SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})")
        with outages(), closing(self.engine.raw_connection()) as connection:
            # Both last for the life of the file. Vacuuming gives back the space of each upload once it is deleted.
            connection.cursor().execute("PRAGMA auto_vacuum = FULL")
            connection.cursor().execute("PRAGMA journal_mode = WAL")
        return self.write()

    def erase_traces(self) -> None:
        """Empty SQLite's write-ahead log, which holds copies of deleted rows, unless a reader is using it."""
        if self.is_sqlite:
            with outages(), closing(sqlite3.connect(str(self.url.database), timeout=_CHECKPOINT_WAIT_SECONDS)) as file:
                file.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        """Close the pooled connections."""
        self.engine.dispose()

    @contextmanager
    def _transaction(self, opening: str) -> Iterator[sa.Connection]:
        with outages(), self.engine.begin() as connection:
            connection.exec_driver_sql(opening)
            yield connection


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


def parse_url(url: str) -> sa.URL:
    """Return the URL with the driver that we use. A ValueError never repeats it, as it may hold a password."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise ValueError("it is not a URL of the form postgresql://user:password@host/database") from None
    backend = parsed.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return parsed.set(drivername="postgresql+psycopg", query={**_POSTGRES_TIMEOUTS, **parsed.query})
    if backend == "sqlite" and parsed.database not in (None, "", ":memory:"):
        return parsed.set(drivername="sqlite")
    raise ValueError("it must name a Postgres database (postgresql://…) or a SQLite file (sqlite:///…)")


def sqlite_url(file: Path) -> str:
    """Return the URL of a SQLite file, whatever signs its path holds."""
    return sa.URL.create("sqlite", database=str(file)).render_as_string()


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    # Deleted rows are overwritten where that costs no extra writes. Vacuuming drops the pages that fall empty.
    connection.execute("PRAGMA secure_delete = FAST")
    connection.execute(f"PRAGMA journal_size_limit = {_SQLITE_WAL_BYTES}")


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
    return DatabaseUnavailableError(f"The database cannot be used: {reason}. Try again once it is back and has room.")
