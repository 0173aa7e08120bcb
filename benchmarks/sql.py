"""Time SQL beside DuckDB on a table of its own: `python -m benchmarks.sql [--lines N ...]`.

The table is generated order lines, and DuckDB runs inside this process. Our times include HTTP. Every write is made in
DuckDB too, and every answer is compared.
"""

import argparse
import itertools
import math
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import duckdb
import psutil

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service

_Value = TypeVar("_Value")

_PRODUCTS, _ORDER_LINES = 4000, 20
_PENDING_EDITS = 200
_TABLE = f"""
    SELECT 'A' || slip AS slip, 'P' || product AS sku, 'Product ' || product || ' of the catalog' AS title,
        'Aisle ' || product % 25 AS aisle, 1 + (hash(line, 1) % 12)::INT AS qty,
        (product % 300 + 5) / if(hash(line, 2) % 10 = 0, 25, 20) AS price,
        TIMESTAMP '2024-01-01' + to_minutes(slip * {_ORDER_LINES} * 525600 // $lines) AS sold,
        10000 + (hash(slip) % 4000)::INT AS customer, 'Country ' || hash(slip) % 40 AS country
    FROM (SELECT range AS line, range // {_ORDER_LINES} AS slip,
        floor({_PRODUCTS} * (hash(range) % 1000000 / 1e6) ** 2)::INT AS product FROM range($lines))"""
_STATEMENTS = {
    "Grouping": "SELECT country, month(sold), sum(qty * price) AS revenue FROM members GROUP BY ALL ORDER BY ALL",
    "Join": "SELECT n.aisle, sum(m.qty) AS units FROM members m JOIN nodes n ON n._node = m.sku GROUP BY 1 ORDER BY 1",
    "Window": """SELECT sum(so_far) AS total FROM (
        SELECT sum(qty) OVER (PARTITION BY customer ORDER BY sold) AS so_far FROM members)""",
    "One sum": "SELECT sum(qty) AS units FROM members",
}


def timed(work: Callable[..., _Value], *arguments: object) -> tuple[_Value, float]:
    """Return what a call gives, and its milliseconds."""
    start = time.perf_counter()
    value = work(*arguments)
    return value, 1000 * (time.perf_counter() - start)


class Contest:
    """One table, in the service and in DuckDB."""

    def __init__(self, service: Service, file: Path, lines: int) -> None:
        self.service, self.rival, self._orders, self._new = (
            service,
            duckdb.connect(),
            lines // _ORDER_LINES,
            itertools.count(),
        )
        options = {"edge_column": "slip", "node_column": "sku", "label_column": "title"}
        self.our_load = timed(lambda: service.ingest("orders", file.read_bytes(), **options))[1]
        self.rival_load = timed(self._load_rival, file)[1]

    def ours(self, statement: str) -> list[tuple[Any, ...]]:
        """Return our rows."""
        return [tuple(row.values()) for row in self.service.get("orders", "/sql", q=statement)["results"]]

    def theirs(self, statement: str) -> list[tuple[Any, ...]]:
        """Return DuckDB's rows."""
        return self.rival.execute(statement).fetchall()

    def write(self, replaced: int = 0) -> None:
        """Add an order, or put new ones in the place of so many that are stored."""
        slips = [f"A{old}" for old in random.sample(range(self._orders), replaced)] or [f"N{next(self._new)}"]
        about = {"sold": "2024-12-31 12:00:00", "customer": 10000, "country": "Country 0"}
        products, line = random.sample(range(100), 3), {"qty": 2, "price": 1.5}
        members = {f"P{product}": line for product in products}
        records = [{"id": slip, "nodes": list(members), "members": members, "attributes": about} for slip in slips]
        self.service.change("orders", add=records).raise_for_status()
        self.rival.execute("DELETE FROM members WHERE slip IN (SELECT unnest(?))", [slips if replaced else [""]])
        self.rival.execute(
            "INSERT INTO members BY NAME SELECT slip, sku, ? AS qty, ? AS price, ? AS sold, ? AS customer, "
            "? AS country FROM unnest(?) a(slip), unnest(?) b(sku)",
            [*line.values(), *about.values(), slips, list(members)],
        )

    def race(self, statement: str, repeats: int, before: Callable[[], None]) -> tuple[float, float]:
        """Return our median and DuckDB's, taken in turns."""
        times = []
        for _ in range(repeats):
            before()
            (ours, our_time), (theirs, their_time) = timed(self.ours, statement), timed(self.theirs, statement)
            for own, other in zip(itertools.chain(*ours), itertools.chain(*theirs), strict=True):
                if own != other and not (isinstance(own, float) and math.isclose(own, other)):
                    raise RuntimeError(f"{statement} gives {own}, and DuckDB says {other}.")
            times.append((our_time, their_time))
        return median(own for own, _ in times), median(own for _, own in times)

    def _load_rival(self, file: Path) -> None:
        self.rival.execute("CREATE TABLE members AS FROM read_csv(?)", [str(file)])
        self.rival.execute("CREATE TABLE nodes AS SELECT DISTINCT sku AS _node, aisle FROM members")


def sandboxes(service: Service) -> list[psutil.Process]:
    """Return the processes that run SQL."""
    children = psutil.Process(service.process.pid).children()
    return [child for child in children if "hypersum.app.sql.sandbox" in child.cmdline()]


def peak_bytes(process: psutil.Process) -> int:
    """Return the most memory that a process has had, on Linux."""
    return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()[0])


def measure(lines: int, repeats: int) -> tuple[list[list[str]], list[str]]:
    """Return a table's rows of times, and its row of costs."""
    say(f"{lines:,} lines")
    # No refresh is due, since that would take one of the cores from whichever side it fell on.
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(environment={"HYPERSUM_REFRESH_AFTER": "86400"}) as service,
    ):
        duckdb.execute(f"COPY ({_TABLE}) TO $file", {"lines": lines, "file": (file := f"{folder}/orders.csv")})
        contest, api = Contest(service, Path(file), lines), psutil.Process(service.process.pid)
        service.get("orders", "/records", limit=1)
        if sandboxes(service):
            raise RuntimeError("A sandbox was started before SQL was used.")
        before, first = api.memory_info().rss, timed(contest.ours, _STATEMENTS["Grouping"])[1]
        (sandbox,), grown = sandboxes(service), api.memory_info().rss - before
        after_first, times = sandbox.memory_info().rss, {title: list[str]() for title in _STATEMENTS}
        for phase in "still", "added", "replaced":
            if phase == "replaced":
                contest.write(_PENDING_EDITS)
            writes: dict[str, Callable[[], None]] = {"added": contest.write, "replaced": lambda: contest.write(1)}
            for title, statement in _STATEMENTS.items():
                pair = contest.race(statement, repeats, writes.get(phase, lambda: None))
                times[title].append("{:,.1f} / {:,.1f}".format(*pair))
        stored = sum(path.stat().st_size for path in service.data_dir.glob("cache/*/*.duckdb"))
        seconds = (f"{own / 1000:.1f}" for own in (contest.our_load, contest.rival_load, first))
        sizes = (f"{own / 1e6:,.0f}" for own in (stored, grown, after_first, peak_bytes(sandbox)))
    return [[f"{lines:,}", title, *own] for title, own in times.items()], [f"{lines:,}", *seconds, *sizes]


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[500_000, 15_000_000])
    random.seed(0)
    found = [measure(lines, 21 if lines < 5_000_000 else 5) for lines in parser.parse_args().lines]
    header = ["Lines", "Statement", "No write", "After a new order", f"After an edit, with {_PENDING_EDITS} pending"]
    rows = itertools.chain(*(times for times, _ in found))
    print_table("Statements", "Milliseconds: ours / DuckDB's.", header, rows, labels=2)
    header = ["Lines", "Ingest (s)", "DuckDB's load (s)", "First statement (s)", "File (MB)", "API's growth (MB)"]
    header += ["Sandbox after it (MB)", "Sandbox's peak (MB)"]
    print_table("Costs", "Of the first statement, and of all of them.", header, (costs for _, costs in found))


if __name__ == "__main__":
    main()
