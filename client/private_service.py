"""A service of this program's own, on a data folder."""

import json
import os
import secrets
import subprocess
import sys
import time
import weakref
from contextlib import suppress
from pathlib import Path

import httpx

from hypersum.client.errors import UnavailableError
from hypersum.client.progress import Show

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 15
_LOG_BYTES = 600


class PrivateService:
    """It listens on loopback, under a key that nobody else has. It ends with this process, however that ends."""

    def __init__(self, folder: Path, show: Show) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.key, self.log = secrets.token_hex(32), folder.absolute() / "service.log"
        with self.log.open("ab") as log:
            self._process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hypersum.app.private"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,  # Interrupting a notebook's cell must not end it.
            )
        self.stop = weakref.finalize(self, _stop, process, os.getpid())
        try:
            self.url = f"http://127.0.0.1:{self._configure(folder)}"
            self._wait_until_ready(show)
        except BaseException:
            self.stop()
            raise

    def _configure(self, folder: Path) -> int:
        """Override the settings that would make it other than private, and return its port."""
        assert self._process.stdin
        assert self._process.stdout
        settings = {
            "data_dir": str(folder.absolute()),
            "database_url": None,
            "cache_dir": None,
            "log_level": "warning",
            "api_keys": [self.key],
            "read_only_api_keys": [],
            "no_worker": False,
            "demo": False,
        }
        with suppress(OSError):
            self._process.stdin.write(json.dumps(settings).encode() + b"\n")
            self._process.stdin.flush()
        if not (answer := self._process.stdout.readline()):
            raise self._failure()
        return int(json.loads(answer)["port"])

    def _wait_until_ready(self, show: Show) -> None:
        with httpx.Client(trust_env=False) as http:
            while self._process.poll() is None:
                with suppress(httpx.TransportError):
                    if (response := http.get(f"{self.url}/readyz")).is_success:
                        return
                    if response.json()["code"] != "not_ready" or "failed" in response.json()["detail"]:
                        raise UnavailableError(f"{response.json()['detail']} The log is {self.log}.")
                show({"stage": "starting", "fraction": 0})
                time.sleep(_POLL_SECONDS)
        raise self._failure()

    def _failure(self) -> UnavailableError:
        self._process.wait()
        last_words = self.log.read_bytes()[-_LOG_BYTES:].decode(errors="replace").strip()
        return UnavailableError(f"The private service did not start. {self.log} ends with:\n{last_words}")


def _stop(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() != owner:
        return
    if os.name == "posix":
        process.terminate()  # A fork of this program may be holding its input open.
    try:
        process.communicate(timeout=_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
