"""The filter bar, with each figure checked against DuckDB on the same file."""

import re
from datetime import date, timedelta
from urllib.parse import quote

import duckdb
import pytest
from playwright.sync_api import expect

from tests.app.explorer.gestures import add_condition, press, set_filter

SALES = """order,item,qty,country,sold
1,tea,1,Côte d'Ivoire,2024-02-29T09:00:00+09:00
1,jam,4,Côte d'Ivoire,2024-02-29T09:00:00+09:00
2,tea,2,Peru,2024-02-29T19:30:00-05:00
2,bun,1,Peru,2024-02-29T19:30:00-05:00
3,tea,1,Peru,2024-03-01T08:00:00-05:00
3,bun,3,Peru,2024-03-01T08:00:00-05:00
4,egg,6,Japan,2024-03-02T20:00:00+09:00
5,ham,1,50%_off,2024-03-02T23:59:00+09:00
"""


@pytest.fixture
def shows(page, demo_server, tmp_path):
    """Open the overview, and return the check that its tiles are of the lines that meet a condition."""
    (file := tmp_path / "sales.csv").write_text(SALES)
    if demo_server.ask("filtered").status_code == 404:
        demo_server.ingest("filtered", SALES, edge_column="order", node_column="item")
    page.goto(f"{demo_server.url}/#/filtered")

    def check(condition):
        nodes, orders, mean = duckdb.execute(
            'SELECT count(DISTINCT item), count(DISTINCT "order"), count(*) / count(DISTINCT "order") FROM '
            f"(SELECT *, sold[:19]::TIMESTAMP AS clock FROM read_csv(?, types={{sold: TEXT}})) WHERE {condition}",
            [str(file)],
        ).fetchone()
        for place, figure in enumerate([str(nodes), str(orders), f"{mean:.1f}"]):
            expect(page.locator(".tiles .headline").nth(place)).to_have_text(figure)

    return check


def test_values_add_up_and_chips_and_back_take_them_away(page, shows):
    shows("true")
    add_condition(page, "country", "is", "Japan")
    shows("country = 'Japan'")
    expect(page.locator(".tiles .headline").last).to_have_text("1")
    expect(page.locator("#filter-add")).to_be_focused()
    add_condition(page, "country", "is", "Côte d'Ivoire")
    add_condition(page, "qty", "at least", "3")
    shows("country IN ('Japan', 'Côte d''Ivoire') AND qty >= 3")
    page.locator(".chip").first.click()
    shows("qty >= 3")
    page.go_back()
    expect(page.locator(".chip")).to_have_count(2)
    press(page, "Clear all")
    expect(page.locator("#filters")).to_be_focused()
    add_condition(page, "country", "contains", "%_")
    shows("contains(country, '%_')")


def test_days_months_and_hours_are_whole_and_as_written(page, shows):
    page.get_by_label("Time of day").select_option("morning")
    shows("hour(clock) < 12")
    page.get_by_label("Time of day").select_option("")
    shows("true")
    page.get_by_label("Month").select_option(label="February 2024")
    shows("month(clock) = 2")
    page.get_by_label("Up to and including").fill("2024-03-01")
    press(page, "Apply")
    shows("clock < '2024-03-02'")
    add_condition(page, "sold", "at most", "2024-02-29")
    shows("clock < '2024-03-01'")


def test_a_bar_keeps_what_it_counts(page, shows):
    for place in range(3):
        shows("true")
        bar = page.locator("rect.mark").nth(place)
        count = bar.text_content().rpartition(" ")[2]
        bar.press("Enter")
        expect(page.locator(".tiles .headline").nth(1)).to_have_text(count)
        page.go_back()


def test_a_bar_never_reaches_past_the_days_that_are_kept(page, api):
    days = [date(2024, 3, 1) + timedelta(number) for number in range(300)]
    api.ingest("g", "edge,node,sold\n" + "".join(f"{day:%j},a,{day}\n" for day in days))
    page.goto(f"{api.url}/#/g")
    page.get_by_label("From (sold)").fill("2024-03-06")
    press(page, "Apply")
    expect(page.locator("rect.mark").first).to_have_text("From 2024-03-04: 5")
    page.locator("rect.mark").first.press("Enter")
    expect(page.locator(".tiles .headline").nth(1)).to_have_text("5")


def test_the_condition_is_text_that_can_be_edited(page, shows):
    set_filter(page, "qty BETWEEN 3 AND 4 OR country = 'a AND b' -- a remark")
    shows("qty BETWEEN 3 AND 4")
    page.get_by_label("Time of day").select_option("evening")
    expect(page.locator(".chip")).to_have_count(2)
    expect(page.locator(".tiles .headline").first).to_have_text("0")
    set_filter(page, "qty BETWEEN 2 AND 4 AND item != 'jam'")
    shows("qty BETWEEN 2 AND 4 AND item != 'jam'")
    expect(page.locator(".chip")).to_have_count(2)
    set_filter(page, "quantity > 1")
    expect(page.get_by_role("alert")).to_contain_text("There is no 'quantity'")
    expect(page.get_by_label("Condition, in SQL")).to_have_value("quantity > 1")
    shows("qty BETWEEN 2 AND 4 AND item != 'jam'")


def test_is_not_keeps_the_blanks(page, api):
    api.ingest("g", b"edge,node,buyer\n1,a,Ann\n2,a,Bo\n3,a,\n4,a,Cy\n")
    page.goto(f"{api.url}/#/g/records")
    for buyer, kept in ("Ann", ["2", "3", "4"]), ("Cy", ["2", "3"]):
        add_condition(page, "buyer", "is not", buyer)
        expect(page.locator("tbody td:first-child")).to_have_text(kept)


def test_a_filter_on_size_says_that_it_counts_the_whole_record(page, shows):
    note = page.get_by_text("_size counts the nodes of the whole record")
    add_condition(page, "qty", "at least", "2")
    expect(note).to_have_count(0)
    add_condition(page, "Nodes in the whole record", "at least", "2")
    shows('qty >= 2 AND "order" <= 3')
    expect(note).to_be_visible()


def test_a_refused_filter_in_an_address_is_reported_once(page, demo_server, shows):
    page.goto(f"{demo_server.url}/#/filtered?filter=quantity > 1")
    expect(page.get_by_role("alert")).to_have_text([re.compile("This filter cannot be used. .*There is no 'quantity'")])
    expect(page.locator("main .busy")).to_have_count(0)
    press(page, "Clear all")
    shows("true")


def test_an_address_with_where_still_filters(page, demo_server, shows):
    conditions = f"where={quote('country~PER')}&where={quote('sold.hour<12')}&node_where={quote('@id!=tea')}"
    page.goto(f"{demo_server.url}/#/filtered?{conditions}")
    shows("country = 'Peru' AND hour(clock) < 12 AND item != 'tea'")


def test_the_mean_size_counts_every_basket(page, api):
    api.ingest("g", b"a\n" * 9 + b"a,b,c,d,e,f\n")
    page.goto(f"{api.url}/#/g")
    expect(page.locator(".tiles .headline").nth(2)).to_have_text("1.5")
