"""Time the first answers after a start: with the cache folder, and without it, as on a new replica."""

import argparse
import gzip
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.markdown import print_table, say
from benchmarks.service import running_service
from benchmarks.sets import NamedSet, parse_sets

_FORGOTTEN_SECONDS = 6
"""After so long, a server that starts does not load a new version ahead."""


def seconds(work: Callable[[], object]) -> float:
    """Return the time that some work takes."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def measure(subject: NamedSet) -> list[str]:
    """Return one row of the table."""
    text = subject.text()
    source, target, *_ = next(line for line in text[:100_000].decode().splitlines() if "," in line).split(",")
    row = [subject.name, f"{seconds(partial(gzip.decompress, gzip.compress(text, 1))):.2f}"]
    with tempfile.TemporaryDirectory() as folder:
        with running_service("--data-dir", folder) as service:
            service.ingest("set", text)
        shutil.rmtree(Path(folder, "cache"), ignore_errors=True)
        time.sleep(_FORGOTTEN_SECONDS)
        for is_last in False, True:
            with running_service("--data-dir", folder, "--no-worker") as service:
                asked = partial(service.get, "set", "/distance", source=source, target=target)
                row += [f"{seconds(partial(asked, mode=mode)):.2f}" for mode in ("exact", "approximate")]
                if is_last:
                    ranked = (partial(service.get, "set", "/top", by=by) for by in ("closeness", "closeness"))
                    row += [f"{seconds(work):.3f}" for work in (*ranked, partial(service.get, "set", "/matrix"))]
    return row


def main() -> None:
    """Print the table."""
    subjects, _ = parse_sets(argparse.ArgumentParser(description=__doc__))
    rows = []
    for subject in subjects:
        rows.append(measure(subject))
        say(" ".join(rows[-1]))
    header = [
        "Set",
        "gunzip",
        "Exact, no files",
        "Approximate, no files",
        "Exact",
        "Approximate",
        "Top 15 by closeness",
        "Again",
        "Picture",
    ]
    print_table("After a start", "Seconds.", header, rows)


if __name__ == "__main__":
    main()
