import json
import os
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.app.explorer.gestures import drop, follow, lose_the_answer_once, press, press_and_agree
from tests.manual import RETAIL, ROOT


def test_a_dropped_file_becomes_a_picture(page, demo_server):
    page.goto(demo_server.url)
    drop(page, ("My teams.csv", "a,b,c,a\nc,d\n"))
    expect(page.locator(".preview")).to_contain_text("a, b, c")
    page.get_by_text("How to summarize it").click()
    page.get_by_label("Compact").check()
    press(page, "Store and explore")
    expect(page.get_by_role("heading", name="My-teams")).to_be_visible()
    expect(page.get_by_text(demo_server.get("My-teams")["warnings"][0]["detail"])).to_be_visible()
    assert demo_server.get("My-teams")["summary"]["pending"]
    demo_server.refresh("My-teams")
    follow(page, "Summary")
    expect(page.get_by_text("by the compact method")).to_be_visible()
    expect(page.get_by_text("Rows: 4 of 4 nodes")).to_be_visible()

    page.get_by_text("Export").click()
    with page.expect_download() as download:
        press(page, "json")
    assert json.loads(download.value.path().read_text()) == demo_server.get("My-teams", "/export")
    press_and_agree(page, "Delete")
    expect(page.get_by_text("Drop a file here")).to_be_visible()
    assert demo_server.ask("My-teams").status_code == 404


def test_errors_are_in_plain_words_and_offer_the_mend(page, demo_server):
    demo_server.ingest("taken", b"a,b\n")
    page.goto(demo_server.url)
    drop(page, ("taken.txt", "a,b,1\nb,c,-1\n"))
    page.get_by_text("How to read the file").click()
    page.get_by_label("Last field is the weight").check()
    press(page, "Store and explore")
    press(page, "Replace it")
    expect(page.get_by_role("alert").last).to_contain_text(re.compile("could not be read.*line 2", re.IGNORECASE))
    page.get_by_label("Ignore weights").check()
    press(page, "Store and explore")
    press(page, "Replace it")
    expect(page.get_by_text("version 2")).to_be_visible()


def test_a_job_can_be_cancelled_even_after_a_reload(page, api):
    page.goto(api.url)
    drop(page, ("g.csv", "a,b\n"))
    press(page, "Store and explore")
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    page.reload()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled. Nothing was changed.")).to_be_visible()
    assert api.http.get("/v1/jobs").json()["results"][0]["status"] == "cancelled"


def test_several_files_can_be_dropped_on_any_page(page, demo_server):
    page.goto(f"{demo_server.url}/#/demo/nodes")
    drop(
        page,
        ("mail-2-nverts.txt", "2\n3\n"),
        ("mail-2-simplices.txt", "1\n2\n2\n3\n4\n"),
        ("mail-2-times.txt", "5\n9\n"),
    )
    expect(page.locator(".preview")).to_contain_text("2, 3, 4")
    press(page, "Store and explore")
    expect(page.locator("rect.mark")).to_have_count(2)
    assert [record["attributes"] for record in demo_server.get("mail-2", "/records")["results"]] == [
        {"time": 5},
        {"time": 9},
    ]


def test_replacing_acts_on_what_the_form_says_now_and_can_be_undone(page, demo_server):
    demo_server.ingest("kept", b"old,data\n")
    page.goto(demo_server.url)
    drop(page, ("kept.csv", "edge,node,shop\n1,a,x\n1,b,y\n"))
    press(page, "Store and explore")
    replace = page.get_by_role("button", name="Replace it")
    expect(replace).to_be_in_viewport()
    page.get_by_label("Name", exact=True).fill("other")
    expect(replace).to_be_hidden()
    page.get_by_label("Name", exact=True).fill("kept")
    page.get_by_label("Node column").select_option("shop")
    press(page, "Store and explore")
    replace.dblclick()
    expect(page.locator("#banners")).to_contain_text("was replaced. A snapshot keeps what was there before for a day")
    assert demo_server.sets("kept") == {frozenset("xy"): 1}
    (snapshot,) = demo_server.get("kept", "/snapshots")["results"]
    assert (
        round((pd.Timestamp(snapshot["expires_at"]) - pd.Timestamp(snapshot["created_at"])).total_seconds()) == 86_400
    )
    page.reload()
    press(page, "Undo")
    expect(page.locator("#banners")).to_contain_text("was restored")
    assert demo_server.sets("kept") == {frozenset(["old", "data"]): 1}


def test_nothing_that_was_said_of_one_file_holds_for_the_next(page, demo_server):
    page.goto(demo_server.url)
    drop(page, ("first.csv", "edge,node,day\n1,a,01/02/2024\n"))
    page.get_by_text("How to read the file").click()
    page.get_by_label("Date format").fill("%d/%m/%Y")
    page.get_by_label("day: Read as").select_option("day:text")
    drop(page, ("second.csv", "edge,node,day\n1,a,01/13/2024\n"))
    expect(page.get_by_role("cell", name="01/13/2024")).to_be_visible()
    press(page, "Store and explore")
    expect(page.get_by_role("heading", name="second")).to_be_visible()
    assert demo_server.get("second", "/attributes")["records"][0]["max"] == "2024-01-13T00:00:00Z"


@pytest.mark.parametrize("header", ["paper,person\n", ""], ids=["titled", "bare"])
def test_a_table_of_two_columns_shows_its_rows_and_has_pickers(page, demo_server, header):
    page.goto(demo_server.url)
    drop(page, (f"pairs{len(header)}.csv", f"{header}p1,ann\np1,bo\np2,ann\n"))
    expect(page.locator(".samples tr").filter(has_text="p2")).to_contain_text("ann")
    page.get_by_label("Hyperedge column").select_option(index=2)
    page.get_by_label("Node column").select_option(index=1)
    expect(page.locator(".preview")).to_contain_text("p1, p2")


def test_columns_get_a_type_a_place_and_a_weight_and_the_table_comes_back(page, demo_server):
    table = "edge,node,zip,price,times,note\r\n1,a,1000,2,3,x\r\n2,b,2000,4,5,y\r\n"
    page.goto(demo_server.url)
    drop(page, ("placed.csv", table))
    page.get_by_label("zip: Read as").select_option("zip:text")
    page.get_by_label("price: Belongs to").select_option("price:member")
    page.get_by_label("Weight column").select_option("times")
    press(page, "Store and explore")
    page.get_by_text("Export").click()
    with page.expect_download() as download:
        press(page, "The table as CSV")
    assert download.value.path().read_bytes().split() == table.encode().split()
    described = demo_server.get("placed", "/attributes")
    assert (described["records"][0]["type"], described["members"][0]["name"]) == ("text", "price")
    assert demo_server.get("placed")["total_weight"] == 8


def test_days_are_stored_together_appended_once_and_joined_with_a_side_table(page, demo_server):
    day = "order,sku,qty\n{0}1,tea,1\n{0}1,jam,2\n{0}2,tea,3\n".format
    page.goto(demo_server.url)
    drop(page, ("till-10.csv", day("b")), ("till-9.csv", day("a")))
    page.get_by_label("Hyperedge column").select_option("order")
    page.get_by_label("Node column").select_option("sku")
    press(page, "Store and explore")
    follow(page, "Add data")
    expect(page.get_by_role("button", name="Append")).to_be_visible()
    drop(page, ("next.csv", day("c")))
    expect(page.locator(".preview")).to_contain_text("c2")
    lose_the_answer_once(page, "*/hyperedges?*")
    press(page, "Append")
    press(page, "Try again")
    expect(page.locator("#banners")).to_contain_text("was appended")
    assert [own["id"] for own in demo_server.get("till", "/records")["results"]] == ["a1", "a2", "b1", "b2", "c1", "c2"]

    follow(page, "Add data")
    page.get_by_label("Details of the nodes").click()
    expect(page.get_by_role("button", name="Join")).to_be_visible()
    drop(page, ("products.csv", "code,title\ntea,Green tea\njam,Plum jam\n"))
    page.get_by_label("Key column").select_option("code")
    page.get_by_label("Label column").select_option("title")
    press(page, "Join")
    expect(page.locator(".ranking a")).to_have_text(["Green tea", "Plum jam"])


def test_a_file_that_changed_on_disk_is_named(page, demo_server, tmp_path):
    (file := tmp_path / "changing.csv").write_text("a,b\n")
    page.goto(demo_server.url)
    page.set_input_files("[type=file]", file)
    expect(page.locator(".preview")).to_contain_text("a, b")
    file.write_text("a,b,c\n")
    os.utime(file, (0, 0))
    press(page, "Store and explore")
    expect(page.get_by_role("alert")).to_contain_text("“changing.csv” has been changed or moved")
    page.set_input_files("[type=file]", file)
    expect(page.locator(".preview")).to_contain_text("a, b, c")


def test_a_dropped_folder_is_read_with_its_partitions(page, demo_server, tmp_path):
    for day in 1, 2:
        (folder := tmp_path / "lake" / f"day=2024-03-0{day}").mkdir(parents=True)
        (folder / "part.csv").write_text(f"edge,node\n{day},a\n{day},b\n")
    (tmp_path / "lake" / "_SUCCESS").touch()
    page.goto(demo_server.url)
    expect(page.get_by_text("Drop a file here")).to_be_visible()
    browser, data = (
        page.context.new_cdp_session(page),
        {"items": [], "files": [str(tmp_path / "lake")], "dragOperationsMask": 1},
    )
    for kind in "dragEnter", "dragOver", "drop":
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 300, "data": data})
    expect(page.locator(".preview tbody tr")).to_have_count(2)
    press(page, "Store and explore")
    expect(page.get_by_role("heading", name="lake")).to_be_visible()
    assert [own["attributes"]["day"] for own in demo_server.get("lake", "/records")["results"]] == [
        "2024-03-01",
        "2024-03-02",
    ]


def test_a_job_is_listed_cancelled_and_reported_after_its_page_was_left(page, api):
    for name, text in ("slow.csv", "a,b\n"), ("broken.json", "[[1"):
        page.goto(api.url)
        drop(page, (name, text))
        press(page, "Store and explore")
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        page.goto("about:blank")
    broken, slow = api.http.get("/v1/jobs").json()["results"]
    api.finish(api.http.get(f"/v1/jobs/{broken['id']}"))
    page.goto(f"{api.url}/#/-/jobs")
    expect(page.locator("#banners [role=alert]")).to_contain_text("Storing a file for “broken” failed")
    press(page, "Cancel")
    expect(page.get_by_role("cell", name="Cancelled")).to_be_visible()
    assert api.job(slow["id"])["status"] == "cancelled"
    press(page, "Dismiss")
    page.reload()
    expect(page.get_by_role("cell", name="Cancelled")).to_be_visible()
    expect(page.locator("#banners")).to_be_empty()


@pytest.mark.parametrize("file", [ROOT / "examples" / "sales.csv", RETAIL], ids=["example", "retail"])
def test_the_readme_leads_from_a_table_to_what_sells_together_in_the_morning(page, demo_server, file):
    if not file.exists():
        pytest.skip("the retail table is not beside the checkout")
    page.goto(demo_server.url)
    page.set_input_files("[type=file]", file)
    expect(page.locator(".samples th").nth(2)).to_have_text("StockCode")
    expect(page.locator(".preview")).to_contain_text("This looks like a table. Choose its hyperedge column")
    for role, column in ("Hyperedge", "InvoiceNo"), ("Node", "StockCode"), ("Label", "Description"):
        page.get_by_label(f"{role} column").select_option(column)
    expect(page.locator(".preview tbody tr")).to_have_count(6)
    page.get_by_label("Name", exact=True).fill(f"mornings-{file.name}")
    press(page, "Store and explore")
    page.get_by_label("Time of day").select_option("morning")
    expect(page.locator(".chip")).to_contain_text('hour("InvoiceDate") < 12')

    sales = pd.read_csv(file, dtype=str, parse_dates=["InvoiceDate"])
    sales = sales[sales["InvoiceDate"].dt.hour < 12]
    sales = sales.drop_duplicates(["InvoiceNo", "StockCode"])
    item = sales["StockCode"].value_counts().index[0]
    beside = sales[
        sales["InvoiceNo"].isin(sales["InvoiceNo"][sales["StockCode"] == item]) & (sales["StockCode"] != item)
    ]
    page.get_by_label("Find a node").fill(item)
    page.keyboard.press("Enter")
    expect(page.locator(".companions .figure")).to_have_text(list(map(str, beside["StockCode"].value_counts()[:15])))
