"""A database that is away or full gives 503, and the service recovers by itself."""

import socket
import threading
from contextlib import suppress

import psutil
import pytest
import sqlalchemy as sa

from hypersum.storage import jobs
from tests.databases import execute, leftovers, only_postgres
from tests.services import PATIENCE, eventually, random_file, refusal, sets_in

UNAVAILABLE = 503, "database_unavailable"


class Proxy:
    """Stands between the service and the test's Postgres, and can hang up on everyone."""

    def __init__(self, url):
        upstream = sa.make_url(url)
        self._upstream = upstream.host or "127.0.0.1", upstream.port or 5432
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.is_up = True
        self.url = upstream.set(host="127.0.0.1", port=self._listener.getsockname()[1]).render_as_string(False)
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_up = False
        while self._sockets:
            self._hang_up(self._sockets.pop())

    def close(self):
        self.cut()
        self._hang_up(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if not self.is_up:
                    client.close()
                    continue
                server = socket.create_connection(self._upstream)
                self._sockets += client, server
                for ends in (client, server), (server, client):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        self._hang_up(sink)

    @staticmethod
    def _hang_up(connection):
        with connection, suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def proxy(database_url):
    proxy = Proxy(database_url)
    yield proxy
    proxy.close()


@only_postgres
def test_a_job_and_the_api_live_through_an_outage(deployment, database, proxy):
    deployment.set(database_url=proxy.url, max_job_tries=1)
    server = deployment.serve().wait_until_ready()
    server.ingest("old", b"a,b\n")
    file = random_file(5000)
    child = server.descendant("child")
    child.suspend()
    response = server.submit("new", file)
    eventually(lambda: server.job(response.json()["id"])["status"] == "running")

    proxy.cut()
    child.resume()
    eventually(lambda: not server.is_ready())
    eventually(lambda: "The job will start again" in server.log())
    for failed in server.http.get("/readyz"), server.ask("old", "/degree", node="a"), server.submit("other", b"a\n"):
        assert refusal(failed) == UNAVAILABLE
    assert server.http.get("/healthz").is_success
    assert "hypersum_database_up 0" in server.http.get("/metrics").text

    proxy.is_up = True
    eventually(server.is_ready)
    assert server.finish(response)["status"] == "succeeded"
    assert server.sets("new") == sets_in(file)
    assert server.ingest("later", b"a\n")["nodes"] == 1
    assert leftovers(database) == {}


@only_postgres
def test_a_worker_that_was_cut_off_leaves_its_job_to_the_one_that_took_over(deployment, database, database_url, proxy):
    server = deployment.serve("--no-worker").wait_until_ready()
    deployment.set(database_url=proxy.url)
    cut_off = deployment.worker()
    server.ingest("first", b"a\n")
    cut_off.descendant("child").suspend()
    response = server.submit("g", b"a,b\n")
    job_id = response.json()["id"]
    eventually(lambda: server.job(job_id)["status"] == "running")
    deployment.set(database_url=database_url)
    other = deployment.worker()
    eventually(lambda: "Worker ready" in other.log(), PATIENCE)
    other.descendant("child").suspend()

    proxy.cut()
    cut_off.descendant("child").resume()
    eventually(lambda: "The job will start again" in cut_off.log() and jobs.get(database, job_id).attempt == 2)
    proxy.is_up = True
    assert server.ingest("next", b"a\n")["version"] == 1  # Only the worker that was cut off is free to do this.
    other.descendant("child").resume()
    assert server.finish(response)["status"] == "succeeded"
    assert jobs.get(database, job_id).attempt == 2


def check_full_then_freed(server, database, free):
    assert refusal(server.submit("new", b"a,b\n")) == UNAVAILABLE
    eventually(lambda: not server.is_ready())
    assert refusal(server.http.get("/readyz")) == UNAVAILABLE
    assert server.get("old", "/degree", node="a")["degree"] == 1
    free()
    eventually(server.is_ready)
    assert server.ingest("new", b"a,b\n")["version"] == 1
    assert leftovers(database) == {}


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="this system cannot limit another process's files")
def test_a_sqlite_file_that_cannot_grow(deployment, database):
    server = deployment.serve().wait_until_ready()
    server.ingest("old", b"a,b\n")
    process = psutil.Process(server.process.pid)
    soft, hard = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, hard))
    check_full_then_freed(server, database, lambda: process.rlimit(psutil.RLIMIT_FSIZE, (soft, hard)))


@only_postgres
def test_a_postgres_that_reports_a_full_disk(deployment, database):
    server = deployment.serve().wait_until_ready()
    server.ingest("old", b"a,b\n")
    execute(
        database,
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$",
        "CREATE TRIGGER no_room BEFORE INSERT ON upload_chunks EXECUTE FUNCTION no_room()",
    )
    check_full_then_freed(server, database, lambda: execute(database, "DROP FUNCTION no_room CASCADE"))
