"""Start a sandbox. It ends as soon as the API process does, even in the middle of a statement."""

import os
import queue
import signal
import sys
import threading
from pathlib import Path
from typing import IO, Any

import duckdb
import msgspec
import pyarrow as pa

from hypersum.app.sql.messages import CloseFile, FromApi, Question, Setup, read_message, write_message
from hypersum.app.sql.sandbox.confinement import confine
from hypersum.engine.runtime.imports import hide_pandas

_DECODER = msgspec.msgpack.Decoder(FromApi)


def main() -> None:
    """Answer the API process until it closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # A terminal sends it to the whole group, and the API decides.
    incoming, outgoing = _take_pipes()
    hide_pandas()
    from hypersum.app.sql.sandbox.session import Session

    setup: Setup = read_message(incoming, _DECODER) or os._exit(0)
    libraries = {Path(str(module.__file__)).parent.parent for module in (duckdb, pa, msgspec)}
    confine(Path(setup.folder), setup.memory_bytes, libraries)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_relay, args=(incoming, inbox), daemon=True).start()

    def ask(question: Question) -> Any:
        write_message(outgoing, question)
        return inbox.get()

    session = Session(setup, ask)
    while True:
        if isinstance(message := inbox.get(), CloseFile):
            session.close_file()
        else:
            write_message(outgoing, session.run(message))
            session.forget_statement()


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes off the standard streams, where a library might read or print."""
    pipes = os.fdopen(os.dup(sys.stdin.fileno()), "rb"), os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    with Path(os.devnull).open("r+b") as nothing:
        for stream in sys.stdin, sys.stdout:
            os.dup2(nothing.fileno(), stream.fileno())
    return pipes


def _relay(incoming: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    try:
        while (message := read_message(incoming, _DECODER)) is not None:
            inbox.put(message)
            del message
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
