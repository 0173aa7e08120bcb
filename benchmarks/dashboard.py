"""Measure a dashboard's panels under writes, beside DuckDB: `python -m benchmarks.dashboard FOLDER`.

Each hyperedge of a set becomes a record with a time. Every request comes after a write, and has a window of a tenth
that was never asked before. DuckDB runs inside this process, on tables that stand still.
"""

import argparse
import itertools
import random
import threading
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from statistics import median, quantiles
from typing import Any, NamedTuple

import duckdb
import psutil
import pyarrow as pa

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets

_HUBS, _REPEATS = 150, 45
_STREAM_SECONDS, _WRITES_A_SECOND = 45, 20
_START = datetime(2020, 1, 1)
_HOLDERS = "SELECT id FROM lines WHERE node = $node AND time >= $since"


class Panel(NamedTuple):
    """A route with its parameters, and DuckDB's statement for the same."""

    route: str
    params: dict[str, Any]
    statement: str


_PANELS = {
    "Top 10": Panel(
        "/top",
        {"by": "hyperdegree", "k": 10},
        "SELECT count(*) AS n FROM lines WHERE time >= $since GROUP BY node ORDER BY n DESC LIMIT 10",
    ),
    "Similar": Panel(
        "/similar",
        {"node": None, "limit": 10},
        f"SELECT count(*) AS n FROM lines WHERE time >= $since AND node <> $node AND id IN ({_HOLDERS}) "
        "GROUP BY node ORDER BY n DESC LIMIT 10",
    ),
    "Degree": Panel(
        "/degree",
        {"node": None},
        f"SELECT count(DISTINCT node) - 1 FROM lines WHERE time >= $since AND id IN ({_HOLDERS})",
    ),
    "Histogram": Panel(
        "/histogram", {"attribute": "time"}, "SELECT time::DATE, count(*) FROM orders WHERE time >= $since GROUP BY 1"
    ),
}
_SPELLINGS = {"where": "time>={}", "filter": "time >= '{}'"}


def moment(minute: int) -> datetime:
    """Return the time of the record at some place."""
    return _START + timedelta(minutes=minute)


def milliseconds(work: Callable[..., object], *arguments: object) -> float:
    """Return the time of one call."""
    start = time.perf_counter()
    work(*arguments)
    return 1000 * (time.perf_counter() - start)


class Dashboard:
    """One set in the service and in DuckDB."""

    def __init__(self, service: Service, rows: list[list[str]]) -> None:
        self.service, self.rival = service, duckdb.connect()
        self.our_load = milliseconds(self._store, "orders", given := _timed_table(rows))
        self.rival.register("given", given)
        self.rival_load = milliseconds(
            self.rival.execute,
            "CREATE TABLE orders AS FROM given;CREATE TABLE lines AS SELECT id, time, unnest(items) AS node FROM given",
        )
        self._store("tiny", _timed_table([["a", "b"], ["b", "c"]]))
        self.windows, self._clock = itertools.count(len(rows) * 9 // 10), itertools.count(len(rows))
        top = service.get("orders", "/top", by="hyperdegree", k=_HUBS, where=f"time>={moment(len(rows) * 19 // 20)}")
        self.hubs = [row["node"] for row in top["results"]]

    def write(self) -> None:
        """Add an order."""
        now = next(self._clock)
        record = {"id": f"new{now}", "nodes": random.sample(self.hubs, 3), "attributes": {"time": str(moment(now))}}
        self.service.change("orders", add=[record]).raise_for_status()

    def ask(self, panel: Panel, parameter: str, node: str, since: int, name: str = "orders") -> dict[str, Any]:
        """Return our answer."""
        params = {key: node if value is None else value for key, value in panel.params.items()}
        return self.service.get(name, panel.route, **params, **{parameter: _SPELLINGS[parameter].format(moment(since))})

    def ask_rival(self, panel: Panel, node: str, since: int) -> list[Any]:
        """Return DuckDB's answer."""
        params = {"since": moment(since)} | ({"node": node} if "node" in panel.params else {})
        return self.rival.execute(panel.statement, params).fetchall()

    def check(self) -> None:
        """Stop unless both give the same answers."""
        since, node = next(self.windows), self.hubs[0]
        for (title, panel), parameter in itertools.product(_PANELS.items(), _SPELLINGS):
            ours, theirs = (
                self.ask(panel, parameter, node, since),
                [row[-1] for row in self.ask_rival(panel, node, since)],
            )
            found = (
                [ours["degree"]]
                if title == "Degree"
                else [row.get("value", row.get("weight")) for row in ours["results"]]
            )
            if (sum(found) != sum(theirs)) if title == "Histogram" else (found != theirs):
                raise RuntimeError(f"{title} under {parameter} is {found}, and DuckDB says {theirs}.")

    def panel_row(self, panel: Panel) -> list[float]:
        """Return the medians under `where` and `filter`, of DuckDB, and of a bare request. They are taken in turns."""
        times = []
        for node in itertools.islice(itertools.cycle(self.hubs[::10]), _REPEATS):
            ours = []
            for parameter in _SPELLINGS:
                self.write()
                ours.append(milliseconds(self.ask, panel, parameter, node, next(self.windows)))
            bare = milliseconds(self.ask, panel, "where", "b", 0, "tiny")
            times.append([*ours, milliseconds(self.ask_rival, panel, node, next(self.windows)), bare])
        return [median(column) for column in zip(*times, strict=True)]

    def redraws(self) -> list[float]:
        """Return the times to draw all the panels, while writes and refreshes go on."""
        deadline, times = time.monotonic() + _STREAM_SECONDS, []

        def stream() -> None:
            while time.monotonic() < deadline:
                time.sleep(max(0, 1 / _WRITES_A_SECOND - milliseconds(self.write) / 1000))

        (writer := threading.Thread(target=stream)).start()
        while time.monotonic() < deadline:
            node, since = random.choice(self.hubs), next(self.windows)
            times.append(sum(milliseconds(self.ask, panel, "filter", node, since) for panel in _PANELS.values()))
            time.sleep(0.1)
        writer.join()
        return times

    def _store(self, name: str, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        self.service.ingest(name, sink.getvalue().to_pybytes(), edge_column="id", node_column="items")


def _timed_table(rows: list[list[str]]) -> pa.Table:
    return pa.table({"id": range(len(rows)), "time": list(map(moment, range(len(rows)))), "items": rows})


def measure(named: NamedSet) -> tuple[list[list[str]], list[str]]:
    """Return a set's rows of the table of panels, and its row of the table of streams."""
    say(named.name)
    with running_service() as service:
        process = psutil.Process(service.process.pid)
        idle = process.memory_info().rss
        dashboard = Dashboard(service, [line.split(",") for line in named.text().decode().splitlines()])
        dashboard.check()
        panels = [
            [named.name, title, *(f"{own:.1f}" for own in dashboard.panel_row(panel))]
            for title, panel in _PANELS.items()
        ]
        times = dashboard.redraws()
        loads = (f"{own / 1000:.1f}" for own in (dashboard.our_load, dashboard.rival_load))
        redraws = (f"{own:.0f}" for own in (median(times), quantiles(times, n=20)[-1], max(times)))
        return panels, [named.name, *loads, *redraws, f"{(process.memory_info().rss - idle) / 1e6:.0f}"]


def main() -> None:
    """Print both tables."""
    random.seed(0)
    panels, streams = zip(*map(measure, parse_sets(argparse.ArgumentParser(description=__doc__))[0]), strict=True)
    header = ["Set", "Panel", "`where`", "`filter`", "DuckDB", "A bare request"]
    print_table("Panels", "Milliseconds after a write, in a new window.", header, itertools.chain(*panels), labels=2)
    header = ["Set", "Load (s)", "DuckDB's load (s)", "Median (ms)", "95% (ms)", "Worst (ms)", "API's growth (MB)"]
    print_table("Redraws", f"All four panels, under {_WRITES_A_SECOND} writes a second.", header, streams)


if __name__ == "__main__":
    main()
