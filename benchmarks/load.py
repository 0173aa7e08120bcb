"""Measure single requests: their rate beside that of /healthz, and their latency beside an ingest or a heavy query."""

import argparse
import random
import selectors
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle
from urllib.parse import urlencode

import numpy as np

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets

_CONNECTIONS = 8
_ROUNDS = 5
_ROUND_SECONDS = 0.6
_LATENCY_SECONDS = 4
_LATENCY_CONNECTIONS = 2


def hammer(port: int, paths: list[str], connections: int, seconds: float) -> list[float]:
    """Keep one GET open on each connection, and return every latency."""
    return [latency for own in exchange(port, [gets(paths)] * connections, seconds) for latency in own]


def gets(paths: list[str]) -> Iterator[bytes]:
    """Return requests for the paths, without end."""
    return cycle(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() for path in paths)


def exchange(port: int, streams: list[Iterator[bytes]], seconds: float) -> list[list[float]]:
    """Send each stream's requests one after another on a connection of its own, and return the latencies of each.

    These are bare sockets, since an HTTP library is slower than the server and would be what is measured.
    """
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        clients = {stack.enter_context(socket.create_connection(("127.0.0.1", port))): own for own in streams}
        received, sent_at = dict.fromkeys(clients, b""), {}
        latencies: dict[socket.socket, list[float]] = {client: [] for client in clients}

        def ask(client: socket.socket) -> None:
            request = next(clients[client])
            received[client], sent_at[client] = b"", time.perf_counter()
            client.sendall(request)

        for client in clients:
            selector.register(client, selectors.EVENT_READ, client)
            ask(client)
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            for key, _ in selector.select(seconds):
                client = key.data
                received[client] += client.recv(65536)
                if not received[client].startswith(b"HTTP/1.1 200"):
                    raise RuntimeError(f"A request failed: {received[client]!r}")
                if received[client].endswith(b"}"):
                    latencies[client].append(time.perf_counter() - sent_at[client])
                    ask(client)
    return list(latencies.values())


@contextmanager
def repeating(work: Callable[[], object]) -> Iterator[None]:
    """Do some work again and again, for as long as the block runs."""
    done = threading.Event()

    def repeat() -> None:
        while not done.is_set():
            work()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
        if not thread.is_alive():
            raise RuntimeError("The background work failed.")
    finally:
        done.set()
        thread.join()


def measure(service: Service, subject: NamedSet) -> list[str]:
    """Return one row of the table."""
    text, rng = subject.text(), random.Random(0)
    service.ingest("set", text)
    nodes = service.get("set", "/export")["nodes"]
    route = "/v1/hypergraphs/set"
    degree = [f"{route}/degree?{urlencode({'node': rng.choice(nodes)})}" for _ in range(5000)]
    distance = [
        f"{route}/distance?{urlencode({'source': rng.choice(nodes), 'target': rng.choice(nodes)})}" for _ in range(5000)
    ]

    # In turns, so that a drift in the machine's speed touches all three alike.
    kinds = ["/healthz"], degree, distance
    counts = [
        [len(hammer(service.port, paths, _CONNECTIONS, _ROUND_SECONDS)) for paths in kinds] for _ in range(_ROUNDS)
    ]
    health, *rates = np.median(counts, axis=0) / _ROUND_SECONDS

    def percentile_beside(work: Callable[[], object]) -> str:
        mixed = [path for pair in zip(degree, distance, strict=True) for path in pair]
        with repeating(work):
            latencies = hammer(service.port, mixed, _LATENCY_CONNECTIONS, _LATENCY_SECONDS)
        return f"{1000 * np.percentile(latencies, 99):.1f}"

    batch = {"nodes": rng.sample(nodes, min(len(nodes), 10_000))}
    return [
        subject.name,
        f"{health:,.0f}",
        *(f"{rate:,.0f} ({rate / health:.2f})" for rate in rates),
        percentile_beside(lambda: time.sleep(0.1)),
        percentile_beside(lambda: service.ingest("other", text)),
        percentile_beside(lambda: service.http.post(f"{route}/closeness", json=batch).raise_for_status()),
    ]


def main() -> None:
    """Print the table."""
    subjects, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    rows = []
    with running_service() as service:
        for subject in subjects:
            say(subject.name)
            rows.append(measure(service, subject))
    print_table(
        "Single requests",
        f"Exact queries a second on {_CONNECTIONS} connections, with their ratio to `/healthz`. Request logs are on. "
        f"Then the 99th percentile of both in ms, on {_LATENCY_CONNECTIONS} connections that never pause: alone, "
        "during ingests of the same set, and during batches of closeness. The client shares the machine.",
        ["Set", "`/healthz`", "Degree", "Distance", "Alone", "Ingest", "Heavy query"],
        rows,
    )


if __name__ == "__main__":
    main()
