"""The pages for SQL, bundles and baskets, checked against DuckDB on the same file."""

import duckdb
import httpx
import pytest
from playwright.sync_api import expect

from tests.app.explorer.gestures import press, press_and_agree
from tests.manual import ROOT

SALES = ROOT / "examples" / "sales.csv"
PAIRS = """
WITH sold AS (SELECT DISTINCT InvoiceNo, Description AS item FROM sales)
SELECT a.item, b.item, count(*) FROM sold a JOIN sold b USING (InvoiceNo) WHERE a.item != b.item GROUP BY ALL
"""


def oracle(statement):
    return duckdb.execute(f"WITH sales AS (FROM read_csv(?)) FROM ({statement})", [str(SALES)]).fetchall()


@pytest.fixture
def cafe(demo_server):
    columns = {"edge_column": "InvoiceNo", "node_column": "StockCode", "label_column": "Description"}
    if demo_server.ask("espresso-bar").status_code == 404:
        demo_server.ingest("espresso-bar", SALES.read_bytes(), **columns)
    return f"{demo_server.url}/#/espresso-bar"


def run(page, statement):
    page.get_by_label("Statement", exact=True).fill(statement)
    page.keyboard.press("Control+Enter")


def test_every_example_runs_and_a_chart_has_the_sums(page, cafe):
    page.goto(f"{cafe}/sql")
    expect(page.locator(".sql-result h2")).to_have_text("20 rows")
    for example in page.locator(".workbench .chip").all():
        example.click()
        expect(page.locator(".sql-result h2")).to_contain_text("rows")
    press(page, "Records by day")
    expect(page.locator(".sql-result circle")).to_have_count(
        len(oracle("SELECT DISTINCT InvoiceDate::DATE FROM sales"))
    )
    press(page, "Quantity by node")
    sums = oracle("SELECT sum(Quantity) FROM sales GROUP BY StockCode ORDER BY 1 DESC LIMIT 20")
    for _ in range(2):
        expect(page.locator(".sql-result .figure")).to_have_text([f"{total:,}" for (total,) in sums])
        page.reload()


def test_a_result_is_exact_says_when_it_is_cut_and_downloads_whole(page, cafe):
    page.goto(f"{cafe}/sql")
    run(page, "SELECT 9007199254740993 AS big, 0.123456789 AS small, NULL AS nothing, '' AS blank")
    expect(page.locator(".sql-result td")).to_have_text(["9007199254740993", "0.123456789", "NULL", ""])
    run(page, "SELEC 1")
    expect(page.get_by_role("alert")).to_contain_text("SELEC")
    run(page, "FROM range(12000)")
    expect(page.locator(".sql-result h2")).to_have_text("The first 1,000 rows")
    with page.expect_download() as download:
        press(page, "CSV")
    assert len(download.value.path().read_text().splitlines()) == 12_001


def test_a_saved_query_has_a_url_that_gives_its_results(page, cafe):
    page.goto(f"{cafe}/sql")
    page.get_by_label("Statement", exact=True).fill(
        "SELECT count(*) AS n, '$no' AS t FROM members WHERE Quantity >= $least"
    )
    page.get_by_label("$least").fill("2")
    page.get_by_label("Name", exact=True).fill("large")
    press(page, "Save the statement")
    ((expected,),) = oracle("SELECT count(*) FROM sales WHERE Quantity >= 2")
    url = page.locator(".saved code").first.inner_text()
    assert httpx.get(url, trust_env=False, timeout=60).json()["results"] == [{"n": expected, "t": "$no"}]
    page.reload()
    press(page, "Open large")
    expect(page.locator(".sql-result td")).to_have_text([str(expected), "$no"])
    press_and_agree(page, "Delete large")
    expect(page.locator(".saved")).to_have_count(0)


def test_bundles_rules_and_a_basket_count_as_a_join_does(page, cafe):
    with_scone = dict(oracle(f"SELECT #2, #3 FROM ({PAIRS}) WHERE #1 = 'Scone' ORDER BY 2 DESC"))
    page.goto(f"{cafe}/bundles")
    page.get_by_label("With the node").fill("scone")
    page.locator("#max_size").fill("2")
    page.locator("#search-page").click()
    bundles, rules = page.locator(".paged").all()
    expect(bundles.locator("td:nth-child(2)")).to_have_text(list(map(str, with_scone.values())))
    page.goto(f"{cafe}/bundles?by=count&rule_size=2")
    ((most,),) = oracle(f"SELECT max(#3) FROM ({PAIRS})")
    expect(rules.locator("td:nth-child(3)").first).to_have_text(str(most))

    page.goto(f"{cafe}/basket")
    page.get_by_label("Your nodes").fill("scone, Caviar")
    press(page, "Look")
    expect(page.get_by_text("Not found, and so left out: Caviar.")).to_be_visible()
    page.get_by_label("Recommend by").select_option("count")
    expect(page.locator(".ranking .figure")).to_have_text(list(map(str, with_scone.values()))[:15])
    ((orders,),) = oracle("SELECT count(DISTINCT InvoiceNo) FROM sales WHERE Description = 'Scone'")
    expect(page.get_by_text(f"of {orders} records")).to_be_visible()
