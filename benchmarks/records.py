"""Measure the size of records and the speed of filters: `python -m benchmarks.records FILE`.

Each line of the gzipped file has a time, a tab, and the nodes of one record with spaces between them.
"""

import argparse
import gzip
import lzma
import random
import time
from pathlib import Path
from statistics import median

from benchmarks.markdown import print_table
from benchmarks.service import Service, running_service

_WINDOWS, _LATER = 5, 200


def distance_ms(service: Service, nodes: list[str], where: list[str]) -> float:
    """Return the time of one request for the distance between two random nodes."""
    source, target = random.sample(nodes, 2)
    start = time.perf_counter()
    service.get("timed", "/distance", source=source, target=target, where=where)
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    """Print the stored bytes beside xz, and the time of a distance under windows of several widths."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    rows = [line.split("\t") for line in gzip.decompress(parser.parse_args().file.read_bytes()).decode().splitlines()]
    table = "id,time,members\n" + "".join(f"m{place},{moment},{own}\n" for place, (moment, own) in enumerate(rows))
    times, nodes = sorted(int(moment) for moment, _ in rows), sorted({node for _, own in rows for node in own.split()})
    random.seed(0)
    results = []
    with running_service() as service:
        described = service.ingest("timed", table.encode(), edge_column="id", node_column="members", split="space")
        distance_ms(service, nodes, [])
        loading = distance_ms(service, nodes, ["time<0"])
        for share in 0.01, 0.1, 0.5, 0.9:
            width, first, later, plain = int(share * len(times)), [], [], []
            for start in random.sample(range(len(times) - width), _WINDOWS):
                where = [f"time>={times[start]}", f"time<={times[start + width]}"]
                first.append(distance_ms(service, nodes, where))
                later += [distance_ms(service, nodes, where) for _ in range(_LATER)]
                plain += [distance_ms(service, nodes, []) for _ in range(_LATER)]
            ratio = median(later) / median(plain)
            results.append([f"{share:.0%}", f"{median(first):.0f}", f"{median(later):.2f}", f"{ratio:.2f}"])
    stored, packed = described["summary"]["stored_bytes"], len(lzma.compress(table.encode(), preset=9))
    note = (
        f"{len(rows):,} records are stored in {stored:,} bytes, which is {stored / packed:.2f} of their CSV under "
        f"`xz -9`. The very first filter also loads the records, and takes {loading:.0f} ms."
    )
    print_table("Filters", note, ["Window", "First answer (ms)", "Later (ms)", "Later / unfiltered"], results)


if __name__ == "__main__":
    main()
