"""Any table, cut into any appends, exports as itself."""

import csv
from dataclasses import replace
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine import io
from hypersum.engine.model.schema import with_declarations
from hypersum.engine.tables.appending import append
from hypersum.engine.tables.upgrade import with_settled_schema
from hypersum.storage import codec
from tests.tables import as_csv, rows_in

KINDS = [
    ["1", "2", "-3", "12"],
    ["2.5", "2.50", "3", "3.0", "1e3", "-0.0"],
    ["9,50", "1.234,00 €", "7", "-2,40 €"],
    ["007", "12", "9223372036854775809"],
    ["TRUE", "false", "true"],
    ["2024-03-01", "2024-03-01 10:15", "25/03/2024", "03/04/2024", "2024-03-02T08:00:00+01:00"],
    ["9:05 am", "13:15"],
    ["paid", 'a "b", c', "two\nlines", " padded ", "=1+1", "'quoted", "#1", "é", "-", "@home"],
    ["['a', 'b']", "['c']", "[1, 2]"],
]
STRAYS = ["", "", "", "NA", "\\N", "soon"]
ROLES = {
    "label_column": ["Tea", "Tea", "tea", "Jam", ""],
    "weight_column": ["1", "2", "2.0", "0.5", ""],
    "direction_column": ["tail", "Head", "reactant", ""],
}


@st.composite
def tables(draw):
    """Return a header, rows and options. A column follows the record, the node or neither, but for a few cells."""
    is_joined, is_loose = draw(st.booleans()), draw(st.booleans())
    ends = st.tuples(
        st.sampled_from(["A", "B", "7", "8", *[""] * is_loose]), st.sampled_from(["x", "y", "10", *[""] * is_loose])
    )
    rows = [list(pair) for pair in draw(st.lists(ends, min_size=1, max_size=12))]
    header, options = (
        ["order", "item"],
        {"edge_column": ["order", "c0"] if is_joined else ["order"], "node_column": ["item"]},
    )
    pools = {f"c{number}": draw(st.sampled_from(KINDS)) for number in range(draw(st.integers(1, 3)))}
    if draw(st.booleans()):
        pools["name"] = KINDS[0]
    for option in draw(st.sets(st.sampled_from(sorted(ROLES)))):
        options[option], pools[option] = option, ROLES[option]
    for title, pool in sorted(pools.items()):
        follows, usual = draw(st.sampled_from([0, 1, None])), {}
        for row in rows:
            cell = draw(st.sampled_from(pool))
            cell = cell if follows is None else usual.setdefault(row[follows], cell)
            is_odd = draw(st.integers(0, 5)) == 5
            row.append(draw(st.sampled_from(pool if title in ROLES else pool + STRAYS)) if is_odd else cell)
        header.append(title)
    rows += draw(st.lists(st.sampled_from(rows), max_size=2))
    return header, [row for row in rows if any(row)] or [["A", "x", *[""] * len(pools)]], options


def stored(dataset):
    hypergraph = dataset.hypergraph
    annotations = codec.decode_annotations(
        codec.encode_annotations(dataset.annotations, hypergraph.nodes), hypergraph.nodes
    )
    parts = codec.encode_records(dataset.records, hypergraph)
    records = codec.decode_records(parts, hypergraph) if parts else dataset.records
    assert annotations == dataset.annotations
    assert records.equals(dataset.records)
    return with_settled_schema(replace(dataset, annotations=annotations, records=records))


def appended(dataset, file):
    reading = dataset.reading
    prior = io.PriorIngest(reading.options, reading.columns, dataset.hypergraph.nodes, dataset.annotations.schema)
    added = io.read(file, prior=prior)
    options = with_declarations(reading.options, added.reading.options)
    return replace(append(dataset, added), reading=replace(reading, options=options))


def exported(dataset):
    records = dataset.records.completed(dataset.hypergraph)
    return b"".join(io.write(dataset.hypergraph, dataset.annotations, "table", records).chunks)


@settings(max_examples=150)
@given(tables(), st.data())
def test_any_table_in_any_appends_exports_as_itself(table, data):
    header, rows, options = table
    cuts = sorted(data.draw(st.sets(st.integers(0, len(rows)), max_size=4)) | {0, len(rows)})
    first, *others = (as_csv(header, rows[start:stop], quoting=csv.QUOTE_ALL) for start, stop in pairwise(cuts))
    dataset = io.read(first, io.ReadOptions(**options))
    for file in others:
        dataset = appended(with_settled_schema(dataset), file)
    assert rows_in(exported(stored(dataset))) == rows_in(as_csv(header, rows))


@settings(max_examples=40)
@given(tables())
def test_an_export_reads_back_as_the_same_table(table):
    header, rows, options = table
    once = exported(io.read(as_csv(header, rows, quoting=csv.QUOTE_ALL), io.ReadOptions(**options)))
    assert rows_in(exported(io.read(once, io.ReadOptions(**options)))) == rows_in(once)
