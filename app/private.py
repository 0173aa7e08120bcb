"""The service that `hypersum.client.connect()` starts. It takes any free port, and ends when its parent does.

Its settings come as a line of JSON on standard input. It answers with {"port": …}.
"""

import signal
import socket
from typing import NoReturn

from hypersum.app.jobs.processes import Parent, exit_now
from hypersum.app.serve import serve_on
from hypersum.app.settings import SetupError
from hypersum.storage.errors import StorageError


def main() -> NoReturn:
    """Serve until standard input closes."""
    parent = Parent(on_exit=lambda: signal.raise_signal(signal.SIGTERM))
    listener = socket.create_server(("127.0.0.1", 0))
    parent.send({"port": (port := listener.getsockname()[1])})
    try:
        serve_on(listener, parent.settings.model_copy(update={"host": "127.0.0.1", "port": port}))
    except (SetupError, StorageError, OSError) as error:
        raise SystemExit(str(error)) from None
    exit_now()


if __name__ == "__main__":
    main()
