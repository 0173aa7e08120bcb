import operator
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import UNSET

from hypersum.engine.errors import FilterError
from hypersum.engine.filters.conditions import bind_condition
from hypersum.engine.filters.expressions import holds
from hypersum.engine.model.columns import from_values
from hypersum.engine.model.dataset import Annotations, Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import Records
from hypersum.engine.model.schema import Declarations, Field, Schema
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.segments.segment import ColumnKey
from hypersum.engine.segments.table import Table

SIGNS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
numbers = st.integers(-3, 3) | st.sampled_from([0.5, 2.0, 2**62 + 1, 2**62])
words = st.text("aB<=é' ", max_size=3).filter(lambda word: not word.startswith("="))


def table_of(values, date_format=None, kind=None, **declared):
    """Return a table with a record for each value, all of one node."""
    hypergraph = Hypergraph.from_names(["a"] * len(values))
    records = Records.plain([0] * len(values), [1] * len(values))
    records = replace(records, properties=PropertyTable(len(values), {"x": from_values(values)}))
    annotations = Annotations(schema=Schema({("record", "x"): Field(kind)}))
    dataset = Dataset(hypergraph, 0, "json", annotations, records=records)
    return Table.of(dataset, Declarations(date_format=date_format, **declared), Cache())


def attribute_of(values, date_format=None, **declared):
    return table_of(values, date_format, **declared).segments[0].attribute(ColumnKey("record", "x"), NEVER_CANCELLED)


def matching(values, condition, date_format=None, **declared):
    table = table_of(values, date_format, **declared)
    return holds(
        bind_condition(table, "record", condition, NEVER_CANCELLED), table.segments[0], NEVER_CANCELLED
    ).tolist()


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
    texts = [time.astimezone(zone).strftime(spelling) for time in times]
    for date_format in None, spelling:
        assert attribute_of(texts, date_format).vector("key").values.tolist() == [
            int(time.timestamp()) * 10**6 for time in times
        ]


def test_dates_that_could_swap_have_no_order_until_their_format_is_given():
    cells = ["01/02/2020", "02/01/2020"]
    with pytest.raises(FilterError, match="date_format"):
        matching(cells, "x<2020-02")
    assert matching(cells, "x=01/02/2020") == matching(cells, "x>=2020-02", "%d/%m/%Y") == [True, False]
    assert matching(["13/02/2020", "", "02/01/2020"], "x<03/01/2020") == [False, False, True]
    assert attribute_of(["2020-02-30"]).type == "text"


@given(st.lists(moments, min_size=1, max_size=6), moments, st.sampled_from(["%Y", "%Y-%m", "%Y-%m-%d"]), st.data())
def test_a_day_a_month_or_a_year_is_that_whole_period_on_the_zone_s_clocks(times, other, period, data):
    zone = ZoneInfo(data.draw(st.sampled_from(["UTC", "Pacific/Auckland", "America/St_Johns"])))
    times = [time.replace(year=2020 + time.year % 2, day=1 + time.day % 2) for time in (*times, other)]
    wanted, cells = times[-1].astimezone(zone).strftime(period), [time.isoformat() for time in times]
    right = [time.astimezone(zone).strftime(period) == wanted for time in times]
    assert matching(cells, f"x={wanted}", time_zone=zone.key) == right
    assert matching(cells, f"x!={wanted}", time_zone=zone.key) == [not own for own in right]
    assert matching(cells, "x.hour<12", time_zone=zone.key) == [time.astimezone(zone).hour < 12 for time in times]


def test_a_value_with_a_zone_is_an_instant_and_one_without_is_on_the_hypergraph_s_clock():
    cells = ["2024-06-01 09:00", "2024-06-01T09:00:00Z"]
    assert matching(cells, "x=2024-06-01T07:00:00Z", time_zone="Europe/Oslo") == [True, False]
    assert matching(cells, "x=2024-06-01 11:00", time_zone="Europe/Oslo") == [False, True]


def test_a_misfit_matches_by_its_text_and_has_no_order():
    cells = [5, "lots", 20]
    assert matching(cells, "x>1", kind="number") == matching(cells, "x!=lots", kind="number") == [True, False, True]
    assert matching(cells, "x=lots", kind="number") == matching(cells, "x~OT", kind="number") == [False, True, False]
    assert matching(cells, "x!=5", kind="number") == [False, True, True]
    assert attribute_of(cells, kind="number").describe()["misfits"] == 1


@pytest.mark.parametrize(
    ("cells", "condition", "named"),
    [
        (["8.25", "130.00"], "x>10", "'8.25'.*type=x:number"),
        (["01234", "10000"], "x>5000", "'10000'"),
        (["1 Feb 2024", "2 Jan 2024", "3 Jan 2024", "open", "shut"], "x<2024-02", "'2 Jan 2024'.*type=x:time"),
        (["2024-03-01", "2024-03-02"], "x.hour<12", "'2024-03-01'.*no time of day"),
    ],
)
def test_an_order_that_would_mislead_is_refused(cells, condition, named):
    with pytest.raises(FilterError, match=named):
        matching(cells, condition)


def test_text_compares_by_code_points_where_that_is_its_order_or_is_asked_for():
    assert matching(["01234", "99999"], "x>50000") == [False, True]
    assert matching(["8.25", "130.00"], "x>10", types={"x": "text"}) == [True, True]
    assert matching(["8.25", "130.00"], "x>10", types={"x": "number"}) == [False, True]


@given(st.lists(st.integers(-2, 2), max_size=4), st.sampled_from([2**53, 2**63, 10**30]), st.sampled_from(list(SIGNS)))
def test_large_integers_compare_exactly(steps, middle, sign):
    cells = [middle + step for step in steps]
    assert matching(cells, f"x{sign}{middle + 1}") == [SIGNS[sign](cell, middle + 1) for cell in cells]
