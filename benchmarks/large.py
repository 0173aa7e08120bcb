"""Ingest large files through the service, and query them: time beside `xz -9`, the worker's peak, and its progress.

Each file has a hyperedge on each line, and may be gzipped. SHAPE:SIZE, such as words:100e6, generates one.
"""

import argparse
import gzip
import lzma
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.ingest import timed
from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.shapes import SHAPES, write_lines

_XZ_BYTES = 64_000_000
_PAIRS = 1000


def follow(service: Service, job: dict[str, Any]) -> tuple[float, float]:
    """Wait for a job. Return its longest standstill, and its estimate at half time over the truth."""
    moved, estimates = [time.perf_counter()], []
    while job["status"] in ("queued", "running"):
        before, job = job["progress"], service.http.get(f"/v1/jobs/{job['id']}", params={"wait": 0.5}).json()
        if job["progress"]["fraction"] != before["fraction"]:
            moved.append(time.perf_counter())
        estimates.append((time.perf_counter(), job["progress"]["seconds_left"] or 0))
    service.finish(job)
    when, estimate = estimates[len(estimates) // 2 - 1]
    return float(np.diff(moved).max()), estimate / (moved[-1] - when)


def worker_peak(service: Service) -> int:
    """Return the most memory that the worker or its child has had. It needs Linux."""
    statuses = (Path(f"/proc/{child.pid}/status") for child in psutil.Process(service.process.pid).children(True))
    return max(1024 * int(status.read_text().partition("VmHWM:")[2].split()[0]) for status in statuses)


def xz_seconds(path: Path) -> float:
    """Time the start of a file, and scale that to its length. Later parts are no quicker, as the window is full."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        start = file.read(_XZ_BYTES)
        length = len(start) + sum(map(len, iter(partial(file.read, _XZ_BYTES), b"")))
    return timed(lambda: lzma.compress(start, preset=9))[1] * length / len(start)


def input_file(given: str, folder: Path) -> Path:
    """Return the file that an argument names, after generating it in a folder if that is SHAPE:SIZE."""
    shape, _, size = given.partition(":")
    if shape not in SHAPES or not size:
        return Path(given)
    write_lines(SHAPES[shape][0](int(float(size))), folder / shape)
    return folder / shape


def measure(name: str, path: Path) -> tuple[list[str], list[str]]:
    """Return a row about the ingest, and one about the queries."""
    xz = xz_seconds(path)
    with running_service() as service:
        ingest = [name, *_ingest_cells(service, path, xz)]
        say(" | ".join(ingest))
        sizes = (f"{size / 1e6:,.0f}" for size in service.get("set")["memory_bytes"].values())
        queries = [name, *sizes, *_query_cells(service)]
        say(" | ".join(queries))
    return ingest, queries


def _ingest_cells(service: Service, path: Path, xz: float) -> list[str]:
    with path.open("rb") as file:
        start = time.perf_counter()
        job = service.http.post("/v1/hypergraphs", params={"name": "set"}, content=file).raise_for_status().json()
    stood, estimate = follow(service, job)
    seconds, peak, record = time.perf_counter() - start, worker_peak(service), service.get("set")
    allowed = 350e6 + 32 * record["incidences"] + 120 * record["nodes"] + 140 * record["hyperedges"]
    return [
        *(f"{record[key] / 1e6:.2f}" for key in ("incidences", "nodes", "hyperedges")),
        *(f"{seconds:.1f}", f"{seconds / xz:.2f}"),
        *(f"{peak / 1e6:,.0f} ({allowed / 1e6:,.0f})", f"{stood:.1f}", f"{estimate:.1f}"),
        *(f"{record['summary'][key]:,}" for key in ("cost", "stored_bytes")),
    ]


def _query_cells(service: Service) -> list[str]:
    top, loaded = timed(lambda: service.get("set", "/top", by="hyperdegree", k=1))
    ids = [row["node"] for row in service.get("set", "/nodes", limit=2 * _PAIRS)["results"]]
    pairs = np.random.default_rng(0).choice(ids, (_PAIRS, 2)).tolist()
    post = partial(service.http.post, "/v1/hypergraphs/set/distance")
    post(params={"mode": "approximate"}, json={"pairs": [[top["results"][0]["node"]] * 2]}).raise_for_status()
    cells = [f"{loaded:.2f}"]
    for mode in "exact", "approximate":
        response, seconds = timed(partial(post, params={"mode": mode}, json={"pairs": pairs}))
        cells.append(f"{seconds / len(response.raise_for_status().json()['results']) * 1e6:,.0f}")
    return [*cells, f"{timed(lambda: service.get('set', '/top', by='degree'))[1]:.2f}"]


def main() -> None:
    """Print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"or SHAPE:SIZE, with one of {', '.join(SHAPES)}")
    rows = []
    for given in parser.parse_args().files:
        with tempfile.TemporaryDirectory() as folder:
            path = input_file(given, Path(folder))
            rows.append(measure(path.name.partition(".")[0], path))
    counts = ["Incidences, M", "Nodes, M", "Hyperedges, M"]
    progress = ["Longest standstill, s", "Time left: said / true"]
    header = ["Set", *counts, "POST to ready, s", "Of `xz -9`", "Peak (allowed), MB", *progress, "Cost", "Bytes"]
    print_table("Large ingests", "With the default method.", header, [ingest for ingest, _ in rows])
    header = ["Set", "Exact, MB", "Approximate, MB", "Ready to first answer, s", "Exact distance, µs"]
    note = f"A distance is one of a batch of {_PAIRS:,}."
    print_table("Queries on them", note, [*header, "Approximate, µs", "Top 15 by degree, s"], [q for _, q in rows])


if __name__ == "__main__":
    main()
