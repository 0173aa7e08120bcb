"""Start the real service on loopback, for a benchmark."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import httpx

COMMAND = str(Path(sys.executable).with_name("hypersum"))

_START_SECONDS = 600


class Service(NamedTuple):
    """A running service."""

    http: httpx.Client
    port: int
    process: subprocess.Popen[bytes]
    data_dir: Path

    def submit(self, name: str, body: bytes, **options: Any) -> dict[str, Any]:
        """Post a file, replacing any hypergraph of that name, and return the job."""
        params = {"name": name, "replace": True, **options}
        return dict(self.http.post("/v1/hypergraphs", params=params, content=body).raise_for_status().json())

    def finish(self, job: dict[str, Any]) -> dict[str, Any]:
        """Wait for a job that must succeed, and return it."""
        while job["status"] in ("queued", "running"):
            job = self.http.get(f"/v1/jobs/{job['id']}", params={"wait": 60}).raise_for_status().json()
        if job["status"] != "succeeded":
            raise RuntimeError(f"The job ended as {job['status']}: {job['error']}")
        return job

    def ingest(self, name: str, body: bytes, **options: Any) -> dict[str, Any]:
        """Ingest a file, and return the hypergraph's record."""
        self.finish(self.submit(name, body, **options))
        return self.get(name)

    def change(self, name: str, **body: Any) -> httpx.Response:
        """Post a change."""
        return self.http.post(f"/v1/hypergraphs/{name}/changes", json=body)

    def get(self, name: str, route: str = "", **params: Any) -> dict[str, Any]:
        """Return the answer of a route under a hypergraph."""
        return dict(self.http.get(f"/v1/hypergraphs/{name}{route}", params=params).raise_for_status().json())


@contextmanager
def running_service(
    *flags: str, environment: Mapping[str, str] | None = None, folder: Path | None = None
) -> Iterator[Service]:
    """Yield a service that is ready, with a data folder that is fresh unless given. HYPERSUM_DATABASE_URL holds."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as fresh, (folder := folder or Path(fresh)).joinpath("log").open("wb") as log:
        command = [COMMAND, "serve", "--port", str(port), "--data-dir", str(folder), *flags]
        process = subprocess.Popen(command, stderr=log, env={**os.environ, **(environment or {})})
        try:
            url, headers = (
                f"http://127.0.0.1:{port}",
                {"Accept-Encoding": "identity"},
            )  # As our client does on loopback.
            with httpx.Client(base_url=url, headers=headers, timeout=600, trust_env=False) as http:
                if not _becomes_ready(http, process):
                    raise RuntimeError("The service did not start:\n" + Path(log.name).read_text()[-2000:])
                yield Service(http, port, process, folder)
        finally:
            process.terminate()
            process.wait()


def _becomes_ready(http: httpx.Client, process: subprocess.Popen[bytes]) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if http.get("/readyz").is_success:
                return True
        time.sleep(0.05)
    return False
