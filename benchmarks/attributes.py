"""Measure whether memory follows the cells that are there: `python -m benchmarks.attributes`.

Each case is set beside as many cells under one name, or as many edits of different nodes, in the same run.
"""

import json
import tempfile
import tracemalloc
from collections.abc import Iterable
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.runs import ingest
from hypersum.engine.changes.change import Change, NodeEdit
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.sizes import size_of
from hypersum.engine.summarize import SummaryOptions

_EDITS = 10_000


def ingest_bytes(records: int, names: int) -> int:
    """Return how much an ingest's peak adds to its process, for records that each have one of so many names."""
    lines = (
        json.dumps({"id": row, "nodes": [row % 97, 100 + row % 89], "attributes": {f"name {row % names}": row}})
        for row in range(records)
    )
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "records.jsonl")).write_text("\n".join(lines))
        run = ingest(file, SummaryOptions())
    return run.peak_bytes - run.idle_bytes


def edit_bytes(edits: Iterable[NodeEdit]) -> tuple[int, int]:
    """Return the memory that some pending changes hold, and how much of it the cache's limit counts."""
    overlay = Overlay.of(Dataset(Hypergraph.from_names(["ab"]), 3, "lines"))
    overlay.apply(Change(nodes=[NodeEdit("c", {"first": 1})]), 2, Limits())
    before = size_of(overlay)
    tracemalloc.start()
    for version, edit in enumerate(edits, 3):
        overlay.apply(Change(nodes=[edit]), version, Limits())
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held, size_of(overlay) - before


def main() -> None:
    """Print the memory of each case, and of its plain counterpart."""
    cases = {
        f"An ingest of {records:,} records, with {names:,} names": (
            ingest_bytes(records, names),
            ingest_bytes(records, 1),
        )
        for records, names in ((5_000, 5_000), (50_000, 1_000))
    }
    held, counted = edit_bytes(NodeEdit("a", {f"name {number}": number}) for number in range(_EDITS))
    plain, _ = edit_bytes(NodeEdit(number, {"name": number}) for number in range(_EDITS))
    cases[f"{_EDITS:,} edits of one node, each with a new name"] = held, plain
    rows = [
        [case, f"{own / 1e6:.0f}", f"{other / 1e6:.0f}", f"{own / other:.1f}"] for case, (own, other) in cases.items()
    ]
    note = f"The cache's limit counts {counted / held:.0%} of what the edits hold."
    print_table("Sparse attributes", note, ["Case", "Memory (MB)", "The plain case (MB)", "Ratio"], rows)


if __name__ == "__main__":
    main()
