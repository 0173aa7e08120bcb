"""`hypersum serve`: take the port, migrate the database, start a worker, and run the API."""

import ipaddress
import socket
from contextlib import ExitStack

from hypersum.app.database import open_database
from hypersum.app.jobs.supervisor import Supervisor
from hypersum.app.settings import Settings, SetupError
from hypersum.engine.runtime.heap import map_large_arrays, share_one_heap


def serve(settings: Settings) -> None:
    """Serve until SIGTERM or SIGINT."""
    serve_on(_listen(settings), settings)


def serve_on(listener: socket.socket, settings: Settings) -> None:
    """Serve on a socket that is listening, and close it."""
    # With these, memory that the cache has freed can be used again or given back, so the process follows its bound.
    share_one_heap()
    map_large_arrays()
    with ExitStack() as stack:
        stack.enter_context(listener).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        database = open_database(settings)
        stack.callback(database.close)
        shared_folder = {"cache_dir": settings.cache_folder}
        supervisor = None if settings.no_worker else Supervisor(settings.model_copy(update=shared_folder))
        # Imported only now, so that the worker starts in the meantime.
        from hypersum.app.http.server.running import run_api

        run_api(settings, database, listener, supervisor)


def _listen(settings: Settings) -> socket.socket:
    try:
        options = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, *_, address = min(options, key=lambda option: option[0])
        if not (settings.has_keys or settings.allow_keyless_network or ipaddress.ip_address(address[0]).is_loopback):
            raise SetupError(
                f"With no API keys, anyone who can reach {settings.host} could read and delete everything. "
                "Set HYPERSUM_API_KEYS, or HYPERSUM_ALLOW_KEYLESS_NETWORK=true if something else guards the port."
            )
        listener = socket.create_server(address, family=family)
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {settings.host} port {settings.port}: {error.strerror}. Try another --host or --port."
        ) from error
    return listener
