"""Two values have one fingerprint just if they are equal as JSON, however a column holds them."""

import json
import math

import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine.model import columns
from hypersum.engine.model.differences.attributes import of_values
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from tests.differences import frozen

_TEXTS = st.text(' \\"[]{},:1é\n\0u', max_size=4) | st.sampled_from(["null", "true", "\\u0022"])
_NUMBERS = st.sampled_from([0, -0.0, 1, 1.0, -1, 0.1, 1e-7, 2**53 + 1, 2.0**53, 10**18, 1e18, -(2**63), 2**63, 3**60])
_VALUES = st.recursive(
    st.none() | st.booleans() | _NUMBERS | _TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_TEXTS, inner, max_size=3),
    max_leaves=6,
)
_ALIKE = [[], {}, [[]], [{}], [1, 2], [2, 1], [[1], 2], [1, [2]], [[1, 2]], {"a": "b"}, {"b": "a"}, [None], [0], ""]


def fingerprints(column):
    return of_values(column, NEVER_CANCELLED).tolist()


@settings(max_examples=60)
@given(st.lists(_VALUES, max_size=12))
def test_a_fingerprint_goes_by_the_value_alone(values):
    values = values + _ALIKE
    together = fingerprints(columns.from_values(values))
    respelled = [f" {json.dumps(value, indent=1, sort_keys=True)}\n".encode() for value in values]
    assert fingerprints(pa.array(respelled, columns.JSON)) == together
    assert [fingerprints(columns.from_values([value]))[0] for value in values] == together
    keys = list(map(frozen, values))
    assert len(set(keys)) == len(set(together)) == len(set(zip(keys, together, strict=True)))


def test_what_json_shows_as_null_is_null():
    lists = pa.array([[9.0], [None, math.nan, math.inf], None], pa.large_list(pa.float64())).slice(1)
    assert fingerprints(lists) == fingerprints(columns.from_values([[None] * 3, None]))


def test_a_long_column_of_json_is_read_in_batches():
    lists = [[number, -number] for number in range(40_000)]
    assert fingerprints(columns.from_values([*lists, None]))[:-1] == fingerprints(columns.from_values(lists))
