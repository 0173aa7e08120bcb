"""Keep a worker running beside the API."""

import threading

from hypersum.app.jobs.processes import Child, ChildExitedError
from hypersum.app.logs import log
from hypersum.app.settings import Settings

_GRACE_SECONDS = 4
_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 15


class Supervisor:
    """Starts a worker process, and starts it again whenever it dies."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._worker = self._spawn()
        self.has_been_ready = threading.Event()
        threading.Thread(target=self._supervise, daemon=True).start()

    def expect_exit(self) -> None:
        """Restart the worker no more. A signal to the whole process group reaches it before `stop` does."""
        self._stopping.set()

    def stop(self) -> None:
        """End the worker in good order."""
        self.expect_exit()
        with self._lock:
            self._worker.stop(_GRACE_SECONDS)

    def _spawn(self) -> Child:
        return Child("hypersum.app.jobs.worker", self._settings)

    def _supervise(self) -> None:
        pause = _FIRST_PAUSE_SECONDS
        while True:
            try:
                self._worker.receive()
            except ChildExitedError as exit_:
                if self._stopping.wait(pause):
                    return
                log.warning("The worker %s. Starting another.", exit_)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
                with self._lock:
                    self._worker.stop()
                    self._worker = self._spawn()
            else:
                self.has_been_ready.set()
                pause = _FIRST_PAUSE_SECONDS
