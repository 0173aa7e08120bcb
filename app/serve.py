"""Run the API on uvicorn, with a worker beside it."""

import gc
import ipaddress
import signal
import socket
import sys
from contextlib import ExitStack

import uvicorn

from hypersum.app.api.factory import create_app
from hypersum.app.api.service import Service
from hypersum.app.database import open_database
from hypersum.app.logs import log
from hypersum.app.settings import Settings, SetupError
from hypersum.app.supervisor import Supervisor

_GRACE_SECONDS = 3
_THREAD_SWITCH_SECONDS = 0.001


def serve(settings: Settings) -> None:
    """Serve until SIGTERM or SIGINT."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings))
        database = open_database(settings)
        stack.callback(database.close)
        supervisor = None if settings.no_worker else Supervisor(settings)
        service = Service(settings, database, supervisor.has_been_ready if supervisor else None)
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        # The event loop waits this long for a thread that holds the GIL, and it waits several times in each request.
        sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
        gc.freeze()
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        log.info("Listening on http://%s:%d", host, settings.port)
        server = _Server(config, service, supervisor)
        for number in signal.SIGTERM, signal.SIGINT:
            # uvicorn raises the signal again when it is done. With this handler, an orderly stop exits with 0.
            signal.signal(number, server.handle_exit)
        server.run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service, supervisor: Supervisor | None) -> None:
        super().__init__(config)
        self._service = service
        self._supervisor = supervisor

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # uvicorn waits for open requests, so those that could take long are ended first.
        self._service.close()
        if self._supervisor:
            self._supervisor.expect_exit()
        await super().shutdown(sockets)
        if self._supervisor:
            self._supervisor.stop()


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
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
