"""Keep a DuckDB file for each stored version that statements read, for as long as that version is in memory."""

import secrets
import threading
import time
import weakref
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from hypersum.app.logs import log
from hypersum.app.problems import ProblemError
from hypersum.app.serving.file_signatures import Signature, seal, signature_of
from hypersum.app.serving.version import StoredTables
from hypersum.app.sql.tables.folder import PrivateFolder
from hypersum.app.sql.tables.writing import Contents, write_tables
from hypersum.engine.runtime.cancellation import CancelToken

_POLL_SECONDS = 0.02
_IN_USE_SECONDS = 600
"""A refreshed version gets its file before it is served, if a statement has read the hypergraph so recently."""
_CONCURRENT_WRITES = 2


class TableFile:
    """The file is deleted with this object. Nobody can guess its name."""

    contents: Contents

    def __init__(self, folder: Path) -> None:
        self.path = folder / f"{secrets.token_hex(16)}.duckdb"
        self.delete = weakref.finalize(self, _delete, self.path)
        self._signature: Signature | None = None

    def seal(self) -> None:
        """Take it as complete."""
        seal(self.path)
        self._signature = signature_of(self.path.stat())

    def is_damaged(self) -> bool:
        """Say whether another program has written to it or replaced it. A deleted one serves those who have it open."""
        try:
            return signature_of(self.path.stat()) != self._signature
        except OSError:
            return False

    def is_usable(self) -> bool:
        """Say whether the file is still there, and undamaged."""
        return self.path.exists() and not self.is_damaged()


class TableFiles:
    """Any thread may use it."""

    def __init__(self, parent: Path) -> None:
        self._parent, self._lock, self._token = parent, threading.Lock(), CancelToken()
        self._folder: PrivateFolder | None = None
        self._writers = ThreadPoolExecutor(_CONCURRENT_WRITES, "sql-file")
        self._files: weakref.WeakKeyDictionary[StoredTables, Future[TableFile]] = weakref.WeakKeyDictionary()
        self._last_read: dict[str, float] = {}

    def folder(self) -> Path:
        """Return the folder of the files. It is a new one if the last was deleted."""
        with self._lock:
            if self._folder is None or not self._folder.path.is_dir():
                self._folder = PrivateFolder(self._parent)
            return self._folder.path

    def get(self, tables: StoredTables, token: CancelToken) -> TableFile:
        """Return a version's file. If the caller stops waiting for it, it is still written."""
        self._last_read[tables.entry.name] = time.monotonic()
        writing = self._start(tables)
        while not wait([writing], _POLL_SECONDS).done:
            token.spend()
        return writing.result()

    def close(self) -> None:
        """Stop writing, and delete the files."""
        self._token.cancel()
        self._writers.shutdown(cancel_futures=True)
        if self._folder:
            self._folder.remove()

    def _start(self, tables: StoredTables) -> Future[TableFile]:
        tables.preparations.add(self._prepare)
        with self._lock:
            known = self._files.get(tables)
            if known is None or (known.done() and (known.exception() or not known.result().is_usable())):
                known = self._files[tables] = self._writers.submit(self._write, tables)
            return known

    def _prepare(self, tables: StoredTables) -> None:
        if time.monotonic() - self._last_read.get(tables.entry.name, -_IN_USE_SECONDS) < _IN_USE_SECONDS:
            with suppress(Exception):  # A statement will meet the same error, and be told of it.
                self._start(tables).result()
        else:
            self._last_read.pop(tables.entry.name, None)

    def _write(self, tables: StoredTables) -> TableFile:
        file = TableFile(self.folder())
        try:
            file.contents = write_tables(tables.builder(self._token).stored, file.path, self._token)
            file.seal()
        except Exception as error:
            file.delete()
            with self._lock:  # Its traceback refers to the version, which would then never go.
                self._files.pop(tables, None)
            if isinstance(error, OSError):
                log.warning("The tables for SQL cannot be written: %s", error)
                detail = (
                    "The tables for SQL cannot be written to the cache folder. Make room, or set HYPERSUM_CACHE_DIR."
                )
                raise ProblemError("not_ready", detail) from None
            raise
        return file


def _delete(path: Path) -> None:
    for own in path, path.with_name(f"{path.name}.wal"):
        with suppress(OSError):
            own.unlink()
