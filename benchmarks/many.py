"""Hold thousands of hypergraphs with pending changes, and watch the idle API: `python -m benchmarks.many`."""

import argparse
import time

import psutil

from benchmarks.markdown import print_table
from benchmarks.service import Service, running_service

_WATCHED_SECONDS = 10


def idle(service: Service) -> list[str]:
    """Return the API's share of a core, the slowest probe, and the API's memory."""
    api, slowest = psutil.Process(service.process.pid), 0.0
    api.cpu_percent()
    time.sleep(_WATCHED_SECONDS)
    share, end = api.cpu_percent(), time.monotonic() + _WATCHED_SECONDS
    while (start := time.monotonic()) < end:
        service.http.get("/healthz").raise_for_status()
        slowest = max(slowest, time.monotonic() - start)
        time.sleep(0.005)
    return [f"{share:.1f}%", f"{1000 * slowest:.0f}", f"{api.memory_info().rss / 1e6:,.0f}"]


def main() -> None:
    """Print a row for each number of hypergraphs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    count, made, rows = parser.parse_args().count, 0, []
    with running_service("--no-worker") as service:
        for wanted in 1, count // 10, count:
            for number in range(made, wanted):
                service.http.put(f"/v1/hypergraphs/g{number}").raise_for_status()
                service.change(f"g{number}", add=[["a", "b"]]).raise_for_status()
            made = wanted
            rows.append([f"{made:,}", *idle(service)])
    header = ["Hypergraphs", "Processor", "Slowest `/healthz` (ms)", "Memory (MB)"]
    print_table("Many hypergraphs", "Each has a pending change, and the API is idle.", header, rows)


if __name__ == "__main__":
    main()
