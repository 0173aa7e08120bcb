"""Preview files in a child process, so that a file which is slow, vast or fatal to a parser cannot harm the API.

The child receives {"file": base64, "options": …}, and sends {"preview": …} or {"problem": …}.
"""

import base64
import signal
import threading
from dataclasses import replace
from typing import Any, BinaryIO

from hypersum.app.jobs.options import FileOptions
from hypersum.app.jobs.preview import preview_file
from hypersum.app.jobs.processes import Child, ChildExitedError, Parent, exit_now
from hypersum.app.memory_guard import MemoryGuard
from hypersum.app.problems import ProblemError, problem_for
from hypersum.app.settings import Settings

_IDLE_SECONDS = 300
_DECOMPRESSION = 8
"""A file may inflate to so many times the limit on its size."""


class Previewer:
    """Reads one file at a time. Its child starts with the first, and stops when none has come for some minutes."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._child: Child | None = None
        self._idle = threading.Timer(0, self.close)

    def preview(self, file: BinaryIO, options: FileOptions) -> Any:
        """Return a `FilePreview`."""
        with self._lock:
            self._idle.cancel()
            if self._child is None or not self._child.is_alive:
                self._child = Child(__name__, self._settings)
            child, limit = self._child, self._settings.query_time_limit
            asked = {"file": file.read(), "options": options.model_dump(include=set(FileOptions.model_fields))}
            try:
                with MemoryGuard(child.kill, is_for_request=True) as guard:
                    child.send(asked)
                    answer = child.receive(limit)
            except ChildExitedError as exit_:
                if guard.killed_at_limit is not None:
                    detail = "The preview was stopped: the container had almost no memory left. Send less of the file."
                    raise ProblemError("out_of_memory", detail) from None
                detail = f"The process that read the file {exit_}. The file is damaged, or too large for the memory."
                raise ProblemError("unreadable_file", detail) from None
            if answer is None:
                child.stop()
                raise ProblemError(
                    "time_limit_exceeded", f"The preview was stopped after {limit:g} s. Send less of the file."
                )
            self._idle = threading.Timer(_IDLE_SECONDS, self._close_between_files)
            self._idle.daemon = True
            self._idle.start()
        if "problem" in answer:
            raise ProblemError(answer["problem"]["code"], answer["problem"]["detail"])
        return answer["preview"]

    def close(self) -> None:
        """Stop the child."""
        if self._child:
            self._child.stop()

    def _close_between_files(self) -> None:
        with self._lock:
            self.close()


def _serve_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = Parent(on_exit=exit_now)
    settings = parent.settings
    inflated = min(settings.max_decompressed_bytes, _DECOMPRESSION * settings.max_preview_bytes)
    limits = replace(settings.limits, max_decompressed_bytes=inflated)
    while True:
        asked = parent.receive()
        try:
            parent.send(
                {"preview": preview_file(base64.b64decode(asked["file"]), FileOptions(**asked["options"]), limits)}
            )
        except Exception as error:
            parent.send({"problem": problem_for(error)})


if __name__ == "__main__":
    _serve_parent()
