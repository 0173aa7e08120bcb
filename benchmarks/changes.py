"""Measure live changes through the service: their latency and their rate, and the readers' rate beside them."""

import argparse
import json
import random
import time
from collections.abc import Callable, Iterator
from statistics import median
from typing import Any
from urllib.parse import urlencode

from benchmarks.load import exchange, gets
from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets
from benchmarks.write_peers import in_kuzu, in_sqlite
from hypersum.engine import io

_CYCLES, _PENDING, _CONNECTIONS, _SECONDS, _BATCH = 200, 10_000, 8, 4, 1000
_TINY = b"".join(b"%d,%d,%d\n" % (node, (node + 1) % 10, (node + 3) % 10) for node in range(10))
_NO_REFRESH = {
    "HYPERSUM_REFRESH_AFTER": "1e9",
    "HYPERSUM_MAX_PENDING_CHANGES": "100000000",
    "HYPERSUM_MAX_PENDING_BYTES": str(2**50),
}


class Subject:
    """A stored hypergraph, and random changes to it. What they remove was in its file, for as long as that lasts."""

    def __init__(self, service: Service, name: str, text: bytes) -> None:
        self.service, self.name, self.rng = service, name, random.Random(0)
        began = time.perf_counter()
        service.ingest(name, text)
        self.ingest_seconds, self.hypergraph = time.perf_counter() - began, io.read(text).hypergraph
        self.nodes, rows = self.hypergraph.nodes, self.hypergraph.edges.rows
        chosen = self.hypergraph.edges.take(self.rng.sample(range(rows), min(rows // 2, 2 * _PENDING)))
        self._stored = [[self.nodes[node] for node in row] for row in chosen.to_lists() if row]

    def some_nodes(self) -> list[str]:
        """Return three nodes."""
        return self.rng.sample(self.nodes, 3)

    def addition(self) -> tuple[dict[str, Any], list[str]]:
        """Return a change, and the nodes that it touches."""
        return {"add": [nodes := self.some_nodes()]}, nodes

    def removal(self) -> tuple[dict[str, Any], list[str]]:
        """Return a change, and the nodes that it touches."""
        if not self._stored:
            self._stored.append(self.some_nodes())
            self.service.change(self.name, add=self._stored).raise_for_status()
        return {"remove": [{"nodes": (nodes := self._stored.pop()), "weight": 1}]}, nodes

    def cycle_seconds(self, make: Callable[[], tuple[dict[str, Any], list[str]]]) -> tuple[float, float]:
        """Return the time of a write, and of that with a degree of one of its nodes and a distance from there."""
        (body, nodes), target = make(), self.rng.choice(self.nodes)
        began = time.perf_counter()
        self.service.change(self.name, **body).raise_for_status()
        written = time.perf_counter()
        self.service.get(self.name, "/degree", node=nodes[0])
        self.service.get(self.name, "/distance", source=nodes[0], target=target)
        return written - began, time.perf_counter() - began

    def posts(self, hyperedges: int) -> Iterator[bytes]:
        """Return requests that add so many hyperedges each."""
        head = f"POST /v1/hypergraphs/{self.name}/changes HTTP/1.1\r\nHost: localhost\r\nContent-Length: ".encode()
        while True:
            body = json.dumps({"add": [self.some_nodes() for _ in range(hyperedges)]}).encode()
            yield b"%b%d\r\n\r\n%b" % (head, len(body), body)

    def reads(self) -> Iterator[bytes]:
        """Return requests for degrees and distances in turn."""
        pairs, route = [self.some_nodes()[:2] for _ in range(5000)], f"/v1/hypergraphs/{self.name}"
        asked = (
            (f"degree?{urlencode({'node': u})}", f"distance?{urlencode({'source': u, 'target': v})}") for u, v in pairs
        )
        return gets([f"{route}/{query}" for both in asked for query in both])

    def rates(self, readers: int, writers: int, hyperedges: int = 1) -> tuple[float, float, float]:
        """Return the reads and the added hyperedges a second, and the longest that any request took."""
        streams = [self.reads()] * readers + [self.posts(hyperedges)] * writers
        latencies = exchange(self.service.port, streams, _SECONDS)
        reads, writes = (sum(map(len, part)) / _SECONDS for part in (latencies[:readers], latencies[readers:]))
        return reads, writes * hyperedges, max(map(max, latencies))


def cycles(large: Subject, tiny: Subject, kind: str) -> tuple[float, str]:
    """Return the median time of a write, and a cell with that of a whole cycle and its ratio. The two take turns."""
    times = [[own.cycle_seconds(getattr(own, kind)) for own in (large, tiny)] for _ in range(_CYCLES)]
    ours, small = (median(turn[side][1] for turn in times) for side in (0, 1))
    return median(turn[0][0] for turn in times), f"{1000 * ours:.1f} ({ours / small:.2f})"


def measure(service: Service, named: NamedSet) -> tuple[list[str], list[str], list[list[str]]]:
    """Return a row of latencies, a row of rates, and a row for each system."""
    large, tiny = Subject(service, "large", named.text()), Subject(service, "tiny", _TINY)
    large.cycle_seconds(lambda: ({"add": []}, large.some_nodes()))
    alone = large.rates(_CONNECTIONS, 0)[0]
    (insert, adding), (delete, removing) = (cycles(large, tiny, kind) for kind in ("addition", "removal"))
    for _ in range(_PENDING // 2):
        for make in large.addition, large.removal:
            service.change("large", **make()[0]).raise_for_status()
    latencies = [named.name, adding, removing, *(cycles(large, tiny, kind)[1] for kind in ("addition", "removal"))]

    writes, (reads, mixed, _) = large.rates(0, _CONNECTIONS)[1], large.rates(_CONNECTIONS, _CONNECTIONS)
    before = service.get("large")["summary"]["version"]
    job, longest = service.http.post("/v1/hypergraphs/large/refresh").json(), 0.0
    while service.get("large")["summary"]["version"] == before:
        longest = max(longest, large.rates(1, 1)[2])
    service.finish(job)
    batches = large.rates(0, 2, _BATCH)[1]
    rates = [
        f"{writes:,.0f}",
        f"{batches:,.0f}",
        f"{alone:,.0f}",
        f"{reads:,.0f} ({reads / alone:.2f})",
        f"{mixed:,.0f}",
    ]

    systems = {"hypersum, over HTTP": (large.ingest_seconds, insert, delete)}
    systems |= {"Kuzu": in_kuzu(large.hypergraph), "SQLite": in_sqlite(large.hypergraph)}
    peers = [
        [named.name, name, f"{load:.1f}", *(f"{1000 * own:.2f}" for own in rest)]
        for name, (load, *rest) in systems.items()
    ]
    return latencies, [named.name, *rates, f"{1000 * longest:.0f}"], peers


def main() -> None:
    """Print the tables."""
    subjects, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    rows = []
    with running_service(environment=_NO_REFRESH) as service:
        for subject in subjects:
            say(subject.name)
            rows.append(measure(service, subject))
    print_table(
        "A write and two reads",
        "The median ms, and the ratio to a hypergraph of ten hyperedges.",
        ["Set", "Add", "Remove", f"Add, {_PENDING:,} pending", f"Remove, {_PENDING:,} pending"],
        [row[0] for row in rows],
    )
    print_table(
        "Rates",
        f"A second, from {_CONNECTIONS} writers, {_CONNECTIONS} readers or both. Batches are of {_BATCH:,}.",
        [
            "Set",
            "Changes",
            "Hyperedges in batches",
            "Reads alone",
            "Reads beside writes",
            "Writes beside reads",
            "Slowest request in a refresh (ms)",
        ],
        [row[1] for row in rows],
    )
    print_table(
        "Beside others",
        "One committed write of a hyperedge.",
        ["Set", "System", "Load (s)", "Insert (ms)", "Delete (ms)"],
        [peer for row in rows for peer in row[2]],
        labels=2,
    )


if __name__ == "__main__":
    main()
