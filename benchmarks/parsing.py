"""Time reading and writing each format: `python -m benchmarks.parsing [--hyperedges N] [FILE ...]`.

The baseline is the plain Python way to read `lines`, a Counter of frozensets, timed in the same run.
"""

import argparse
import multiprocessing
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np

from benchmarks.runs import peak_resident_bytes
from hypersum.engine import io
from hypersum.engine.model.dataset import Annotations, Dataset, union
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged


def generated(hyperedges: int, seed: int) -> Hypergraph:
    """Return about so many hyperedges of 2 to 6 nodes, over a fifth as many nodes of skewed popularity."""
    rng = np.random.default_rng(seed)
    count, sizes = max(hyperedges // 5, 6), rng.integers(2, 7, hyperedges)
    items = rng.permutation(count).astype(np.int32)[(count * rng.random(sizes.sum()) ** 2).astype(np.int32)]
    return Hypergraph.build([str(node + 1) for node in range(count)], Ragged.from_sizes(sizes, items))


def shuffled_lines(hypergraph: Hypergraph) -> bytes:
    """Return the hyperedges as `lines` in no order, since a sorted file is quicker to read."""
    order = np.random.default_rng(0).permutation(hypergraph.edges.rows)
    return exported(Hypergraph(hypergraph.nodes, hypergraph.edges.take(order), hypergraph.weights[order]), "lines")


def exported(hypergraph: Hypergraph, kind: str) -> bytes:
    """Return a whole export."""
    return b"".join(io.write(hypergraph, Annotations(), kind).chunks)


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """Return the least CPU time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def reading_bytes(data: bytes) -> int:
    """Return how much reading a file adds to the peak resident memory of a fresh process, beyond the file itself."""
    with NamedTemporaryFile() as file, multiprocessing.get_context("spawn").Pool(1) as pool:
        Path(file.name).write_bytes(data)
        return pool.apply(_reading_bytes_here, (file.name,))


def _reading_bytes_here(path: str) -> int:
    io.warm_up()
    data = Path(path).read_bytes()
    before = peak_resident_bytes()
    io.read(data)
    return peak_resident_bytes() - before


def main() -> None:
    """Print one row for each format, and one for each given file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--hyperedges", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    seconds = partial(cpu_seconds, repeats=arguments.repeats)
    io.warm_up()
    hypergraph = generated(arguments.hyperedges, seed=0)
    incidences, lines = len(hypergraph.edges.items), shuffled_lines(hypergraph)
    baseline = seconds(lambda: Counter(frozenset(line.split(",")) for line in lines.decode().splitlines()))
    print(f"{hypergraph.edges.rows:,} hyperedges, {incidences:,} incidences. Plain Python takes {baseline:.2f} s.\n")
    print("| Format | File (MB) | Write (s) | Read (s) | Read / plain Python | Peak bytes an incidence |")
    print("|---|--:|--:|--:|--:|--:|")
    for kind in io.writable_formats():
        data = lines if kind == "lines" else exported(hypergraph, kind)
        row = f"| {kind} | {len(data) / 1e6:.0f} | {seconds(partial(exported, hypergraph, kind)):.2f} |"
        if kind in ("graphml", "gmt"):
            print(f"{row} | | |")
            continue
        reading, peak = seconds(partial(io.read, data)), reading_bytes(data)
        print(f"{row} {reading:.2f} | {reading / baseline:.2f} | {peak / incidences:.0f} |", flush=True)
    old, new = (Dataset(part, part.cost, "lines") for part in (hypergraph, generated(arguments.hyperedges // 100, 1)))
    print(f"\nThe union with 1% more takes {seconds(partial(union, old, new)):.2f} s.")
    for path in arguments.files:
        reading = seconds(partial(io.read, path.read_bytes(), io.ReadOptions(filename=path.name)))
        print(f"Reading {path.name} takes {reading:.2f} s.")


if __name__ == "__main__":
    main()
