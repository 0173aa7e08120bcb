"""Time reading one hypergraph from tables in each container: `python -m benchmarks.tables [--incidences N]`.

The baseline is the same hypergraph as `lines`, timed in the same run.
"""

import argparse
import io as streams
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq

from benchmarks.parsing import cpu_seconds, exported, generated
from hypersum.engine import io
from hypersum.engine.model.hypergraph import Hypergraph


def saved(save: Callable[[pa.Table, streams.BytesIO], None], **columns: object) -> bytes:
    """Return a table as a file."""
    file = streams.BytesIO()
    save(pa.table(columns), file)
    return file.getvalue()


def main() -> None:
    """Print a row for each way of saving it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--incidences", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    io.warm_up()
    hypergraph = generated(arguments.incidences // 4, seed=0)
    order = np.random.default_rng(0).permutation(hypergraph.edges.rows)
    edges = hypergraph.edges.take(order)
    texts = pa.array(hypergraph.nodes).take(edges.items)
    numbers, edge_of = texts.cast(pa.int64()), np.repeat(np.arange(edges.rows), edges.sizes())
    files = {
        "`lines`": exported(Hypergraph(hypergraph.nodes, edges, np.ones(edges.rows, np.int64)), "lines"),
        "Parquet, a list of numbers a row": saved(
            pq.write_table, nodes=pa.LargeListArray.from_arrays(edges.starts, numbers)
        ),
        "Parquet, an incidence a row, numbers": saved(pq.write_table, edge=edge_of, node=numbers),
        "Parquet, an incidence a row, text": saved(pq.write_table, edge=edge_of, node=texts),
        "Arrow, an incidence a row, numbers": saved(pyarrow.feather.write_feather, edge=edge_of, node=numbers),
        "CSV, an incidence a row": saved(pyarrow.csv.write_csv, edge=edge_of, node=numbers),
    }
    seconds = {name: cpu_seconds(partial(io.read, file), arguments.repeats) for name, file in files.items()}
    print(f"{edges.rows:,} hyperedges, {len(edges.items):,} incidences.\n")
    print("| Saved as | File (MB) | Read (s) | Read / `lines` |\n|---|--:|--:|--:|")
    for name, file in files.items():
        print(f"| {name} | {len(file) / 1e6:.0f} | {seconds[name]:.2f} | {seconds[name] / seconds['`lines`']:.2f} |")


if __name__ == "__main__":
    main()
