"""Plot the cost of a faithful summary against its budget for the distance error, for a folder of hypergraphs."""

import argparse
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.markdown import print_table, say
from benchmarks.sets import NamedSet, parse_sets
from hypersum.app.jobs.kinds.pipeline import build
from hypersum.engine import io
from hypersum.engine.summarize import SummaryOptions

BUDGETS = (0, 0.05, 0.1, 0.25, 0.5, 1)

_PANELS_ACROSS = 4


class Curve(NamedTuple):
    """A set's costs, as fractions of its distinct cost."""

    name: str
    costs: list[float]
    errors: list[float]
    """The mean distance error that was measured under each budget."""
    compact_cost: float


def trace(subject: NamedSet) -> Curve:
    """Summarize a set under each budget, and with none."""
    text = subject.text()
    dataset = io.read(text)

    def outcome(options: SummaryOptions) -> tuple[float, float]:
        description = build(dataset, len(text), options).description
        return description["summary"]["cost"] / dataset.hypergraph.cost, description["accuracy"]["distance_mae"]

    say(subject.name)
    points = [outcome(SummaryOptions("faithful", max_distance_error=budget)) for budget in BUDGETS]
    compact_cost, _ = outcome(SummaryOptions("compact"))
    return Curve(subject.name, [cost for cost, _ in points], [error for _, error in points], compact_cost)


def plot(curves: list[Curve], path: Path) -> None:
    """Draw a panel for each set, all on one scale."""
    across = min(len(curves), _PANELS_ACROSS)
    down = -(-len(curves) // across)
    figure = Figure((max(2.5 * across, 6), 2 * down + 1), layout="constrained")
    for place, curve in enumerate(curves):
        axes = figure.add_subplot(down, across, place + 1, ylim=(0, 1.05))
        axes.plot(BUDGETS, curve.costs, "o-", color="#1f66b0", markersize=4, label="faithful")
        axes.axhline(curve.compact_cost, color="#c2571a", linestyle="--", linewidth=1, label="compact")
        axes.axvline(SummaryOptions().max_distance_error, color="#999", linestyle=":", label="default budget")
        axes.set_title(curve.name, fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("Budget for the mean distance error, in hops", fontsize=10)
    figure.supylabel("Cost / distinct cost", fontsize=10)
    path.parent.mkdir(parents=True, exist_ok=True)
    # With fixed ids and no date, the file changes only when the figures do.
    with rc_context({"svg.hashsalt": "hypersum"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    """Trace the sets, print the table and save the plot."""
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[1] / "docs" / "images" / "cost-against-budget.svg"
    parser.add_argument("--output", type=Path, default=default, help="an .svg or .png file; by default, in docs/images")
    subjects, arguments = parse_sets(parser)
    curves = [trace(subject) for subject in subjects]
    rows = []
    for curve in curves:
        cells = (f"{cost:.3f} ({error:.3f})" for cost, error in zip(curve.costs, curve.errors, strict=True))
        rows.append([curve.name, *cells, f"{curve.compact_cost:.3f}"])
    note = "Cost / distinct cost under each `max_distance_error` and, in brackets, the error that was measured."
    print_table("Cost against error budget", note, ["Set", *map(str, BUDGETS), "compact"], rows)
    plot(curves, arguments.output)
    say(f"Saved {arguments.output}")


if __name__ == "__main__":
    main()
