"""Take large hypergraphs through their life on default settings: ingest, summary, restart, queries, writes, refresh.

Each file has a hyperedge on each line, and may be gzipped. SHAPE:SIZE, such as words:100e6, generates one. The times of
the summary's stages come from the worker's log, and say what more workers could gain. It needs Linux.
"""

import argparse
import json
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from benchmarks.ingest import timed
from benchmarks.large import input_file, worker_peak
from benchmarks.markdown import duration, print_table, say
from benchmarks.service import Service, running_service

_WRITES, _SAMPLE = 100, 30
_CREWS = 4, 16


@dataclass
class Stage:
    """A stage's seconds on the clock and on the processors, and the part of the latter that went to shards."""

    seconds: float = 0
    cpu_seconds: float = 0
    shard_cpu_seconds: float = 0


def serve(folder: Path) -> AbstractContextManager[Service]:
    """Start the service, with its stages logged. Refreshes wait to be asked for, so that each is timed alone."""
    return running_service(folder=folder, environment={"HYPERSUM_LOG_LEVEL": "debug", "HYPERSUM_REFRESH_AFTER": "1e6"})


def finish(service: Service, job: dict[str, Any]) -> Counter[str]:
    """Wait for a job, and return the most memory that its worker was seen to have in each stage."""
    peaks: Counter[str] = Counter()
    while job["status"] in ("queued", "running"):
        job = service.http.get(f"/v1/jobs/{job['id']}", params={"wait": 0.25}).raise_for_status().json()
        resident = max(child.memory_info().rss for child in psutil.Process(service.process.pid).children(True))
        peaks |= {job["progress"]["stage"]: resident}
    service.finish(job)
    return peaks


def refresh(service: Service) -> tuple[str, Counter[str]]:
    """Return the id of a refresh that has ended, and its peaks."""
    job = service.http.post("/v1/hypergraphs/set/refresh").raise_for_status().json()
    return job["id"], finish(service, job)


def stages_in(log: Path, job_id: str) -> dict[str, Stage]:
    """Return a job's stages. A batch of shards is logged before the stage that it is part of."""
    stages, batches = defaultdict[str, Stage](Stage), []
    for line in (json.loads(own) for own in log.read_text().splitlines() if job_id in own and "cpu_seconds" in own):
        if "shards" in line:
            batches.append(line)
            continue
        stage = stages[line["stage"]]
        stage.seconds += line["seconds"]
        stage.cpu_seconds += line["cpu_seconds"]
        stage.shard_cpu_seconds += sum(batch["cpu_seconds"] for batch in batches)
        batches.clear()
    return stages


def ask(service: Service, nodes: list[str], mode: str) -> float:
    """Ask the usual questions, and return the seconds that a distance of a batch takes."""
    pairs = [[source, target] for source in nodes[:_SAMPLE] for target in nodes[-_SAMPLE:]]
    post = partial(service.http.post, "/v1/hypergraphs/set/distance", params={"mode": mode}, json={"pairs": pairs})
    post().raise_for_status()
    seconds = timed(lambda: post().raise_for_status())[1]
    service.get("set", "/closeness", node=nodes[0], mode=mode)
    for measure in "degree", "hyperdegree":
        service.get("set", "/top", by=measure, mode=mode)
    return seconds / len(pairs)


def write_then_read(service: Service, node: str, number: int) -> None:
    """Add a hyperedge, and see it in a distance."""
    service.change("set", add=[[f"new {number}", node]]).raise_for_status()
    if service.get("set", "/distance", source=f"new {number}", target=node)["distance"] != 1:
        raise RuntimeError("A change is not shown.")


def life(path: Path, folder: Path, stage_rows: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Yield each figure with its title, and add a row for each stage of the summary."""
    with serve(folder) as service, path.open("rb") as file:
        service.ingest("tiny", b"a,b\n")
        began, params = time.perf_counter(), {"name": "set", "summarize": "later"}
        service.finish(service.http.post("/v1/hypergraphs", params=params, content=file).raise_for_status().json())
        yield "Ingest, with `summarize=later`", duration(time.perf_counter() - began)
        nodes = [row["node"] for row in service.get("set", "/nodes", limit=2 * _SAMPLE)["results"]]
        service.get("set", "/distance", source=nodes[0], target=nodes[1])
        yield "The same, to the first exact answer", duration(time.perf_counter() - began)
        yield "Worker's peak so far", _megabytes(worker_peak(service))
        described = service.get("set")
        incidences, node_count, edges = (described[key] for key in ("incidences", "nodes", "hyperedges"))
        yield (
            "Incidences, nodes, hyperedges (M)",
            ", ".join(f"{own / 1e6:.1f}" for own in (incidences, node_count, edges)),
        )
        (job_id, peaks), seconds = timed(partial(refresh, service))
        yield "The summary", duration(seconds)
        yield "Worker's peak", _megabytes(worker_peak(service))
        yield (
            "Stored, before and after",
            ", ".join(_megabytes(own["summary"]["stored_bytes"]) for own in (described, service.get("set"))),
        )
        # A worker takes its next job only once it has given the space of the trivial summary back.
        yield "Until the next job has run", duration(timed(partial(service.ingest, "tiny", b"a,b\n"))[1])
        stages = stages_in(folder / "log", job_id)
        for name, own in stages.items():
            cells = (
                f"{value:,.0f}" for value in (own.seconds, own.cpu_seconds, own.shard_cpu_seconds, peaks[name] / 1e6)
            )
            stage_rows.append([path.name.partition(".")[0], name, *cells])
            say(" | ".join(stage_rows[-1]))
        shared = sum(own.shard_cpu_seconds for own in stages.values()) / sum(own.cpu_seconds for own in stages.values())
        shares = (f"{1 - shared + shared / crew:.2f}" for crew in _CREWS)
        yield "The summary's time on 4 and 16 workers, as a share at best", ", ".join(shares)

    for mode in "approximate", "exact":
        with serve(folder) as service:
            service.get("tiny", "/distance", source="a", target="b")
            idle = (api := psutil.Process(service.process.pid)).memory_info().rss
            first = timed(partial(service.get, "set", "/distance", source=nodes[0], target=nodes[1], mode=mode))[1]
            yield f"After a restart, the first {mode} answer", duration(first)
            yield f"An {mode} distance of a batch", duration(ask(service, nodes, mode))
            yield f"API's growth, {mode}", _megabytes(api.memory_info().rss - idle)
            yield f"`memory_bytes`, {mode}", _megabytes(service.get("set")["memory_bytes"][mode])

    with serve(folder) as service:
        cycles = [timed(partial(write_then_read, service, nodes[0], number))[1] for number in range(_WRITES)]
        yield "A write and a read: first, median", f"{duration(cycles[0])}, {duration(median(cycles))}"
        yield "Their refresh", duration(timed(partial(refresh, service))[1])
        yield "Worker's peak in that", _megabytes(worker_peak(service))
        write_then_read(service, nodes[1], _WRITES)


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def main() -> None:
    """Print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="or SHAPE:SIZE")
    files, rows, stage_rows = parser.parse_args().files, defaultdict[str, list[str]](list), list[list[str]]()
    for given in files:
        with tempfile.TemporaryDirectory() as folder:
            for title, figure in life(input_file(given, Path(folder)), Path(folder), stage_rows):
                say(f"{given}: {title}: {figure}")
                rows[title].append(figure)
    print_table("A life", "On default settings.", ["", *files], [[title, *own] for title, own in rows.items()])
    header = ["Set", "Stage", "Clock (s)", "Processors (s)", "Of that, in shards", "Memory (MB)"]
    print_table("The summary's stages", "With one worker.", header, stage_rows, labels=2)


if __name__ == "__main__":
    main()
