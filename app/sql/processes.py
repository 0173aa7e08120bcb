"""The API process's side of the sandboxes: it starts them as they are needed, and ends those that misbehave."""

import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, cast

import msgspec

from hypersum.app.logs import fields, log
from hypersum.app.memory_guard import MemoryGuard
from hypersum.app.problems import ProblemError
from hypersum.app.sql.messages import CloseFile, FromSandbox, Message, Setup, read_message, write_message
from hypersum.engine.runtime.cancellation import CancelToken

_POLL_SECONDS = 0.01
_IDLE_SECONDS = 600
_SPARE_BYTES = 2**24
"""How much larger than the largest result a message may be."""
_INHERITED = ("PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE", "HOME", "APPDATA", "SYSTEMROOT", "LD_LIBRARY_PATH")
"""The variables that Python may need to start. No setting, key or password is among them."""
_WITHOUT_THREADS = {
    "OPENBLAS_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
"""On most kernels, Landlock does not reach a thread that a library has started on being imported."""
_DECODER = msgspec.msgpack.Decoder(FromSandbox)


class Sandbox:
    """One process, with the `hypergraph` and the `file` that it has open."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.idle_since = setup, time.monotonic()
        self.hypergraph: str | None = None
        self.file: Path | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hypersum.app.sql.sandbox"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={name: os.environ[name] for name in _INHERITED if name in os.environ} | _WITHOUT_THREADS,
        )
        # With room for one, a sandbox that talks out of turn cannot fill this process's memory.
        self._inbox: queue.Queue[FromSandbox | None] = queue.Queue(1)
        threading.Thread(target=self._relay, name="sql-relay", daemon=True).start()
        self.send(setup)

    @property
    def is_usable(self) -> bool:
        """Whether it lives, and has said nothing out of turn."""
        return self._process.poll() is None and self._inbox.empty()

    def send(self, message: Message) -> None:
        """Send a message. If the process is gone, `receive` says so."""
        with suppress(OSError, ValueError):
            write_message(cast(IO[bytes], self._process.stdin), message)

    def receive(self, token: CancelToken) -> FromSandbox:
        """Wait for the next message."""
        while True:
            token.spend()
            with suppress(queue.Empty):
                return self._inbox.get(timeout=_POLL_SECONDS) or self._crashed()

    def close_file(self) -> None:
        """Have it let go of its hypergraph."""
        self.send(CloseFile())
        self.hypergraph = self.file = None

    def kill(self) -> None:
        """Kill it at once, from any thread."""
        self._process.kill()
        self._process.wait()

    def stop(self) -> None:
        """Kill it, and close its pipe."""
        self.kill()
        with suppress(OSError):
            cast(IO[bytes], self._process.stdin).close()

    def _relay(self) -> None:
        with cast(IO[bytes], self._process.stdout) as pipe, suppress(queue.Full):
            while (message := read_message(pipe, _DECODER, self.setup.result_bytes + _SPARE_BYTES)) is not None:
                self._inbox.put_nowait(message)
                del message
            self._inbox.put_nowait(None)

    def _crashed(self) -> FromSandbox:
        self.stop()
        log.warning("The process of a statement ended.", extra=fields(status=self._process.returncode))
        raise ProblemError(
            "statement_crashed",
            "The process that ran the statement ended, perhaps for lack of memory. Nothing else was affected. "
            "Try again, simplify the statement, or raise HYPERSUM_SQL_MEMORY_BYTES.",
        )


class Sandboxes:
    """A pool, which has as many as there have been statements at once. Any thread may use it."""

    def __init__(self, setup: Callable[[], Setup]) -> None:
        self._setup, self._lock = setup, threading.Lock()
        self._idle: list[Sandbox] = []
        self._busy: set[Sandbox] = set()
        self._is_closed = False
        self.starts = 0

    def __len__(self) -> int:
        return len(self._idle) + len(self._busy)

    @contextmanager
    def borrowed(self, hypergraph: str) -> Iterator[Sandbox]:
        """Lend one that has no other hypergraph open. If the block ends in an error, it is killed."""
        sandbox = self._take(hypergraph)
        try:
            if sandbox.hypergraph not in (None, hypergraph):
                sandbox.close_file()
            sandbox.hypergraph = hypergraph
            with MemoryGuard(sandbox.kill, is_for_request=True):
                yield sandbox
        except BaseException:
            sandbox.stop()
            raise
        finally:
            with self._lock:
                self._busy.remove(sandbox)
                if sandbox.is_usable and not self._is_closed:
                    sandbox.idle_since = time.monotonic()
                    self._idle.append(sandbox)
                else:
                    sandbox.stop()

    def tidy(self) -> None:
        """End those that have long been idle, and have the others close a file that has been deleted."""
        with self._lock:
            self._stop_idle(lambda sandbox: time.monotonic() - sandbox.idle_since > _IDLE_SECONDS)
            for sandbox in self._idle:
                if sandbox.file and not sandbox.file.exists():
                    sandbox.close_file()

    def close(self) -> None:
        """End the idle ones now, and the others when their statements have stopped."""
        with self._lock:
            self._is_closed = True
            self._stop_idle(lambda _: True)

    def _take(self, hypergraph: str) -> Sandbox:
        setup = self._setup()
        with self._lock:
            self._stop_idle(lambda sandbox: sandbox.setup.folder != setup.folder)
            if self._idle:
                sandbox = max(self._idle, key=lambda own: (own.hypergraph == hypergraph, own.idle_since))
                self._idle.remove(sandbox)
            else:
                sandbox = Sandbox(setup)
                self.starts += 1
            self._busy.add(sandbox)
        return sandbox

    def _stop_idle(self, is_over: Callable[[Sandbox], bool]) -> None:
        for sandbox in [own for own in self._idle if is_over(own) or not own.is_usable]:
            self._idle.remove(sandbox)
            sandbox.stop()
