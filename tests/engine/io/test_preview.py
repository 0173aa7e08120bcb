import gzip
import json
import random

import pytest

from hypersum.engine.io import ReadOptions, preview
from hypersum.engine.limits import Limits
from tests.engine.io.files import delimited

ROWS = [[f"R{row // 2}", f"crème, no. {row % 7}", f"line one\nline {row}"] for row in range(400)]
OBJECTS = [{"edge": edge, "node": node} for edge, node, _ in ROWS]
TABLE = delimited([["edge", "node", "note"], *ROWS])
FILES = {
    "csv": TABLE.encode(),
    "utf-16": TABLE.encode("utf-16"),
    "gzip": gzip.compress(TABLE.encode()),
    "json": json.dumps(OBJECTS).encode(),
    "jsonl": "\n".join(map(json.dumps, OBJECTS)).encode(),
    "hif": json.dumps({"metadata": {}, "incidences": OBJECTS}).encode(),
}


def seen(data, **options):
    return preview(data, ReadOptions(**options), Limits())


@pytest.mark.parametrize("file", FILES.values(), ids=FILES)
def test_a_text_cut_at_any_byte_shows_what_the_whole_does(file):
    whole = seen(file)
    assert (whole.error, whole.warnings, len(whole.hyperedges), whole.complete) == (None, [], 10, True)
    for cut in random.Random(0).sample(range(len(file) // 2, len(file)), 25):
        start = seen(file[:cut])
        assert (start.error, start.warnings, start.hyperedges) == (None, [], whole.hyperedges), cut


def test_a_refused_table_still_shows_its_columns():
    table = seen(b"Receipt,Sku,Sold\nR1,a,2024-03-01\nR1,b,2024-03-01\n")
    assert "node_column=" in str(table.error)
    assert table.columns[:2] == [("Receipt", 1, ["R1"]), ("Sku", 2, ["a", "b"])]


def test_a_fault_above_the_end_is_not_taken_for_a_cut():
    table = seen(b"a,b,-1\n" + b"a,b,1\n" * 100 + b"a,", weighted=True)
    assert str(table.error).startswith("Line 1")
    assert table.complete


def test_the_chosen_options_read_the_file_in_the_same_way():
    file = b"basket;item\n1;tea\n1;jam\n"
    first = seen(file)
    again = seen(file, **first.options)
    assert [warning.code for warning in first.warnings] == ["columns_guessed"]
    assert (again.hyperedges, again.warnings) == (first.hyperedges, [])
