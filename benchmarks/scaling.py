"""Measure how each stage of an ingest grows when a generated input grows tenfold. Quadratic work would grow 100 times.

The inputs are communities of 2 and 20 million incidences, and hubs, one huge hyperedge and a path, each of 10,000 and
100,000 nodes.
"""

import argparse
import tempfile
from pathlib import Path
from typing import get_args

from benchmarks.markdown import print_table, say
from benchmarks.runs import Run, ingest
from benchmarks.shapes import SHAPES, write_lines
from hypersum.engine.summarize import Method, SummaryOptions

_GROWTH = 10


def measure(shape: str, scale: float, methods: list[Method]) -> dict[Method, list[Run]]:
    """Return each method's run on the small input and on the large one."""
    generate, full_size = SHAPES[shape]
    runs: dict[Method, list[Run]] = {method: [] for method in methods}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.txt")
        small = max(round(full_size * scale / _GROWTH), 10)
        for size in small, small * _GROWTH:
            write_lines(generate(size), path)
            for method in methods:
                say(f"{shape} of {size:,}: {method}")
                runs[method].append(ingest(path, SummaryOptions(method)))
    return runs


def _cells(small: Run, large: Run) -> list[str]:
    def grown(before: float, after: float, digits: int) -> str:
        return f"{after:,.{digits}f} (×{after / before:.1f})" if before else f"{after:,.{digits}f}"

    return [
        grown(small.description["incidences"], large.description["incidences"], 0),
        *(grown(small.stage_seconds[stage], seconds, 2) for stage, seconds in large.stage_seconds.items()),
        grown(small.seconds, large.seconds, 2),
        grown(small.peak_bytes / 1e6, large.peak_bytes / 1e6, 0),
        grown((small.peak_bytes - small.idle_bytes) / 1e6, (large.peak_bytes - large.idle_bytes) / 1e6, 0),
    ]


def main() -> None:
    """Measure the shapes, and print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="NAME,NAME", default=",".join(SHAPES), help="of %(default)s")
    parser.add_argument(
        "--method", action="append", choices=get_args(Method), help="may be repeated; faithful if not given"
    )
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    arguments = parser.parse_args()
    shapes = arguments.only.split(",")
    if unknown := [shape for shape in shapes if shape not in SHAPES]:
        parser.error(f"There is no shape named {', '.join(unknown)}. There are {', '.join(SHAPES)}.")
    rows = []
    for shape in shapes:
        for method, (small, large) in measure(shape, arguments.scale, arguments.method or ["faithful"]).items():
            rows.append([shape, method, *_cells(small, large)])
    stages = [f"{stage.capitalize()}, s" for stage in large.stage_seconds]
    header = ["Input", "Method", "Incidences", *stages, "All, s", "Peak, MB", "Above idle, MB"]
    note = "The larger input's figure and, in brackets, its ratio to that of an input a tenth the size."
    print_table("Scaling", note, header, rows, labels=2)


if __name__ == "__main__":
    main()
