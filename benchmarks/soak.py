"""Mix queries, replaces and deletes for some minutes. Exit 1 on a server error, a wrong answer, or growing memory."""

import argparse
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import networkx as nx
import numpy as np
import psutil

from benchmarks.markdown import print_table
from benchmarks.service import Service, running_service

_NAMES = "a", "b", "c"
_NODES = [f"n{number}" for number in range(300)]
_READERS = 4
_BATCH = 20
_MOST_GROWTH = 1.1


class Variant:
    """A random hypergraph on the same nodes as every other, and its right answers."""

    def __init__(self, seed: int) -> None:
        rng = random.Random(seed)
        edges = [[node] for node in _NODES] + [rng.sample(_NODES, rng.randint(2, 4)) for _ in range(150 + 40 * seed)]
        self.text = "".join(",".join(edge) + "\n" for edge in edges).encode()
        graph = nx.Graph(pair for edge in edges for pair in combinations(edge, 2))
        graph.add_nodes_from(_NODES)
        self.hops = dict(nx.shortest_path_length(graph))
        self.values = {"degree": dict(graph.degree), "closeness": nx.closeness_centrality(graph)}


def ask(service: Service, variants: list[Variant], rng: random.Random) -> str:
    """Make one query. A right answer is, from first to last, that of one variant."""
    kind, nodes = rng.choice(["distance", "degree", "closeness"]), rng.sample(_NODES, rng.choice([1, _BATCH]))
    # The hypergraphs are ingested with no error allowed, so only approximate degrees may differ from the truth.
    mode = "exact" if kind == "degree" else rng.choice(["exact", "approximate"])
    path = f"/v1/hypergraphs/{rng.choice(_NAMES)}/{kind}"
    if kind == "distance":
        pairs = [(node, rng.choice(_NODES)) for node in nodes]
        single, batch = {"source": pairs[0][0], "target": pairs[0][1]}, {"pairs": pairs}
        truths = [[variant.hops[u].get(v, -1) for u, v in pairs] for variant in variants]
    else:
        single, batch = {"node": nodes[0]}, {"nodes": nodes}  # type: ignore[dict-item]
        truths = [[variant.values[kind][node] for node in nodes] for variant in variants]
    if len(nodes) == 1:
        response = service.http.get(path, params={**single, "mode": mode})
    else:
        response = service.http.post(path, params={"mode": mode}, json=batch)
    body = response.json()
    if not response.is_success:
        return "deleted just then" if body["code"] == "hypergraph_not_found" else f"FAILED: {body['code']}"
    values = [-1 if result[kind] is None else result[kind] for result in body.get("results", [body])]
    return "right answers" if any(np.allclose(values, truth) for truth in truths) else "FAILED: wrong answer"


def write(service: Service, variants: list[Variant], rng: random.Random) -> str:
    """Replace or delete a hypergraph. After a replace, the new version must be what answers."""
    name, variant = rng.choice(_NAMES), rng.choice(variants)
    if rng.random() < 0.15:
        status = service.http.delete(f"/v1/hypergraphs/{name}").status_code
        return "deletes" if status in (204, 404) else f"FAILED: delete gave {status}"
    service.finish(service.submit(name, variant.text, max_distance_error=0))
    results = service.http.post(f"/v1/hypergraphs/{name}/degree", json={"nodes": _NODES}).json()["results"]
    is_current = {result["node"]: result["degree"] for result in results} == variant.values["degree"]
    return "replaces" if is_current else "FAILED: stale version"


def main() -> None:
    """Run the mix, and print what happened."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    seconds = parser.parse_args().seconds
    variants = [Variant(seed) for seed in range(5)]
    with running_service() as service, ThreadPoolExecutor(_READERS + 1) as pool:
        end = time.monotonic() + seconds

        def client(number: int) -> Counter[str]:
            rng, outcomes = random.Random(number), Counter[str]()
            while time.monotonic() < end:
                outcomes[(ask if number else write)(service, variants, rng)] += 1
            return outcomes

        clients = [pool.submit(client, number) for number in range(_READERS + 1)]
        api = psutil.Process(service.process.pid)
        processes, memory = [api, *api.children(recursive=True)], []
        for _ in range(5):
            time.sleep(seconds / 5)
            memory.append([process.memory_info().rss / 1e6 for process in processes])
        outcomes = sum((done.result() for done in clients), Counter[str]())
    tally = ", ".join(f"{count:,} {what}" for what, count in outcomes.most_common())
    print_table(
        "Soak",
        f"Over {seconds:g} s: {tally}. Memory in MB.",
        ["After", "API", "Worker", "Its child"],
        [[f"{seconds * fifth / 5:g} s", *(f"{mb:.0f}" for mb in row)] for fifth, row in enumerate(memory, 1)],
    )
    sys.exit(any("FAILED" in what for what in outcomes) or bool(max(np.divide(memory[-1], memory[0])) > _MOST_GROWTH))


if __name__ == "__main__":
    main()
