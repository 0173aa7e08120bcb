"""Time each query over HTTP beside six libraries in process, and measure the accuracy of approximate mode."""

import argparse
import gc
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import psutil
import pyarrow as pa

from benchmarks.ingest import timed
from benchmarks.markdown import duration, print_table, say
from benchmarks.peers import PEERS
from benchmarks.service import Service, running_service
from benchmarks.sets import parse_sets
from hypersum.engine import io
from hypersum.engine.accuracy import ndcg
from hypersum.engine.model.hypergraph import Hypergraph

MODES = "exact", "approximate"

_PAIRS = 5000
_CLOSENESS_NODES = 512
_SINGLE_REQUESTS = 30
_SECONDS_FOR_A_PEER = 0.5
_PAGE = 10_000

_LABELS = {
    "degree": "degree, per node of a batch",
    "distance": "distance, per pair of a batch",
    "arrow": "the same as Arrow",
    "closeness": "closeness, per node of a batch",
    "top": "top 15 by closeness",
    "path": "shortest path",
    "neighbors": "2-hop neighbours, first page",
    "components": "components",
    "pagerank": "PageRank of all nodes",
}


class Subject(NamedTuple):
    """A set that the service holds, and the node pairs that everyone is asked about."""

    service: Service
    name: str
    hypergraph: Hypergraph
    pairs: list[list[int]]

    def named_pairs(self) -> list[list[str]]:
        """Return the pairs by node id."""
        return [[self.hypergraph.nodes[node] for node in pair] for pair in self.pairs]

    def batch(self, route: str, mode: str, **body: Any) -> list[dict[str, Any]]:
        """Return the results of a batch."""
        response = self.service.http.post(f"/v1/hypergraphs/{self.name}/{route}", params={"mode": mode}, json=body)
        return list(response.raise_for_status().json()["results"])

    def arrow_batch(self, route: str, mode: str, table: pa.Table) -> pa.Table:
        """Send a batch as Arrow, and return the results as Arrow."""
        with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
            writer.write_table(table)
        path, params = f"/v1/hypergraphs/{self.name}/{route}", {"mode": mode, "format": "arrow"}
        response = self.service.http.post(path, params=params, content=sink.getvalue().to_pybytes())
        return pa.ipc.open_stream(response.raise_for_status().content).read_all()

    def column(self, route: str, field: str, mode: str, **body: Any) -> Any:
        """Return one field of a batch's results, with -1 for null."""
        return np.array([-1 if row[field] is None else row[field] for row in self.batch(route, mode, **body)])


def time_service(subject: Subject, mode: str) -> dict[str, float]:
    """Return the seconds that the first call of each query takes, once the hypergraph is loaded."""
    pairs, get = subject.named_pairs(), partial(subject.service.get, subject.name, mode=mode)
    nodes, singles = [source for source, _ in pairs], pairs[:_SINGLE_REQUESTS]
    distinct = sorted(set(nodes[:_CLOSENESS_NODES]))
    table = pa.table({"source": nodes, "target": [target for _, target in pairs]})
    subject.arrow_batch("distance", mode, table.slice(0, 1))
    calls: dict[str, tuple[int, Callable[[], object]]] = {
        "degree": (len(nodes), lambda: subject.batch("degree", mode, nodes=nodes)),
        "distance": (len(pairs), lambda: subject.batch("distance", mode, pairs=pairs)),
        "arrow": (len(pairs), lambda: subject.arrow_batch("distance", mode, table)),
        "closeness": (len(distinct), lambda: subject.batch("closeness", mode, nodes=distinct)),
        "top": (1, lambda: get("/top", by="closeness", k=15)),
        "neighbors": (len(singles), lambda: [get("/neighbors", node=node, hops=2) for node, _ in singles]),
        "components": (1, lambda: get("/components")),
        "pagerank": (1, lambda: get("/pagerank", node=nodes[0])),
    }
    if mode == "exact":
        calls["path"] = len(singles), lambda: [get("/path", source=u, target=v) for u, v in singles]
    seconds = {}
    for query, (count, call) in calls.items():
        gc.collect()  # Otherwise a call may pay for collecting the libraries' objects.
        start = time.perf_counter()
        call()
        seconds[query] = (time.perf_counter() - start) / count
    return seconds


class PeerRun(NamedTuple):
    """The seconds and the bytes that a library took to build its structure, and its mean seconds for each query."""

    load: float
    memory: int
    seconds: dict[str, float]


def time_peer(peer: str, hypergraph: Hypergraph, pairs: list[list[int]], ours: dict[str, Any]) -> PeerRun:
    """Time a library, and check its degrees and distances against the service's. Call it in a fresh process."""
    before, start = psutil.Process().memory_info().rss, time.perf_counter()
    queries = PEERS[peer](hypergraph)
    run = PeerRun(time.perf_counter() - start, psutil.Process().memory_info().rss - before, {})
    for query, ask in queries.items():
        start, count = time.perf_counter(), 0
        while count < len(pairs) and time.perf_counter() - start < _SECONDS_FOR_A_PEER:
            answer = ask(*pairs[count])
            if query in ours and answer != ours[query][count]:
                raise RuntimeError(f"{peer} and the service disagree on {query} for {pairs[count]}.")
            count += 1
        run.seconds[query] = (time.perf_counter() - start) / count
    if "distance" in run.seconds:
        run.seconds["arrow"] = run.seconds["distance"]
    return run


def time_peers(subject: Subject) -> list[PeerRun]:
    """Run each library in a process of its own."""
    pairs = subject.named_pairs()
    ours = {
        "degree": subject.column("degree", "degree", "exact", nodes=[source for source, _ in pairs]),
        "distance": subject.column("distance", "distance", "exact", pairs=pairs),
    }
    hypergraph = replace(subject.hypergraph, nodes=list(subject.hypergraph.nodes))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return list(pool.map(partial(time_peer, hypergraph=hypergraph, pairs=subject.pairs, ours=ours), PEERS))


def time_load(subject: Subject, mode: str) -> tuple[float, int]:
    """Return the seconds to the first answer of a server that has no cache files, and the bytes in its cache."""
    source, target = subject.named_pairs()[0]
    flags = "--data-dir", str(subject.service.data_dir), "--no-worker"
    with running_service(
        *flags, environment={"HYPERSUM_CACHE_DIR_BYTES": "0", "HYPERSUM_CACHE_DIR": os.devnull}
    ) as fresh:
        start = time.perf_counter()
        fresh.get(subject.name, "/distance", source=source, target=target, mode=mode)
        seconds, metrics = time.perf_counter() - start, fresh.http.get("/metrics").text
    return seconds, round(float(metrics.partition("\nhypersum_cache_bytes ")[2].split()[0]))


def speed_rows(subject: Subject, ingest_seconds: float) -> Iterator[list[str]]:
    """Yield a row for each query, after those for loading."""
    ours, theirs = [time_service(subject, mode) for mode in MODES], time_peers(subject)
    loads = [*(time_load(subject, mode) for mode in MODES), *((run.load, run.memory) for run in theirs)]
    yield [subject.name, "ingest, once", duration(ingest_seconds), *["–"] * (len(PEERS) + 2)]
    yield ["", "load", *(duration(seconds) for seconds, _ in loads), "–"]
    yield ["", "memory, MB", *(f"{size / 1e6:,.0f}" for _, size in loads), "–"]
    for query, label in _LABELS.items():
        cells = [duration(times[query]) if query in times else "–" for times in (*ours, *(r.seconds for r in theirs))]
        lead = min(run.seconds[query] for run in theirs if query in run.seconds) / ours[0][query]
        yield ["", label, *cells, f"{lead:,.0f}" if lead >= 10 else f"{lead:.2g}"]


def accuracy_row(subject: Subject) -> list[str]:
    """Return the paper's measures of approximate mode."""
    pairs, get = subject.named_pairs(), partial(subject.service.get, subject.name)
    nodes, cells = sorted({source for source, _ in pairs}), [subject.name]
    for route, field in ("degree", "degree"), ("degree", "hyperdegree"), ("closeness", "closeness"):
        truth, estimates = (subject.column(route, field, mode, nodes=nodes) for mode in MODES)
        cells.append(" / ".join(f"{ndcg(truth, estimates, depth):.3f}" for depth in (5, 15)))
    exact, rough = (subject.column("distance", "distance", mode, pairs=pairs) for mode in MODES)
    gaps = np.abs(exact - rough)[(exact >= 0) & (rough >= 0)]
    overlaps = []
    for node, _ in pairs[:_SINGLE_REQUESTS]:
        first, second = (_two_hops(subject, node, mode) for mode in MODES)
        overlaps.append(len(first & second) / len(first | second) if first or second else 1.0)
    ratio = get("/components", mode="approximate")["total"] / get("/components")["total"]
    figures = gaps.mean(), np.square(gaps).mean(), ((exact < 0) != (rough < 0)).mean(), np.mean(overlaps), ratio
    return [*cells, *(f"{figure:.3f}" for figure in figures)]


def _two_hops(subject: Subject, node: str, mode: str) -> set[str]:
    get = partial(subject.service.get, subject.name, "/neighbors", node=node, hops=2, mode=mode, limit=_PAGE)
    pages = [get()]
    while pages[-1]["next"]:
        pages.append(get(cursor=pages[-1]["next"]))
    return {row["node"] for page in pages for row in page["results"]}


def main() -> None:
    """Print the two tables."""
    sets, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    speed: list[list[str]] = []
    accuracy = []
    with running_service() as service:
        for named in sets:
            say(named.name)
            text = named.text()
            _, ingest_seconds = timed(partial(service.ingest, named.name, text))
            hypergraph = io.read(text).hypergraph
            pairs = np.random.default_rng(0).integers(len(hypergraph.nodes), size=(_PAIRS, 2)).tolist()
            subject = Subject(service, named.name, hypergraph, pairs)
            speed += speed_rows(subject, ingest_seconds)
            accuracy.append(accuracy_row(subject))
    print_table(
        "Query speed",
        "hypersum is timed over HTTP, with the client's JSON work, on the first call after loading. The libraries run "
        "in process, and their load starts from arrays. Lead is the fastest library's time over that of exact mode.",
        ["Set", "Query", "Exact", "Approximate", *PEERS, "Lead"],
        speed,
        labels=2,
    )
    print_table(
        "Accuracy of approximate mode",
        f"The default summary, on {_PAIRS:,} random pairs and their first nodes, and on {_SINGLE_REQUESTS} "
        "neighbourhoods. NDCG is at 5 / at 15. MAE and MSE are in hops, over the pairs that both modes connect.",
        [
            "Set",
            *(f"{measure} NDCG" for measure in ("Degree", "Hyperdegree", "Closeness")),
            *("MAE", "MSE", "Reachability error", "2-hop Jaccard", "Component ratio"),
        ],
        accuracy,
    )


if __name__ == "__main__":
    main()
