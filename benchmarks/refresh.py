"""Change a tenth of each set in small steps, each with a refresh, and set the summary beside a fresh ingest's."""

import argparse
import random
import time
from collections import Counter
from statistics import mean

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets

_CHANGED, _FAR_DRIFTED = 0.1, 0.04
_MOST_ITEMS = 5000


def measure(service: Service, subject: NamedSet, steps: int) -> list[str]:
    """Hold back a twentieth of the distinct hyperedges. Add those, and remove as many others."""
    weights = Counter(frozenset(line.split(",")) for line in subject.text().decode().splitlines())
    edges = sorted(weights, key=sorted)
    random.Random(0).shuffle(edges)
    count = round(_CHANGED / 2 * len(edges))
    added, removed = edges[:count], edges[-count:]

    def text(chosen: list[frozenset[str]]) -> bytes:
        return "".join((",".join(edge) + "\n") * weights[edge] for edge in chosen).encode()

    service.ingest("live", text(edges[count:]), format="lines")
    seconds, fresh_seconds, ratios, errors = [], [], [], []
    for step in range(steps):
        pairs = list(zip(added[step::steps], removed[step::steps], strict=True))
        for part in (pairs[first : first + _MOST_ITEMS] for first in range(0, len(pairs), _MOST_ITEMS)):
            add = [{"nodes": list(new), "weight": weights[new]} for new, _ in part]
            service.change("live", add=add, remove=[{"nodes": list(old)} for _, old in part]).raise_for_status()
        began = time.perf_counter()
        service.finish(service.http.post("/v1/hypergraphs/live/refresh").json())
        seconds.append(time.perf_counter() - began)
        live, began = service.get("live"), time.perf_counter()
        errors.append(live["accuracy"]["distance_mae"])
        # The last step may happen to search afresh, so those just before such a search are compared too.
        if step == steps - 1 or live["summary"].get("drift", 0) > _FAR_DRIFTED:
            fresh = service.ingest("fresh", service.http.get("/v1/hypergraphs/live/export").content)
            fresh_seconds.append(time.perf_counter() - began)
            ratios.append(live["summary"]["cost"] / fresh["summary"]["cost"])
    figures = ratios[-1], max(ratios), max(errors), mean(seconds) / mean(fresh_seconds)
    return [subject.name, *(f"{figure:.3f}" for figure in figures)]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=20)
    subjects, arguments = parse_sets(parser)
    rows = []
    with running_service(environment={"HYPERSUM_REFRESH_AFTER": "1e9"}) as service:
        for subject in subjects:
            rows.append(measure(service, subject, arguments.steps))
            say(" ".join(rows[-1]))
    header = ["Set", "Cost / fresh, at the end", "At worst", "Largest distance error", "Mean refresh / ingest"]
    print_table("Refresh", f"After {arguments.steps} steps.", header, rows)


if __name__ == "__main__":
    main()
