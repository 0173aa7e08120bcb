"""Mix queries, changes, replaces, restores, failovers and kills. Exit 1 on an error, a loss or growing memory."""

import argparse
import os
import random
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from typing import Any

import httpx
import networkx as nx
import numpy as np
import psutil

from benchmarks.failover import back_up, fail_over
from benchmarks.markdown import print_table
from benchmarks.service import Service, running_service
from hypersum.storage.database import Database

_NAMES = "a", "b", "c"
_NODES = [f"n{number}" for number in range(300)]
_READERS, _WRITERS, _KEPT_RECORDS = 4, 2, 200
_BATCH, _SNAPSHOT_SECONDS, _LOST_SECONDS = 20, 20, 2
_MOST_GROWTH = 1.1

Step = Callable[[Service, "list[Variant]", random.Random], str]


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
    """Replace or delete a hypergraph, and perhaps undo that. The new version must then be what answers."""
    name, variant = rng.choice(_NAMES), rng.choice(variants)
    path = f"/v1/hypergraphs/{name}"
    undo: dict[str, Any] = {"snapshot": uuid.uuid4().hex, "snapshot_expires_in": _SNAPSHOT_SECONDS}

    def holds_variant(**params: Any) -> bool:
        results = service.http.post(f"{path}/degree", params=params, json={"nodes": _NODES}).json()["results"]
        return bool({result["node"]: result["degree"] for result in results} == variant.values["degree"])

    if rng.random() < 0.15:
        status = service.http.delete(path).status_code
        return "deletes" if status in (204, 404) else f"FAILED: delete gave {status}"
    service.finish(service.submit(name, variant.text, max_distance_error=0))
    if rng.random() < 0.7:
        return "replaces" if holds_variant() else "FAILED: stale version"
    if rng.random() < 0.5:
        service.http.delete(path, params=undo).raise_for_status()
    else:
        service.finish(service.submit(name, rng.choice(variants).text, max_distance_error=0, **undo))
    was_kept = holds_variant(at=undo["snapshot"])
    service.finish(service.http.post(f"{path}/restore", params={"from": undo["snapshot"]}).json())
    return "restores" if was_kept and holds_variant() else "FAILED: wrong snapshot"


class Writer:
    """Moves a window of records along. It sends each change until it is answered, so each must hold exactly once."""

    def __init__(self, number: int) -> None:
        self.name, self.changes = f"w{number}", 0

    def __call__(self, service: Service, *_: object) -> str:
        """Make the next change, and read it back."""
        old, new = (f"{self.name}-{self.changes - back}" for back in (_KEPT_RECORDS, 0))
        body = {"add": [{"id": new, "nodes": [self.name, new]}, [self.name]]}
        body |= {"remove": [{"id": old}], "remove_nodes": [old]} if self.changes >= _KEPT_RECORDS else {}
        response = service.http.post("/v1/hypergraphs/live/changes", json=body, headers={"Idempotency-Key": new})
        if not response.is_success:
            return f"FAILED: {response.json()['code']}"
        self.changes += 1
        found, kept = service.get("live", "/degree", node=self.name), min(self.changes, _KEPT_RECORDS)
        return (
            "changes"
            if (found["degree"], found["hyperdegree"]) == (kept, kept + self.changes)
            else "FAILED: lost change"
        )


def run_clients(
    service: Service, steps: Sequence[Step], variants: list[Variant], until: threading.Event
) -> Counter[str]:
    """Repeat each step on a thread of its own."""

    def client(number: int) -> Counter[str]:
        rng, outcomes = random.Random(), Counter[str]()
        while not until.is_set():
            try:
                outcomes[steps[number](service, variants, rng)] += 1
            except httpx.TransportError:
                outcomes["cut off by a kill" if until.is_set() else "FAILED: no answer"] += 1
        return outcomes

    with ThreadPoolExecutor(len(steps)) as pool:
        return sum(pool.map(client, range(len(steps))), Counter[str]())


def lose_commits(service: Service, steps: Sequence[Step], variants: list[Variant], folder: str) -> Counter[str]:
    """Run the clients for a moment, and then have the database lose all that they did, under the running service."""
    url = os.environ.get("HYPERSUM_DATABASE_URL") or f"sqlite:///{folder}/hypersum.db"
    database, stop = Database(url), threading.Event()
    backup, counts = back_up(database), {step: step.changes for step in steps if isinstance(step, Writer)}
    threading.Timer(_LOST_SECONDS, stop.set).start()
    outcomes = run_clients(service, steps, variants, stop)
    fail_over(database, backup)
    database.close()
    for writer, changes in counts.items():
        writer.changes = changes
    return outcomes + Counter(failovers=1)


def main() -> None:
    """Run the mix, and print what happened."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--kills", type=int, default=4)
    arguments = parser.parse_args()
    seconds, variants = arguments.seconds, [Variant(seed) for seed in range(5)]
    steps: list[Step] = [*[ask] * _READERS, *map(Writer, range(_WRITERS)), write]
    outcomes, memory = Counter[str](), []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as pool:
        # Some short lives end in kill -9. The last one is long, and shows whether memory grows.
        for life in range(arguments.kills + 1):
            with running_service("--data-dir", folder) as service:
                service.http.put("/v1/hypergraphs/live")
                for job in service.http.get("/v1/jobs", params={"limit": 10}).json()["results"]:
                    service.finish(job)
                outcomes += lose_commits(service, steps, variants, folder)
                api, stop = psutil.Process(service.process.pid), threading.Event()
                processes, clients = (
                    [api, *api.children(recursive=True)],
                    pool.submit(run_clients, service, steps, variants, stop),
                )
                if life < arguments.kills:
                    time.sleep(random.uniform(2, 15))
                    stop.set()
                    for process in processes:
                        process.kill()
                    outcomes["kills"] += 1
                for _ in range(0 if stop.is_set() else 5):
                    time.sleep(seconds / 5)
                    memory.append([process.memory_info().rss / 1e6 for process in processes])
                stop.set()
                outcomes += clients.result()
    tally = ", ".join(f"{count:,} {what}" for what, count in outcomes.most_common())
    print_table(
        "Soak",
        f"{tally}. Memory in MB, after the last kill.",
        ["After", "API", "Worker", "Its child"],
        [[f"{seconds * fifth / 5:g} s", *(f"{mb:.0f}" for mb in row)] for fifth, row in enumerate(memory, 1)],
    )
    sys.exit(any("FAILED" in what for what in outcomes) or bool(max(np.divide(memory[-1], memory[0])) > _MOST_GROWTH))


if __name__ == "__main__":
    main()
