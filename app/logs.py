"""Logs on standard error: a JSON object a line, or plain text on a terminal."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import msgspec

from hypersum.app.settings import Settings

log = logging.getLogger("hypersum")

_context: ContextVar[dict[str, str] | None] = ContextVar("log_context", default=None)


def configure_logs(settings: Settings) -> None:
    """Send every logger's records, those of libraries too, through one formatter."""
    plain = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if plain else _JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    # Neither format shows these, and looking them up for each request's line costs as much as a query.
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging._srcfile = None
    log.setLevel(settings.log_level.upper())
    # DBOS adds a handler of its own to a logger that has none.
    dbos = logging.getLogger("dbos")
    dbos.handlers, dbos.propagate = [handler], False
    dbos.setLevel(logging.WARNING)


@contextmanager
def log_context(**ids: str) -> Iterator[None]:
    """Add a request's or a job's id to every record made inside the block."""
    token = _context.set(ids)
    try:
        yield
    finally:
        _context.reset(token)


def fields(**values: object) -> dict[str, object]:
    """Return the `extra` argument that adds named values to one record."""
    return {"fields": values}


@contextmanager
def logged_time(message: str, **values: object) -> Iterator[None]:
    """At the level debug, say how long the block took, and how much processor time the whole process had meanwhile."""
    began, cpu_began = time.perf_counter(), time.process_time()
    yield
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    log.debug(message, extra=fields(**values, seconds=round(seconds, 3), cpu_seconds=round(cpu_seconds, 3)))


def _values(record: logging.LogRecord) -> dict[str, Any]:
    return {**(_context.get() or {}), **getattr(record, "fields", {})}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_values(record),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return msgspec.json.encode(entry).decode()


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        level = "" if record.levelno == logging.INFO else f"{record.levelname}: "
        # repr keeps a control character in a user's text from reaching the terminal.
        values = "".join(f" {name}={value!r}" for name, value in _values(record).items())
        return f"{self.formatTime(record, '%H:%M:%S')} {level}{record.message}{values}"
