"""Time a year of order lines and then single days, until the first exact answer: with `summarize=later` and without.

DuckDB loads the same CSV files into a table, inside this process. Our times include HTTP and a durable write.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import duckdb

from benchmarks.ingest import timed
from benchmarks.markdown import print_table, say
from benchmarks.order_lines import generated
from benchmarks.service import Service, running_service

_DAY_LINES, _DAYS = 1500, 5
_COLUMNS = {"edge_column": "order", "node_column": "sku", "label_column": "title"}


def write_files(lines: int, folder: Path) -> list[Path]:
    """Write a year, and then some days. No order is in two files."""
    header, *rows = generated(lines + _DAYS * _DAY_LINES)[0].split(b"\n")
    cuts = [lines + day * _DAY_LINES for day in range(_DAYS)]
    for day in range(_DAYS):
        while rows[cuts[day]].partition(b",")[0] == rows[cuts[day] - 1].partition(b",")[0]:
            cuts[day] += 1
    paths = [folder / f"{number}.csv" for number in range(_DAYS + 1)]
    for path, first, stop in zip(paths, [0, *cuts], [*cuts, len(rows)], strict=True):
        path.write_bytes(b"\n".join([header, *rows[first:stop]]))
    return paths


def ours(service: Service, paths: list[Path], summarize: str) -> tuple[list[float], int]:
    """Return the seconds that each file takes until it has been queried, and the number of orders in the end."""

    def store(path: Path) -> None:
        if path == paths[0]:
            job = service.submit(summarize, path.read_bytes(), summarize=summarize, **_COLUMNS)
        else:
            route, params = f"/v1/hypergraphs/{summarize}/hyperedges", {"summarize": summarize}
            job = service.http.post(route, params=params, content=path.read_bytes()).raise_for_status().json()
        service.finish(job)
        service.get(summarize, "/degree", node="P1")

    return [timed(partial(store, path))[1] for path in paths], service.get(summarize)["records"]


def theirs(paths: list[Path]) -> tuple[list[float], int]:
    """Return the same for DuckDB, with its database in a file."""
    with duckdb.connect(paths[0].with_suffix(".duckdb")) as rival:
        statements = ["CREATE TABLE lines AS FROM read_csv(?)", *["INSERT INTO lines FROM read_csv(?)"] * _DAYS]
        seconds = [
            timed(partial(rival.execute, *own))[1] for own in zip(statements, ([str(p)] for p in paths), strict=True)
        ]
        return seconds, rival.execute('SELECT count(DISTINCT "order") FROM lines').fetchall()[0][0]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[500_000, 3_000_000])
    rows = []
    for lines in parser.parse_args().lines:
        with (
            tempfile.TemporaryDirectory() as folder,
            running_service(environment={"HYPERSUM_REFRESH_AFTER": "1e6"}) as service,
        ):
            paths = write_files(lines, Path(folder))
            service.ingest("tiny", b"a,b\n")
            # Without `later`, one day is enough to show that it costs about as much as the year.
            usual, _ = ours(service, paths[:2], "now")
            (later, orders), (rival, expected) = ours(service, paths, "later"), theirs(paths)
        if orders != expected:
            raise RuntimeError(f"We have {orders:,} orders, and DuckDB has {expected:,}.")
        seconds = usual[0], later[0], rival[0], usual[1], later[1], median(later[2:]), median(rival[1:])
        rows.append([f"{lines:,}", *(f"{own:.2f}" for own in seconds)])
        say(" | ".join(rows[-1]))
    header = ["Lines", "Year", "With `later`", "DuckDB", "A day", "With `later`: first", "Next ones", "DuckDB"]
    print_table("A year and a day", "In seconds.", header, rows)


if __name__ == "__main__":
    main()
