"""The service under test, on loopback: on a thread of the test's process, or as real processes."""

import os
import random
import signal
import socket
import ssl
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pyarrow as pa

from hypersum.app.database import open_database
from hypersum.app.http.server.running import Server as HttpServer
from hypersum.app.http.service import Service
from hypersum.app.jobs.performing import perform
from hypersum.app.settings import Settings
from hypersum.storage import jobs
from tests.databases import spare_migrations

COMMAND = str(Path(sys.executable).with_name("hypersum"))
PATIENCE = 600
"""Seconds. Long enough for kernels to compile on a slow machine; no test passes or fails by it."""
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
"""These servers speak plain HTTP, and each client would take 30 ms to load the system's."""


def eventually(condition, seconds=60):
    """Return the first true value of a function that is called again and again."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not true within {seconds} s"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def random_file(hyperedges, seed=0):
    rng = random.Random(seed)
    nodes = [f"n{number}" for number in range(max(hyperedges // 5, 8))]
    return "".join(",".join(rng.sample(nodes, rng.randint(1, 6))) + "\n" for _ in range(hyperedges)).encode()


def sets_in(file):
    return dict(Counter(frozenset(line.split(",")) for line in file.decode().splitlines()))


def without_refs(records):
    """Return listed records without their refs, each of which must have one of its own."""
    assert len({record["ref"] for record in records}) == len(records)
    return [{key: value for key, value in record.items() if key != "ref"} for record in records]


def refusal(response):
    """Return the status and the code of a response that must be a problem."""
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == response.status_code
    assert problem["detail"]
    return response.status_code, problem["code"]


class Api:
    def __init__(self, port):
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False, verify=_NO_CERTIFICATES)

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.http.get("/readyz").is_success
        return False

    def submit(self, name, file, /, **options):
        return self.http.post("/v1/hypergraphs", params={"name": name, **options}, content=file)

    def job(self, job_id, **params):
        return self.http.get(f"/v1/jobs/{job_id}", params=params).raise_for_status().json()

    def finish(self, response):
        return self.job(response.raise_for_status().json()["id"], wait=PATIENCE - 10)

    def ingest(self, name, file, /, **options):
        job = self.finish(self.submit(name, file, **options))
        assert job["status"] == "succeeded", job["error"]
        return self.get(name)

    def ask(self, name, route="", /, **params):
        return self.http.get(f"/v1/hypergraphs/{name}{route}", params=params)

    def get(self, name, route="", /, **params):
        return self.ask(name, route, **params).raise_for_status().json()

    def post(self, name, route, /, params=None, **request):
        return self.http.post(f"/v1/hypergraphs/{name}{route}", params=params, **request)

    def change(self, name, headers=None, /, **body):
        return self.post(name, "/changes", json=body, headers=headers)

    def sql(self, name, statement, values=None, /, **params):
        return self.post(name, "/sql", params, json={"q": statement, "params": values or {}})

    def rows(self, name, statement, values=None, /, **params):
        """Return a statement's rows as tuples of Python's values."""
        response = self.sql(name, statement, values, format="arrow", **params)
        assert response.is_success, response.text
        table = pa.ipc.open_stream(response.content).read_all()
        return list(zip(*(column.to_pylist() for column in table.columns), strict=True))

    def refresh(self, name):
        job = self.finish(self.post(name, "/refresh"))
        assert job["status"] == "succeeded", job["error"]
        return self.get(name)

    def sets(self, name):
        return {frozenset(edge["nodes"]): edge["weight"] for edge in self.get(name, "/export")["hyperedges"]}


class LocalApi(Api):
    """The API with no worker. A job stays queued until the test finishes it, which does the work then and there."""

    def __init__(self, port, service):
        super().__init__(port)
        self.service = service
        self.database = service.database

    def finish(self, response):
        job = jobs.start(self.database, response.raise_for_status().json()["id"])
        # These files are tiny, so starting threads would take longer than the work.
        settings = self.service.settings.model_copy(update={"threads": self.service.settings.threads or 1})
        if problem := perform(self.database, settings, job, lambda *_: None):
            jobs.fail(self.database, job, problem)
        return self.job(job.id)


@contextmanager
def local_api(database_url, **settings):
    spare_migrations(database_url)
    settings = Settings(database_url=database_url, **settings)
    service = Service(settings, open_database(settings))
    server = HttpServer(service)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        api = LocalApi(listener.getsockname()[1], service)
        try:
            eventually(service.readiness.kernels_loaded.is_set, PATIENCE)
            yield api
        finally:
            api.http.close()
            server.should_exit = True
            thread.join()
            service.database.close()


class Program:
    """A command in a process group of its own, with a folder of its own."""

    def __init__(self, command, folder, environment):
        folder.mkdir(parents=True)
        self._log = folder / "log"
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command, cwd=folder, env={**os.environ, **environment}, stdout=log, stderr=log, start_new_session=True
            )

    def log(self):
        return self._log.read_text()

    def descendant(self, module):
        """Return the live process under this one that runs `hypersum.app.jobs.<module>`, if there is one."""
        for process in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if f"hypersum.app.jobs.{module}" in process.cmdline():
                    return process
        return None

    def kill(self, how=signal.SIGKILL):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, how)
        return self.process.wait(60)


class Server(Program, Api):
    def __init__(self, command, folder, environment):
        Api.__init__(self, free_port())
        Program.__init__(self, command, folder, {**environment, "HYPERSUM_PORT": str(self.port)})

    def wait_until_ready(self):
        eventually(lambda: self.process.poll() is not None or self.is_ready(), PATIENCE)
        assert self.process.poll() is None, self.log()
        return self


class Deployment:
    """Real processes that share a database and nothing else."""

    def __init__(self, database_url, folder):
        self.environment = {"HYPERSUM_DATABASE_URL": database_url}
        self._folder = folder
        self._programs = []

    def set(self, **settings):
        self.environment |= {f"HYPERSUM_{name.upper()}": str(value) for name, value in settings.items()}

    def start(self, kind, command):
        self._programs.append(kind(command, self._folder / f"program-{len(self._programs)}", self.environment))
        return self._programs[-1]

    def serve(self, *flags):
        return self.start(Server, [COMMAND, "serve", *flags])

    def worker(self):
        return self.start(Program, [COMMAND, "worker"])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for program in self._programs:
            program.kill()
            print(program.log()[-4000:])
