"""Drive a Superset as its user would: `superset_example.py SUPERSET_PORT HYPERSUM_PORT FOLDER`. pandas is the judge."""

import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from playwright.sync_api import Page, sync_playwright

SUPERSET, PICTURES = f"http://127.0.0.1:{sys.argv[1]}", Path(sys.argv[3])
URL = f"hypersum://key:reader@127.0.0.1:{sys.argv[2]}/cafe"
SALES = pd.read_csv(Path(__file__).parent.parent / "examples" / "sales.csv", parse_dates=["InvoiceDate"])
FUNCTION = "SELECT label, count FROM similar('Coffee', lookup := 'label', filter := 'Quantity > 0')"


def post(page: Page, route: str, **body: Any) -> Any:
    """Do through Superset's API what its forms do."""
    token = page.request.get(f"{SUPERSET}/api/v1/security/csrf_token/").json()["result"]
    response = page.request.post(f"{SUPERSET}/api/v1/{route}", data=body, headers={"X-CSRFToken": token})
    assert response.ok, response.text()
    return response.json()


def draw(page: Page, title: str, dataset: int, metric: str, **form: Any) -> list[dict[str, Any]]:
    """Save a bar chart, open it, keep a picture of it, and return the rows that it shows."""
    form |= {"viz_type": "echarts_timeseries_bar", "datasource": f"{dataset}__table"}
    form["metrics"] = [{"expressionType": "SQL", "sqlExpression": metric, "label": "value"}]
    described = {"slice_name": title, "viz_type": form["viz_type"], "params": json.dumps(form)}
    chart = post(page, "chart/", datasource_id=dataset, datasource_type="table", **described)
    with page.expect_response(lambda response: "/api/v1/chart/data" in response.url) as waiting:
        page.goto(f"{SUPERSET}/explore/?slice_id={chart['id']}")
    assert waiting.value.ok, waiting.value.text()
    page.wait_for_selector(".chart-container canvas")
    page.wait_for_timeout(2000)  # The bars grow.
    page.screenshot(path=PICTURES / f"superset-{title}.png")
    return waiting.value.json()["result"][0]["data"]


def check(page: Page) -> None:
    """Connect, and draw both charts."""
    page.goto(f"{SUPERSET}/login/")
    page.fill("#username", "admin")
    page.fill("#password", "admin")
    page.keyboard.press("Enter")
    page.wait_for_url("**/superset/welcome/")
    post(page, "database/test_connection/", database_name="cafe", sqlalchemy_uri=URL)
    database = post(page, "database/", database_name="cafe", sqlalchemy_uri=URL)["id"]

    members = post(page, "dataset/", database=database, schema="main", table_name="members")["id"]
    since = {"expressionType": "SIMPLE", "clause": "WHERE", "subject": "InvoiceDate", "operator": "TEMPORAL_RANGE"}
    since["comparator"] = "2025-03-04 : 2026-01-01"
    by_day = {"x_axis": "InvoiceDate", "time_grain_sqla": "P1D", "adhoc_filters": [since]}
    rows = draw(page, "revenue", members, "sum(Quantity * UnitPrice)", **by_day)
    recent = SALES[SALES["InvoiceDate"] >= "2025-03-04"]
    revenue = (recent["Quantity"] * recent["UnitPrice"]).groupby(recent["InvoiceDate"].dt.normalize()).sum().round(2)
    assert {pd.Timestamp(row["InvoiceDate"], unit="ms"): round(row["value"], 2) for row in rows} == revenue.to_dict()

    sold = SALES[SALES["Quantity"] > 0]
    beside = sold[sold["InvoiceNo"].isin(sold["InvoiceNo"][sold["Description"] == "Coffee"])]
    counts = beside.groupby("Description")["InvoiceNo"].nunique().drop("Coffee").to_dict()
    rows = post(page, "sqllab/execute/", database_id=database, schema="main", sql=FUNCTION, queryLimit=1000)["data"]
    assert {row["label"]: row["count"] for row in rows} == counts
    companions = post(page, "dataset/", database=database, schema="main", table_name="companions", sql=FUNCTION)["id"]
    rows = draw(page, "companions", companions, 'sum("count")', x_axis="label")
    assert {row["label"]: row["value"] for row in rows} == counts


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which(os.environ.get("TEST_CHROMIUM", "chromium")))
    own = browser.new_page(viewport={"width": 1400, "height": 800})
    own.set_default_timeout(120_000)
    own.route(lambda url: not url.startswith(SUPERSET), lambda route: route.abort())  # Its pages call home.
    check(own)
print(f"Superset drew both charts with the right figures. The pictures are in {PICTURES}.")
