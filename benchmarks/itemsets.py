"""Time a search for itemsets beside pyfim and rusket: `python -m benchmarks.itemsets FOLDER`.

Each set gets two thresholds. The high one gives about 10,000 itemsets, and the low one at least 300,000, or is 2.
Our time includes HTTP, and reading the whole table as Arrow. Each peer starts from its own form of the data, in memory.
A time is the median of five searches, or for a peer that takes over a second, that of one.
"""

import argparse
import itertools
import math
import multiprocessing
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from http.client import HTTPConnection
from statistics import median
from typing import Any
from urllib.parse import urlencode

import fim
import pyarrow as pa
import rusket
from sklearn.preprocessing import MultiLabelBinarizer

from benchmarks.markdown import print_table, say
from benchmarks.service import Service, running_service
from benchmarks.sets import NamedSet, parse_sets

_FEW, _MANY, _STEP = 10_000, 300_000, 0.85
_PATIENCE, _REPEATS, _ANY_SIZE = 10, 5, 2**30

Found = Iterable[tuple[Iterable[str], int]]


def digest(found: Found) -> int:
    """Return a number that only equal answers share."""
    return sum(hash((frozenset(nodes), count)) for nodes, count in found)


class Peers:
    """The data as lists for pyfim, and as a sparse matrix for rusket."""

    def __init__(self, text: bytes, max_size: int | None) -> None:
        start, self._max_size = time.perf_counter(), max_size
        self._lists = [line.split(",") for line in text.decode().splitlines()]
        self.list_seconds = time.perf_counter() - start
        self._matrix = (binarizer := MultiLabelBinarizer(sparse_output=True)).fit_transform(self._lists)
        self._names = list(binarizer.classes_)
        self.matrix_seconds = time.perf_counter() - start

    def race(self, search: Callable[..., Any], least: int, right: int) -> float:
        """Return a peer's seconds, or infinity. It runs in a process of its own, so that it can be stopped."""
        context, run = (
            multiprocessing.get_context("fork"),
            self._pyfim if search in (fim.eclat, fim.fpgrowth) else self._rusket,
        )
        reader, writer = context.Pipe(duplex=False)

        def report() -> None:
            seconds, found = run(search, least)
            writer.send(seconds)
            writer.send(median([seconds, *(run(search, least)[0] for _ in range(_REPEATS - 1) if seconds < 1)]))
            writer.send(digest(found))

        (child := context.Process(target=report)).start()
        try:
            if not reader.poll(_PATIENCE):
                return math.inf
            reader.recv()  # The first search has ended.
            seconds: float = reader.recv()
            if reader.recv() != right:
                raise RuntimeError(f"{search.__module__}.{search.__name__} finds other sets at a count of {least}.")
            return seconds
        finally:
            child.kill()
            child.join()

    def _pyfim(self, search: Callable[..., Any], least: int) -> tuple[float, Found]:
        start = time.perf_counter()
        found = search(
            self._lists, supp=-least, zmin=2, report="a", **({"zmax": self._max_size} if self._max_size else {})
        )
        return time.perf_counter() - start, found

    def _rusket(self, search: Callable[..., Any], least: int) -> tuple[float, Found]:
        start, rows = time.perf_counter(), len(self._lists)
        table = search(self._matrix, (least - 0.5) / rows, max_len=self._max_size, column_names=self._names)
        pairs = zip(table["itemsets"], table["support"], strict=True)
        return time.perf_counter() - start, ((nodes, round(share * rows)) for nodes, share in pairs if len(nodes) > 1)


def thresholds(service: Service, sizes: dict[str, int]) -> list[int]:
    """Return the high count and the low one."""
    low = high = service.get("set", "/itemsets", limit=_FEW, **sizes)["results"][-1]["count"]
    while (low := int(low * _STEP)) > 2:
        if service.get("set", "/itemsets", min_count=low, limit=1, **sizes)["total"] >= _MANY:
            break
    return [high, max(low, 2)]


def our_search(service: Service, least: int, max_size: int | None) -> tuple[float, pa.Table]:
    """Return our seconds and our table. Each search has a `min_count` of its own, so none comes from the cache."""
    times = []
    for repeat in range(1, _REPEATS + 1):
        params = {"min_count": least - repeat / 10, "max_size": max_size or _ANY_SIZE, "format": "arrow"}
        start = time.perf_counter()
        with closing(HTTPConnection("127.0.0.1", service.port)) as connection:
            connection.request("GET", f"/v1/hypergraphs/set/itemsets?{urlencode(params)}")
            table = pa.ipc.open_stream(connection.getresponse()).read_all()
        times.append(time.perf_counter() - start)
    return median(times), table


def measure(named: NamedSet, max_size: int | None, counts: list[int] | None) -> tuple[list[list[str]], list[str]]:
    """Return a set's rows of times, and its row of loads."""
    say(named.name)
    peers, sizes, rows = Peers(text := named.text(), max_size), {"max_size": max_size} if max_size else {}, []
    with running_service() as service:
        start = time.perf_counter()
        service.ingest("set", text)
        service.get("set", "/hyperedges", limit=1)
        load = time.perf_counter() - start
        for least in counts or thresholds(service, sizes):
            ours, table = our_search(service, least, max_size)
            nodes = table["nodes"].cast(pa.large_list(pa.large_string())).to_pylist()
            right = digest(zip(nodes, table["count"].to_pylist(), strict=True))
            theirs = [peers.race(own, least, right) for own in (fim.eclat, fim.fpgrowth, rusket.eclat, rusket.fpgrowth)]
            times = (
                f"{1000 * own:,.0f}" if own < math.inf else f"over {1000 * _PATIENCE:,}" for own in (ours, *theirs)
            )
            rows.append([named.name, f"{least:,}", f"{len(table):,}", *times, f"{min(*theirs, _PATIENCE) / ours:.1f}"])
            say(" ".join(rows[-1]))
    return rows, [named.name, *(f"{own:.2f}" for own in (load, peers.list_seconds, peers.matrix_seconds))]


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-size", type=int, help="the most nodes in an itemset")
    parser.add_argument("--count", type=int, action="append", help="a threshold, in place of the two")
    sets, arguments = parse_sets(parser)
    times, loads = zip(*(measure(named, arguments.max_size, arguments.count) for named in sets), strict=True)
    header = ["Set", "Count", "Itemsets", "Ours", "pyfim Eclat", "pyfim FP-growth", "rusket Eclat", "rusket FP-growth"]
    print_table("Itemsets", "Milliseconds.", [*header, "Fastest peer / ours"], itertools.chain(*times))
    print_table("Loads", "Seconds, from the file's bytes.", ["Set", "Ours", "pyfim", "rusket"], loads)


if __name__ == "__main__":
    main()
