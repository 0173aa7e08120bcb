"""The overview, the tables, the pages of nodes and records, the filters and the changes."""

import csv
import re
from itertools import combinations

from playwright.sync_api import expect

from tests.app.explorer.gestures import follow, press
from tests.services import random_file


def test_the_overview_leads_to_a_period_and_a_community(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo")
    leading = demo_server.get("demo", "/top", by="hyperdegree")["results"]
    expect(page.locator(".ranking a")).to_have_text([row["label"] for row in leading])
    page.locator("rect.mark").first.press("Enter")
    january = {"where": ["time>=2023-01-01", "time<2023-02-01"]}
    for _ in range(2):
        expect(page.locator(".tiles .headline").nth(1)).to_have_text(
            str(demo_server.get("demo", "/records", **january)["total"])
        )
        expect(page.get_by_label("Before")).to_have_value("2023-02-01")
        page.reload()
    follow(page, "Community 1")
    (community,) = demo_server.get("demo", "/communities", id=1, leaders=99, **january)["results"]
    expect(page.locator(".roll li")).to_have_text([community["labels"][node] for node in community["nodes"]])


def test_a_table_is_filtered_sorted_searched_paged_and_saved(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/nodes")
    page.locator("#filter-attribute").select_option(label="Records: kitchen")
    page.locator("#filter-value").fill("Thai")
    press(page, "Add filter")
    expect(page.locator(".chip")).to_be_visible()
    follow(page, "Records")
    for direction in "ascending", "descending":
        page.get_by_role("button", name=re.compile("^time")).click()
        expect(page.locator("[aria-sort]")).to_have_attribute("aria-sort", direction)
    page.get_by_label("Search records").fill("lime")
    asked = {"where": "kitchen=Thai", "q": "lime", "sort_attribute": "time", "reverse": True, "limit": 9999}
    expected = [record["id"] for record in demo_server.get("demo", "/records", **asked)["results"]]
    expect(page.get_by_text(f"1 to 25 of {len(expected)} records")).to_be_visible()
    page.reload()
    press(page, "Next")
    expect(page.locator("tbody td:first-child")).to_have_text(expected[25:50])
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert [row["id"] for row in csv.DictReader(download.value.path().read_text().splitlines())] == expected
    press(page, "Clear all")
    expect(page.locator(".chip")).to_have_count(0)


def test_a_hub_stays_legible_as_it_expands_and_says_what_it_leaves_out(page, api):
    api.ingest("g", random_file(3000) + b"".join(b"hub,n%d\n" % number for number in range(600)))
    page.goto(f"{api.url}/#/g/node?id=hub")
    expect(page.get_by_text(re.compile(r"meets 600 nodes\. This shows 14 .* leaves out 586"))).to_be_visible()
    for clicks in 1, 2:
        page.locator(".dot").nth(clicks).press("Enter")
        expect(page.locator(".dot")).to_have_count(15 + 5 * clicks)
    boxes = [label.bounding_box() for label in page.locator(".dot text").all()]
    for pair in combinations(boxes, 2):
        left, right = sorted(pair, key=lambda box: box["x"])
        assert abs(left["y"] - right["y"]) >= left["height"] or left["x"] + left["width"] <= right["x"]


def test_a_drawing_is_coloured_by_an_attribute(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/node?id=basil")
    expect(page.locator(".legend")).to_contain_text("Community")
    page.get_by_label("Colour", exact=True).select_option(label="Colour by category")
    expect(page.locator(".legend")).to_contain_text("herb")


def test_nodes_can_be_named_by_an_attribute(page, api):
    api.ingest("g", b"edge,node,person\n1,a,Ann\n1,b,Bo\n")
    page.goto(f"{api.url}/#/g")
    press(page, "person")
    expect(page.locator(".ranking a")).to_have_text(["Ann", "Bo"])


def test_a_hyperedge_is_added_and_removed(page, api):
    api.ingest("g", b"edge,node,name,year\nold,1,Tea,2020\nold,2,Jam,2020\n")
    page.goto(f"{api.url}/#/g/changes")
    for count, typed in enumerate(["Tea", "scone"], 1):
        page.locator("[name=member]").fill(typed)
        page.keyboard.press("Enter")
        expect(page.locator(".chip")).to_have_count(count)
    expect(page.locator(".chip")).to_have_text(["Tea ×", "scone (new) ×"])
    page.get_by_label("Record id").fill("new")
    page.get_by_label("year", exact=True).fill("2024")
    press(page, "Add hyperedge")
    expect(page.get_by_text("Added the record new")).to_be_visible()
    assert [own["nodes"] for own in api.get("g", "/records", where="year>2023")["results"]] == [["1", "scone"]]

    follow(page, "Records")
    follow(page, "old")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Remove")
    expect(page.get_by_text("Removed the record old")).to_be_visible()
    expect(page.locator(".badge")).to_have_text("2")
    api.refresh("g")
    expect(page.get_by_text("The summary has every change.")).to_be_visible()
