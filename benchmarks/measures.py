"""Time the whole-graph measures beside NetworKit and igraph, and measure what approximate mode saves and loses."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from benchmarks.ingest import timed
from benchmarks.markdown import duration, print_table, say
from benchmarks.measure_peers import MIN_SHARED, PEERS, SOURCES, expansion, time_peer
from benchmarks.service import Service, running_service
from benchmarks.sets import parse_sets
from hypersum.engine import io
from hypersum.engine.model.hypergraph import Hypergraph

_TOP = 15


def column(service: Service, by: str, **params: Any) -> Any:
    """Return a measure of every node, fetched as Arrow."""
    response = service.http.get("/v1/hypergraphs/set/measures", params={"by": by, "format": "arrow", **params})
    return pa.ipc.open_stream(response.raise_for_status().content).read_all()[by].to_numpy()


def modularity(pairs: Any, communities: Any) -> float:
    """Return the modularity of some communities, from the weighted pairs."""
    first, second = np.asarray(communities)[pairs.row], np.asarray(communities)[pairs.col]
    volumes = np.bincount(np.append(first, second), np.tile(pairs.data, 2)) / (2 * pairs.data.sum())
    return float(pairs.data[first == second].sum() / pairs.data.sum() - volumes @ volumes)


def measure(service: Service, name: str, hypergraph: Hypergraph) -> tuple[list[list[str]], list[str]]:
    """Return the rows about speed, and the row about quality."""
    hub = int(column(service, "hyperdegree").argmax())
    column(service, "hyperdegree", mode="approximate")
    asked = {
        "core": partial(column, service, "core"),
        "betweenness": partial(column, service, "betweenness", samples=SOURCES),
        "community": partial(column, service, "community"),
        "similar": partial(service.get, "set", "/similar", node=hypergraph.nodes[hub]),
        "s-components": partial(service.get, "set", "/components", min_shared=MIN_SHARED),
        "statistics": partial(service.get, "set", "/statistics"),
    }
    ours = {query: timed(ask) for query, ask in asked.items()}
    rough = {query: timed(partial(asked[query], mode="approximate")) for query in ("community", "betweenness")}
    theirs = {query: [time_peer(peer, query, hypergraph, hub) for peer in PEERS] for query in asked}
    speed: list[list[str]] = []
    for query, runs in theirs.items():
        lead = min(load + seconds for load, seconds, _ in runs) / ours[query][1]
        cells = (f"{duration(load)} + {duration(seconds)}" for load, seconds, _ in runs)
        speed.append([name * (not speed), query, duration(ours[query][1]), *cells, f"{lead:,.{int(lead < 10)}f}"])
    score = partial(modularity, expansion(hypergraph, "community"))
    found = ours["community"][0], rough["community"][0], *(result for *_, result in theirs["community"])
    best = [set(np.argsort(-own["betweenness"][0])[:_TOP].tolist()) for own in (ours, rough)]
    return speed, [name, *(f"{score(own):.3f}" for own in found), *_savings(ours, rough), str(len(best[0] & best[1]))]


def _savings(exact: dict[str, tuple[Any, float]], rough: dict[str, tuple[Any, float]]) -> Iterator[str]:
    return (f"{seconds / exact[query][1]:.2f}" for query, (_, seconds) in rough.items())


def main() -> None:
    """Print the two tables."""
    speed, quality = [], []
    for named in parse_sets(argparse.ArgumentParser(description=__doc__))[0]:
        say(named.name)
        with running_service() as service:
            service.ingest("set", text := named.text())
            rows, row = measure(service, named.name, io.read(text).hypergraph)
        speed += rows
        quality.append(row)
    note = "hypersum's first answer over HTTP. A library's time is that of its expansion, plus that of its algorithm."
    print_table("Measures", note, ["Set", "Measure", "hypersum", *PEERS, "Lead"], speed, labels=2)
    header = ["Set", "Modularity, exact", "Approximate", *PEERS, "Time, communities", "Time, betweenness"]
    note = "Modularity is on the hypergraph. A time is that of approximate mode over that of exact mode."
    print_table("What approximate mode saves and loses", note, [*header, f"Top {_TOP} shared"], quality)


if __name__ == "__main__":
    main()
