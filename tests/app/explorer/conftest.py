"""A real browser. A script error, a breach of its policy or a request to another host fails a test."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

# The headless shell comes first, since it has no windows to set up and opens a page in half the time.
PROGRAMS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
CHROMIUM = os.environ.get("TEST_CHROMIUM") or next(filter(None, map(shutil.which, PROGRAMS)), None)

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        pytest.skip("no Chromium on PATH or in TEST_CHROMIUM: the explorer is untested")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    faults = []
    with browser.new_context(color_scheme="light") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda message: re.search("Security Policy|Trusted", message.text) and faults.append(message)
        )
        page.on(
            "request",
            lambda request: re.match(r"http://(?!127\.0\.0\.1:)|https:", request.url) and faults.append(request),
        )
        yield page
    assert faults == []
