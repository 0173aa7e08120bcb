"""Measure how the API's memory follows its cache's limit: `python -m benchmarks.cache FOLDER`."""

import argparse
import random
from typing import Any

import psutil

from benchmarks.markdown import print_table
from benchmarks.service import running_service
from benchmarks.sets import NamedSet, parse_sets

_LIMIT, _QUERIES, _READINGS = 64 * 2**20, 6500, 5


def varied_query(nodes: list[str]) -> tuple[str, dict[str, Any]]:
    """Return a route, with parameters that have hardly ever come before."""
    node, other = random.sample(nodes, 2)
    views: list[dict[str, Any]] = [
        {},
        {"where": [f"@size<={random.randint(2, 5)}", f"@weight<{random.randint(2, 10**6)}"]},
        {"filter": f"_size > 1 AND _weight < {random.randint(2, 10**6)} OR _node = '{node}'"},
        {"around": node},
    ]
    queries: list[tuple[str, dict[str, Any]]] = [
        ("/top", {"by": "community", "seed": random.randrange(10**6), "k": 10_000}),
        ("/top", {"by": "hyperdegree", "weight_by": f"_weight * {random.random()}"}),
        ("/top", {"by": "pagerank"}),
        ("/components", {"min_shared": random.randint(2, 50)}),
        ("/similar", {"node": node, "by": "lift"}),
        ("/distance", {"source": node, "target": other}),
        ("/records", {"containing": node}),
    ]
    route, params = random.choice(queries)
    return route, params | random.choice(views)


def measure(named: NamedSet) -> list[str]:
    """Return the resident megabytes before any query, and then after each part of the queries."""
    with running_service(environment={"HYPERSUM_CACHE_BYTES": str(_LIMIT)}) as service:
        process = psutil.Process(service.process.pid)
        sizes = [process.memory_info().rss]
        service.ingest("set", named.text())
        nodes = [row["node"] for row in service.get("set", "/top", by="degree", k=500)["results"]]
        for _ in range(_READINGS):
            for _ in range(_QUERIES // _READINGS):
                route, params = varied_query(nodes)
                if (response := service.http.get(f"/v1/hypergraphs/set{route}", params=params)).status_code != 404:
                    response.raise_for_status()  # A filter may leave a node out, and nothing else may go wrong.
            sizes.append(process.memory_info().rss)
    return [named.name, *(f"{size / 1e6:.0f}" for size in sizes)]


def main() -> None:
    """Print a row for each set."""
    random.seed(0)
    rows = list(map(measure, parse_sets(argparse.ArgumentParser(description=__doc__))[0]))
    header = ["Set", "Idle", *(f"{_QUERIES // _READINGS * part:,}" for part in range(1, _READINGS + 1))]
    print_table(
        "Memory", f"Resident MB after so many varied queries, with a cache of {_LIMIT >> 20} MiB.", header, rows
    )


if __name__ == "__main__":
    main()
