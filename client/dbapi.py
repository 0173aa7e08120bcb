"""A driver after the DB-API 2.0 of PEP 249, for reading one hypergraph in SQL. Its `__all__` is promised for good."""

import datetime
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, Self

from hypersum.client import connection
from hypersum.client.errors import HypersumError, InvalidRequestError, NotFoundError
from hypersum.client.handle import Handle
from hypersum.client.sql.requests import ALL_ROWS, Parameters, run_statement
from hypersum.client.sql.results import Result

__all__ = [
    "BINARY",
    "DATETIME",
    "NUMBER",
    "ROWID",
    "STRING",
    "Binary",
    "Connection",
    "Cursor",
    "DataError",
    "DatabaseError",
    "Date",
    "DateFromTicks",
    "Error",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "NotSupportedError",
    "OperationalError",
    "ProgrammingError",
    "Time",
    "TimeFromTicks",
    "Timestamp",
    "TimestampFromTicks",
    "Warning",
    "apilevel",
    "connect",
    "paramstyle",
    "threadsafety",
]

apilevel = "2.0"
threadsafety = 2
"""Threads may share a connection, but not a cursor."""
paramstyle = "qmark"
"""A statement may have `$name` instead, if its parameters are a dict."""

Row = tuple[Any, ...]


class Warning(Exception):  # noqa: A001, N818
    """It is never raised. The service's warnings come as a `HypersumWarning`."""


class Error(HypersumError):
    """Any error of the driver's, with the API's `code` and `status`."""


class InterfaceError(Error):
    """A connection or a cursor is used after it was closed."""


class DatabaseError(Error):
    """The service refused a statement, or did not answer."""


class ProgrammingError(DatabaseError):
    """The statement or its parameters are wrong."""


class OperationalError(DatabaseError):
    """The service is away, refuses the key, or has stopped the statement at one of its limits."""


class NotSupportedError(DatabaseError):
    """SQL only reads."""


class DataError(DatabaseError):
    """It is never raised."""


class IntegrityError(DatabaseError):
    """It is never raised."""


class InternalError(DatabaseError):
    """It is never raised."""


class _Types:
    """Equal to the `type_code` of each of some types, which is DuckDB's name for it."""

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, str) and re.fullmatch(self._pattern, other) is not None)

    def __hash__(self) -> int:
        return hash(self._pattern)


STRING, BINARY, ROWID = _Types("VARCHAR|JSON"), _Types("BLOB"), _Types("ROWID")
NUMBER = _Types(r"[A-Z]*INT(EGER)?|BIGNUM|FLOAT|DOUBLE|DECIMAL\([\d,]+\)")
DATETIME = _Types("DATE|TIME[A-Z_ ]*")
Date, Time, Timestamp, Binary = datetime.date, datetime.time, datetime.datetime, bytes
DateFromTicks, TimestampFromTicks = Date.fromtimestamp, Timestamp.fromtimestamp


def TimeFromTicks(ticks: float) -> datetime.time:  # noqa: N802
    """Return the local time of day at so many seconds since 1970."""
    return TimestampFromTicks(ticks).time()


def connect(url: str, name: str, *, key: str | None = None, **options: Any) -> "Connection":
    """Use the hypergraph of some name. `options` go with every statement: `timeout`, `max_rows` and the filters."""
    with _translated():
        return Connection(Handle(connection.Connection(url, key), name, False, {"max_rows": ALL_ROWS} | options))


class Connection:
    """There are no transactions: each statement sees the version that is current when it starts."""

    def __init__(self, handle: Handle) -> None:
        self._handle, self._is_closed = handle, False

    def cursor(self) -> "Cursor":
        """Return a new cursor."""
        self._open_handle()
        return Cursor(self)

    def schema(self) -> dict[str, Any]:
        """Return the `tables` with their columns, and the `functions`."""
        handle = self._open_handle()
        filters = {name: value for name, value in handle.filters.items() if name not in ("max_rows", "timeout")}
        with _translated():
            return handle.connection.answer(handle.path("/sql/schema"), filters)

    def commit(self) -> None:
        """Do nothing, since nothing is written."""
        self._open_handle()

    def rollback(self) -> None:
        """Do nothing, since nothing is written."""

    def close(self) -> None:
        """Close the sockets."""
        self._is_closed = True
        self._handle.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_handle(self) -> Handle:
        if self._is_closed:
            raise InterfaceError("The connection has been closed.")
        return self._handle


class Cursor:
    """It holds the whole result of its last statement."""

    def __init__(self, owner: Connection) -> None:
        self.connection, self.arraysize, self.rowcount = owner, 1, -1
        self.description: list[tuple[str, str, None, None, None, None, None]] | None = None
        self._rows: Iterator[Row] | None = None
        self._is_closed = False

    def execute(self, operation: str, parameters: Parameters | None = None) -> Self:
        """Run one SELECT."""
        self._require_open()
        self.description, self.rowcount, self._rows = None, -1, None
        with _translated():
            result = Result.of_json(run_statement(self.connection._open_handle(), operation, parameters).content)
        self.description = [
            (*pair, None, None, None, None, None) for pair in zip(result.names, result.types, strict=True)
        ]
        self.rowcount, self._rows = len(result.columns[0]), zip(*result.columns, strict=True)
        return self

    def executemany(self, operation: str, seq_of_parameters: Iterable[Parameters]) -> None:
        """Refuse, since this is for statements that write."""
        raise NotSupportedError("SQL only reads here. Call execute for each SELECT, and write with hypersum.client.")

    def fetchone(self) -> Row | None:
        """Return the next row, or None after the last."""
        return next(iter(self), None)

    def fetchmany(self, size: int | None = None) -> list[Row]:
        """Return the next rows: at most `size`, or else `arraysize`."""
        return list(islice(self, self.arraysize if size is None else size))

    def fetchall(self) -> list[Row]:
        """Return the rows that are left."""
        return list(self)

    def setinputsizes(self, sizes: object) -> None:
        """Do nothing."""

    def setoutputsize(self, size: int, column: int | None = None) -> None:
        """Do nothing."""

    def close(self) -> None:
        """Let go of the rows."""
        self._rows, self._is_closed = None, True

    def __iter__(self) -> Iterator[Row]:
        self._require_open()
        if self._rows is None:
            raise ProgrammingError("There are no rows to fetch. Call execute first.")
        return self._rows

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _require_open(self) -> None:
        if self._is_closed:
            raise InterfaceError("The cursor has been closed.")


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except HypersumError as error:
        kind = ProgrammingError if isinstance(error, InvalidRequestError | NotFoundError) else OperationalError
        raise kind(error.detail, error.code, error.status) from None
