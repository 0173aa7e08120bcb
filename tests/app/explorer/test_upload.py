import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.app.explorer.gestures import drop, follow, press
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
    follow(page, "Summary")
    expect(page.get_by_text("by the compact method")).to_be_visible()
    expect(page.get_by_text("Rows: 4 of 4 nodes")).to_be_visible()

    page.get_by_text("Export").click()
    with page.expect_download() as download:
        press(page, "json")
    assert json.loads(download.value.path().read_text()) == demo_server.get("My-teams", "/export")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_text("Drop a file here")).to_be_visible()
    assert demo_server.ask("My-teams").status_code == 404


def test_errors_are_in_plain_words_and_offer_the_mend(page, demo_server):
    demo_server.ingest("taken", b"a,b\n")
    page.goto(demo_server.url)
    drop(page, ("taken.txt", "a,b,1\nb,c,-1\n"))
    page.get_by_text("How to read the file").click()
    page.get_by_label("Weighted").check()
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


@pytest.mark.parametrize("file", [ROOT / "examples" / "sales.csv", RETAIL], ids=["example", "retail"])
def test_the_readme_leads_from_a_table_to_what_sells_together_in_the_morning(page, demo_server, file):
    if not file.exists():
        pytest.skip("the retail table is not beside the checkout")
    page.goto(demo_server.url)
    page.set_input_files("[type=file]", file)
    expect(page.locator(".samples th").nth(1)).to_have_text("StockCode")
    for role, column in ("Hyperedge", "InvoiceNo"), ("Node", "StockCode"), ("Label", "Description"):
        page.get_by_label(f"{role} column").select_option(column)
    expect(page.locator(".preview tbody tr")).to_have_count(6)
    page.get_by_label("Name", exact=True).fill(f"mornings-{file.name}")
    press(page, "Store and explore")
    page.get_by_label("Time of day").select_option("morning")
    expect(page.locator(".chip")).to_contain_text("InvoiceDate.hour<12")

    sales = pd.read_csv(file, dtype=str, parse_dates=["InvoiceDate"])
    sales = sales[sales.groupby("InvoiceNo")["InvoiceDate"].transform("min").dt.hour < 12]
    sales = sales.drop_duplicates(["InvoiceNo", "StockCode"])
    item = sales["StockCode"].value_counts().index[0]
    beside = sales[
        sales["InvoiceNo"].isin(sales["InvoiceNo"][sales["StockCode"] == item]) & (sales["StockCode"] != item)
    ]
    page.get_by_label("Find a node").fill(item)
    page.keyboard.press("Enter")
    expect(page.locator(".companions .figure")).to_have_text(list(map(str, beside["StockCode"].value_counts()[:15])))
