"""The SQL of a filter, against DuckDB."""

import json
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine.errors import FilterError
from hypersum.engine.filters.parsing import MOST_CHARACTERS, MOST_DEPTH
from hypersum.engine.filters.selected_lines import SelectedLines
from hypersum.engine.filters.selecting import with_filter
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED as TOKEN
from hypersum.engine.scan.listing import Listing
from hypersum.engine.scan.selection import Selection
from hypersum.engine.values.zone_maps import COMPARISONS, ZoneMap, compare
from tests import orders
from tests.engine.io.files import load
from tests.engine.sources import Changing, scan_of

WORDS = """qty shop sold paid due ( ) , ' - * / . :: [ ] = < 1 '1' 1e999 NULL NOT AND IN IS LIKE BETWEEN
INTERVAL DAY DATE now() hour lower list_contains"""


def selected(table, condition, now=None):
    micros = int((now.timestamp() if now else time.time()) * 10**6)
    return scan_of(with_filter(Selection.whole(table), condition, micros, TOKEN))


def ids_matching(table, condition, now=None):
    scan = selected(table, condition, now)
    return Listing.of(scan, scan.rows(TOKEN), TOKEN).ids(table).to_pylist()


def table_of(values, later=(), **declared):
    """Return records with an attribute x, whose ids are their places. The `later` ones come as changes."""
    records = [
        {"id": str(place), "nodes": ["a"], "attributes": {} if value is None else {"x": value}}
        for place, value in enumerate([*values, *later])
    ]
    changing = Changing(load("\n".join(map(json.dumps, records[: len(values)])), format="jsonl"), **declared)
    return (changing.apply(add=records[len(values) :]) if later else changing).table()


def places(table, condition, now=None):
    return list(map(int, ids_matching(table, condition, now)))


@pytest.fixture(scope="module")
def shop():
    """A base, a sealed segment and a fresh one, with dead rows in the first two."""
    stored, sealed, fresh = (
        orders.order_lines(*own, items=n)
        for *own, n in [(range(60), 0, 12), (range(50, 130), 1, 14), ([3, 60, 200], 2, 15)]
    )
    changing = Changing(load(orders.as_csv(stored), **orders.OPTIONS)).apply(**orders.as_change(sealed))
    changing.table()
    table = changing.apply(**orders.as_change(fresh), remove=[{"id": "7"}, {"id": "99"}]).table()
    assert len(table.segments) == 3
    latest = {line[0]: place for place, lines in enumerate([stored, sealed, fresh]) for line in lines} | {
        "7": 3,
        "99": 3,
    }
    return table, orders.judge(
        [line for place, own in enumerate([stored, sealed, fresh]) for line in own if latest[line[0]] == place]
    )


@settings(max_examples=600)
@given(orders.CONDITIONS)
def test_a_filter_keeps_the_lines_that_duckdb_does(shop, condition):
    table, database = shop
    lines = SelectedLines.of(selected(table, condition), TOKEN)
    slips = [own for segment in table.segments for own in segment.records.ids.to_pylist()]
    found = zip(map(slips.__getitem__, lines.rows), table.nodes.ids(lines.nodes), strict=True)
    assert sorted(found) == sorted(database.execute(f"SELECT slip, sku FROM members WHERE {condition}").fetchall())


@pytest.mark.parametrize(
    ("condition", "same"),
    [
        ("_id = '12' OR _node = 'k3' OR _label = 'Item 4'", "slip = '12' OR sku IN ('k3', 'k4')"),
        ("0 / qty = 1 / 0 OR -(qty / qty) > 1 / 0", "qty = 0"),
        ("shop LIKE '%\\'", "shop = '50%_off\\'"),
        ("slip IN (5, 8) OR slip > 125", "slip::INT IN (5, 8) OR slip::INT > 125"),
        ("node.aisle = 'a1' AND record.shop = 'North'", "aisle = 'a1' AND shop = 'North'"),
        ("_size = 4 AND _weight = 1", "slip IN (SELECT slip FROM members GROUP BY 1 HAVING count(DISTINCT sku) = 4)"),
        (" OR ".join(f"qty = {number}" for number in range(3, 1000)), "qty >= 3"),
    ],
    ids=range(7),
)
def test_names_that_the_table_does_not_have(shop, condition, same):
    table, database = shop
    right = database.execute(f"SELECT DISTINCT slip FROM members WHERE {same}").fetchall()
    assert sorted(ids_matching(table, condition)) == sorted(slip for (slip,) in right) != []


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("qty >", "character 5"),
        ("qty > 0 AND quantity > 0", "character 13.*no 'quantity'.*'qty'"),
        ("qty > 0 AND sold > 'soon'", "character 13.*'sold' is a time, and 'soon' is not"),
        ("sold = '2024-02'", "a whole day"),
        ("shop = 'North", "character 8.*never closed"),
        ('shop = "North"', "single quotes"),
        ("shop > 3", "'shop' is text"),
        ("sku > 3", "is no number"),
        ("qty", "needs true or false"),
        ("qty > 0; SELECT 1", "character 8"),
        ("qty IN (SELECT 1)", "character 9.*no SELECT"),
        ("paid AND getenv('HOME') = ''", "character 10.*not supported"),
        ("read_csv('lines.csv') IS NULL", "not supported"),
        ("qty BETWEEN SYMMETRIC 2 AND 1", "not supported"),
        ("qty IN price", "not supported"),
        ("hour(due) = 0", "no time of day"),
        ("record.qty > 0", "no value at that place"),
        ("sold > now() - INTERVAL 99999999 YEAR", "10,000 years"),
        ("sold > now() - INTERVAL 3 FORTNIGHT", "character"),
        (" ", "empty"),
        ("x" * (MOST_CHARACTERS + 1), "limit"),
        ("(" * (MOST_DEPTH + 1) + "paid" + ")" * (MOST_DEPTH + 1), "nested too deeply"),
        ("NOT " * 3000 + "paid", "nested too deeply"),
        ("qty" + " + 1" * 3000 + " > 0", "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_anything_else_is_refused_with_its_place(shop, condition, message):
    with pytest.raises(FilterError, match=message):
        selected(shop[0], condition)


def test_the_deepest_filter_that_is_allowed_works(shop):
    deep = "lower(" * MOST_DEPTH + "shop" + ")" * MOST_DEPTH + " = 'north'"
    assert ids_matching(shop[0], deep) == ids_matching(shop[0], "shop = 'North'") != []


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=7))
def test_any_text_is_either_a_filter_or_refused(shop, words):
    try:
        scan = selected(shop[0], " ".join(words))
    except FilterError as error:
        assert str(error).startswith("filter")  # noqa: PT017
    else:
        assert sum(map(len, scan.rows(TOKEN))) <= 131


def test_a_misfit_matches_by_its_text_and_has_no_order_wherever_it_is():
    for table in table_of([5, 20] * 5 + [None, "lots"]), table_of([5, 20] * 5, [None, "lots"]):
        assert places(table, "x = 'lots'") == places(table, "x LIKE 'lo%'") == places(table, "x IN ('lots', 7)") == [11]
        assert places(table, "x > 1 OR NOT x > 1") == places(table, "x != 'lots'") == list(range(10))
        assert (places(table, "x != 5"), places(table, "x IS NULL")) == ([1, 3, 5, 7, 9, 11], [10])


def test_lists_and_values_of_several_types():
    tags = table_of([["red", "tan"], [], None], [["red"]])
    assert (places(tags, "list_contains(x, 'red')"), places(tags, "NOT list_contains(x, 'red')")) == ([0, 3], [1])
    with pytest.raises(FilterError, match="list_contains"):
        places(tags, "x = 'red'")
    mixed = table_of([10, "9", True], [2.5])
    assert [places(mixed, text) for text in ("x > 2", "x = '9'", "x", "x * 2 = 5")] == [[0, 3], [1], [2], [3]]


def test_large_integers_stay_exact():
    table = table_of([2**62 + 1, 2**62], [2**70 + 1])
    assert [places(table, f"x = {value}") for value in (2**62, 2**70, 2**70 + 1)] == [[1], [], [2]]
    assert places(table, "x * x > 0") == [0, 1, 2]


def test_a_time_is_its_clock_as_written_or_in_the_zone_and_against_now_its_instant():
    times, now = ["2024-03-31T23:30:00-05:00", "2024-04-01T08:00:00+09:00"], datetime(2024, 4, 1, 2, tzinfo=UTC)
    for table in table_of(times), table_of(times[:1], times[1:]):
        assert places(table, "hour(x) < 12") == places(table, "x::DATE = '2024-04-01'") == [1]
        assert places(table, "x < now()", now) == places(table, "x + INTERVAL 1 HOUR < '2024-04-01T01:00:00Z'") == [1]
    oslo = table_of([*times, "2024-03-30 04:00"], time_zone="Europe/Oslo")
    assert places(oslo, "hour(x) = 6") == [0]
    # Summer time began in between, so these two days have 47 hours.
    assert (places(oslo, "x = now() - INTERVAL 2 DAY", now), places(oslo, "x = now() - INTERVAL 47 HOUR", now)) == (
        [2],
        [2],
    )


def test_an_order_that_is_not_known_is_refused():
    with pytest.raises(FilterError, match="date_format"):
        places(table_of(["01/02/2020", "02/01/2020"]), "x < '2020-02-01'")
    with pytest.raises(FilterError, match="type=x:number"):
        places(table_of(["8.25", "130.00"]), "x > '10'")


@pytest.mark.parametrize("sign", COMPARISONS)
def test_a_zone_map_changes_no_comparison(sign):
    values = np.arange(100_001) // 3 + np.random.default_rng(0).integers(0, 900, 100_001)
    for constant in -1, 0, 20_000, 20_000.5, values[-1], 10**30:
        assert np.array_equal(compare(values, sign, constant, ZoneMap.of(values)), COMPARISONS[sign](values, constant))
