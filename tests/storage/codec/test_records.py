from dataclasses import replace

import msgspec
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import UNSET

from hypersum.engine.model import columns
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Records
from hypersum.storage import codec
from hypersum.storage.codec.transforms import TRANSFORMS
from hypersum.storage.codec.typed_columns import Tree, decode_tree, encode_tree, estimate
from hypersum.storage.errors import DamagedBlockError
from tests.records import dataset_of, listed, record_lists

INTEGERS = st.integers(-(2**63), 2**63 - 1) | st.sampled_from([-(2**63), 0, 2**63 - 1])
FLOATS = st.floats() | st.integers(-999, 999).map(lambda cents: cents / 100) | st.just(-0.0)
TEXTS = st.text(max_size=5) | st.text("019-é\n\0", max_size=22)
SCALARS = [st.booleans(), INTEGERS, FLOATS, TEXTS, st.datetimes().map(lambda time: time.isoformat(timespec="seconds"))]
CELLS = [*SCALARS, *(st.lists(kind, max_size=3) for kind in SCALARS), st.one_of(st.none(), *SCALARS), st.just(UNSET)]


def same(one, other):
    """Compare by spelling, which tells 0.0 from -0.0 and finds NaN equal to itself."""
    return one.type == other.type and repr(one.to_pylist()) == repr(other.to_pylist())


def through_bytes(tree):
    return decode_tree(msgspec.msgpack.decode(msgspec.msgpack.encode(tree), type=Tree))


@pytest.mark.parametrize("cell", CELLS, ids=range(len(CELLS)))
@settings(max_examples=25)
@given(st.data())
def test_any_column_comes_back(cell, data):
    pool = columns.from_values(data.draw(st.lists(cell, min_size=1, max_size=30)))
    rng, lowest = np.random.default_rng(0), data.draw(st.sampled_from([0, -1]))
    column = columns.take(pool, rng.integers(lowest, len(pool), data.draw(st.sampled_from([0, 1, 5, 90]))))[1:]
    assert same(through_bytes(encode_tree(column)), column)


@pytest.mark.parametrize(
    ("step", "cell"),
    [(step, INTEGERS) for step in ("scale", "delta", "dictionary", "runs")]
    + [(step, TEXTS) for step in ("affixes", "lines", "odometer", "dictionary")]
    + [("odometer", SCALARS[-1]), ("decimal", FLOATS), ("bits", FLOATS)],
)
@given(st.data())
def test_each_transform_is_reversible_whether_or_not_it_would_be_chosen(step, cell, data):
    column = columns.from_values(data.draw(st.lists(cell, min_size=2, max_size=5)) * 2).sort()[1:]
    split = TRANSFORMS[step].split(column)
    assert split is None or same(TRANSFORMS[step].join(len(column), split[0], *split[1]), column)


@pytest.mark.parametrize(("usual", "odd"), [("r{}", ""), ("{:08}", "\0é"), (0.25, -0.0), (1000, -(2**63))])
def test_a_cell_that_the_sample_misses_comes_back(usual, odd):
    column = columns.from_values(
        [odd, *(usual.format(n) if isinstance(usual, str) else usual * n for n in range(40_000))]
    )
    assert same(through_bytes(encode_tree(column)), column)


def test_regular_columns_cost_next_to_nothing():
    steps = np.arange(50_000)
    times = (np.datetime64("2021-03-01T00:00:00") + 30 * steps).astype(str).tolist()
    for values in times, [f"order-{step}.pdf" for step in steps], (steps / 100).tolist():
        assert estimate(encode_tree(columns.from_values(values))) < 1000


@given(record_lists.filter(len))
def test_records_come_back(records):
    dataset = dataset_of(records, ["az"])
    decoded = codec.decode_records(codec.encode_records(dataset.records, dataset.hypergraph), dataset.hypergraph)
    assert decoded.equals(dataset.records)
    assert listed(decoded, dataset.hypergraph) == records


def test_no_records_take_no_blocks():
    assert codec.encode_records(Records.none(), dataset_of([], ["a"]).hypergraph) == []


def noisy(seed):
    """Return records with two columns so large that each is a part, and their hypergraph."""
    rng, rows = np.random.default_rng(seed), 9000
    properties = PropertyTable(rows, {name: pa.array(rng.integers(0, 2**62, rows)) for name in "pq"})
    hypergraph = dataset_of([(None, "ab", rows, {}, {})]).hypergraph
    return replace(Records.plain([0] * rows, [1] * rows), properties=properties), hypergraph


def test_a_column_is_decoded_when_it_is_asked_for():
    records, hypergraph = noisy(0)
    attributes = codec.decode_records(codec.encode_records(records, hypergraph), hypergraph).properties.attributes
    assert attributes["q"].equals(records.properties.attributes["q"])
    assert list(attributes.made) == ["q"]


def test_damage_is_found_before_any_column_is_asked_for():
    records, hypergraph = noisy(0)
    (head, one, two), foreign = codec.encode_records(records, hypergraph), codec.encode_records(*noisy(1))
    flipped = [two[0][:50] + bytes([two[0][50] ^ 1]) + two[0][51:]]
    lacking = [], [one, two], [head, one]
    for parts in *lacking, [head, two, one], [head, one, flipped], [head, one, foreign[2]], [head, one, two, two]:
        with pytest.raises(DamagedBlockError):
            codec.decode_records(parts, hypergraph)
    with pytest.raises(DamagedBlockError, match="another hypergraph"):
        codec.decode_records([head, one, two], replace(hypergraph, weights=hypergraph.weights + 1))
