"""What clients do on the wire: offer upgrades, stall, trickle and crowd."""

import socket
import time
from contextlib import ExitStack, suppress

import pytest

from tests.services import COMMAND, Server, local_api, random_file

UPGRADE = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
UPLOAD = b"POST /v1/hypergraphs?name=up HTTP/1.1\r\nHost: localhost\r\nContent-Length: 24\r\n"


def connect(api, sent=b""):
    connection = socket.create_connection(("127.0.0.1", api.port), timeout=60)
    connection.sendall(sent)
    return connection


def rest_of(connection):
    received = b""
    with connection, suppress(ConnectionError):
        while data := connection.recv(2**20):
            received += data
    return received


@pytest.mark.parametrize("is_chunked", [False, True])
def test_a_body_arrives_although_an_upgrade_is_offered(api, is_chunked):
    file = random_file(200) * 250
    response = api.http.post("/v1/hypergraphs?name=g", content=iter([file]) if is_chunked else file, headers=UPGRADE)
    assert api.finish(response)["status"] == "succeeded"
    assert api.get("g")["summary"]["input_bytes"] == len(file)
    assert len(api.finish(api.post("g", "/influence", json={"max_seeds": 1}, headers=UPGRADE))["result"]["front"]) == 1


def test_the_body_and_the_next_request_may_share_a_packet_with_the_offer(api):
    offer = UPLOAD + b"Connection: Upgrade\r\nUpgrade: h2c\r\n\r\n" + b"a,b\n" * 6
    answers = rest_of(connect(api, offer + b"GET /healthz HTTP/1.1\r\nConnection: close\r\n\r\n"))
    assert answers.startswith(b"HTTP/1.1 202")
    assert answers.endswith(b'{"status":"ok"}')
    assert rest_of(connect(api, b"CONNECT localhost:1 HTTP/1.1\r\n\r\n")).startswith(b"HTTP/1.1 400")


def test_stalled_clients_are_dropped_and_slow_ones_are_not(database_url):
    with local_api(database_url, client_timeout=2) as api:
        job = api.submit("never", b"a\n").json()["id"]
        stalled = [connect(api, sent) for sent in (b"", b"GET /healthz HT", UPLOAD + b"\r\na,b")]
        trickling, slow = connect(api, b"GET /healthz HTTP/1.1\r\n"), connect(api, UPLOAD + b"\r\n")
        waiting = connect(api, f"GET /v1/jobs/{job}?wait=5 HTTP/1.1\r\nConnection: close\r\n\r\n".encode())
        for byte in b"a,b\n" * 6:
            time.sleep(0.2)
            slow.sendall(bytes([byte]))
            with suppress(ConnectionError):
                trickling.sendall(b"A: b\r\n")
        with suppress(ConnectionError):
            trickling.sendall(b"\r\n")
        assert [rest_of(own)[:12] for own in (*stalled, trickling)] == [b""] * 4
        assert [rest_of(own)[:12] for own in (slow, waiting)] == [b"HTTP/1.1 202", b"HTTP/1.1 200"]


def test_a_client_that_never_reads_is_dropped(database_url):
    with local_api(database_url, client_timeout=1) as api:
        api.ingest("g", b"a" * 1000 + b",b\n")
        api.change("g", add=[{"nodes": ["a" * 1000], "weight": 100_000}]).raise_for_status()
        deaf = connect(api, b"GET /v1/hypergraphs/g/export?format=lines HTTP/1.1\r\nHost: localhost\r\n\r\n")
        time.sleep(5)
        assert 0 < len(rest_of(deaf)) < 50_000_000


def test_silent_connections_cannot_use_up_the_open_files(deployment):
    server = deployment.start(Server, ["sh", "-c", 'ulimit -n 200 && exec "$0" serve --no-worker', COMMAND])
    server.wait_until_ready()
    with ExitStack() as stack:
        for _ in range(300):
            stack.enter_context(connect(server))
            time.sleep(0.03)
        assert server.submit("g", b"a,b\n" * 500_000).status_code == 202
    assert "too many connections" in server.log()
