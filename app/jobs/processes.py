"""Child processes that never outlive their parent, and exchange lines of JSON with it.

The settings go down the pipe and not on the command line, where other users could read the database's password.
"""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn, cast

import msgspec

from hypersum.app.logs import configure_logs
from hypersum.app.settings import Settings

Message = dict[str, Any]


class ChildExitedError(Exception):
    """The child is gone. The message says how it ended."""


class Child:
    """The parent's side: a process that runs a module, which makes a `Parent`."""

    def __init__(self, module: str, settings: Settings) -> None:
        # -P keeps modules in the working folder from shadowing installed ones.
        command = [sys.executable, "-P", "-m", module]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._inbox: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        _listen(cast(IO[bytes], self._process.stdout), self._inbox.put, lambda: self._inbox.put(None))
        self.send(settings.for_subprocess())

    @property
    def is_alive(self) -> bool:
        """Whether it has not exited."""
        return self._process.poll() is None

    def send(self, message: Message) -> None:
        """Send a message. If the child is gone, `receive` says so."""
        with suppress(OSError, ValueError):
            _write(cast(IO[bytes], self._process.stdin), message)

    def receive(self, timeout: float | None = None) -> Message | None:
        """Return the next message, or None if none comes in time."""
        try:
            message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if message is None:
            self._inbox.put(None)
            code = self._process.wait()
            raise ChildExitedError(f"was killed by signal {-code}" if code < 0 else f"exited with status {code}")
        return message

    def kill(self) -> None:
        """Kill it at once, from any thread."""
        self._process.kill()
        self._process.wait()

    def stop(self, grace: float = 0) -> None:
        """Close its pipe, which asks it to exit, and kill it if it has not within `grace` seconds."""
        with suppress(OSError):
            cast(IO[bytes], self._process.stdin).close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        self.kill()


class Parent:
    """The child's side. `on_exit` is called, on another thread, when the parent dies or closes the pipe."""

    def __init__(self, on_exit: Callable[[], None]) -> None:
        self._outbox = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A library that prints must not garble the messages.
        self._lock = threading.Lock()
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
        # On Windows, loading a library such as SciPy's hangs while another thread waits to read standard input.
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), sys.stdin.fileno())
        self.settings = Settings(**msgspec.json.decode(pipe.readline() or exit_now()))
        configure_logs(self.settings)
        _listen(pipe, self._inbox.put, on_exit)

    def send(self, message: Message) -> None:
        """Send a message, from any thread."""
        with self._lock, suppress(OSError):
            _write(self._outbox, message)

    def has_message(self) -> bool:
        """Say whether a message is waiting."""
        return not self._inbox.empty()

    def receive(self) -> Message:
        """Wait for the next message."""
        return self._inbox.get()


def exit_now(status: int = 0) -> NoReturn:
    """End this process without waiting for its threads, which may be inside a kernel or waiting for the database."""
    sys.stderr.flush()
    os._exit(status)


def _write(pipe: IO[bytes], message: Message) -> None:
    pipe.write(msgspec.json.encode(message) + b"\n")
    pipe.flush()


def _listen(pipe: IO[bytes], on_message: Callable[[Message], None], on_close: Callable[[], None]) -> None:
    def relay() -> None:
        # A process that is killed may leave half a line.
        with pipe, suppress(msgspec.DecodeError):
            for line in pipe:
                on_message(msgspec.json.decode(line))
        on_close()

    threading.Thread(target=relay, daemon=True).start()
