"""The commands' output. Results go to standard output; progress, warnings and errors to standard error.

Every value passes through `_text`, so a node's id is never taken for markup or for a terminal's control sequence.
"""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from hypersum.client.errors import HypersumError, UnavailableError
from hypersum.client.handle import save

_out = Console(highlight=False)
_err = Console(highlight=False, stderr=True)


def complain(error: HypersumError) -> None:
    """Print an error."""
    label = f"Error ({error.code}): " if error.code else "Error: "
    message = str(error) + _hint(error)
    lines = message.split("\n") if "\n\nLINE " in message or error.code == "invalid_sql" else [message]
    _err.print(Text.assemble((label, "bold red"), Text("\n").join(map(_text, lines))), soft_wrap=True)


def warn(warnings: Iterable[Mapping[str, Any]]) -> None:
    """Print warnings about a file."""
    for warning in warnings:
        _err.print(Text.assemble(("Warning: ", "yellow"), _text(warning["detail"])), soft_wrap=True)


def note(message: str) -> None:
    """Print a remark that is not part of the result."""
    _err.print(_text(message), soft_wrap=True)


def print_json(value: object) -> None:
    """Print a value as one line of JSON."""
    print(json.dumps(value))


def write_file(chunks: Iterable[bytes], file: Path | None) -> None:
    """Save a download, or with no file write it to standard output."""
    if file:
        save(chunks, file)
    else:
        sys.stdout.buffer.writelines(chunks)


def print_deleted(name: str, as_json: bool) -> None:
    """Say that something has been deleted."""
    if as_json:
        print_json({"deleted": name})
    else:
        note(f"Deleted {name}.")


def times(row: Mapping[str, Any], **field_of_title: str) -> dict[str, str]:
    """Return some times of an answer as cells of a table, to the second."""
    return {f"{title} (UTC)": (row[field] or "")[:19].replace("T", " ") for title, field in field_of_title.items()}


def print_rows(rows: Sequence[Mapping[str, Any]], empty: str = "Nothing found.") -> None:
    """Print objects as a table, with a column for each of their keys."""
    if not rows:
        note(empty)
        return
    rows = list(map(_with_labels, rows))
    # Only some rows may have a label, and one with the most fields shows where that goes.
    fullest = max(rows, key=len)
    fields = {**fullest, **{key: value for row in reversed(rows) for key, value in row.items()}}
    titles = [key.replace("_", " ") for key in fields]
    _print_cells(titles, list(fields.values()), [[row.get(key, "") for key in fields] for row in rows])


def print_table(titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print the rows of a statement under their own titles. Nulls and booleans are spelled as in SQL."""
    samples = [next((row[place] for row in rows if row[place] is not None), None) for place in range(len(titles))]
    _print_cells(titles, samples, [list(map(_as_in_sql, row)) for row in rows])


def _print_cells(titles: Sequence[str], samples: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for title, value in zip(titles, samples, strict=True):
        is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
        table.add_column(_text(title), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    # In a pipe there is no width to fit, and a folded id could not be found or copied.
    (_out if _out.is_terminal else Console(highlight=False, width=2**20)).print(table)


def print_hypergraph(described: Mapping[str, Any], as_json: bool) -> None:
    """Print a hypergraph's size, saving and accuracy, or its whole description as JSON."""
    if as_json:
        print_json(described)
        return
    summary, accuracy = described["summary"], described["accuracy"]
    stored = summary["stored_bytes"]
    facts = {
        **name_and_size(described),
        "Pending": f"{pending:,} changes, which the summary below lacks"
        if (pending := described.get("pending_changes"))
        else None,
        "Summary": "{method}: {supernodes:,} supernodes, {superhyperedges:,} superhyperedges, "
        "{corrections:,} corrections".format(**summary),
        "Cost": f"{summary['cost']:,}: {_against(summary['cost'], summary['input_cost'])} as listed, "
        f"{_against(summary['cost'], summary['distinct_cost'])} with equal hyperedges merged",
        "Bytes": f"{stored:,}: {_against(stored, summary['input_bytes'])} in the file",
        "Memory": "{exact:,} bytes for exact answers, {approximate:,} for approximate ones".format(**memory)
        if (memory := described.get("memory_bytes"))
        else None,
        **(_plain_accuracy(accuracy, described["nodes"]) if "closeness_nodes" in accuracy else {}),
        "Accuracy": "distance off by {distance_mae:.3f} hops, reachability wrong for {reachability_error:.1%}, "
        "over {pairs:,} pairs".format(**accuracy),
        "NDCG at 15": "degree {degree_ndcg:.3f}, hyperdegree {hyperdegree_ndcg:.3f}, "
        "closeness {closeness_ndcg:.3f}".format(**accuracy),
    }
    if summary.get("pending"):
        facts = {label: facts[label] for label in ("Name", "Size")}
        facts["Summary"] = "a refresh will make it. Until then, every answer is exact"
    print_facts(facts)
    warn(described["warnings"])


def name_and_size(described: Mapping[str, Any]) -> dict[str, str | None]:
    """Return the facts that every account of a hypergraph starts with."""
    size = "{nodes:,} nodes, {hyperedges:,} distinct hyperedges, total weight {total_weight:,}".format(**described)
    return {
        "Name": f"{described['name']}, version {described['version']}" if "name" in described else None,
        "Size": size,
    }


def print_facts(facts: Mapping[str, str | None]) -> None:
    """Print each fact that there is after its title."""
    table = Table(box=None, pad_edge=False, show_header=False)
    table.add_column(style="bold")
    for title, fact in facts.items():
        if fact:
            table.add_row(title, _text(fact))
    _out.print(table)


def _plain_accuracy(accuracy: Mapping[str, Any], nodes: int) -> dict[str, str]:
    sample = " (among {closeness_nodes:,} random nodes)" if accuracy["closeness_nodes"] < nodes else ""
    facts = {
        "Top 15 right": "by degree {degree_top15_overlap:.0%}, by hyperdegree {hyperdegree_top15_overlap:.0%}, "
        "by closeness {closeness_top15_overlap:.0%}" + sample,
        "Distances": "{distance_exact_share:.1%} exactly right, and none seen off by more than {distance_max_error}",
    }
    return {label: fact.format(**accuracy) for label, fact in facts.items()}


@contextmanager
def progress_bar(stage: str) -> Iterator[Callable[..., None]]:
    """Show a bar on a terminal, and yield the function that sets its stage, its fraction and perhaps its time left."""
    from rich.progress import Progress, TextColumn

    columns = *Progress.get_default_columns()[:-1], TextColumn("{task.fields[left]}")
    with Progress(*columns, console=_err, transient=True, disable=not _err.is_terminal) as bar:
        task = bar.add_task(stage, total=1, left="")
        yield lambda stage, fraction, left="": bar.update(
            task, description=f"{stage:<11}", completed=fraction, left=left
        )


def labelled(nodes: Iterable[str], labels: Mapping[str, str]) -> list[str]:
    """Return each id, with its label beside it if it has one."""
    return [f"{node} ({labels[node]})" if node in labels else node for node in nodes]


def _as_in_sql(value: Any) -> Any:
    if value is None:
        return "NULL"
    return str(value).lower() if isinstance(value, bool) else value


def _hint(error: HypersumError) -> str:
    if error.code == "unauthorized":
        return " Here, that is --key or HYPERSUM_KEY."
    return " --url names another service." if isinstance(error, UnavailableError) and error.code is None else ""


def _with_labels(row: Mapping[str, Any]) -> dict[str, Any]:
    """Put the `labels` of a row beside the ids in its lists."""
    labels = row.get("labels", {})
    lists = {key: labelled(row[key], labels) for key in ("nodes", "tail", "head") if labels and key in row}
    return {key: lists.get(key, value) for key, value in row.items() if key != "labels"}


def _against(ours: int, baseline: int) -> str:
    saving = 1 - ours / baseline if baseline else 0
    return f"{abs(saving):.1%} {'below' if saving >= 0 else 'above'} {baseline:,}"


def _text(value: object) -> Text:
    if isinstance(value, list):
        return Text(", ").join(map(_text, value))
    if isinstance(value, dict):
        return Text("; ").join(Text.assemble(_text(key), "=", _text(own)) for key, own in value.items())
    if isinstance(value, bool):
        return Text("yes" if value else "no")
    if isinstance(value, float):
        return Text(f"{value:.6g}")
    text = "none" if value is None else str(value)
    return Text("".join(char if char.isprintable() else repr(char)[1:-1] for char in text))
