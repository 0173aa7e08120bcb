"""One way through the explorer in Firefox. Playwright cannot drive Debian's Firefox, so Marionette does."""

import os
import shutil

import pandas as pd
import pytest

from tests.manual import ROOT
from tests.services import eventually, free_port

FIREFOX = os.environ.get("TEST_FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")
SALES = ROOT / "examples" / "sales.csv"


class Page:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return eventually(lambda: self.browser.find_elements("css selector", selector))[0]

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((own) => own.textContent)"
        return self.browser.execute_script(script, [selector])

    def wait_for(self, selector, texts):
        eventually(lambda: self.texts(selector)[: len(texts)] == texts)

    def open_tab(self, tab):
        self.find(f"#{tab}").click()
        self.find(f"#{tab}[aria-current]")
        eventually(lambda: not self.texts(":not([hidden]) > .busy"))


@pytest.fixture
def firefox(tmp_path):
    if not FIREFOX:
        pytest.skip("no Firefox on PATH or in TEST_FIREFOX")
    browser = pytest.importorskip("marionette_driver.marionette").Marionette(
        bin=FIREFOX, port=free_port(), headless=True, workspace=str(tmp_path), gecko_log=str(tmp_path / "log")
    )
    try:
        browser.start_session()
        yield Page(browser)
    finally:
        browser.cleanup()


def test_a_table_is_stored_filtered_asked_and_shown_in_every_view(firefox, demo_server):
    firefox.browser.navigate(demo_server.url)
    firefox.find("[type=file]").send_keys(str(SALES))
    for role, column in ("edge", "InvoiceNo"), ("node", "StockCode"):
        firefox.find(f"[name={role}_column] [value={column}]").click()
    # Marionette clicks where a button was, and the preview moves it.
    firefox.find(".preview tbody tr")
    firefox.find("[name=name]").send_keys("-in-firefox")
    firefox.find("button.primary").click()
    firefox.find("#filter-hours [value=morning]").click()
    sales = pd.read_csv(SALES, parse_dates=["InvoiceDate"])
    mornings = sales[sales["InvoiceDate"].dt.hour < 12]
    firefox.wait_for(".tiles .headline", [str(mornings[column].nunique()) for column in ("StockCode", "InvoiceNo")])

    for tab in firefox.browser.execute_script("return [...document.querySelectorAll('.tabs a')].map((a) => a.id)"):
        firefox.open_tab(tab)
        assert (tab, firefox.texts("[role=alert]"), bool(firefox.texts("main .card"))) == (tab, [], True)

    firefox.open_tab("tab-sql")
    firefox.find("#statement").clear()
    firefox.find("#statement").send_keys("SELECT sum(Quantity), 9007199254740993 FROM members")
    firefox.find("button.primary").click()
    firefox.wait_for(".sql-result td", [str(mornings["Quantity"].sum()), "9007199254740993"])
