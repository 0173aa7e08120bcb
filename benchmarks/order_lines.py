"""Time reading a CSV of order lines: `python -m benchmarks.order_lines [--lines N]`.

The baseline is `pyarrow.csv` on the same file plus the same orders read as `lines`, in CPU time and in the same run.
"""

import argparse
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.parsing import cpu_seconds
from hypersum.engine import io

_PRODUCTS, _CUSTOMERS, _COUNTRIES, _ORDER_LINES = 4000, 4000, 40, 20
_OPTIONS = io.ReadOptions(edge_column=("order",), node_column=("sku",), label_column="title")


def generated(count: int) -> tuple[bytes, bytes]:
    """Return a year of a shop's order lines as a CSV, and its orders as `lines`. Some titles need quotes."""
    rng = np.random.default_rng(0)
    order_of = np.cumsum(rng.random(count) < 1 / _ORDER_LINES).tolist()
    product_of = (_PRODUCTS * rng.random(count) ** 2).astype(int).tolist()
    orders = order_of[-1] + 1
    times = np.datetime64("2024-01-01T00:00:00") + 60 * np.sort(rng.integers(0, 365 * 24 * 60, orders))
    customers = rng.integers(0, _CUSTOMERS, orders).tolist()
    endings = [f"{time},{10_000 + who},Country {who % _COUNTRIES}" for time, who in zip(times, customers, strict=True)]
    titles = [f"Product {n} of the catalog" if n % 50 else f'"Product {n}, boxed"' for n in range(_PRODUCTS)]
    quantities, is_reduced = rng.geometric(0.2, count).tolist(), (rng.random(count) < 0.1).tolist()
    rows = ["order,sku,title,quantity,price,sold,customer,country"]
    baskets: list[list[str]] = [[] for _ in range(orders)]
    for order, product, quantity, reduced in zip(order_of, product_of, quantities, is_reduced, strict=True):
        price = (product % 300 + 5) / (25 if reduced else 20)
        rows.append(f"{500_000 + order},P{product},{titles[product]},{quantity},{price:.2f},{endings[order]}")
        baskets[order].append(f"P{product}")
    return "\n".join(rows).encode(), "\n".join(map(",".join, baskets)).encode()


def main() -> None:
    """Print the three times and their ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    seconds = partial(cpu_seconds, repeats=arguments.repeats)
    io.warm_up()
    table, baskets = generated(arguments.lines)
    arrow = seconds(lambda: pyarrow.csv.read_csv(pa.BufferReader(table), pyarrow.csv.ReadOptions(use_threads=False)))
    lines = seconds(partial(io.read, baskets, io.ReadOptions(format="lines")))
    ours = seconds(partial(io.read, table, _OPTIONS))
    print(f"{arguments.lines:,} order lines, {len(table) / 1e6:.0f} MB.\n")
    print("| `pyarrow.csv` (s) | `lines` (s) | The table (s) | The table / the sum of the two |\n|--:|--:|--:|--:|")
    print(f"| {arrow:.2f} | {lines:.2f} | {ours:.2f} | {ours / (arrow + lines):.2f} |")


if __name__ == "__main__":
    main()
