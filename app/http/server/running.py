"""Run the application on uvicorn."""

import gc
import signal
import socket
import sys
from typing import cast

import pyarrow as pa
import uvicorn

from hypersum.app.http.factory import create_app
from hypersum.app.http.server.connections import close_stalled, room_for_connections
from hypersum.app.http.server.protocol import Protocol
from hypersum.app.http.service import Service
from hypersum.app.jobs.supervisor import Supervisor
from hypersum.app.logs import log
from hypersum.app.settings import Settings
from hypersum.storage.database import Database

_GRACE_SECONDS = 3
_TICKS_A_SECOND = 10
_THREAD_SWITCH_SECONDS = 0.001


def run_api(settings: Settings, database: Database, listener: socket.socket, supervisor: Supervisor | None) -> None:
    """Serve until SIGTERM or SIGINT, and then stop the worker too."""
    server = Server(Service(settings, database, supervisor.has_been_ready if supervisor else None), supervisor)
    for number in signal.SIGTERM, signal.SIGINT:
        # uvicorn raises the signal again when it is done. With this handler, an orderly stop exits with 0.
        signal.signal(number, server.handle_exit)
    # The event loop waits this long for a thread that holds the GIL, and it waits several times in each request.
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own pool keeps what it frees, apart from the heap.
    gc.freeze()
    log.info(
        "Listening on http://%s:%d", f"[{settings.host}]" if ":" in settings.host else settings.host, settings.port
    )
    server.run([listener])


class Server(uvicorn.Server):
    """uvicorn, with our connections. It ends the service and its worker with itself."""

    def __init__(self, service: Service, supervisor: Supervisor | None = None) -> None:
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            http=Protocol,
            ws="none",
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        super().__init__(config)
        self._service = service
        self._supervisor = supervisor
        self._crowd = room_for_connections()

    async def on_tick(self, counter: int) -> bool:
        """Look for stalled connections once a second."""
        if counter % _TICKS_A_SECOND == 0:
            connections = cast(set[Protocol], self.server_state.connections)
            close_stalled(connections, self._service.settings.client_timeout, self._crowd)
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """End the requests that could take long first, since uvicorn waits for open ones."""
        self._service.close()
        if self._supervisor:
            self._supervisor.expect_exit()
        await super().shutdown(sockets)
        if self._supervisor:
            self._supervisor.stop()
