"""Time each query over HTTP beside four libraries in process, and measure the accuracy of approximate mode."""

import argparse
import gc
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.markdown import print_table, say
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
_SECONDS_FOR_A_PEER = 0.3
_PAGE = 10_000

_LABELS = {
    "degree": "degree, per node of a batch",
    "distance": "distance, per pair of a batch",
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

    def column(self, route: str, field: str, mode: str, **body: Any) -> Any:
        """Return one field of a batch's results, with -1 for null."""
        return np.array([-1 if row[field] is None else row[field] for row in self.batch(route, mode, **body)])


def time_service(subject: Subject, mode: str) -> dict[str, float]:
    """Return the seconds that the first call of each query takes, once the hypergraph is loaded."""
    pairs, get = subject.named_pairs(), partial(subject.service.get, subject.name, mode=mode)
    nodes, singles = [source for source, _ in pairs], pairs[:_SINGLE_REQUESTS]
    distinct = sorted(set(nodes[:_CLOSENESS_NODES]))
    get("/distance", source=nodes[0], target=nodes[1])
    calls: dict[str, tuple[int, Callable[[], object]]] = {
        "degree": (len(nodes), lambda: subject.batch("degree", mode, nodes=nodes)),
        "distance": (len(pairs), lambda: subject.batch("distance", mode, pairs=pairs)),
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


def time_peer(subject: Subject, peer: str) -> dict[str, float]:
    """Return a library's mean seconds for each query, and check its degrees and distances against the service's."""
    pairs, seconds = subject.named_pairs(), {}
    ours = {
        "degree": subject.column("degree", "degree", "exact", nodes=[source for source, _ in pairs]),
        "distance": subject.column("distance", "distance", "exact", pairs=pairs),
    }
    for query, ask in PEERS[peer](subject.hypergraph).items():
        start, count = time.perf_counter(), 0
        while count < len(pairs) and time.perf_counter() - start < _SECONDS_FOR_A_PEER:
            answer = ask(*subject.pairs[count])
            if query in ours and answer != ours[query][count]:
                raise RuntimeError(f"{peer} and the service disagree on {query} for {pairs[count]}.")
            count += 1
        seconds[query] = (time.perf_counter() - start) / count
    if "closeness" in seconds:
        seconds["top"] = seconds["closeness"] * len(subject.hypergraph.nodes)
    return seconds


def speed_rows(subject: Subject) -> Iterator[list[str]]:
    """Yield a row for each query."""
    ours = [time_service(subject, mode) for mode in MODES]
    theirs = [time_peer(subject, peer) for peer in PEERS]
    for query, label in _LABELS.items():
        cells = [_duration(times[query]) if query in times else "–" for times in (*ours, *theirs)]
        lead = min(times[query] for times in theirs if query in times) / ours[0][query]
        yield [subject.name, label, *cells, f"{lead:,.0f}" if lead >= 10 else f"{lead:.2g}"]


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


def _duration(seconds: float) -> str:
    value, unit = next(
        ((seconds / scale, u) for scale, u in ((1, "s"), (1e-3, "ms")) if seconds >= scale), (seconds * 1e6, "µs")
    )
    return f"{value:,.{0 if value >= 10 else 1}f} {unit}"


def main() -> None:
    """Print the two tables."""
    sets, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    speed: list[list[str]] = []
    accuracy = []
    with running_service() as service:
        for named in sets:
            say(named.name)
            text = named.text()
            service.ingest(named.name, text)
            hypergraph = io.read(text).hypergraph
            pairs = np.random.default_rng(0).integers(len(hypergraph.nodes), size=(_PAIRS, 2)).tolist()
            subject = Subject(service, named.name, hypergraph, pairs)
            speed += speed_rows(subject)
            accuracy.append(accuracy_row(subject))
    print_table(
        "Query speed",
        "hypersum is timed over HTTP, with the client's JSON work, on the first call after loading. The libraries run "
        "in process on a structure that is already built. Their closeness is one search, and their top 15 is that "
        "time for every node, worked out and not run. Lead is the fastest library's time over that of exact mode.",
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
