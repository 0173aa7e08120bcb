"""Time snapshots, restores and differences beside an ingest: `python -m benchmarks.snapshots FOLDER`."""

import argparse
from functools import partial
from statistics import median

from benchmarks.markdown import print_table, say
from benchmarks.service import running_service
from benchmarks.serving import seconds
from benchmarks.sets import NamedSet, parse_sets

_PATH, _CHANGES, _REPEATS = "/v1/hypergraphs/set", 1000, 21


def measure(named: NamedSet) -> list[str]:
    """Return a set's row."""
    say(named.name)
    with running_service(environment={"HYPERSUM_REFRESH_AFTER": "1e9"}) as service:

        def take(name: object) -> None:
            service.http.put(f"{_PATH}/snapshots/{name}").raise_for_status()

        ingest = seconds(partial(service.ingest, "set", named.text()))
        take("clean")
        for number in range(_CHANGES):
            service.change("set", add=[{"id": f"r{number}", "nodes": ["new", f"new{number}"]}]).raise_for_status()
        taking = median(seconds(partial(take, number)) for number in range(_REPEATS))
        comparing = seconds(partial(service.get, "set", "/diff", **{"from": "clean"}))
        restoring = seconds(lambda: service.finish(service.http.post(f"{_PATH}/restore?from=clean").json()))
        service.ingest("set", b"a,b\n")
        held = service.get("set", "/snapshots/clean")["held_bytes"]
    return [
        named.name,
        f"{ingest:.1f}",
        f"{1000 * taking:.1f}",
        f"{comparing:.2f}",
        f"{restoring:.2f}",
        f"{held / 1e6:.2f}",
    ]


def main() -> None:
    """Print the table."""
    sets, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    header = ["Set", "Ingest (s)", "Snapshot (ms)", "First diff (s)", "Restore (s)", "Held (MB)"]
    print_table("Snapshots", f"With {_CHANGES:,} changes pending.", header, list(map(measure, sets)))


if __name__ == "__main__":
    main()
