"""The overview, the tables, the pages of nodes and records, the filters and the changes."""

import csv
import re
from itertools import combinations

from playwright.sync_api import expect

from tests.app.explorer.gestures import add_condition, follow, press
from tests.services import random_file


def test_the_overview_leads_to_a_period_and_a_community(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo")
    leading = demo_server.get("demo", "/top", by="hyperdegree")["results"]
    expect(page.locator(".ranking a")).to_have_text([row["label"] for row in leading])
    page.locator("rect.mark").first.press("Enter")
    january = {"filter": "time >= '2023-01-01' AND time < '2023-02-01'"}
    for _ in range(2):
        expect(page.locator(".tiles .headline").nth(1)).to_have_text(
            str(demo_server.get("demo", "/records", **january)["total"])
        )
        expect(page.get_by_label("Up to and including")).to_have_value("2023-01-31")
        expect(page.get_by_label("Month").locator(":checked")).to_have_text("January 2023")
        page.reload()
    follow(page, "Community 1")
    (community,) = demo_server.get("demo", "/communities", id=1, leaders=99, **january)["results"]
    expect(page.locator(".roll li")).to_have_text([community["labels"][node] for node in community["nodes"]])


def test_a_table_is_filtered_sorted_searched_paged_and_saved(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/nodes")
    add_condition(page, "kitchen", "is", "Thai")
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
    for _ in range(2):
        expect(page.locator("tbody td:first-child")).to_have_text(expected[25:50])
        page.reload()
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert [row["id"] for row in csv.DictReader(download.value.path().read_text().splitlines())] == expected
    assert download.value.suggested_filename.startswith("filtered-")
    expect(page.get_by_text("The file has only what the filter keeps")).to_be_visible()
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


def test_lone_nodes_are_no_communities_and_a_large_one_is_listed_whole(page, api):
    pairs = b"".join(b"p%d,q%d\n" % (number, number) for number in range(11))
    api.ingest("g", ",".join(f"n{number}" for number in range(2100)).encode() + b"\n" + pairs + b"x\ny\nz\n")
    page.goto(f"{api.url}/#/g")
    expect(page.get_by_text("There are 4 smaller ones. 3 nodes are each a community of one.")).to_be_visible()
    page.goto(f"{api.url}/#/g/community?id=0&page=99")
    expect(page.get_by_text("1,801 to 2,100 of 2,100 nodes")).to_be_visible()
    assert (
        page.locator(".roll li").all_inner_texts()
        == api.get("g", "/communities", leaders=9999)["results"][0]["nodes"][1800:]
    )


def test_a_column_named_like_one_of_ours_sorts_by_itself(page, api):
    api.ingest("g", b"edge,node,Size\nbig,a,9\nsmall,a,1\nsmall,b,1\n")
    page.goto(f"{api.url}/#/g/records")
    for title, order in ("Size (your column)", ["small", "big"]), ("Size", ["big", "small"]):
        press(page, title)
        expect(page.locator("[aria-sort]")).to_have_text(title)
        expect(page.locator("tbody td:first-child")).to_have_text(order)


def test_a_node_is_found_as_it_reads_and_namesakes_are_listed(page, api):
    labels = [
        "RED  HEART ",
        "Crème brûlée",
        "Tea",
        "Tea",
        "RED HEART LAMP",
        "Øl Łódź",
        "2",
        "resume",
        "résumé",
        "Teapot",
    ]
    api.ingest("g", b"0,1,2,3,4,5,6,7,8,9\n")
    api.change("g", nodes=[{"node": str(node), "attributes": {"name": label}} for node, label in enumerate(labels)])
    page.goto(f"{api.url}/#/g/settings")

    def find(text):
        page.get_by_label("Find a node").fill(text)
        page.keyboard.press("Enter")

    for typed, address in [
        ("red heart", "node?id=0"),
        ("creme brulee", "node?id=1"),
        ("ol lodz", "node?id=5"),
        ("heart", "nodes?q=heart"),
    ]:
        find(typed)
        expect(page).to_have_url(f"{api.url}/#/g/{address}")
        expect(page.get_by_label("Find a node")).to_be_empty()
    for typed, listed in [
        ("2", ["Tea (2)", "2 (6)"]),
        ("resume", ["resume (7)", "résumé (8)"]),
        ("Tea", ["Tea (2)", "Tea (3)", "Search for more"]),
    ]:
        find(typed)
        expect(page.locator(".notice a")).to_have_text(listed)
    follow(page, "Tea (3)")
    expect(page.get_by_text("Id 3")).to_be_visible()
    page.goto(f"{api.url}/#/g/basket?list=2,resume")
    expect(page.get_by_text("The list has 2 known nodes: Tea (2), resume (7).")).to_be_visible()


def test_a_records_overlaps_say_that_they_are_under_the_filter(page, api):
    api.ingest("g", b"edge,node,shop\n1,a,x\n2,a,y\n")
    page.goto(f"{api.url}/#/g/record?id=1&filter=shop = 'x'")
    expect(page.get_by_text("This counts only the lines that the filter keeps.")).to_be_visible()
    press(page, "Clear all")
    expect(page.get_by_role("link", name="2", exact=True)).to_be_visible()
    expect(page.get_by_text("This counts only")).to_have_count(0)


def test_things_go_by_the_users_own_words_and_values_are_read_as_they_say(page, api):
    api.ingest("g", b"edge,node,zip\n1,a record,1000\n1,b,1000\n")
    page.goto(f"{api.url}/#/g/settings")
    page.get_by_label("zip: Read as").select_option("text")
    press(page, "Save")
    expect(page.get_by_label("zip: Read as")).to_contain_text("text (as now)")
    assert api.get("g", "/attributes")["records"][0]["type"] == "text"
    page.get_by_label("A record is one").fill("order")
    page.get_by_label("A node is one").fill("item")
    press(page, "Use these words")
    follow(page, "Orders")
    page.reload()
    expect(page.get_by_text("1 to 1 of 1 order")).to_be_visible()
    expect(page.get_by_label("Find an item")).to_be_visible()
    expect(page.get_by_role("link", name="a record")).to_be_visible()
