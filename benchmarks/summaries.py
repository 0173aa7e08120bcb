"""Measure the three methods on a folder of hypergraphs: cost, bytes, time, peak memory and accuracy.

Beside them go merging alone, the paper's figures and baselines, and xz -9 on the same files in the same run.
"""

import argparse
import lzma
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.baselines.costs import BASELINES, CLUSTER_COUNTS, MAX_CELLS, MAX_HYPEREDGES, SEEDS, baseline_costs
from benchmarks.markdown import print_table, say
from benchmarks.runs import Run, ingest
from benchmarks.sets import NamedSet, parse_sets
from hypersum.engine import io
from hypersum.engine.summarize import Method, SummaryOptions

METHODS: tuple[Method, ...] = ("hydra", "compact", "faithful")

_NONE = "–"


class Result(NamedTuple):
    """Everything measured on one set."""

    subject: NamedSet
    runs: dict[Method, Run]
    baselines: dict[str, float]
    xz_bytes: int
    xz_seconds: float
    sorted_xz_bytes: int

    @property
    def any_run(self) -> Run:
        """A run to take the figures of the input from."""
        return self.runs[METHODS[0]]

    def improvement(self, cost: float) -> str:
        """Format the paper's measure: the part of the input's cost that is saved."""
        return f"{1 - cost / self.any_run.description['summary']['input_cost']:.3f}"


def measure(subject: NamedSet) -> Result:
    """Run every method and yardstick on a set."""
    text, runs = subject.text(), {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.txt")
        path.write_bytes(text)
        for method in METHODS:
            say(f"{subject.name}: {method}")
            runs[method] = ingest(path, SummaryOptions(method))
    say(f"{subject.name}: xz and the baselines")
    start = time.perf_counter()
    xz_bytes = len(lzma.compress(text, preset=9))
    xz_seconds = time.perf_counter() - start
    sorted_xz_bytes = len(lzma.compress(b"".join(sorted(set(text.splitlines(keepends=True)))), preset=9))
    return Result(subject, runs, baseline_costs(io.read(text).hypergraph), xz_bytes, xz_seconds, sorted_xz_bytes)


def _print_inputs(results: list[Result]) -> None:
    rows = []
    for result in results:
        about = result.any_run.description
        counts = about["nodes"], about["total_weight"], about["hyperedges"], about["incidences"]
        costs = about["summary"]["input_cost"], about["summary"]["distinct_cost"]
        rows.append([result.subject.name, *(f"{count:,}" for count in (*counts, *costs))])
    note = (
        "The input cost counts every hyperedge as listed. The distinct cost and the incidences count equal ones once."
    )
    header = ["Set", "Nodes", "Hyperedges", "Distinct", "Incidences", "Input cost", "Distinct cost"]
    print_table("Inputs", note, header, rows)


def _print_improvements(results: list[Result]) -> None:
    rows = []
    for result in results:
        paper, merged = result.subject.paper, result.any_run.description["summary"]["distinct_cost"]
        costs = result.baselines
        others = [result.improvement(costs[name]) if name in costs else _NONE for name in BASELINES]
        ours = [result.improvement(run.description["summary"]["cost"]) for run in result.runs.values()]
        reported = f"{paper.improvement:.3f}" if paper else _NONE
        rows.append([result.subject.name, *others, result.improvement(merged), reported, *ours])
    note = (
        "1 − cost / input cost, as in the paper: higher is better. The baselines run after equal hyperedges merge. The "
        f"random and spectral ones run on sets of at most {MAX_CELLS:,} cells, and show their best of "
        f"{', '.join(map(str, CLUSTER_COUNTS))} clusters a side. The others run on at most {MAX_HYPEREDGES:,} distinct "
        f"hyperedges, and show their mean over {len(SEEDS)} seeds. The paper's figures are as it reports them."
    )
    print_table("Improvement over the input", note, ["Set", *BASELINES, "Merging alone", "Paper", *METHODS], rows)


def _print_costs(results: list[Result]) -> None:
    rows = []
    for result in results:
        summaries = (run.description["summary"] for run in result.runs.values())
        rows.append(
            [result.subject.name, *(f"{s['cost']:,} ({s['cost'] / s['distinct_cost']:.2f})" for s in summaries)]
        )
    note = "The paper's Equation 1 and, in brackets, its ratio to the distinct cost: what summarizing adds to merging."
    print_table("Cost", note, ["Set", *METHODS], rows)


def _print_bytes(results: list[Result]) -> None:
    rows = []
    for result in results:
        sizes = result.any_run.description["summary"]["input_bytes"], result.xz_bytes, result.sorted_xz_bytes
        stored = (run.description["summary"]["stored_bytes"] for run in result.runs.values())
        ours = (f"{size:,} ({size / result.xz_bytes:.2f})" for size in stored)
        rows.append([result.subject.name, *(f"{size:,}" for size in sizes), *ours])
    note = (
        "Every stored block and, in brackets, the ratio to the file under `xz -9`. The blocks hold weights and degree "
        "statistics too, which the sorted distinct lines do not."
    )
    print_table("Bytes", note, ["Set", "File", "`xz -9`", "Sorted distinct lines, `xz -9`", *METHODS], rows)


def _print_resources(results: list[Result]) -> None:
    rows = []
    for result in results:
        paper, runs = result.subject.paper, result.runs.values()
        times = (f"{run.seconds:.2f} ({run.seconds / result.xz_seconds:.1f})" for run in runs)
        peaks = (f"{run.peak_bytes / 1e6:,.0f}" for run in runs)
        reported = f"{paper.seconds:,.0f}" if paper else _NONE
        rows.append([result.subject.name, reported, f"{result.xz_seconds:.2f}", *times, *peaks])
    idle = min(result.any_run.idle_bytes for result in results)
    note = (
        "Seconds to read, summarize, measure, encode and verify and, in brackets, the ratio to `xz -9`. The paper's "
        f"times come from another machine. Memory is the peak of a fresh process, which takes {idle / 1e6:.0f} MB idle."
    )
    header = ["Set", "Paper, s", "`xz -9`, s", *(f"{method}, {unit}" for unit in ("s", "MB") for method in METHODS)]
    print_table("Time and memory", note, header, rows)


def _print_accuracy(results: list[Result]) -> None:
    rows = []
    for result in results:
        for method, run in result.runs.items():
            accuracy: dict[str, Any] = dict(run.description["accuracy"])
            tops = (f"{accuracy[f'{name}_top15_overlap']:.0%}" for name in ("degree", "hyperdegree", "closeness"))
            errors = f"{accuracy['distance_mae']:.3f}", str(accuracy["distance_max_error"])
            right, wrong = f"{accuracy['distance_exact_share']:.0%}", f"{accuracy['reachability_error']:.1%}"
            rows.append([result.subject.name, method, *tops, f"{accuracy['closeness_nodes']:,}", right, *errors, wrong])
    header = ["Set", "Method", "Top 15 right: degree", "Hyperdegree", "Closeness", "Among", "Distances right"]
    note = "The accuracy report of each ingest. Errors are in hops."
    print_table("Approximate answers", note, [*header, "Mean error", "Largest", "Wrong reachability"], rows, labels=2)


def main() -> None:
    """Measure the sets, and print the tables."""
    subjects, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    results = [measure(subject) for subject in subjects]
    for show in _print_inputs, _print_improvements, _print_costs, _print_bytes, _print_resources, _print_accuracy:
        show(results)


if __name__ == "__main__":
    main()
