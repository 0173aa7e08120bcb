import operator
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import UNSET

from hypersum.engine.errors import FilterError
from hypersum.engine.filters.conditions import Attributes
from hypersum.engine.model.columns import from_values
from hypersum.engine.model.dates import parse_dates
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED

SIGNS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
numbers = st.integers(-3, 3) | st.sampled_from([0.5, 2.0, 2**62 + 1, 2**62])
words = st.text("aB<=é' ", max_size=3).filter(lambda word: not word.startswith("="))


def matching(values, condition, date_format=None):
    attributes = Attributes("records", len(values), {"x": from_values(values)}, {}, date_format)
    return attributes.matching([condition], NEVER_CANCELLED).tolist()


@given(st.data(), st.sampled_from([numbers, words]), st.sampled_from(list(SIGNS)))
def test_conditions_agree_with_python(data, kind, sign):
    cells = data.draw(st.lists(kind | st.lists(kind, max_size=2) | st.sampled_from([UNSET, None, {"a": 1}])))
    value = data.draw(kind)
    items = [cell if isinstance(cell, list) else [cell] for cell in cells]
    right = [any(isinstance(item, int | float | str) and SIGNS[sign](item, value) for item in row) for row in items]
    assert matching(cells, f"x{sign}{value}") == right


def test_each_value_of_a_mixed_attribute_is_compared_as_its_own_type():
    cells = [10, "9", True, "Tea.*"]
    assert matching(cells, "x>9") == [True, False, False, True]
    assert matching(cells, "x=true") == [False, False, True, False]
    assert matching(cells, "x~A.*") == [False, False, False, True]
    assert matching(["007", "7"], "x = 7") == [False, True]


moments = st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)).map(
    lambda moment: moment.replace(microsecond=0, tzinfo=UTC)
)


@given(
    st.lists(moments, max_size=5),
    st.sampled_from(
        [
            *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S"),
            *("%m/%d/%y %I:%M:%S %p", "%a, %d %b %Y %H:%M:%S %z", "%B %d, %Y %H:%M:%S", "%Y-%m-%d %H:%M:%S%z"),
        ]
    ),
)
def test_any_one_spelling_gives_the_same_times(times, spelling):
    times = [datetime(2020, 5, 25, tzinfo=UTC), *times]
    zone = timezone(-timedelta(hours=3, minutes=30)) if "%z" in spelling else UTC
    texts = from_values([time.astimezone(zone).strftime(spelling) for time in times])
    for date_format in None, spelling:
        assert parse_dates(texts, date_format).micros.to_pylist() == [int(time.timestamp()) * 10**6 for time in times]


def test_dates_that_could_swap_have_no_order_until_their_format_is_given():
    cells = ["01/02/2020", "02/01/2020"]
    with pytest.raises(FilterError, match="date_format"):
        matching(cells, "x<2020-02")
    assert matching(cells, "x=01/02/2020") == matching(cells, "x>=2020-02", "%d/%m/%Y") == [True, False]
    assert matching(["13/02/2020", "", "02/01/2020"], "x<03/01/2020") == [False, False, True]
    assert parse_dates(from_values(["2020-02-30"])) is None
