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
