"""What a spreadsheet shows is what is read."""

import io
from datetime import timedelta

import openpyxl
import pytest

from hypersum.engine.errors import LimitError
from hypersum.engine.limits import Limits
from tests.engine.io.files import codes, detail, edges, listed, load, workbook


def merged(rows, *ranges):
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(Sheet=rows))), io.BytesIO()
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(("margin", "ranges"), [(0, ["A2:A4", "C2:C4", "A5:A6"]), (2, ["C4:C6", "E4:E6", "C7:C8"])])
def test_a_cell_merged_downwards_fills_its_rows(margin, ranges):
    rows = [["edge", "node", "paid"], [7, "fig", 0], [None, "nut"], [None, "oat"], [8, "fig", 5], [None, "nut", 5]]
    dataset = load(merged([[]] * margin + [[None] * margin + row for row in rows], *ranges))
    assert (edges(dataset), codes(dataset)) == ({"fig|nut|oat": 1, "fig|nut": 1}, set())
    assert [record["attributes"] for record in listed(dataset)] == [{"paid": 0}, {"paid": 5}]


def test_a_row_that_is_only_made_taller_counts_once():
    assert edges(load(merged([["fig", "nut"], [], ["oat", "fig"]], "A1:A2", "B1:B2"))) == {"fig|nut": 1, "fig|oat": 1}


def test_merged_text_counts_against_the_limit():
    file = merged([["x" * 30_000, 0], *([None, row] for row in range(99))], "A1:A100")
    with pytest.raises(LimitError, match="HYPERSUM_MAX_DECOMPRESSED_BYTES"):
        load(file, Limits(max_decompressed_bytes=2**20))


def test_error_cells_are_kept_and_named():
    rows = [["edge", "node", "note"], [1, "fig", "dry"], [2, "fig", "#DIV/0!"], [3, "fig", "#REF!"]]
    file = workbook(Sheet=[[], *([None, *row] for row in rows)])
    assert [record["attributes"]["note"] for record in listed(load(file))] == ["dry", "#DIV/0!", "#REF!"]
    assert all(part in detail(load(file), "error_cells") for part in ("Column D", ": 2,", "#DIV/0! in D4"))


def test_durations_become_seconds():
    dataset = load(
        workbook(Sheet=[["edge", "node", "took"], [1, "a", timedelta(hours=30)], [2, "a", timedelta(0, 90)]])
    )
    assert [record["attributes"]["took"] for record in listed(dataset)] == [108_000, 90]
    assert "108000 in C2" in detail(dataset, "durations_converted")
