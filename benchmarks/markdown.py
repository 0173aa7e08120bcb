"""Print results as Markdown, and progress beside it."""

import sys
from collections.abc import Iterable, Sequence


def print_table(title: str, note: str, header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """Print a heading, a paragraph and a table. The first `labels` columns are text, and the rest are numbers."""
    print(f"### {title}\n\n{note}\n")
    for cells in header, ["---"] * labels + ["--:"] * (len(header) - labels), *rows:
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def say(message: str) -> None:
    """Report progress on standard error, which leaves standard output to the tables."""
    print(message, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    """Return a time in the unit that suits it."""
    value, unit = next(
        ((seconds / scale, u) for scale, u in ((1, "s"), (1e-3, "ms")) if seconds >= scale), (seconds * 1e6, "µs")
    )
    return f"{value:,.{0 if value >= 10 else 1}f} {unit}"
