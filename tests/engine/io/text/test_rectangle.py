"""PyArrow and the scanner must read a delimited table alike."""

import random

import pytest

from hypersum.engine.errors import InputError
from hypersum.engine.io import ReadOptions, spool
from hypersum.engine.io.compression import DecompressionBudget
from hypersum.engine.io.guessing.framing import open_delimited
from hypersum.engine.io.source import Source
from hypersum.engine.io.text import rectangle
from hypersum.engine.limits import Limits
from tests.engine.io.files import COMPRESSORS, codes, detail, edges, listed, load

PLAIN = ["tea", "7", "", "", " ", " jam ", "é", "\xa0rye\u200b", "'=1", '7" pan', "a#b", "\fx", "#1", "%é", "NA", "b"]
QUOTED = ['""', '" "', '" tea "', '"a{0}b"', ' "a{0} " ', '"x\ny"', '"\r\n"', '"a""{0}""b"', '"Big" Al', '"#"', '"b"']
ODD = ["# note", "%", '"open', '"a{0}b" c', "x{0}y", "\n", '\xa0"a{0}b"']


def random_text(rng):
    delimiter, names = rng.choice(",;\t|"), ["a", "b", "c", "d"][: rng.randint(1, 4)]
    cells = PLAIN + QUOTED * rng.randint(0, 1) + ODD * (rng.random() < 0.2)
    rows = [[rng.choice(cells).format(delimiter) for _ in names] for _ in range(rng.randint(0, 25))]
    for extra in rng.choices([names, [], [""] * len(names), [f'"{name}"' for name in names]], k=rng.randint(0, 3)):
        rows.insert(rng.randint(0, len(rows)), extra)
    ending, marker = rng.choice(["\n", "\r\n", "\r"]), [["# hypersum: incidence"]] * (rng.random() < 0.2)
    return ending.join(map(delimiter.join, [*marker, names, *rows])) + rng.choice(["", ending]), delimiter


def outcome(text, options):
    source = Source(text.encode(), options, Limits(), DecompressionBudget(Limits(), len(text)))
    table = open_delimited(source)
    try:
        columns = list(map(table.column, range(table.width)))
    except InputError as error:
        return str(error)
    places = [table.row_location(row) for row in range(len(columns[0]))]
    words = [set(column.dictionary.to_pylist()) - {None} for column in columns]
    return [column.to_pylist() for column in columns], words, places, source.notices, source.findings.options


@pytest.mark.parametrize("block_bytes", [100, 2**20])
def test_both_find_the_same_cells_lines_warnings_and_errors(block_bytes, monkeypatch):
    monkeypatch.setattr(rectangle, "_BLOCK_BYTES", block_bytes)
    rng, read, taken = random.Random(block_bytes), rectangle.Rectangle.read, []
    for _ in range(400):
        text, delimiter = random_text(rng)
        options = ReadOptions(delimiter=delimiter, header=rng.random() < 0.8)
        monkeypatch.setattr(rectangle.Rectangle, "read", lambda *given: taken.append(read(*given)) or taken[-1])
        parsed = outcome(text, options)
        monkeypatch.setattr(rectangle.Rectangle, "read", lambda *_: False)
        assert parsed == outcome(text, options), repr(text)
    assert 0.5 < sum(taken) / len(taken) < 0.95


def test_a_table_on_disk_is_read_in_blocks(monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", 100)
    monkeypatch.setattr(rectangle, "_BLOCK_BYTES", 64)
    text = "edge,node\n" + "".join(f'{row},"a,\nb"\n{row},c\n' for row in range(50)) + "50,\n"
    dataset = load(COMPRESSORS["gzip"](text.encode()))
    assert edges(dataset) == {"a,\nb|c": 50, "": 1}
    assert detail(dataset, "rows_without_node").startswith("Line 152 ")


def test_a_repeated_header_leaves_no_word_among_the_numbers():
    dataset = load("edge,node,units\n1,a,4\nedge,node,units\n2,a,30\n")
    assert [record["attributes"] for record in listed(dataset)] == [{"units": 4}, {"units": 30}]
    assert codes(dataset) == {"header_skipped"}
    assert "Line 3" in detail(dataset, "header_skipped")
